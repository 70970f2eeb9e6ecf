"""What is in a Lottie file: valid, small, and named so that an app can use it."""

import base64
import io
import json
import re
import subprocess
import sys
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import ae_bridge
from ae_bridge.hosts import LOTTIE, PROJECT, SCRIPT, TELEGRAM
from ae_bridge.lottie.spelling import NUMBER, rows
from motionvec_engine.lowering import FEATURES
from motionvec_engine.program import (
    Affine,
    Bitmap,
    Drawing,
    Ellipse,
    Looks,
    MotionVecError,
    Program,
    Track,
)
from motionvec_engine.program.errors import MotionVecWarning
from motionvec_engine.svg.reading.geometry import transformed
from tests.ae_bridge import scenes
from tests.ae_bridge.after_effects import run_checker
from tests.ae_bridge.lottie_json import animated, nodes
from tests.ae_bridge.tree_scenes import TREES
from tests.ae_bridge.worded import worded
from tests.support.programs import SAMPLES, drawn, thing

MANUAL = Path(__file__).parents[2] / "docs/lottie-and-after-effects.md"
PROGRAMS = {
    **scenes.SCENES,
    **TREES,
    **{f"sample {name}": make for name, make in SAMPLES.items()},
    "empty": lambda: Program((1, 1), 120, 1),
}


@pytest.fixture
def exported(tmp_path):
    def export(program, **options):
        ae_bridge.export(program, tmp_path / "scene.json", **options)
        return json.loads((tmp_path / "scene.json").read_text())

    return export


def embedded(asset):
    return Image.open(io.BytesIO(base64.b64decode(asset["p"].split(",")[1])))


def test_every_export_follows_the_official_schema(tmp_path):
    paths = [tmp_path / f"{name}.json" for name in PROGRAMS]
    for path, make in zip(paths, PROGRAMS.values(), strict=True):
        ae_bridge.export(make(), path)
    ae_bridge.export(scenes.images(), tmp_path / "beside.json", embed_images=False)
    ae_bridge.export(scenes.images(), tmp_path / "scene.lottie")
    with zipfile.ZipFile(tmp_path / "scene.lottie") as archive:
        paths += [tmp_path / "beside.json", archive.extract("animations/animation.json", tmp_path)]
    broken = tmp_path / "broken.json"
    broken.write_text(paths[0].read_text().replace('"ks"', '"transform"'))
    *problems, control = run_checker("schema.cjs", *paths, broken)
    assert problems == [[]] * len(paths)
    assert control


@pytest.mark.parametrize("name", PROGRAMS)
def test_references_resolve_and_keys_are_in_order(exported, name):
    animation = exported(PROGRAMS[name]())
    stacks = [each["layers"] for each in (animation, *animation["assets"]) if "layers" in each]
    for stack in stacks:
        indices = {layer["ind"] for layer in stack}
        assert len(indices) == len(stack)
        assert {layer["parent"] for layer in stack if "parent" in layer} <= indices
        assert [*("tt" in layer for layer in stack), False] == [
            False,
            *("td" in layer for layer in stack),
        ]
    layers = [layer for stack in stacks for layer in stack]
    used = {layer["refId"] for layer in layers if "refId" in layer}
    assert sorted(used) == sorted(asset["id"] for asset in animation["assets"])
    assert not any("sk" in layer["ks"] for layer in layers)
    for keys in animated(animation):
        assert (np.diff([key["t"] for key in keys]) > 0).all()
        assert all("h" in key or {"i", "o"} <= key.keys() for key in keys[:-1])
        assert any(key["s"] != keys[0]["s"] for key in keys)
    assert not re.search(r"\d\.\d{7}", json.dumps(layers))


def test_an_eased_move_is_two_keys_and_the_rest_has_none(exported):
    (layer,) = (layer for layer in exported(scenes.easing())["layers"] if layer["nm"] == "object 1")
    start = {"t": 1, "s": [30, 25], "o": {"x": 0, "y": 0}, "i": {"x": 0.58, "y": 1}}
    assert animated(layer) == [[start, {"t": 10, "s": [210, 35]}]]


