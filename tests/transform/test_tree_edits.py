"""Queries and operators on rigs, keyed shapes, masks, repeats, shots and loops."""

import numpy as np
import pytest

import motionvec_engine as mv
from motionvec_engine.program import (
    Contour,
    Drawing,
    Group,
    LinearGradient,
    MotionPath,
    Outline,
    Shape,
    Steps,
    Stroke,
    Track,
)
from tests.support.programs import BLUE, EASE, GREEN, RED, YELLOW, box, disc, drawn, thing
from tests.transform.scenes import film, stage


def line(color=RED):
    return drawn(Outline((Contour.polygon([(0, 0), (100, 0)], False),)), None, Stroke(color, 2))


def rig():
    head = thing(disc(30), name="head", x=[(0, 50), (20, 150)], y=100)
    eye = thing(disc(4, BLUE), name="eye", parent=head, y=[(0, -10), (20, 10)])
    return stage(head, eye, thing(box(), name="wall", x=300, y=30), frames=21), head, eye


def test_a_child_retimed_alone_stays_on_its_parent():
    _, head, eye = rig()
    mv.effects.Reverse().apply(eye)
    assert eye.parent is head
    assert eye.positions()[[0, 20]].tolist() == [[50, 110], [150, 90]]


def test_a_texture_on_a_whole_rig_is_added_once():
    program, _, eye = rig()
    own = eye.tracks()
    mv.effects.Wobble().apply(program)
    assert eye.tracks() == own


def test_an_object_pinned_to_a_parent_follows_it_from_where_it_was():
    program, head, _ = rig()
    hat = mv.create(program, "green", (100, 60), size=10)
    mv.group([head])
    mv.set_parent(hat, head, frame=10)
    assert (hat.parent, hat.group, hat.tracks()) == (head, head.group, {})
    assert hat.positions()[[0, 10, 20]].tolist() == [[50, 60], [100, 60], [150, 60]]
    with pytest.raises(mv.MotionVecError, match="circle"):
        mv.set_parent(head, hat)
    mv.effects.Parent("none").apply(hat)
    assert (hat.parent, hat.x.keys) == (None, Track([(0, 50), (20, 150)]).keys)


def test_replacing_a_stretched_parent_leaves_its_children_where_they_were():
    _, head, eye = rig()
    was = eye.bounds()
    mv.change_appearance(head, box(10, 40), fit="stretch")
    assert eye.bounds() == pytest.approx(was)


def test_animate_places_a_child_in_the_frame():
    _, _, eye = rig()
    mv.animate(eye, position={0: (10, 10), 20: (30, 10)})
    assert eye.positions(10)[0] == pytest.approx([20, 10])


def test_a_motion_path_survives_a_shift_a_turn_a_retime_and_a_copy():
    route = Contour(((0, 0), (0, 50), (50, 90), (100, 90)), closed=False)
    obj = thing(disc(), motion_path=MotionPath(route, Track([(0, 0, EASE), (20, 1)])))
    program = stage(obj, other := thing(box()), frames=21)
    turn, was = mv.Affine.translate(9, 9) @ mv.Affine.rotate(30), obj.positions()
    mv.adjust_global_motion(obj, turn)
    mv.copy_motion(obj, other)
    mv.retime(program, (0, 20), (0, 40))
    for each in obj, other:
        assert each.motion_path.progress == Track([(0, 0, EASE), (40, 1)])
        assert each.positions()[::2] == pytest.approx(turn.apply(was), abs=1e-4)


def test_queries_see_a_groups_fade_and_visibility():
    obj = thing(disc(), x=50, y=50, opacity=0.5)
    outer = Group(opacity=Track([(0, 1), (10, 0)]), visible=Steps([(0, False), (2, True)]))
    obj.group = Group(group=outer)
    program = stage(obj)
    assert obj.opacities(5) == pytest.approx([0.25])
    assert [[e.frame for e in events] for events in (obj.entries(), obj.exits())] == [[2], [9]]
    assert program.select(motion="fading") == [obj]
    outer.visible = Steps.constant(False)
    assert not obj.on_screen().any()


def test_a_turn_under_a_mirrored_parent_is_seen_the_other_way():
    obj = thing(box(), rotation=[(0, 0), (2, 900)], parent=Group(scale_y=Track.constant(-1)))
    stage(obj, frames=3)
    assert obj.rotations() == pytest.approx([0, -450, -900])


