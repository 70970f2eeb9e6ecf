import numpy as np
import pytest

import motionvec_engine as mv
from tests.support.programs import BLUE, YELLOW, box, disc, thing
from tests.transform.scenes import (
    BOUNCES,
    FLOOR,
    bouncing,
    ink,
    key_count,
    roughened,
    soft_disc,
    stage,
)


def forms(program):
    """The clean program, then as tracked, then as tracked from a recording that repeats frames."""
    return [(program, 1), (roughened(program), 1), (roughened(program, 3), 3)]


def swinging(reach, period, start=0):
    phase = np.maximum(np.arange(72) - start, 0) * 2 * np.pi / period
    return list(enumerate(160 + reach * np.sin(phase)))


@pytest.mark.parametrize("art", [disc(), soft_disc()], ids=["vector", "image"])
def test_bounces_are_collisions_with_a_point_on_each_object(art):
    for program, repeat in forms(bouncing(art)):
        floor, ball = program.objects
        hits = mv.event_query(ball, "collision")
        assert [hit.frame for hit in hits] == [frame * repeat for frame in BOUNCES]
        for hit, mirrored in zip(hits, floor.collisions(), strict=True):
            below = ball.positions(hit.frame)[0][0], FLOOR
            assert (hit.other, mirrored.other, hit.inside) == (floor, ball, False)
            assert hit.point == pytest.approx(below, abs=1.5)
            assert hit.other_point == mirrored.point == pytest.approx(below, abs=1.5)
        assert [hit.frame for hit in ball.collisions((20 * repeat, 50 * repeat))] == [
            32 * repeat,
            48 * repeat,
        ]
        assert [turn.frame for turn in ball.turns()] == [frame * repeat for frame in BOUNCES[:-1]]


def test_a_bounce_inside_a_ring_of_another_object():
    ball = thing(disc(10), x=[(0, 160), (10, 230), (30, 90), (40, 160)], y=120)
    for program, repeat in forms(stage(thing(disc(80, YELLOW), x=160, y=120), ball)):
        hits = program.objects[1].collisions()
        assert [(hit.frame, hit.inside) for hit in hits] == [
            (10 * repeat, True),
            (30 * repeat, True),
        ]


def test_a_fast_bounce_between_two_frames():
    ball = thing(disc(8), x=[(0, 30), (10.4, 192), (21, 30)], y=120)
    stage(thing(box(20, 200), x=210, y=120), ball)
    assert [hit.frame for hit in ball.collisions()] == [10]


@pytest.mark.parametrize(
    ("x", "y"),
    [
        ([(0, 20), (40, 300)], 120),  # passes in front
        ([(0, 20), (40, 300)], 88),  # grazes
        ([(0, 145), (10, 175), (20, 145)], 88),  # rolls to and fro on top
        ([(0, 20), (10, 100), (20, 20)], 120),  # turns back short of it
        ([(0, 128), (10, 128), (20, 20)], 120),  # leaves from rest
    ],
)
def test_touching_or_turning_alone_is_no_collision(x, y):
    for program, _ in forms(
        stage(thing(box(40, 40), x=160, y=120), thing(disc(), x=swinging(80, 18), y=50))
    ):
        assert program.objects[1].collisions() == []


def test_a_group_collides_with_others_but_not_with_itself():
    program = bouncing()
    floor, ball = program.objects
    pair = mv.group([ball, mv.duplicate(ball, (0, -24))])
    assert [(hit.frame, hit.object, hit.other) for hit in pair.collisions()] == [
        (frame, ball, floor) for frame in BOUNCES
    ]


def test_holds_and_moves_survive_noise_and_ignore_slow_drift():
    obj = thing(disc(), x=[(10, 50), (20, 150), (40, 150), (50, 250)], y=50)
    drifter = thing(disc(), x=[(0, 50), (71, 65)], y=150)
    for program, _ in forms(stage(obj, drifter))[:2]:
        obj, drifter = program.objects
        assert [hold.frames for hold in mv.event_query(obj, "held")] == [
            (0, 10),
            (20, 40),
            (50, 71),
        ]
        assert [move.frames for move in obj.moves()] == [(10, 20), (40, 50)]
        assert [move.frames for move in drifter.moves()] == [(0, 71)]


