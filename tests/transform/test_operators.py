import numpy as np
import pytest

import motionvec_engine as mv
from motionvec_engine.program import HOLD, LINEAR, Bitmap, Ellipse, Look, RadialGradient
from motionvec_engine.render import Renderer
from tests.support.programs import BLUE, EASE, GREEN, RED, box, disc, drawn, groups, thing
from tests.transform.scenes import bouncing, key_count, pixel, soft_disc, stage

WHITE = mv.Color(255, 255, 255)


def slider(frames=41):
    """An object whose x is the number of the frame."""
    obj = thing(disc(), x=[(0, 0), (40, 40)], y=50)
    stage(obj, frames=frames)
    return obj


def xs(obj):
    return obj.positions()[:, 0].round(6).tolist()


def test_a_longer_range_pushes_what_follows_and_the_clip_grows():
    obj = slider()
    mv.retime(obj, (10, 20), (10, 30))
    assert xs(obj) == [*range(10), *np.arange(10, 20, 0.5), *range(20, 41)]
    assert obj.x.frames == (0, 10, 30, 50)


def test_a_shorter_range_pulls_what_follows_and_the_clip_stays():
    obj = slider()
    mv.retime(obj, (10, 30), (10, 20))
    assert xs(obj) == [*range(10), *range(10, 30, 2), *range(30, 41), *[40] * 10]


def test_a_later_range_waits_and_a_sooner_one_hurries():
    late, soon = slider(), slider()
    mv.retime(late, (10, 20), (15, 25))
    mv.retime(soon, (10, 20), (5, 15))
    assert xs(late)[:18] == [*range(10), *[10] * 6, 11, 12]
    assert xs(soon)[:8] == [0, 2, 4, 6, 8, 10, 11, 12]


def test_retiming_objects_one_by_one_grows_the_clip_once():
    program = stage(*(thing(disc(), x=[(0, 0), (40, 40)]) for _ in range(3)), frames=41)
    for obj in program.objects:
        mv.retime(obj, (0, 30), (0, 60))
    assert program.frame_count == 71


def test_retiming_a_whole_program_keeps_its_still_ending():
    whole, part = bouncing(), bouncing()
    mv.retime(whole, (0, 10), (0, 30))
    mv.retime(part.objects[1], (0, 10), (0, 30))
    assert (whole.frame_count, part.frame_count) == (92, 81)


def test_an_eased_retime_of_a_straight_move_is_two_keys():
    obj, custom = slider(), slider()
    mv.retime(obj, (0, 40), (0, 20), ease="ease-in-out")
    mv.retime(custom, (0, 40), (0, 20), ease=lambda t: t * t)
    assert obj.x.keys == ((0, 0, EASE), (20, 40, LINEAR))
    assert xs(custom)[10] == 10


def test_eased_keys_and_blends_stay_sparse_through_time_effects():
    program = bouncing([Look(0, disc(12, RED), EASE), (60, disc(12, BLUE))])
    ball = program.objects[1]
    keys = key_count(ball)
    for effect in mv.effects.Stretch(2), mv.effects.Reverse():
        effect.apply(program)
    assert key_count(ball) == keys
    assert len(ball.appearance.keys) <= 3


def test_an_adjustment_of_some_frames_cuts_in_and_does_not_glide():
    obj = slider()
    mv.adjust_global_motion(obj, mv.Affine.translate(100, 0), (10, 20))
    assert obj.x.sample([9, 9.9, 10, 15.5, 20.9, 21]).tolist() == [9, 9, 110, 115.5, 120, 21]
    assert (len(obj.x), obj.y.is_constant) == (6, True)


def test_a_jump_stays_a_jump_under_a_wobble():
    obj = thing(disc(), x=[(0, 50, HOLD), (10, 250)], y=50)
    stage(obj)
    mv.effects.Wobble().apply(obj)
    assert obj.x.at(9.9) < 60 < 240 < obj.x.at(10)


def test_whole_turns_are_kept():
    obj = thing(box(), rotation=[(0, 0), (3, 900)])
    stage(obj, frames=4)
    mv.adjust_local_motion(obj, mv.Affine.rotate(10))
    assert obj.rotation.values == (10, 910)


def test_retiming_one_member_takes_it_out_of_its_moving_group():
    program = groups()
    [group], at = program.groups, np.arange(12)
    first, second, *_ = group.members
    was = first.matrices(at), second.matrices(at)
    mv.effects.Reverse().apply(first)
    assert (first.group, second.group) == (None, group)
    assert first.matrices(at) == pytest.approx(was[0][::-1], abs=1e-4)
    assert second.matrices(at) == pytest.approx(was[1])


