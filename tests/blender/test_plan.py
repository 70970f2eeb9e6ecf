"""The layers that need no Blender."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import motionvec_engine as mv
from blender_addon.package import ADDON, ROOT
from blender_addon.plan.checks import check_for_blender
from blender_addon.plan.depth import levels
from blender_addon.plan.paints import paint_from_numbers, plan_paint
from blender_addon.plan.scene import plan_scene
from blender_addon.plan.space import Space
from blender_addon.plan.splines import fill_groups, from_splines, to_contour, to_splines
from blender_addon.transforming import run_script
from motionvec_engine.program import (
    Color,
    Contour,
    Ellipse,
    LinearGradient,
    Look,
    Outline,
    Program,
    Rectangle,
)
from tests.support.programs import SAMPLES, box, disc, thing

FRAMES = 8
depths = st.lists(st.tuples(st.integers(0, FRAMES), st.integers(-2, 2)), min_size=1, max_size=4)


@given(st.lists(depths, min_size=1, max_size=6))
def test_levels_keep_the_order_and_change_only_with_an_objects_own_depth(keys):
    program = Program((8, 8), 24, FRAMES, None, [thing(disc(), depth=each) for each in keys])
    found = dict(zip(program.objects, levels(program), strict=True))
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
    ("contours", "groups"),
    [
        ([_square(0, 10), _square(2, 6, -1), _square(4, 2), _square(20, 5)], [[0, 1, 2, 3]]),
        ([_square(0, 10), _square(6, 8), _square(11, 2, -1)], [[0], [1, 2]]),
        ([_square(0, 10), _square(2, 6)], [[0]]),
    ],
    ids=["hole and island", "overlap", "covered"],
)
def test_the_non_zero_rule_as_even_odd_fills(contours, groups):
    (splines,) = to_splines([Outline(tuple(contours), even_odd=False)])
    assert fill_groups(splines, is_still=True) == groups


def test_a_long_gradient_keeps_its_ends_and_is_named():
    ramp = LinearGradient((0, 0), (9, 0), tuple((n / 50, Color(n, 0, 0)) for n in range(51)))
    space, art = Space((3, 4), 0.01), box(fill=ramp)
    plan = plan_paint([ramp], [Look(0, art)], space)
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