def test_entries_and_exits():
    crossing = thing(disc(10), x=[(0, -55), (40, 345)], y=50)
    fading = thing(disc(), x=50, y=50, opacity=[(4, 0), (5, 1)], visible=[(0, True), (30, False)])
    stage(crossing, fading)
    assert [[e.frame for e in mv.event_query(o, "entry")] for o in (crossing, fading)] == [[5], [5]]
    assert [[e.frame for e in mv.event_query(o, "exit")] for o in (crossing, fading)] == [
        [38],
        [29],
    ]


def test_cycles():
    program = stage(
        thing(disc(), x=swinging(80, 18), y=50),
        thing(
            box(100, 8),
            x=160,
            y=120,
            rotation=[(f, 20 * (-1) ** (f // 20)) for f in range(0, 81, 20)],
        ),
        thing(disc(), x=swinging(80, 14, start=30), y=200),
        thing(disc(), x=[(10, 50), (20, 150), (30, 50)], y=50),
        thing(disc(), x=[(0, 50), (71, 250)], y=50),
        thing(disc(), x=50, y=50),
        thing(disc(), x=50, y=list(bouncing().objects[1].y.keys)),  # ever lower and quicker
    )
    wanted = [[18] * 4, [40], [14] * 3, [], [], [], []]
    for form, repeat in forms(program):
        for obj, periods in zip(form.objects, wanted, strict=True):
            lengths = [cycle.length / repeat for cycle in mv.event_query(obj, "cycle")]
            assert lengths == pytest.approx(periods, abs=0.7)


def test_the_spin_that_tracking_gives_a_round_object_hides_no_cycle():
    spin = list(enumerate(np.random.default_rng(0).normal(0, 40, 72).cumsum()))
    ball = thing(soft_disc(30), x=swinging(20, 24), y=100, rotation=spin)
    stage(ball)
    assert [cycle.length for cycle in ball.cycles()] == [24] * 3


@pytest.mark.parametrize("scale", [0.5, 1.6])
@pytest.mark.parametrize("form", [0, 2], ids=["sparse", "recorded"])
def test_a_swap_keeps_each_contact_and_adds_no_jump(form, scale):
    program, repeat = forms(bouncing(soft_disc()))[form]
    ball, naive = program.objects[1], program.copy().objects[1]
    was, keys = ball.positions(), key_count(ball)
    mv.change_appearance(ball, disc(40, BLUE), preserve_collisions=True, scale=scale)
    mv.change_appearance(naive, disc(40, BLUE), scale=scale)
    for frame in [*BOUNCES, 70]:
        assert ink(ball, frame * repeat)[:, 1].max() + 0.5 == pytest.approx(FLOOR, abs=1)
        assert abs(ink(naive, frame * repeat)[:, 1].max() + 0.5 - FLOOR) > 5
    assert np.abs(np.diff(ball.positions() - was, axis=0)).max() < 1
    assert key_count(ball) <= keys + 8


def test_a_swap_keeps_contacts_on_opposite_walls():
    ball = thing(disc(20), x=[(0, 160), (10, 280), (30, 40), (40, 160)], y=120)
    stage(thing(box(20, 200), x=10, y=120), thing(box(20, 200), x=310, y=120), ball)
    was = ball.positions()
    mv.change_appearance(ball, box(30, 30), preserve_collisions=True, scale=0.5)
    assert [ball.bounds(10)[0][2], ball.bounds(30)[0][0]] == pytest.approx([300, 20], abs=0.3)
    assert np.abs(np.diff(ball.positions() - was, axis=0)).max() < 1.1


def test_a_swap_between_two_walls_that_it_cannot_both_meet_stays_between_them():
    ball = thing(disc(20), x=160, y=[(0, 40), (10, 140)])
    stage(*(thing(disc(30), x=x, y=160) for x in (114, 206)), ball)
    assert len(ball.collisions()) == 2
    mv.change_appearance(ball, disc(), preserve_collisions=True, scale=0.2)
    assert np.hypot(*(ball.positions(10)[0] - [160, 140])) < 40


def test_a_swap_for_some_frames_leaves_the_others_alone():
    ball = bouncing().objects[1]
    was = ball.bounds()
    mv.change_appearance(ball, box(20, 20), (22, 40), True, scale=0.5)
    assert ball.bounds(32)[0][3] == pytest.approx(FLOOR, abs=0.3)
    outside = np.r_[0:22, 41:72]
    assert ball.bounds()[outside] == pytest.approx(was[outside], abs=1e-4)