def test_names_groups_and_fills_are_there_for_an_app(exported):
    layers = {layer["ind"]: layer for layer in exported(scenes.groups())["layers"]}
    (member,) = (layer for layer in layers.values() if layer["nm"] == scenes.AWKWARD_NAME)
    assert [node["nm"] for node in nodes(member) if node.get("ty") == "fl"] == ["fill dc281e"]
    while "parent" in member:
        member = layers[member["parent"]]
    assert (member["nm"], member["ty"]) == ("pair", 3)


def test_vectors_stay_native(exported):
    animation = exported(scenes.paints())
    assert {node.get("ty") for node in nodes(animation)} >= {"rc", "el", "sh", "fl", "gf", "st"}
    assert animation["assets"] == []
    keyed = {n["ty"] for n in nodes(exported(scenes.morphs())) if "ty" in n and animated(n)}
    assert keyed >= {"rc", "sh", "fl", "gf", "st"}


def test_two_objects_that_keep_swapping_need_three_layers(exported):
    swaps = [(frame, frame % 2 * 2) for frame in range(12)]
    program = scenes.stage(
        thing(scenes.letter(), depth=swaps, x=[(0, 0), (11, 99)]),
        thing(scenes.letter(), depth=1),
        background=None,
    )
    layers = exported(program)["layers"]
    names = [layer["nm"] for layer in layers]
    assert names == ["object 1", "object 1 (2)", "object 2", "object 1 (1)"]
    assert [layer["nm"] for layer in layers if "p" in layer["ks"]] == ["object 1"]


@pytest.mark.parametrize(("radius", "as_one"), [(30, True), (2, False)])
def test_overlapping_shapes_fade_as_one_where_that_shows(exported, radius, as_one):
    badge = Drawing(scenes.star(5).shapes + drawn(Ellipse(0, 0, radius, radius), scenes.RED).shapes)
    layer = exported(scenes.stage(thing(badge, opacity=[(0, 0), (11, 1)])))["layers"][0]
    assert (bool(animated(layer["ks"])), bool(animated(layer["shapes"]))) == (as_one, not as_one)


def test_many_cuts_cost_little_more_than_their_paths(exported, tmp_path):
    badge = drawn(Ellipse(0, 0, 9, 9), scenes.RED).shapes
    looks = [(n, Drawing(scenes.star(5, 20 + n / 4).shapes + badge)) for n in range(100)]
    (layer,) = exported(Program((200, 200), 24, 100, None, [thing(looks)]))["layers"]
    assert len(layer["shapes"]) == 2
    assert [len(keys) for keys in animated(layer)] == [100]
    assert (tmp_path / "scene.json").stat().st_size < 100 * 320


def test_a_cycle_of_drawings_stores_each_once(exported):
    looks = [(n, scenes.star(8 + n % 3)) for n in range(90)]
    animation = exported(Program((200, 200), 24, 90, None, [thing(looks)]))
    assert sum("v" in node for node in nodes(animation["layers"])) == 3


def test_equal_images_are_stored_once_as_png_or_jpeg(exported):
    program = scenes.images()
    program.add(thing(scenes.sticker(0, compress_level=1)))
    assets = exported(program)["assets"]
    assert sorted(embedded(asset).format for asset in assets) == ["JPEG", "PNG", "PNG"]
    assert all(embedded(asset).size == (asset["w"], asset["h"]) for asset in assets)


def test_lossless_webp_keeps_its_pixels(exported):
    pixels = np.random.default_rng(0).integers(1, 4, (20, 30, 4), np.uint8) * 85
    bitmap = Bitmap.from_pixels(pixels, format="WEBP", lossless=True)
    (asset,) = exported(scenes.stage(thing(bitmap)))["assets"]
    assert np.array_equal(embedded(asset).convert("RGBA"), pixels)


def test_lossy_webp_stays_small_and_says_what_that_cost(exported):
    noise = np.random.default_rng(0).integers(0, 256, (6, 8, 3), np.uint8)
    photo = np.asarray(Image.fromarray(noise).resize((320, 240), Image.BICUBIC))
    bitmap = Bitmap.from_pixels(photo, format="WEBP")
    with pytest.warns(MotionVecWarning, match="WebP"):
        (asset,) = exported(scenes.stage(thing(bitmap)))["assets"]
    assert len(asset["p"]) < len(Bitmap.from_pixels(bitmap.pixels).data) / 2
    apart = np.asarray(embedded(asset).convert("RGBA"), float) - bitmap.pixels
    assert np.sqrt(np.mean(apart**2)) <= 2