def test_grouping_and_ungrouping_change_no_picture():
    program = groups()
    was = Renderer(program).frame(7).astype(int)
    mv.ungroup(program)
    assert program.groups == []
    assert mv.group(program.objects[:2], "pair").members == program.objects[:2]
    assert np.abs(Renderer(program).frame(7) - was).max() <= 1


@pytest.mark.parametrize(
    ("fit", "size"),
    [
        ("contain", [30, 30]),
        ("cover", [60, 60]),
        ("width", [60, 60]),
        ("height", [30, 30]),
        ("stretch", [60, 30]),
        ("none", [100, 100]),
    ],
)
def test_new_art_is_fitted_to_the_old_object(fit, size):
    obj = thing(box(60, 30), x=100, y=80)
    stage(obj)
    mv.change_appearance(obj, disc(50), fit=fit)
    assert obj.sizes(0)[0] == pytest.approx(size)
    assert obj.positions(0)[0] == pytest.approx([100, 80])


def test_art_is_not_distorted_by_a_scale_that_only_undoes_a_stretched_picture():
    egg = Bitmap(soft_disc(18).data, -10, -40, 20, 80)
    obj = thing(egg, x=100, y=100, scale_x=-2, scale_y=0.5)
    stage(obj)
    mv.change_appearance(obj, disc(5))
    assert obj.sizes(0)[0] == pytest.approx([36, 36], abs=0.2)
    assert np.linalg.det(obj.matrices([0]))[0] > 0


def test_art_for_some_frames_cuts_into_a_morph_and_leaves_the_rest():
    obj = thing([Look(0, disc(10, RED), EASE), (30, disc(30, BLUE))], x=100, y=100)
    stage(obj, frames=31)
    was = obj.sizes()
    mv.change_appearance(obj, box(fill=GREEN), (10, 19))
    assert [color == GREEN for color in obj.colors()] == [10 <= f <= 19 for f in range(31)]
    outside = np.r_[0:10, 20:31]
    assert obj.sizes()[outside] == pytest.approx(was[outside])


def test_a_group_is_replaced_as_one_picture_that_moves_as_it_did():
    program = stage(*(thing(box(20, 20), x=x) for x in (-30, 0, 30)))
    word = mv.group(program.objects)
    mv.animate(word, position={0: (100, 100), 10: (200, 100)})
    mv.change_appearance(word, box(40, 5, GREEN))
    [picture] = program.objects
    assert picture.bounds(10)[0] == pytest.approx([160, 95, 240, 105])


def test_recolouring_an_image_keeps_soft_edges_and_other_colours():
    obj = thing(soft_disc(20, RED, spot=WHITE))
    stage(obj)
    mv.change_appearance(obj, BLUE.hex)
    got, wanted = obj.appearance.at(0).pixels, soft_disc(20, BLUE, spot=WHITE).pixels
    assert np.abs(got.astype(int) - wanted).max() <= 3


def test_recolouring_leaves_no_fringe_between_two_colours():
    obj = thing(soft_disc(20, RED, spot=GREEN))
    stage(obj)
    mv.recolor(obj, "gold")
    wanted = soft_disc(20, mv.Color.parse("gold"), spot=GREEN).pixels
    assert np.abs(obj.appearance.at(0).pixels.astype(int) - wanted).max() <= 3


def test_recolouring_keeps_shading():
    shade = np.linspace(0.5, 1, 40)[:, None, None].clip(0, 0.8) / 0.8 * np.ones((40, 40, 1))
    stops = (0, RED), (0.8, RED), (1, mv.Color(110, 20, 20))
    image = thing(Bitmap.from_pixels((shade * RED.rgb).round().astype(np.uint8)))
    vector = thing(drawn(Ellipse(0, 0, 9, 9), RadialGradient((0, 0), 9, stops)))
    mv.recolor(stage(image, vector), BLUE)
    assert np.abs(image.appearance.at(0).pixels[..., :3] - shade * BLUE.rgb).max() <= 3
    got = [color for _, color in vector.appearance.at(0).shapes[0].fill.stops]
    assert got == [BLUE, BLUE, mv.Color(20, 35, 110)]


