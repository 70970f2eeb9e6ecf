import numpy as np
import pytest

import motionvec_engine as mv
from motionvec_engine.program import (
    CHANNELS,
    HOLD,
    Bitmap,
    Color,
    Drawing,
    Easing,
    Ellipse,
    MotionVecError,
    Shape,
    Steps,
    Track,
)
from motionvec_engine.program.easing import NAMED_EASINGS
from motionvec_engine.vectorize.keyframes import fit_keys
from motionvec_engine.vectorize.keyframes.channel import Signal, Timing, fit_channel
from motionvec_engine.vectorize.keyframes.fit import fit_objects
from tests.vectorize.keyframes.motions import (
    box,
    designed_clip,
    distances,
    key_count,
    random_program,
    stage,
    thing,
    tracked,
)

IN_OUT = NAMED_EASINGS["ease-in-out"]
TIMES = np.linspace(0, 1, 41)
# Rotation is bounded to first order.
BOUND = 0.502


def refit(obj, noise=0.05, frames=60, tolerance=0.5):
    dense = tracked(stage(obj, frames=frames), noise)
    fitted = dense.copy()
    fit_keys(fitted, tolerance)
    assert distances(dense, fitted).max() <= BOUND * tolerance / 0.5
    return fitted.objects[0]


def changing(obj):
    return {name for name in (*CHANNELS, "opacity") if not getattr(obj, name).is_constant}


@pytest.mark.parametrize("name", ["linear", "ease", "ease-in", "ease-out", "ease-in-out"])
def test_a_move_with_a_named_easing_comes_back_as_it_was_made(name):
    easing = NAMED_EASINGS[name]
    obj = refit(box(x=[(10, 200, easing), (40, 700)], y=[(10, 300, easing), (40, 340)]))
    assert changing(obj) == {"x", "y"}
    assert obj.x.frames == obj.y.frames == (10, 40)
    assert obj.x.values == pytest.approx((200, 700), abs=0.05)
    for track in obj.x, obj.y:
        found = track.easings[0]
        assert (found.x1, found.y1, found.x2, found.y2) == pytest.approx(
            (easing.x1, easing.y1, easing.x2, easing.y2)
        )


@pytest.mark.parametrize(
    "handles",
    [(0.7, 0, 0.2, 1), (0.16, 0.8, 0.3, 1), (0.34, 1.56, 0.64, 1), (0.68, -0.55, 0.27, 1.55)],
)
def test_any_other_easing_comes_back_as_two_keys(handles):
    obj = refit(box(x=[(10, 400, Easing(*handles)), (40, 900)]))
    assert obj.x.frames == (10, 40)
    assert obj.x.easings[0](TIMES) == pytest.approx(Easing(*handles)(TIMES), abs=0.002)


def test_a_bounce_keeps_its_corners():
    fall, rise = Easing(1 / 3, 0, 2 / 3, 1 / 3), Easing(1 / 3, 2 / 3, 2 / 3, 1)
    keys = [(0, 100, fall), (20, 800, rise), (32, 550, fall), (44, 800, rise), (50, 740, fall)]
    original = box(y=[*keys, (56, 800)])
    obj = refit(original)
    assert obj.y.frames == original.y.frames
    between = np.arange(0, 59, 0.25)
    assert obj.y.sample(between) == pytest.approx(original.y.sample(between), abs=0.2)


def test_a_rest_is_exactly_still_at_the_mean():
    keys = [(0, 200, IN_OUT), (15, 230), (40, 230, IN_OUT), (55, 260)]
    dense = tracked(stage(box(x=keys)), 0.08)
    rest = np.arange(15, 41)
    mean = dense.objects[0].x.sample(rest).mean()
    fit_keys(dense)
    values = dense.objects[0].x.sample(np.arange(15, 40, 0.5))
    assert np.ptp(values) == 0
    assert values[0] == pytest.approx(mean, abs=0.005)


def test_a_still_object_has_no_keys_and_plain_values():
    obj = refit(box(), noise=0.08)
    assert changing(obj) == set()
    assert (obj.rotation.at(0), obj.skew.at(0), obj.scale_x.at(0), obj.opacity.at(0)) == (
        0,
        0,
        1,
        1,
    )


def test_a_jump_does_not_streak_at_half_frames():
    wraps = [(0, 300), (29, 590, HOLD), (30, 100), (59, 390)]
    assert refit(box(x=wraps)).x.at(29.5) == pytest.approx(590, abs=0.2)
    flashes = [(0, 300, HOLD), (20, 900, HOLD), (21, 300)]
    halves = refit(box(x=flashes)).x.sample([19.5, 20.5, 21.5])
    assert halves == pytest.approx([300, 900, 300], abs=0.2)


