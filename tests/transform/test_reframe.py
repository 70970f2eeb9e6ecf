"""Fitting a program to a frame of another shape."""

import numpy as np
import pytest

import motionvec_engine as mv
from motionvec_engine.program import (
    Bitmap,
    Drawing,
    Group,
    LinearGradient,
    Mask,
    Rectangle,
    Shape,
    Track,
)
from motionvec_engine.render import Renderer
from tests.support.programs import BLUE, EASE, GREEN, RED, box, disc, drawn, thing
from tests.support.trees import random_tree
from tests.transform.scenes import BOUNCES, bouncing, film, key_count, stage

TALL, WIDE = (180, 480), (640, 180)


def assert_inside(obj, frames=None, margin=0.06):
    size, bounds = np.array(obj.program.size), obj.bounds(frames)
    assert (bounds[:, :2] > size * margin - 0.01).all()
    assert (bounds[:, 2:] < size * (1 - margin) + 0.01).all()


@pytest.mark.parametrize("size", [TALL, WIDE, (240, 240)])
def test_a_title_stays_whole_centred_and_in_proportion(size):
    letters = [thing(box(40, 50), x=60 + 50 * n, y=120) for n in range(5)]
    program = stage(*letters)
    mv.reframe(program, size)
    assert program.size == size
    for letter in letters:
        assert_inside(letter)
    assert letters[2].positions(0)[0] == pytest.approx(np.divide(size, 2))
    width, height = letters[0].sizes(0)[0]
    gaps = np.diff([letter.positions(0)[0] for letter in letters], axis=0)
    assert (height / width, *gaps.mean(axis=0) / width) == pytest.approx((1.25, 1.25, 0))


def test_a_frame_of_the_same_shape_is_only_scaled():
    program = bouncing()
    was = [obj.bounds() for obj in program.objects]
    mv.reframe(program, "640x480")
    assert np.array([obj.bounds() for obj in program.objects]) == pytest.approx(np.multiply(was, 2))


@pytest.mark.parametrize(("size", "start"), [(TALL, (160, -20)), (WIDE, (340, 120))])
def test_what_came_in_by_an_edge_comes_by_the_new_one_with_the_same_keys(size, start):
    x, y = ([(5, old, EASE), (25, end)] for old, end in zip(start, (160, 120), strict=True))
    program = stage(obj := thing(disc(20), x=x, y=y))
    entries, keys = obj.entries(), key_count(obj)
    mv.reframe(program, size)
    assert (obj.entries(), key_count(obj)) == (entries, keys)
    assert obj.positions(30)[0] == pytest.approx(np.divide(size, 2))


@pytest.mark.parametrize("size", [TALL, WIDE])
def test_a_row_that_came_in_as_one_still_does(size):
    row = [thing(box(20, 30), x=[(0, 340 + 25 * n), (20, 110 + 25 * n)], y=120) for n in range(5)]
    mv.reframe(stage(*row), size)
    gaps = np.diff([obj.positions()[:, 0] for obj in row], axis=0)
    assert np.ptp(gaps) < 0.01 and not row[0].on_screen()[0]


def test_what_played_by_an_edge_is_still_seen_there():
    ball = thing(disc(6), x=[(0, -10), (5, 12), (25, 20), (40, 160)], y=[(0, 40), (40, 80)])
    program = stage(thing(box(200, 40), x=160, y=120), ball)
    mv.reframe(program, TALL)
    assert (ball.bounds((5, 25))[:, 0] > 0).all()


@pytest.mark.parametrize("size", [TALL, WIDE])
def test_falling_things_fall_through_the_whole_new_frame_and_stay_round(size):
    flakes = [thing(disc(5), x=20 + 40 * n, y=[(n, -5), (n + 40, 245)]) for n in range(8)]
    program = stage(thing(box(100, 30), x=160, y=120), *flakes)
    mv.reframe(program, size)
    assert program.select(motion="down") == flakes
    for n, flake in enumerate(flakes):
        assert np.flatnonzero(flake.on_screen())[[0, -1]].tolist() == [n + 1, n + 39]
        assert (np.ptp(flake.sizes(20)), len(flake.y)) == pytest.approx((0, 2))
    assert np.ptp([flake.positions(0)[0, 0] for flake in flakes]) > 0.8 * size[0]