def test_a_line_that_is_drawn_on_enters_grows_and_keeps_its_colour():
    obj = thing(line(), x=50, y=50)
    program = stage(obj, thing(box()))
    mv.trim(program, end={5: 0, 15: 1})
    assert [event.frame for event in obj.entries()] == [6]
    assert obj.bounds(10)[0] == pytest.approx([49, 49, 101, 51], abs=0.1)
    assert program.select(color="red") == [obj]
    mv.recolor(obj, GREEN, (8, 12))
    assert obj.appearance.at(10).shapes[0].trim.end == 0.5
    mv.clear(obj, "trim")
    assert (obj.tracks(), obj.sizes(0)[0, 0]) == ({}, 102)
    mv.effects.DrawOn(0.5).apply(obj)
    assert obj.tracks()["appearance.0.shapes.0.trim.end"].frames == (0, 12)
    with pytest.raises(mv.MotionVecError, match="stroke"):
        mv.trim(program.objects[1], end=0.5)


def test_a_window_stays_put_and_a_mask_moves_along():
    program, head, _ = rig()
    mv.add_mask(head, (0, 0, 100, 240))
    assert (head.bounds(10)[0, 2], head.exits()[0].frame) == pytest.approx((100, 15))
    mv.clear(head)
    assert len(program.nodes) == 3
    mv.add_mask(head, (0, 0, 50, 240), frame=0)
    assert head.bounds(20)[0] == pytest.approx([120, 70, 150, 130])
    with pytest.raises(mv.MotionVecError, match="not a box"):
        mv.effects.Mask("5, 5, 1").apply(head)


def test_an_object_that_becomes_a_matte_is_no_longer_drawn():
    program, head, eye = rig()
    mv.effects.Mask(matte="eye").apply(head)
    assert (head.matte, eye in program.objects) == (eye, False)
    assert head.bounds(0)[0] == pytest.approx(eye.bounds(0)[0])


def test_a_shadow_falls_one_way_while_its_object_turns_and_blur_is_in_pixels():
    obj = thing(box(), x=99, y=99, scale_x=2, scale_y=2, rotation=[(0, 0), (10, 90)])
    stage(obj)
    mv.add_shadow(obj, "black", (6, 0), blur=4)
    mv.blur(obj, {0: 8, 10: 0})
    shadow, blur = obj.filters
    for frame in 0, 4, 10:
        offset = obj.matrices([frame])[0, :2, :2] @ [shadow.x.at(frame), shadow.y.at(frame)]
        assert offset == pytest.approx([6, 0], abs=1e-6)
    assert (shadow.sigma.at(0), blur.sigma.at(0)) == pytest.approx((2, 4))
    mv.swap_colors(obj, {"black": "#102030"})
    mv.blur(obj, 0)
    assert [each.color.at(0).hex for each in obj.filters] == ["#102030"]


def test_colours_are_swapped_in_keys_gradients_thin_strokes_and_backdrops_but_not_mattes():
    ramp = LinearGradient((0, 0), (9, 0), ((0, RED), (1, YELLOW)))
    shape = Shape(disc(50).shapes[0].geometry, None, Stroke(ramp, 0.1))
    fading = thing(Drawing((shape.keyed("fill", Track([(0, GREEN), (10, RED)])),)))
    wall, fading.matte = thing(box(fill=RED), role="background"), thing(disc(), role="matte")
    program = stage(wall, fading, fading.matte)
    assert [fading.colors(frame)[0] for frame in (0, 10)] == [GREEN, RED]
    mv.swap_colors(program, {"red": BLUE})
    [shape] = fading.appearance.at(10).shapes
    assert (shape.fill, shape.stroke.color.stops[0][1], program.background) == (BLUE,) * 3
    assert (fading.colors(0), fading.matte.color) == ([GREEN], RED)
    mv.recolor(fading, "#808080")
    assert {color.hex for color in fading.colors()} == {"#808080"}


def test_one_repeat_changes_alone_unless_all_are_asked_for():
    program = stage(first := thing(disc(), x=50, y=50))
    second, third = mv.duplicate(first, (40, 0)), mv.duplicate(first, (80, 0))
    mv.adjust_local_motion(second, mv.Affine.scale(1.7))
    mv.recolor(third, GREEN)
    assert mv.with_repeats(first) == [first, second]
    mv.effects.Recolor("blue", repeats=True).apply(first)
    assert program.select(color="blue") == [first, second]
    mv.change_appearance(mv.with_repeats(first), box())
    assert first.repeats == [first, second]


def test_back_is_in_front_of_the_backdrop_and_within_a_faded_group():
    faded = Group(opacity=Track.constant(0.5))
    wall, a = thing(box(), role="background", depth=-0.5), thing(disc())
    b, c = (thing(disc(), group=faded, depth=depth) for depth in (1, 2))
    program = stage(wall, a, b, c)
    mv.reorder(c, "back")
    assert program.painting_order(0) == [wall, a, c, b]
    mv.reorder(faded, "back")
    assert program.painting_order(0) == [wall, c, b, a]
    mv.reorder(a, below=b)
    assert program.painting_order(0) == [wall, a, c, b]
    with pytest.raises(mv.MotionVecError, match="one picture"):
        mv.reorder(b, below=a)


