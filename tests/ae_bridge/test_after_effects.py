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
    Key,
    LinearGradient,
    MotionVecError,
    Program,
)
from motionvec_engine.program.errors import MotionVecWarning
from motionvec_engine.render import rasterize
from tests.ae_bridge import scenes
from tests.ae_bridge.after_effects import child, composition_at, read_project, run_checker
from tests.ae_bridge.marks import assert_same_marks, program_at
from tests.support.browser import error
from tests.support.programs import drawn, thing

SCRIPTABLE = [name for name in scenes.SCENES if name != "rich_gradients"]
pytestmark = pytest.mark.filterwarnings("error::motionvec_engine.program.errors.MotionVecWarning")


def run_scripts(*paths):
    return run_checker("ae_mock.cjs", *paths)


def built_by_script(program, path):
    ae_bridge.export(program, path)
    (run,) = run_scripts(path)
    assert run["alerts"] == []
    return run["comps"][0]


def built(program, path):
    if path.suffix == ".jsx":
        return built_by_script(program, path)
    ae_bridge.export(program, path)
    return read_project(path)


def assert_matches(comp, program):
    assert (comp["width"], comp["height"]) == program.size
    assert comp["frameCount"] == program.frame_count
    assert comp["frameRate"] == pytest.approx(float(program.frame_rate), abs=1e-3)
    for frame in np.arange(0, program.frame_count, 0.5).tolist():
        assert_same_marks(composition_at(comp, frame), program_at(program, frame), f"frame {frame}")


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
    (comp,) = run["comps"]
    assert comp["opened"]
    assert_matches(comp, scenes.SCENES[name]())


@pytest.mark.parametrize("name", scenes.SCENES)
def test_project_reads_back_as_the_program(tmp_path, name):
    program = scenes.SCENES[name]()
    assert_matches(built(program, tmp_path / "scene.aep"), program)


def test_the_comparison_sees_a_fifth_of_a_pixel(runs):
    program = scenes.easing()
    program.objects[0].anchor = 0.2, 0
    with pytest.raises(AssertionError, match="px off"):
        assert_matches(runs["easing"]["comps"][0], program)


@pytest.mark.parametrize("suffix", [".jsx", ".aep"])
def test_layers_keep_names_parents_and_sparse_keys(tmp_path, suffix):
    program = scenes.groups()
    slide = [Key(1, 30, scenes.EASE_OUT), Key(10, 400)]
    program.add(thing(drawn(Ellipse(0, 0, 9, 9), scenes.RED), name="ball", x=slide))
    layers = built(program, tmp_path / f"scene{suffix}")["layers"]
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
    def picture(shown):
        canvas = np.ones((*scenes.SIZE[::-1], 3))
        for appearance, matrix, opacity in shown:
            layer = rasterize(appearance, matrix, scenes.SIZE) * opacity
            canvas = layer[..., :3] + canvas * (1 - layer[..., 3:])
        return canvas * 255

    program = scenes.rich_gradients()
    with pytest.warns(MotionVecWarning, match=r"'object 1', 'object 2' became images.*\.aep"):
        comp = built_by_script(program, tmp_path / "scene.jsx")
    for frame in (0, 5, 11):
        assert (
            error(picture(composition_at(comp, frame)), picture(program_at(program, frame))) < 0.005
        )
    assert isinstance(program.objects[0].appearance.at(0), Drawing)


def test_script_says_when_a_gradient_splits_a_fading_object(tmp_path):
    ramp = LinearGradient((0, 0), (9, 0), ((0, Color(0, 0, 0)), (1, scenes.RED)))
    both = Drawing(scenes.star(5).shapes + drawn(Ellipse(0, 0, 9, 9), ramp).shapes)
    program = scenes.stage(thing(both, name="badge", opacity=[(0, 0.2), (11, 1)]))
    with pytest.warns(MotionVecWarning, match="'badge' will fade shape by shape"):
        assert_matches(built_by_script(program, tmp_path / "scene.jsx"), program)


def test_a_name_too_long_is_shortened_with_a_warning(tmp_path):
    program = scenes.stage(thing(scenes.letter(), name="円" * 100))
    with pytest.warns(MotionVecWarning, match="255 bytes"):
        assert built(program, tmp_path / "scene.aep")["layers"][0]["name"] == "円" * 85


@pytest.mark.parametrize("suffix", [".jsx", ".aep"])
@pytest.mark.parametrize(
    ("size", "rate", "count", "limit"),
    [
        ((3, 100), 24, 10, "4 to 30,000 px"),
        ((100, 30_001), 24, 10, "4 to 30,000 px"),
        ((100, 100), 120, 10, "1 to 99 frames a second"),
        ((100, 100), Fraction(1, 2), 10, "1 to 99 frames a second"),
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