@pytest.mark.parametrize("size", [TALL, WIDE])
def test_a_floor_reaches_the_new_edges_and_the_ball_still_meets_it(size):
    ball = bouncing().objects[1]
    program = stage(floor := thing(box(320, 40, BLUE), x=160, y=220))
    ball = program.add(thing(disc(), x=list(ball.x.keys), y=list(ball.y.keys)))
    mv.reframe(program, size)
    left, top, right, bottom = floor.bounds(0)[0]
    assert (left, right, bottom) == pytest.approx((0, *size), abs=1e-4)
    assert ball.bounds()[BOUNCES, 3] == pytest.approx([top] * 4)
    assert_inside(ball)


def test_a_wipe_covers_the_new_frame_when_it_covered_the_old():
    wipe = thing(box(320, 240, GREEN), x=[(10, -160), (20, 160), (30, 480)], y=120)
    program = stage(thing(disc(), x=160, y=120), wipe)
    mv.reframe(program, WIDE)
    assert wipe.bounds(20)[0] == pytest.approx([0, 0, *WIDE], abs=1e-4)
    assert not wipe.on_screen()[[10, 30]].any()


def test_two_things_side_by_side_are_stacked_unless_that_is_declined():
    program = stage(thing(disc(55), x=70, y=120), thing(box(110, 110), x=250, y=120))
    kept = program.copy()
    mv.reframe(program, TALL)
    mv.reframe(kept, TALL, rearrange=False)
    (first, second), (left, right) = program.objects, kept.objects
    assert first.bounds(0)[0, 3] < second.bounds(0)[0, 1]
    assert left.bounds(0)[0, 2] < right.bounds(0)[0, 0]
    assert first.sizes(0)[0, 0] > 1.5 * left.sizes(0)[0, 0]


def test_things_far_apart_that_share_a_group_are_arranged_apart():
    both = Group(y=Track([(0, 0), (71, 40)]))
    first, second = (thing(disc(40), x=x, y=100, group=both) for x in (50, 270))
    mv.reframe(stage(first, second), TALL)
    assert (first.bounds()[:, 3] < second.bounds()[:, 1]).all()


def test_scraps_stay_on_what_they_touch_up():
    flakes = [thing(disc(9, BLUE), x=20 + 40 * n, y=[(n, -9), (n + 40, 249)]) for n in range(8)]
    title = thing(box(200, 60, RED), x=160, y=120)
    brief = [(0, False), (18, True), (21, False)]
    on_title = thing(box(6, 6, RED), x=100, y=[(18, 96), (20, 110)], visible=brief)
    on_flake = thing(box(4, 4, BLUE), x=20, y=[(0, -4), (40, 254)], visible=brief)
    mv.reframe(stage(title, *flakes, on_title, on_flake), TALL)
    for scrap, host in (on_title, title), (on_flake, flakes[0]):
        own, under = scrap.bounds((18, 20)), host.bounds((18, 20))
        assert (own[:, :2] > under[:, :2]).all() and (own[:, 2:] < under[:, 2:]).all()


def test_a_patch_goes_blot_by_blot_with_what_it_mends():
    left, right = thing(disc(55), x=70, y=120), thing(box(110, 110), x=250, y=120)
    blots = Drawing(tuple(Shape(Rectangle(x - 5, 115, 10, 10), GREEN) for x in (70, 250)))
    program = stage(left, right, thing(blots, role="patch"))
    mv.reframe(program, TALL)
    picture = Renderer(program).frame(0)
    assert left.bounds(0)[0, 3] < right.bounds(0)[0, 1]
    for x, y in (obj.positions(0)[0].astype(int) for obj in (left, right)):
        assert tuple(picture[y, x, :3]) == GREEN.rgb


def test_a_figure_that_the_frame_cuts_stays_on_that_edge():
    program = stage(bust := thing(disc(60), x=160, y=220))
    mv.reframe(program, TALL)
    assert bust.bounds(0)[0, 3] - TALL[1] == pytest.approx(bust.sizes(0)[0, 1] / 3)


