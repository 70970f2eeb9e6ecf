"""The layers that need no Blender."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import motionvec_engine as mv
from blender_addon.backgrounds import (
    backgrounds_alone,
    with_backgrounds,
    without_backgrounds,
    without_loan,
)
from blender_addon.package import ADDON, ROOT
from blender_addon.plan.checks import check_for_blender
from blender_addon.plan.depth import levels
from blender_addon.plan.paints import paint_from_numbers, plan_paint
from blender_addon.plan.routes import DURATION, motion_path, plan_route
from blender_addon.plan.scene import plan_scene
from blender_addon.plan.space import Clock, Space
from blender_addon.plan.splines import fills_simply, from_splines, to_contour, to_splines
from blender_addon.plan.thinning import thinned
from blender_addon.transforming import run_script
from motionvec_engine.program import (
    Color,
    Contour,
    Ellipse,
    LinearGradient,
    MotionPath,
    Outline,
    Program,
    Rectangle,
    Track,
)
from motionvec_engine.render import Renderer
from motionvec_engine.svg import read_svg, write_svg
from tests.blender.scenes import masks, rigs
from tests.support.programs import EASE, SAMPLES, box, disc, thing

FRAMES = 8
depths = st.lists(st.tuples(st.integers(0, FRAMES), st.integers(-2, 2)), min_size=1, max_size=4)


@given(st.lists(depths, min_size=1, max_size=6))
def test_levels_keep_the_order_and_change_only_with_an_objects_own_depth(keys):
    program = Program((8, 8), 24, FRAMES, None, [thing(disc(), depth=each) for each in keys])
    found = levels(program)
    for frame in range(FRAMES):
        assert (np.diff([0] + [found[obj].at(frame) for obj in program.stack(frame)]) > 0).all()
    assert all(set(steps.frames) <= set(obj.depth.frames) for obj, steps in found.items())


sizes = st.integers(1, 400).map(lambda quarters: quarters / 4)


@given(sizes, sizes, sizes, st.sampled_from([0, 0.125, 0.5]))
def test_primitives_come_back_as_primitives_through_a_morph(x, width, height, roundness):
    rounded = Rectangle(x, -x, width, height, roundness * min(width, height))
    for steps in [rounded, Rectangle(0, 0, 5, 9)], [Ellipse(x, 3, width, height)]:
        assert from_splines(to_splines(steps)) == steps


def test_a_loop_of_one_node_keeps_its_shape():
    drop = Contour(((0, 0), (30, -20), (30, 20), (0, 0)))
    ((spline,),) = to_splines([Outline((drop,))])
    assert len(spline.nodes) == 2
    assert np.allclose(to_contour(spline).flatten(6), drop.flatten(12))


def _square(left, side, turn=1):
    corners = [(0, 0), (1, 0), (1, 1), (0, 1)][::turn]
    return Contour.polygon([(left + x * side, left + y * side) for x, y in corners])


@pytest.mark.parametrize(
    ("contours", "even_odd", "non_zero"),
    [
        ([_square(0, 10), _square(2, 6, -1), _square(4, 2), _square(20, 5)], True, True),
        ([_square(0, 10), _square(2, 6)], True, False),
        ([_square(0, 10), _square(6, 8)], False, False),
        ([Contour.polygon([(0, 0), (9, 7), (9, 0), (0, 9)])], False, False),
    ],
    ids=["hole and island", "covered", "overlap", "bow tie"],
)
def test_which_outlines_a_curve_fills_by_itself(contours, even_odd, non_zero):
    (splines,) = to_splines([Outline(tuple(contours))])
    assert (fills_simply(splines, True), fills_simply(splines, False)) == (even_odd, non_zero)


def test_outlines_of_different_sizes_are_padded_and_keep_their_area():
    drop = Contour(((0, 0), (9, 0), (9, 5), (5, 9), (0, 9), (-3, 3), (0, 0)))
    steps = to_splines([Outline((drop,)), Outline((_square(0, 4), _square(6, 2)))])
    assert [[len(spline.nodes) for spline in step] for step in steps] == [[4, 4], [4, 4]]
    drawn = {*map(tuple, to_contour(steps[0][0]).flatten().round(9))}
    assert drawn == {*map(tuple, drop.flatten().round(9))}


@given(st.lists(st.floats(-1, 1), min_size=2, max_size=4), st.sampled_from([0.01, 0.1]))
def test_thinned_keys_stay_within_their_tolerance(weights, tolerance):
    frames = np.arange(60)
    values = sum(20 * w * np.sin(frames / (2 + 3 * n) + w) for n, w in enumerate(weights))
    track = thinned(Track.from_arrays(frames, values), tolerance)
    assert np.abs(track.sample(frames) - values).max() <= tolerance * 1.001
    assert len(track) < 45


@pytest.mark.parametrize("keys", [[(0, 0, EASE), (4, 1), (6, 2), (9, 3)], [(0, 0.3, EASE), (9, 3)]])
def test_a_motion_path_with_a_rest_comes_back(keys):
    points = (0, 0), (5, -9), (9, -9), *[(20, 0)] * 4, (20, 30), (40, 30), (70, 0)
    path, frames = MotionPath(Contour(points, False), Track(keys)), np.arange(0, 9.5, 0.5)
    plan = plan_route(path, Space((0, 0), 0.01))
    assert plan.travel.gain == DURATION
    back = motion_path(plan.route, plan.travel.track)
    assert np.abs(back.sample(frames) - path.sample(frames)).max() < 0.01


@given(st.integers(-500, 5000), st.sampled_from([2.5, 0.4, 24 / 29.97]), st.integers(0, 3000))
def test_whole_frames_survive_another_rate_and_single_precision(start, step, frame):
    clock = Clock(start, step)
    assert clock.to_program(np.float32(clock.to_scene(frame))) == frame


@pytest.mark.parametrize(("build", "name"), [(rigs, "hand"), (rigs, "arm"), (masks, "post")])
def test_a_script_on_a_part_of_a_tree_leaves_it_a_tree(build, name):
    program = build()
    source = (
        "import motionvec_engine as mv\ndef transform(program):\n    mv.recolor(program, 'pink')"
    )
    [chosen] = [obj for obj in program.objects if obj.name == name]
    result = run_script(program, mv.Script(source), {}, {chosen.id})
    result.check()
    for old, new in zip(program.nodes, result.nodes, strict=True):
        for link in ("group", "parent", "matte"):
            assert getattr(getattr(new, link), "id", 0) == getattr(getattr(old, link), "id", 0)
        assert (new.id, new.masks) == (old.id, old.masks)
        assert (getattr(new, "appearance", 0) != getattr(old, "appearance", 0)) == (old is chosen)


def test_a_long_gradient_keeps_its_ends_and_is_named():
    ramp = LinearGradient((0, 0), (9, 0), tuple((n / 50, Color(n, 0, 0)) for n in range(51)))
    space, art = Space((3, 4), 0.01), box(fill=ramp)
    plan = plan_paint(Track.constant(ramp), space)
    back = paint_from_numbers(plan.kind, [channel.first for channel in plan.numbers], space)
    assert (len(back.stops), back.stops[-1], back.end) == (32, ramp.stops[-1], ramp.end)
    with pytest.warns(mv.MotionVecWarning, match="32 stops: sky"):
        check_for_blender([thing(art, name="sky")], None)


def test_a_frame_too_small_for_blender_is_refused():
    with pytest.raises(mv.MotionVecError, match="4 to 65,536 pixels"):
        plan_scene(Program((3, 50), 24, 1), 0.01, 0.01)


def test_what_a_script_adds_to_a_selection_takes_no_other_objects_id():
    program = SAMPLES["groups"]()
    source = (
        "import motionvec_engine as mv\n"
        "def transform(program):\n"
        "    mv.group([*program.objects, mv.duplicate(program.objects[0])])"
    )
    result = run_script(program, mv.Script(source), {}, {"2"})
    assert [obj.id for obj in result.objects] == ["1", "2", "3", "4", "5"]
    assert [obj.group.id for obj in result.objects] == ["g1", "g2", "g1", "g1", "g2"]
    assert len(program.objects) == 4


def test_the_manuals_example_is_a_template_that_the_tests_run():
    manual = (ROOT / "docs" / "blender.md").read_text("utf-8")
    (example,) = re.findall(r"```python\n(.*?)```", manual, re.DOTALL)
    assert (ADDON / "templates" / "select_by_color.py").read_text("utf-8").endswith(example)


@pytest.mark.parametrize("build", [rigs, masks])
def test_backgrounds_that_are_lent_back_give_the_same_picture(build):
    program = build()
    bare, kept = without_backgrounds(program), read_svg(write_svg(backgrounds_alone(program)))
    assert (bare.background, kept.objects) == (None, [])
    whole = read_svg(write_svg(with_backgrounds(bare, kept)))
    for frame in (2, 9):
        assert np.array_equal(Renderer(whole).frame(frame), Renderer(program).frame(frame))
    ids = [node.id for node in read_svg(write_svg(bare)).nodes]
    assert [n.id for n in without_loan(whole, None).nodes] == ids