def test_images_can_go_beside_the_json(exported, tmp_path):
    assets = exported(scenes.images(), embed_images=False)["assets"]
    named = {tmp_path / asset["u"] / asset["p"] for asset in assets if not asset["e"]}
    assert named == set((tmp_path / "scene_images").iterdir())
    assert len(named) == 3


def test_archive_is_repeatable_and_holds_its_images(tmp_path):
    for folder in "ab":
        ae_bridge.export(scenes.images(), tmp_path / folder / "scene.LOTTIE")
    data = (tmp_path / "a/scene.LOTTIE").read_bytes()
    assert data == (tmp_path / "b/scene.LOTTIE").read_bytes()
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        manifest = json.loads(archive.read("manifest.json"))
        animation = json.loads(archive.read(f"animations/{manifest['animations'][0]['id']}.json"))
        assert {f"images/{asset['p']}" for asset in animation["assets"]} < set(archive.namelist())
    assert isinstance(manifest["version"], str)


def test_mistakes_name_their_cause_and_leave_the_old_file(tmp_path):
    with pytest.raises(MotionVecError, match=r"\.json, \.lottie, \.jsx, \.aep"):
        ae_bridge.export(scenes.depth(), tmp_path / "scene.txt")
    with pytest.raises(MotionVecError, match="always holds its images"):
        ae_bridge.export(scenes.depth(), tmp_path / "scene.lottie", embed_images=False)
    (tmp_path / "scene.json").write_text("earlier")
    with pytest.raises(MotionVecError, match="damaged"):
        ae_bridge.export(scenes.stage(thing(Bitmap(b"junk", 0, 0, 9, 9))), tmp_path / "scene.json")
    with pytest.raises(MotionVecError, match="Cannot write"):
        ae_bridge.export(scenes.depth(), tmp_path / "scene.json/inside.json")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


def test_lottie_needs_only_what_blender_has(tmp_path):
    scenes.cuts().save(tmp_path / "scene.svg")
    code = """if True:
        import sys
        for name in "cv2 lottie py_aep scipy av numba torch skia fontTools".split():
            sys.modules[name] = None
        import ae_bridge, motionvec_engine as mv
        ae_bridge.export(mv.load("scene.svg"), "scene.json")"""
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)
    assert json.loads((tmp_path / "scene.json").read_text())["assets"]


def test_a_group_of_still_parts_is_one_layer_and_needs_no_precomposition(exported):
    animation = exported(TREES["nesting"]())
    (badge,) = (layer for layer in animation["layers"] if layer["nm"] == "badge")
    assert [group["nm"] for group in badge["shapes"]] == ["core", "rim"]
    assert animation["assets"] == []


def test_features_arrive_as_themselves_with_their_own_keys(exported):
    trims = [node for node in nodes(exported(TREES["trims"]())) if node.get("ty") == "tm"]
    assert sorted(trim["m"] for trim in trims) == [1, 1, 1, 1, 1, 2]
    assert max(len(keys) for keys in animated(trims)) <= 3
    (route,) = animated([x for x in exported(TREES["routes"]())["layers"] if x["nm"] == "object 1"])
    assert [(key["t"], key.get("to")) for key in route] == [(0, [60, -50]), (7, None), (11, None)]
    assert exported(TREES["shots"]())["markers"][0] == {"cm": "intro", "tm": 0, "dr": 6}


def test_repeats_of_a_source_are_stored_once(exported):
    animation = exported(TREES["repeats"]())
    assert sum(node.get("ty") == "sh" for node in nodes(animation)) == 3


def test_keys_that_never_show_are_left_out(exported):
    slide = [(-20, 5), (-10, 0), (20, 90), (30, 7), (40, 0)]
    (keys,) = animated(exported(scenes.stage(thing(scenes.letter(), x=slide))))
    assert [key["t"] for key in keys] == [-10, 20]


