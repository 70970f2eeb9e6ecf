"""The script, run against a mock, and the project, read back. After Effects itself is not run."""

import shutil
from fractions import Fraction

import numpy as np
import pytest

import ae_bridge
from motionvec_engine.program import (
    Color,
    Drawing,
    Ellipse,
    Group,
    Key,
    LinearGradient,
    MotionVecError,
    Program,
)
from motionvec_engine.program.errors import MotionVecWarning
from motionvec_engine.render import Renderer
from tests.ae_bridge import scenes
from tests.ae_bridge.after_effects import child, read_project, run_checker, still
from tests.ae_bridge.lottie_json import nodes
from tests.ae_bridge.marks import assert_same_marks, program_at
from tests.ae_bridge.tree_scenes import TREES
from tests.ae_bridge.worded import worded
from tests.support.browser import error
from tests.support.programs import drawn, thing
from tests.support.trees import random_tree

SCRIPTABLE = [name for name in scenes.SCENES if name != "rich_gradients"]
SAME_PICTURE = 0.0005
pytestmark = pytest.mark.filterwarnings("error::motionvec_engine.program.errors.MotionVecWarning")


def run_scripts(*paths):
    return run_checker("ae_mock.cjs", *paths)


def built_by_script(program, path, **options):
    ae_bridge.export(program, path, **options)
    (run,) = run_scripts(path)
    assert run["alerts"] == []
    return run["comps"]


def built(program, path, **options):
    if path.suffix == ".jsx":
        return built_by_script(program, path, **options)
    ae_bridge.export(program, path, **options)
    return read_project(path)


def assert_matches(comps, program):
    comp = comps[-1]
    assert (comp["width"], comp["height"]) == program.size
    assert comp["frameCount"] == program.frame_count
    assert comp["frameRate"] == pytest.approx(float(program.frame_rate), abs=1e-3)
    for frame in np.arange(0, program.frame_count, 0.5).tolist():
        got = program_at(still(comps, frame), 0)
        assert_same_marks(got, program_at(program, frame), f"frame {frame}")


def worst_error(comps, program, frames=(0, 2.5, 4, 6, 8.5, 11)):
    wanted = Renderer(program)
    return max(
        error(Renderer(still(comps, frame)).frame(0), wanted.frame(frame)) for frame in frames
    )


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("scripts")
    for name in SCRIPTABLE:
        ae_bridge.export(scenes.SCENES[name](), folder / f"{name}.jsx")
    results = run_scripts(*(folder / f"{name}.jsx" for name in SCRIPTABLE))
    return dict(zip(SCRIPTABLE, results, strict=True))


@pytest.mark.parametrize("name", SCRIPTABLE)
def test_script_builds_the_program_in_one_undo_step(runs, name):
    run = runs[name]
    assert (run["alerts"], run["undoSteps"], run["undoOpen"]) == ([], 1, False)
    assert run["comps"][-1]["opened"]
    assert_matches(run["comps"], scenes.SCENES[name]())


@pytest.mark.parametrize("name", scenes.SCENES)
def test_project_reads_back_as_the_program(tmp_path, name):
    program = scenes.SCENES[name]()
    assert_matches(built(program, tmp_path / "scene.aep"), program)


def test_the_comparison_sees_a_fifth_of_a_pixel(runs):
    program = scenes.easing()
    program.objects[0].anchor = 0.2, 0
    with pytest.raises(AssertionError, match="px off"):
        assert_matches(runs["easing"]["comps"], program)


@pytest.mark.parametrize("suffix", [".jsx", ".aep"])
def test_layers_keep_names_parents_and_sparse_keys(tmp_path, suffix):
    program = scenes.groups()
    slide = [Key(1, 30, scenes.EASE_OUT), Key(10, 400)]
    program.add(thing(drawn(Ellipse(0, 0, 9, 9), scenes.RED), name="ball", x=slide))
    layers = built(program, tmp_path / f"scene{suffix}")[-1]["layers"]
    named = {layer["name"]: layer for layer in layers}
    member = named[scenes.AWKWARD_NAME]
    while member["parent"] is not None:
        member = layers[member["parent"]]
    assert (member["name"], member["kind"]) == ("pair", "null")
    keyed = child(named["ball"], "ADBE Transform Group")["children"]
    assert {p["match"]: p["keys"] for p in keyed if p.get("keys")} == {"ADBE Position_0": 2}
    (group,) = child(named["ball"], "ADBE Root Vectors Group")["children"]
    ellipse, fill = child(group, "ADBE Vectors Group")["children"]
    assert (ellipse["match"], fill["name"]) == ("ADBE Vector Shape - Ellipse", "fill dc281e")