NOISE = np.random.default_rng(0).integers(0, 255, (24, 32, 3), np.uint8)
RAMP = drawn(Rectangle(0, 0, 320, 240), LinearGradient((0, 0), (0, 240), ((0, RED), (1, BLUE))))


@pytest.mark.parametrize("background", [Bitmap.from_pixels(NOISE, size=(320, 240)), RAMP])
def test_a_picture_is_cropped_and_a_gradient_stretched_to_fill_the_frame(background):
    program = stage(thing(disc(), x=160, y=120))
    program.background = background
    mv.reframe(program, TALL)
    assert (Renderer(program).frame(0)[..., 3] == 255).all()
    x, y = program.backdrops[0].scales(0)[0]
    assert (x == pytest.approx(y)) == isinstance(background, Bitmap)


def test_each_shot_is_framed_by_itself():
    program = film()
    mv.adjust_global_motion(program.objects[0], mv.Affine.translate(290, 0))
    mv.adjust_global_motion(program.objects[1:], mv.Affine.translate(20, 0))
    mv.effects.Reframe((180, 480)).apply(program)
    for index, ball in enumerate(program.objects):
        assert_inside(ball, (10 * index, 10 * index + 9))
        assert (
            Renderer(program).frame(10 * index)[[0, -1], [0, -1], :3]
            == program.backdrops[index].color.rgb
        ).all()


def test_a_composition_is_no_longer_cut_to_the_old_frame_and_a_matte_goes_along():
    comp = Group(masks=(Mask(Track.constant(Rectangle(0, 0, 320, 240))),))
    program = stage(obj := thing(box(100, 100), x=160, y=120, group=comp))
    mv.add_mask(obj, (140, 100, 180, 120))
    mv.reframe(program, TALL)
    width, height = obj.sizes(0)[0]
    assert (comp.masks, width / height) == ((), pytest.approx(2))


def test_a_world_under_a_camera_stays_in_one_piece_and_what_pops_in_is_named():
    camera = Group(role="camera", y=Track([(0, 0), (71, -400)]))
    near = thing(disc(), x=160, y=120, group=camera)
    far = thing(disc(), name="moon", x=100, y=400, group=camera, visible=[(0, False), (27, True)])
    tower = thing(
        box(300, 10),
        x=160,
        y=60,
        parent=Group(group=camera, y=Track([(0, 0), (71, 400)])),
        group=camera,
    )
    program = stage(near, far, tower)
    with pytest.warns(mv.MotionVecWarning, match="moon"):
        mv.reframe(program, TALL)
    assert np.ptp(far.positions() - near.positions(), axis=0) == pytest.approx([0, 0], abs=1e-4)


@pytest.mark.parametrize(("size", "pixels"), [("9:16", (240, 426)), ("1080 × 1920", (1080, 1920))])
def test_a_size_as_people_type_it(size, pixels):
    mv.effects.make("reframe", {"size": size}).apply(program := bouncing())
    assert program.size == pixels


@pytest.mark.parametrize(
    "size", ["tall", "0:1", "10.5x3", (0, 9), (9,), None, (np.nan, 9), "1x99999"]
)
def test_a_bad_size_is_refused_and_changes_nothing(size):
    with pytest.raises(mv.MotionVecError, match=r"1080x1920|past the limit"):
        mv.reframe(program := bouncing(), size)
    assert program.size == (320, 240)


@pytest.mark.filterwarnings("ignore::motionvec_engine.MotionVecWarning")
@pytest.mark.parametrize("seed", range(8))
def test_any_tree_can_be_reframed_and_keeps_its_links(seed):
    program = random_tree(seed)
    links = [(node, node.group, node.parent, node.matte) for node in program.nodes]
    mv.reframe(program, [TALL, WIDE][seed % 2])
    assert [(node, node.group, node.parent, node.matte) for node in program.nodes] == links
    assert all(np.isfinite(obj.bounds()).all() for obj in program.objects)