def played(program):
    found = []
    for frame in range(program.frame_count):
        wall, ball = program.painting_order(frame)
        assert wall.group is ball.group
        found.append(round(ball.x.at(frame), 6))
    return found


def markers(program):
    return sorted((int(m.frame), int(m.duration), m.name[-1]) for m in program.markers)


def test_stretching_a_shot_pushes_the_later_ones_along():
    program = film()
    mv.effects.Stretch(2).apply(program.select("shot 2"))
    assert played(program) == [*range(10), *np.arange(10, 19.1, 0.5), 19, *range(20, 30)]
    assert markers(program) == [(0, 10, "1"), (10, 20, "2"), (30, 10, "3")]
    mv.effects.Stretch(0.5).apply(program.shots[1])
    assert (program.frame_count, played(program)[20]) == (30, 20)


def test_a_shot_is_retimed_reversed_and_looped_within_its_own_frames():
    program = film()
    mv.retime(program.shots[1], (13, 19), (10, 13))
    assert played(program)[:16] == [*range(10), 13, 15, 17, 19, 20, 21]
    program = film()
    mv.effects.Reverse().apply(program.shots[1])
    mv.effects.Loop(2).apply(program.shots[0])
    assert played(program) == [*range(10), *range(10), *range(19, 9, -1), *range(20, 30)]
    assert markers(program) == [(0, 20, "1"), (20, 10, "2"), (30, 10, "3")]


def test_retiming_the_only_object_of_a_shot_leaves_the_cuts_alone():
    program = film()
    mv.retime(program.objects[0], (0, 9), (0, 18))
    assert played(program)[8:12] == [4, 4.5, 10, 11]


def test_shots_are_arranged_and_deleted_with_their_frames():
    program = film()
    mv.effects.ArrangeShots("3, shot 1, 2").apply(program)
    assert played(program) == [*range(20, 30), *range(20)]
    assert (program.background, [len(obj.x) for obj in program.objects]) == (BLUE, [2, 2, 2])
    mv.delete(program.select("shot 1"))
    assert played(program) == [*range(20, 30), *range(10, 20)]
    assert (markers(program), len(program.nodes)) == ([(0, 10, "3"), (10, 10, "2")], 6)
    with pytest.raises(mv.MotionVecError, match=r"not a shot. Choose from: shot 3, shot 2"):
        mv.arrange_shots(program.objects)


def test_two_shots_can_change_places_by_delays():
    program = film()
    first, _, last = program.select(role="shot")
    mv.delay(first, 20)
    mv.delay(last, -20)
    assert played(program) == [*range(20, 30), *range(10, 20), *range(10)]
    assert markers(program) == [(0, 10, "3"), (10, 10, "2"), (20, 10, "1")]


def test_motion_on_a_whole_film_leaves_its_backdrops_still():
    program = film()
    mv.effects.Wobble().apply(program)
    assert not any(node.tracks() for node in (*program.shots, *program.backdrops))


def test_the_background_of_one_shot_or_of_all():
    program = film()
    mv.change_background(program.shots[1], YELLOW)
    assert [wall.color for wall in program.backdrops] == [RED, YELLOW, BLUE]
    mv.change_background(program, GREEN)
    assert [wall.color for wall in program.backdrops] == [GREEN] * 3
    mv.change_background(program, None)
    assert (program.backdrops, program.background) == ([], None)


def test_a_path_selects_within_a_group():
    program = film()
    assert program.select("shot 2/red") == [program.objects[1]]
    assert program.select("shot") == program.shots


def spinner():
    program = stage(
        obj := thing(box(), anchor=(40, 0), x=99, y=99, rotation=[(0, 0), (12, 360)]), frames=12
    )
    program.loops = True
    return program, obj


def test_a_loop_keeps_its_pace_through_the_seam():
    program, obj = spinner()
    assert [span.frames for span in obj.cycles()] == [(0, 11)]
    mv.effects.Stretch(2).apply(program)
    assert (program.frame_count, obj.rotation) == (24, Track([(0, 0), (24, 360)]))
    mv.effects.Reverse().apply(program)
    assert obj.rotation == Track([(0, 345), (24, -15)])
    mv.effects.Pulse(frequency=1.4).apply(obj)
    assert obj.scales()[[1, 23], 0] == pytest.approx([obj.scales(1)[0, 0]] * 2)


def test_what_shows_at_a_loops_start_but_not_at_its_end_enters_there():
    _, obj = spinner()
    mv.delete(obj, (6, 11))
    assert [event.frame for event in obj.entries()] == [0]
