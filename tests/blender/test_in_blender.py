"""The built zip, installed in a real Blender. One file, so that one Blender serves all of it."""

import ast
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import Phase, assume, given, settings
from PIL import Image

import motionvec_engine as mv
from motionvec_engine.render import Renderer
from tests.blender.host import INSIDE, Blender
from tests.blender.measures import corner_gap
from tests.blender.scenes import SCENES, TREES
from tests.blender.worded import WORDED
from tests.support import clips
from tests.support.browser import error, gross_share
from tests.support.programs import programs as random_programs
from tests.support.trees import random_tree

# Each `check_` function in inside/ is a test, run in Blender.
CHECKS = [
    f"{path.stem}.{node.name}"
    for path in sorted(INSIDE.glob("*.py"))
    for node in ast.parse(path.read_text("utf-8")).body
    if getattr(node, "name", "").startswith("check_")
]
SAVED = Path(__file__).parent / "saved"
COMMAND = Path(sys.executable).with_name("motionvec")
SAMPLES_A_PIXEL = 32


@pytest.fixture(scope="module")
def blender(tmp_path_factory):
    with Blender(tmp_path_factory.mktemp("blender")) as running:
        yield running


@pytest.fixture(scope="module")
def programs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("programs")
    for name, build in {**SCENES, **TREES, **WORDED}.items():
        build().save(folder / f"{name}.svg")
    return folder


def assert_renders_match(player, svg, frames, folder, zoom=1):
    for frame in frames:
        rendered = Image.open(folder / f"{frame}.png")
        player.open(svg, (zoom * rendered.width, zoom * rendered.height))
        played = Image.fromarray(player.frame(frame)).reduce(zoom)
        pictures = np.asarray(rendered), np.asarray(played)
        assert error(*pictures) < 0.005
        assert gross_share(*pictures) < 0.005


@pytest.mark.parametrize("check", CHECKS)
def test_in_blender(blender, programs, tmp_path, check):
    blender.call("support.run_check", check, programs, tmp_path)


@pytest.mark.parametrize(
    "name",
    [
        *("planes", "leaning_group", "flipbook", "layers", "shapes", "images", "changes"),
        *("outlines", "masks", "rigs"),
    ],
)
def test_cycles_shows_what_chromium_shows(blender, programs, player, tmp_path, name):
    svg, frames = programs / f"{name}.svg", [4, 8]
    blender.call("jobs.render", svg, frames, tmp_path, SAMPLES_A_PIXEL)
    # Chromium thins an edge that a mask shares, and places a dash's end only to a pixel. Played
    # larger and reduced, it is the better reference for those.
    assert_renders_match(player, svg, frames, tmp_path, 4 if name in ("outlines", "masks") else 1)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"shading": "LIT"},
        {"target": "CURRENT"},
        # A Solid modifier, which some outlines need, shades a bevel a little unlike a curve.
        {"target": "CURRENT", "shading": "LIT", "extrude": 0.05, "bevel": 0},
    ],
    ids=["flat", "lit", "flat in my scene", "solid in my scene"],
)
def test_live_texts_render_as_their_outlines_do(blender, programs, tmp_path, options):
    pictures = []
    for is_live in False, True:
        path, given = tmp_path / f"{is_live}.png", options | {"live_text": is_live}
        assert blender.call("texts.render", programs / "titles.svg", 8, path, given) == 7 * is_live
        picture = Image.open(path).convert("RGBA")
        on_black = Image.alpha_composite(Image.new("RGBA", picture.size, "black"), picture)
        pictures.append(np.asarray(on_black.convert("RGB")))
    assert (pictures[0].max(axis=2) > 60).mean() > 0.03
    assert error(*pictures) < 0.002
    assert gross_share(*pictures) < 0.001


@pytest.mark.parametrize("name", SCENES)
def test_import_save_reopen_and_export_changes_nothing(blender, programs, tmp_path, name):
    svg, output = programs / f"{name}.svg", tmp_path / "out.svg"
    blender.call("jobs.round_trip", svg, output, tmp_path / "scene.blend")
    before, after = mv.load(svg), mv.load(output)
    assert corner_gap(before, after) < 0.05
    for fact in ("size", "frame_rate", "frame_count", "background"):
        assert getattr(after, fact) == getattr(before, fact)
    assert [group.name for group in after.groups] == [group.name for group in before.groups]
    for frame in range(before.frame_count):
        assert [obj.id for obj in after.stack(frame)] == [obj.id for obj in before.stack(frame)]
    for old, new in zip(before.objects, after.objects, strict=True):
        assert (new.name, new.anchor, len(new.x)) == (old.name, old.anchor, len(old.x))
        assert np.allclose(new.opacity.sample(range(12)), old.opacity.sample(range(12)), atol=1e-3)
        assert new.appearance == old.appearance