def test_swapping_colours_is_simultaneous_and_reaches_colour_keys_and_the_background():
    fading = thing([Look(0, disc(12, RED), LINEAR), (10, disc(12, GREEN))])
    program = stage(fading, thing(soft_disc(12, BLUE)))
    mv.swap_colors(program, {"red": BLUE, "blue": RED, "white": "black"})
    assert [fading.colors(f)[0] for f in (0, 5, 10)] == [BLUE, mv.Color(35, 115, 145), GREEN]
    assert (program.objects[1].color, program.background) == (RED, mv.Color(0, 0, 0))
    with pytest.raises(mv.MotionVecError, match=r"'purple'. Choose from: #"):
        mv.swap_colors(program, {"purple": "red"})


def test_a_list_of_colours_goes_by_area():
    program = stage(thing(disc(5, RED)), thing(disc(30, GREEN)), thing(disc(5, RED)))
    mv.effects.PaletteSwap("#112233, #ffcc00").apply(program)
    assert [obj.color.hex for obj in program.objects] == ["#ffcc00", "#112233", "#ffcc00"]


def test_create_duplicate_and_delete():
    program = bouncing()
    dot = mv.create(program, "green", (50, 60), size=10, frames=(5, 9))
    twin = mv.duplicate(dot, (20, 0), delay=3)
    assert (dot.name, twin.name) == ("green circle", "green circle 2")
    assert twin.bounds(8)[0] == pytest.approx([65, 55, 75, 65])
    assert np.flatnonzero(twin.on_screen()).tolist() == [8, 9, 10, 11, 12]
    mv.delete(dot)
    mv.delete(twin, (10, 71))
    assert dot not in program.objects
    assert np.flatnonzero(twin.on_screen()).tolist() == [8, 9]


def test_a_duplicated_group_is_independent():
    program = groups()
    [group] = program.groups
    twin, was = mv.duplicate(group), group.positions()
    mv.adjust_global_motion(twin, mv.Affine.translate(10, 0))
    assert len(twin.members) == len(group.members)
    assert group.positions() == pytest.approx(was)
    assert twin.positions() == pytest.approx(was + np.array([10, 0]))


@pytest.mark.parametrize("keep_place", [False, True])
def test_copied_motion_is_as_sparse_and_keeps_the_targets_size(keep_place):
    program = bouncing()
    ball, crate = program.objects[1], program.add(thing(box(10, 10), x=100, y=30, scale_x=3))
    mv.copy_motion(ball, crate, keep_place=keep_place)
    assert crate.positions() == pytest.approx(ball.positions() + np.array([60, -10]) * keep_place)
    assert crate.sizes(30)[0] == pytest.approx([30, 10])
    assert key_count(crate) == key_count(ball)


def test_set_motion_and_animate():
    obj = slider()
    mv.set_motion(obj, lambda t: mv.Affine.translate(100 + 10 * t, 70), (10, 20))
    assert obj.positions()[[9, 15, 21]].tolist() == [[9, 50], [105, 70], [21, 50]]
    mv.animate(obj, scale={0: 0, 10: (2, 1)}, opacity=0.5, ease="ease-in-out")
    assert obj.scale_x.keys == ((0, 0, EASE), (10, 2, LINEAR))
    assert obj.opacity.at(3) == 0.5


@pytest.mark.parametrize("depths", [(0, 0, 0, 0), (1, 2, 3, 4)])
@pytest.mark.parametrize(
    ("moved", "place", "order"),
    [
        ("a", {"to": "front"}, "bcda"),
        ("cd", {"to": "back"}, "cdab"),
        ("a", {"above": "b"}, "bacd"),
        ("d", {"below": "c"}, "abdc"),
        ("ad", {"above": "b"}, "badc"),
    ],
)
def test_reorder(depths, moved, place, order):
    named = {n: thing(disc(), name=n, depth=d) for n, d in zip("abcd", depths, strict=True)}
    program = stage(*named.values())
    place = {key: named.get(value, value) for key, value in place.items()}
    mv.reorder([named[name] for name in moved], frames=(5, 9), **place)
    stacks = ["".join(obj.name for obj in program.stack(frame)) for frame in (4, 5, 9, 10)]
    assert stacks == ["abcd", order, order, "abcd"]


def test_change_background():
    program = stage()
    mv.change_background(program, Bitmap.from_pixels(np.full((4, 9, 3), GREEN.rgb, np.uint8)))
    assert pixel(program, 0, 3, 236) == pixel(program, 0, 316, 3) == GREEN
    mv.change_background(program, "#010203")
    assert program.background == mv.Color(1, 2, 3)
    mv.change_background(program, None)
    assert program.background is None