def test_repeated_and_skipped_frames_still_match():
    time = np.cumsum(np.resize([1, 1, 1, 0, 2, 1, 1, 1, 1, 1, 0, 1, 1, 1, 1, 1], 60))
    obj = refit(box(x=Track.from_arrays(range(60), 100 + 12.0 * time)))
    assert len(obj.x) <= 22


def test_hidden_frames_cost_no_keys():
    hidden = Steps([(0, True), (20, False), (35, True)])
    assert refit(box(x=[(0, 100), (59, 900)], visible=hidden)).x.frames == (0, 59)
    moved = refit(box(x=[(0, 100), (19, 300), (35, 900)], visible=hidden))
    assert 299.8 < moved.x.at(19.5) < 307, "no faster than before, toward where it returns"


@pytest.mark.parametrize("pivot", [(-140, 0), (60, 0), (0, -400)])
def test_a_lever_turns_about_its_pivot(pivot):
    swing = [(5, -20, IN_OUT), (30, 35, IN_OUT), (55, 0)]
    obj = refit(box(300, 16, rotation=swing, anchor=pivot), noise=0.04)
    assert obj.anchor == pytest.approx(pivot, abs=0.3)
    assert changing(obj) == {"rotation"}
    assert obj.rotation.frames == (5, 30, 55)


def test_the_pivot_is_found_while_it_travels():
    swing = [(0, -40, IN_OUT), (20, 40, IN_OUT), (40, -40, IN_OUT), (59, 40)]
    obj = refit(box(200, 16, rotation=swing, anchor=(-90, 0), x=[(0, 300), (59, 900)]))
    assert obj.anchor == pytest.approx((-90, 0), abs=0.5)
    assert (len(obj.x), len(obj.y), len(obj.rotation)) == (2, 1, 4)


def test_a_bar_grows_from_its_foot():
    obj = refit(box(40, 200, scale_y=[(5, 0, IN_OUT), (35, 1)], anchor=(0, 100)))
    assert obj.anchor == pytest.approx((0, 100), abs=0.3)
    assert changing(obj) == {"scale_y"}


def test_a_slide_with_growth_keeps_the_centre_and_one_scale():
    grow = [(10, 1, IN_OUT), (40, 1.5)]
    obj = refit(box(x=[(10, 200, IN_OUT), (40, 900)], scale_x=grow, scale_y=grow))
    assert obj.anchor == pytest.approx((0, 0))
    assert obj.scale_x == obj.scale_y
    assert obj.scale_x.frames == (10, 40)


def test_whole_turns_are_kept():
    obj = refit(box(rotation=[(0, 0), (59, 1080)]))
    assert obj.rotation.values == pytest.approx((0, 1080), abs=0.1)


def painted_disc(spot):
    y, x = np.mgrid[-24:24, -24:24] + 0.5
    pixels = np.full((48, 48, 4), 200, np.uint8)
    pixels[..., 3] = np.clip(20.5 - np.hypot(x, y), 0, 1) * 255
    if spot:
        pixels[22:26, 32:36, :3] = 90
    return Bitmap.from_pixels(pixels, 10, 10)


@pytest.mark.parametrize(
    ("appearance", "spins"),
    [
        (Drawing((Shape(Ellipse(34, 34, 20, 20), Color(0, 0, 0)),)), False),
        (Drawing((Shape(Ellipse(34, 34, 20, 18), Color(0, 0, 0)),)), True),
        (painted_disc(spot=False), False),
        (painted_disc(spot=True), True),
    ],
)
def test_only_a_disc_whose_turning_shows_may_spin(appearance, spins):
    turning = [(0, 0), (59, 300)]
    program = tracked(
        stage(thing(appearance, anchor=(34, 34), rotation=turning, x=[(0, 99), (59, 700)]))
    )
    fit_keys(program)
    assert changing(program.objects[0]) == ({"x", "rotation"} if spins else {"x"})
    assert program.objects[0].transform(59).apply((34, 34)) == pytest.approx((700, 500), abs=0.1)


def test_a_fade_runs_from_clear_to_opaque():
    obj = refit(box(opacity=[(10, 0), (30, 1)]))
    assert obj.opacity.keys == Track([(10, 0), (30, 1)]).keys


def test_a_guessed_pose_outside_the_picture_adds_no_keys():
    dense = tracked(stage(box(200, 60, x=[(0, -90), (59, 500)])), 0.02)
    obj, clock = dense.objects[0], np.arange(60)
    matrices = obj.matrices(clock)
    # With only its right end in view, a tracker can trade width against position.
    error = np.array([0.012, -0.01, 0.006])
    matrices[:3, 0, 0] += error
    matrices[:3, 0, 2] -= error * 100
    obj.set_local_matrices(clock, matrices)
    fit_keys(dense)
    assert changing(obj) == {"x"}
    assert obj.x.frames == (0, 59)