@pytest.mark.parametrize("name", [*TREES, 2, 3])
def test_a_whole_tree_comes_back(blender, tmp_path, name):
    svg, output = tmp_path / "in.svg", tmp_path / "out.svg"
    (TREES[name]() if name in TREES else random_tree(name)).save(svg)
    blender.call("jobs.round_trip", svg, output, tmp_path / "scene.blend")
    before, after = mv.load(svg), mv.load(output)
    assert _links(after) == _links(before)
    first, second = Renderer(before), Renderer(after)
    assert max(error(first.frame(frame), second.frame(frame)) for frame in range(0, 12, 2)) < 2e-4


def _links(program):
    def facts(node):
        linked = [other and other.id for other in (node.group, node.parent, node.matte)]
        words = [getattr(node, name, None) for name in ("lettering", "letter", "source")]
        return [node.name, node.role, len(node.masks), len(node.filters), *linked, *words]

    return {node.id: facts(node) for node in program.nodes}


@settings(max_examples=15, phases=[Phase.generate])  # Shrinking through Blender takes minutes.
@given(program=random_programs())
def test_any_program_survives_import_and_export(blender, tmp_path_factory, program):
    assume(min(program.size) >= 4)
    svg = tmp_path_factory.mktemp("random") / "in.svg"
    output = svg.with_name("out.svg")
    program.save(svg)
    blender.call("jobs.round_trip", svg, output)
    before, after = mv.load(svg), mv.load(output)
    frames, box = range(before.frame_count), [[-30, 30, 30], [-30, -30, 30], [1, 1, 1]]
    for old, new in zip(before.objects, after.objects, strict=True):
        assert np.abs((old.matrices(frames) - new.matrices(frames)) @ box).max() < 0.05
    # Shapes with no paint are dropped, and fills are regrouped, so compare what is drawn.
    first, second = Renderer(before), Renderer(after)
    assert max(error(first.frame(frame), second.frame(frame)) for frame in frames[::3]) < 0.002


def test_a_blend_file_of_the_first_release_still_renders_edits_and_exports(
    blender, player, tmp_path
):
    blender.call("jobs.reopen", SAVED / "version-1.blend", [4, 8], tmp_path, SAMPLES_A_PIXEL)
    assert_renders_match(player, SAVED / "version-1.svg", [4, 8], tmp_path)
    expected = mv.load(SAVED / "version-1.svg")
    mv.effects.Reverse().apply(expected)
    assert corner_gap(expected, mv.load(tmp_path / "reversed.svg")) < 0.05


def test_a_file_that_is_no_video_gets_the_commands_own_message(blender, tmp_path):
    (tmp_path / "notes.mp4").write_text("not a video")
    report = blender.call("jobs.import_video", COMMAND, tmp_path / "notes.mp4")
    assert "notes.mp4" in report
    assert "Traceback" not in report


@pytest.fixture
def video(tmp_path):
    scene = clips.three_shapes()
    return clips.encode(map(scene.frame, range(scene.frame_count)), tmp_path / "three shapes.mp4")


def test_a_video_is_vectorized_checked_and_mended(blender, video):
    moves, verdict, controls, counts = blender.call("jobs.import_and_mend_video", COMMAND, video)
    assert verdict.startswith(("good", "check"))
    assert counts == [3, 4, 3]
    assert controls.count("motionvec.correct") == 4
    assert any(name.startswith("red") for name in moves)


def test_a_video_in_my_scene_is_mended_without_its_background(blender, video, tmp_path):
    job = "jobs.swap_and_delete_in_my_scene"
    doubts, on_swap, on_delete = blender.call(job, COMMAND, video, tmp_path)
    split, swapped, deleted = (mv.load(tmp_path / f"{n}.svg") for n in ("SPLIT", "SWAP", "DELETE"))
    assert not any("picture is wrong" in doubt for doubt in doubts)
    assert (split.background, swapped.background, len(split.objects)) == (None, None, 4)
    (flag,) = split.select(color="blue")
    (twin,) = (obj for obj in swapped.objects if obj.id == flag.id)
    assert np.allclose(twin.positions()[5], flag.positions()[5], atol=1)
    assert np.allclose(twin.positions()[6], (20 + 4.3 * 6, 18), atol=2)
    assert "Changed 2 objects" in on_swap
    assert "Warning" in on_delete  # The engine's note that the picture is now worse.
    assert (len(deleted.objects), deleted.select(color="green", allow_empty=True)) == (3, [])