@pytest.mark.parametrize("suffix", [".jsx", ".aep"])
def test_an_export_replaces_an_earlier_one_under_an_awkward_name(tmp_path, suffix):
    path = tmp_path / "a 50% é" / f"it's 100%41 円{suffix}"
    ae_bridge.export(scenes.depth(), path)
    assert_matches(built(scenes.images(), path), scenes.images())
    assert {file.name for file in path.parent.iterdir()} == {path.name, f"{path.stem}_footage"}


def test_script_finds_its_footage_after_a_move_and_says_when_it_is_missing(tmp_path):
    ae_bridge.export(scenes.images(), tmp_path / "old/scene.jsx")
    shutil.move(tmp_path / "old", tmp_path / "new")
    shutil.copy(tmp_path / "new/scene.jsx", tmp_path)
    moved, alone = run_scripts(tmp_path / "new/scene.jsx", tmp_path / "scene.jsx")
    assert moved["alerts"] == []
    assert "Keep the footage folder beside the script" in alone["alerts"][0]
    assert alone["comps"] == []


def test_script_reports_misplaced_layers_and_errors(tmp_path):
    ae_bridge.export(scenes.easing(), tmp_path / "scene.jsx")
    text = (tmp_path / "scene.jsx").read_text()
    faults = {
        "KeyframeEase(ease[0], ease[1])": "KeyframeEase(ease[0], 5)",
        "comp.layers.addShape()": "comp.layers.addShapeLayer()",
        "times.push(": "times.map(",
    }
    for index, (right, wrong) in enumerate(faults.items()):
        assert right in text
        (tmp_path / f"{index}.jsx").write_text(text.replace(right, wrong))
    misplaced, unknown, too_new = run_scripts(*(tmp_path / f"{n}.jsx" for n in range(3)))
    assert "not where the program has them:\nobject 2: " in misplaced["alerts"][0]
    assert "LayerCollection has no addShapeLayer" in unknown["alerts"][0]
    assert "map is not a function" in too_new["alerts"][0]
    assert not unknown["undoOpen"]


def test_script_draws_other_gradients_as_images_and_says_so(tmp_path):
    program = scenes.rich_gradients()
    with pytest.warns(MotionVecWarning, match=r"became images.*\.aep.*'object 1', 'object 2'"):
        comps = built_by_script(program, tmp_path / "scene.jsx")
    assert worst_error(comps, program, (0, 5, 11)) < 0.005
    assert isinstance(program.objects[0].appearance.at(0), Drawing)


def test_script_fades_an_object_as_one_though_its_gradient_needs_a_layer(tmp_path):
    ramp = LinearGradient((0, 0), (9, 0), ((0, Color(0, 0, 0)), (1, scenes.RED)))
    both = Drawing(scenes.star(5).shapes + drawn(Ellipse(0, 0, 19, 19), ramp).shapes)
    program = scenes.stage(thing(both, x=90, y=70, opacity=[(0, 0.2), (11, 1)]))
    comps = built_by_script(program, tmp_path / "scene.jsx")
    assert_matches(comps, program)
    assert worst_error(comps, program) < SAME_PICTURE


@pytest.fixture(scope="module")
def trees(tmp_path_factory):
    """The compositions of each of TREES, from the script and from the project."""
    folder = tmp_path_factory.mktemp("trees")
    for name, make in TREES.items():
        for suffix in (".jsx", ".aep"):
            ae_bridge.export(make(), folder / f"{name}{suffix}")
    runs = run_scripts(*(folder / f"{name}.jsx" for name in TREES))
    assert [run["alerts"] for run in runs] == [[]] * len(TREES)
    scripts = {(name, ".jsx"): run["comps"] for name, run in zip(TREES, runs, strict=True)}
    return scripts | {(name, ".aep"): read_project(folder / f"{name}.aep") for name in TREES}


@pytest.mark.parametrize("suffix", [".jsx", ".aep"])
@pytest.mark.parametrize("name", TREES)
def test_the_scene_tree_arrives_whole(trees, name, suffix):
    assert worst_error(trees[name, suffix], TREES[name]()) < SAME_PICTURE


@pytest.mark.parametrize("suffix", [".jsx", ".aep"])
def test_features_arrive_as_themselves_with_their_own_keys(trees, suffix):
    def key_counts(name, match):
        found = nodes(trees[name, suffix])
        return sorted(node.get("keys", 0) for node in found if node.get("match") == match)

    assert key_counts("trims", "ADBE Vector Trim End") == [0, 0, 2, 2, 2, 2]
    assert max(key_counts("strokes", "ADBE Vector Stroke Offset")) == 2
    assert 3 in key_counts("routes", "ADBE Position")
    assert key_counts("effects", "ADBE Gaussian Blur 2-0001") == [2, 2]
    assert len(key_counts("masks", "ADBE Mask Shape")) == 8
    *sources, frame = trees["repeats", suffix]
    assert len(sources) == 2
    assert sum(layer["kind"] == "comp" and layer["collapse"] for layer in frame["layers"]) == 12