@pytest.mark.parametrize("noise", [0, 0.03, 0.1])
def test_random_motion_needs_no_more_keys_than_it_was_made_with(noise):
    truth = random_program(seed=7, objects=18, frames=200)
    dense = tracked(truth, noise)
    fitted = dense.copy()
    fit_keys(fitted)
    assert distances(dense, fitted).max() <= BOUND
    assert key_count(fitted) <= 1.1 * key_count(truth)
    assert distances(truth, fitted).mean() <= max(0.02, distances(truth, dense).mean() / 2)


@pytest.mark.parametrize("seed", range(12))
def test_the_bound_holds_for_any_motion(seed):
    rng = np.random.default_rng(seed)
    frames = int(rng.choice([1, 2, 3, 5, 40, 90]))

    def wander(start, step):
        steps = rng.normal(0, step * rng.choice([0, 0.03, 1]), frames) * (rng.random(frames) < 0.7)
        return Track.from_arrays(range(frames), start + np.cumsum(steps))

    obj = box(
        x=wander(900, 9), y=wander(500, 9), rotation=wander(0, 9), skew=wander(0, 1),
        scale_x=wander(0.5, 0.1), scale_y=wander(1, 0.05), opacity=wander(0.65, 0.01),
        visible=Steps.per_frame([True, *(rng.random(frames) < 0.9)]),
    )  # fmt: skip
    tolerance = rng.choice([0.1, 0.5, 2])
    fitted = refit(obj, noise=0, frames=frames, tolerance=tolerance)
    shown = np.flatnonzero(obj.visible.sample(range(frames)))
    apart = fitted.opacity.sample(shown) - obj.opacity.sample(shown)
    assert np.abs(apart).max() <= 0.0401 * tolerance


def test_a_wider_tolerance_gives_fewer_keys():
    def wobble():
        return box(x=Track.from_arrays(range(60), 300 + 5 * np.arange(60) + np.sin(np.arange(60))))

    assert len(refit(wobble(), tolerance=3).x) == 2 < len(refit(wobble()).x)


@pytest.mark.parametrize("tolerance", [0, -1, float("nan")])
def test_a_bad_tolerance_is_refused(tolerance):
    with pytest.raises(MotionVecError, match="positive number of pixels"):
        fit_keys(stage(box()), tolerance)


@pytest.mark.parametrize("axes", [("scale_x",), ("scale_y",), ("scale_x", "scale_y")])
def test_growth_from_nothing_gets_no_false_turn(axes):
    obj = refit(
        box(rotation=30, **dict.fromkeys(axes, Track([(10, 0, IN_OUT), (40, 1)]))), noise=0.04
    )
    assert changing(obj) == set(axes)
    assert obj.rotation.at(0) == pytest.approx(30, abs=0.1)
    assert getattr(obj, axes[0]).frames == (10, 40)


def test_a_card_that_flips_passes_through_zero():
    obj = refit(box(scale_x=[(10, 1, IN_OUT), (40, -1)]), noise=0.04)
    assert changing(obj) == {"scale_x"}
    assert obj.scale_x.values == pytest.approx((1, -1), abs=0.002)


def test_a_designed_clip_comes_back_from_h264_with_about_its_keys(tmp_path):
    scene, truth = designed_clip()
    program = mv.vectorize(scene.save(tmp_path / "designed.mp4"))
    assert len(program.objects) == 4
    assert key_count(truth) * 0.8 <= key_count(program) <= key_count(truth) * 1.5


def test_keys_are_round_numbers_where_the_tolerance_allows():
    frames = np.arange(40.0)
    true = Track([(0, 10.0, Easing(0.3, 0.1, 0.4, 0.9)), (39, 210.0)]).sample(frames)
    values = true + np.random.default_rng(0).normal(0, 0.04, len(frames))
    signal = Signal(frames, values, np.full(len(frames), 2.0), values - 0.5, values + 0.5)
    track = fit_channel(signal, Timing())[0]
    ease = track.easings[0]
    assert [round(value, 1) for value in track.values] == list(track.values)
    assert all(round(n, 3) == n for n in (ease.x1, ease.y1, ease.x2, ease.y2))
    assert np.abs(track.sample(frames) - true).max() < 0.2


@pytest.mark.parametrize("seed", range(6))
def test_a_wandering_object_has_one_list_of_keys_for_both_axes(seed):
    steps = np.random.default_rng(seed).uniform(-9, 9, (2, 14)).cumsum(axis=1)
    x, y = (Track(enumerate(100 + values)) for values in steps)
    dense = tracked(stage(box(x=x, y=y), frames=14), 0.05)
    (obj,) = (fitted := dense.copy()).objects
    fit_objects(fitted, [obj], 0.5)
    assert (obj.x.frames, obj.x.easings) == (obj.y.frames, obj.y.easings)
    assert distances(fitted, dense).max() < BOUND