def test_live_text_names_its_font_and_leaves_what_it_cannot_hold(exported):
    program = worded()
    [first, *_] = program.select(text="jump")[0].members
    first.appearance = Looks([(0, first.appearance.at(0)), (5, scenes.letter())])
    assert "fonts" not in exported(program)
    with pytest.warns(MotionVecWarning, match="these are outlines: 'jump'"):
        animation = exported(program, live_text=True)
    texts = [layer["t"]["d"]["k"][0]["s"] for layer in animation["layers"] if layer["ty"] == 5]
    assert [text["t"] for text in texts] == ["tilt", '"Hi"\rl</b>']
    assert [font["fName"] for font in animation["fonts"]["list"]] == [texts[0]["f"]]


def test_the_noise_of_tracing_does_not_keep_a_word_from_being_live(exported):
    program = worded()
    for index, obj in enumerate(program.select(text="tilt")[0].members):
        [shape] = obj.appearance.at(0).shapes
        tinged = replace(shape, fill=replace(shape.fill, red=shape.fill.red + 2 * index))
        retraced = replace(tinged, geometry=transformed(shape.geometry, Affine.translate(0.5)))
        obj.appearance = Looks([(0, Drawing((tinged,))), (5, Drawing((retraced,)))])
    layers = exported(program, live_text=True)["layers"]
    assert "tilt" in [layer["t"]["d"]["k"][0]["s"]["t"] for layer in layers if layer["ty"] == 5]


def test_a_letter_that_the_frames_edge_cut_off_is_still_live(exported):
    program = worded()
    [first, *_] = program.select(text="jump")[0].members
    first.appearance = Looks([(0, scenes.letter()), (2, first.appearance.at(0))])
    first.y = Track([(0, -60), (1, -60), (2, 0)])
    assert '"t": "j"' in json.dumps(exported(program, live_text=True))


def test_a_dot_that_moves_by_itself_keeps_its_word_as_outlines(exported):
    program = worded()
    stem = program.select(text="tilt")[0].members[1]
    dot = program.add(thing(stem.appearance.at(0), group=stem.group, y=[(0, 0), (9, 30)]))
    dot.letter = stem.letter
    with pytest.warns(MotionVecWarning, match="these are outlines: 'tilt'"):
        exported(program, live_text=True)


def test_a_word_that_lost_a_letter_does_not_get_it_back(exported):
    program = worded()
    program.remove(program.select(text="tilt")[0].members[1])
    layers = exported(program, live_text=True)["layers"]
    assert [layer["t"]["d"]["k"][0]["s"]["t"] for layer in layers if layer["ty"] == 5][:3] == [
        *"tlt"
    ]


@pytest.mark.parametrize("decimals", range(6))
def test_many_keys_are_spelled_as_few_are(decimals):
    numbers = np.random.default_rng(0).normal(0, [1, 30, 900], (200, 3)).round(decimals) + 0.0
    form, endings = f"[{NUMBER},{NUMBER}:{NUMBER}]", ["", ",", "a longer ending"] * 66 + ["", ""]
    one_by_one = [rows(form, row[None], [end]) for row, end in zip(numbers, endings, strict=True)]
    assert rows(form, numbers, endings) == "".join(one_by_one)


def test_the_manuals_table_is_the_hosts_tables():
    hosts = LOTTIE, TELEGRAM, SCRIPT, PROJECT
    features = FEATURES | {name: each for host in hosts for name, each in host.passes.items()}
    table = [
        [name.capitalize()]
        + [host.fate(name) if name in FEATURES or name in host.passes else "Kept" for host in hosts]
        for name, feature in features.items()
        if feature.instead
    ]
    written = [f"| {' | '.join(row)} |" for row in table]
    assert "\n".join(written) in MANUAL.read_text(), "\n".join(written)


def test_the_manuals_example_runs(tmp_path, monkeypatch):
    (example,) = re.findall(r"```python\n(.*?)```", MANUAL.read_text(), re.DOTALL)
    monkeypatch.chdir(tmp_path)
    scenes.images().save("card.svg")
    exec(example, {})
    made = {file.name for file in tmp_path.iterdir()}
    assert made >= {"card.json", "card.lottie", "card.jsx", "card.aep", "card_footage"}