@pytest.mark.parametrize("suffix", [".jsx", ".aep"])
def test_markers_and_the_shutter_arrive(trees, suffix):
    [comp] = trees["shots", suffix]
    markers = [(name, round(frame, 1), round(length, 1)) for name, frame, length in comp["markers"]]
    assert markers == [("intro", 0, 6), ('the "cut"', 6, 0)]
    assert comp["shutter"] == [180, -90]
    assert all(layer["motionBlur"] for layer in comp["layers"])
    assert trees["trims", suffix][-1]["shutter"] is None


@pytest.mark.parametrize("suffix", [".jsx", ".aep"])
def test_live_text_is_one_layer_a_word_or_one_a_letter(tmp_path, suffix):
    comps = built(worded(), tmp_path / f"scene{suffix}", live_text=True)
    layers = [layer for comp in comps for layer in comp["layers"] if layer["kind"] == "text"]
    texts = [layer["text"]["text"].replace("\r", "\n") for layer in layers]
    assert sorted(texts) == sorted(['"Hi"\nl</b>', *"jump", "tilt"])
    assert worst_error(comps, worded()) < SAME_PICTURE


def test_words_in_groups_of_their_own_are_still_one_text_layer(tmp_path):
    program = worded()
    (tilt,) = [group for group in program.groups if group.text == "tilt"]
    for half in tilt.members[:2], tilt.members[2:]:
        program.add_group(Group(group=tilt), half)
    comps = built(program, tmp_path / "scene.jsx", live_text=True)
    layers = [layer for comp in comps for layer in comp["layers"] if layer["kind"] == "text"]
    assert "tilt" in [layer["text"]["text"] for layer in layers]
    assert worst_error(comps, worded()) < SAME_PICTURE


def test_script_sets_mattes_in_after_effects_22_too(tmp_path):
    ae_bridge.export(TREES["mattes"](), tmp_path / "scene.jsx")
    [run] = run_checker("ae_mock.cjs", tmp_path / "scene.jsx", AE_VERSION="22.6x64")
    assert worst_error(run["comps"], TREES["mattes"](), [4]) < SAME_PICTURE


@pytest.mark.parametrize(("seed", "suffix"), [(0, ".aep"), (1, ".jsx"), (4, ".jsx"), (9, ".aep")])
def test_a_random_tree_arrives_whole(tmp_path, seed, suffix):
    program = random_tree(seed)
    assert worst_error(built(program, tmp_path / f"scene{suffix}"), program) < SAME_PICTURE


@pytest.mark.parametrize("suffix", [".jsx", ".aep"])
def test_the_highest_frame_rate_is_taken(tmp_path, suffix):
    program = scenes.stage(thing(scenes.letter(), x=[(0, 20), (11, 200)], y=80), rate=999)
    assert_matches(built(program, tmp_path / f"scene{suffix}"), program)


def test_a_name_too_long_is_shortened_with_a_warning(tmp_path):
    program = scenes.stage(thing(scenes.letter(), name="円" * 100))
    with pytest.warns(MotionVecWarning, match="255 bytes"):
        assert built(program, tmp_path / "scene.aep")[-1]["layers"][0]["name"] == "円" * 85


@pytest.mark.parametrize("suffix", [".jsx", ".aep"])
@pytest.mark.parametrize(
    ("size", "rate", "count", "limit"),
    [
        ((3, 100), 24, 10, "4 to 30,000 px"),
        ((100, 30_001), 24, 10, "4 to 30,000 px"),
        ((100, 100), 1000, 10, "1 to 999 frames a second"),
        ((100, 100), Fraction(1, 2), 10, "1 to 999 frames a second"),
        ((100, 100), 1, 10_801, "at most 10,800 s"),
    ],
)
def test_a_program_outside_the_limits_is_refused(tmp_path, suffix, size, rate, count, limit):
    with pytest.raises(MotionVecError, match=limit):
        ae_bridge.export(Program(size, rate, count), tmp_path / f"scene{suffix}")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("seed", range(4))
def test_a_random_program_reads_back_from_a_project(tmp_path, seed):
    program = scenes.jumble(seed)
    assert_matches(built(program, tmp_path / "scene.aep"), program)
