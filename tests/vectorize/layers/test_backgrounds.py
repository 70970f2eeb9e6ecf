"""Backgrounds that change, cuts and fades are no objects."""

import numpy as np
import pytest

from motionvec_engine.program import HOLD, Ellipse, Rectangle, Track
from tests.support.clips import BLUE, GREEN, INK, PAPER, RED, YELLOW, flag
from tests.vectorize.layers.designs import (
    FORMS,
    FRAMES,
    SIZE,
    backdrop,
    counterpart,
    design,
    drawn,
    gaps,
    keys,
    polygon,
    recovered,
)

pytestmark = pytest.mark.parametrize("form", FORMS)


def test_a_background_that_changes_colour_has_colour_keys(form, tmp_path):
    truth = design(
        backdrop(keys(PAPER, YELLOW)), drawn(Ellipse(0, 0, 16, 16), BLUE, keys(40, 150), 64)
    )
    result = recovered(truth, tmp_path, form)
    (ball,), (ground,) = result.objects, result.backdrops
    assert ball.on_screen().all() and ball.appearance.is_constant
    assert 2 <= max(map(len, ground.tracks().values())) <= 4
    assert gaps(result, truth)[:, :30].max() <= 5


def test_cuts_give_shots_with_their_own_backgrounds_and_objects(form, tmp_path):
    spans = range(8), range(8, 16), range(16, 24)
    grounds = [
        backdrop(Track.constant(rgb), span)
        for rgb, span in zip((PAPER, INK, GREEN), spans, strict=True)
    ]
    truth = design(
        *grounds,
        drawn(Ellipse(0, 0, 18, 18), RED, keys(30, 150, last=23), 40, spans[0]),
        drawn(polygon(flag(50)), YELLOW, 120, keys(30, 110, last=23), spans[1]),
        drawn(Rectangle(-30, -12, 60, 24), PAPER, keys(160, 50, last=23), 96, spans[2]),
        frame_count=24,
    )
    result = recovered(truth, tmp_path, form)
    assert [(marker.frame, marker.duration) for marker in result.markers] == [
        (0, 8),
        (8, 8),
        (16, 8),
    ]
    assert len(result.objects) == len(result.backdrops) == 3
    for shot, span in zip(result.shots, spans, strict=True):
        (obj,) = shot.members
        assert np.flatnonzero(obj.on_screen()).tolist() == list(span)
    assert np.percentile(gaps(result, truth), 98, axis=(1, 2)).max() <= 6


def test_a_fade_from_black_keeps_one_of_each_object(form, tmp_path):
    veil = drawn(Rectangle(0, 0, *SIZE), (0, 0, 0), opacity=Track([(0, 1), (9, 0)]))
    ball = drawn(Ellipse(0, 0, 18, 18), RED, keys(40, 100), 44)
    truth = design(ball, drawn(Rectangle(110, 80, 60, 26), BLUE), veil)
    result = recovered(truth, tmp_path, form)
    assert len(result.objects) == 2
    assert np.percentile(gaps(result, truth), 98, axis=(1, 2)).max() <= 12


def test_a_spot_stays_when_the_background_takes_its_colour(tmp_path, form):
    ground = backdrop(Track([(0, BLUE, HOLD), (8, GREEN)]))
    face, cheek = Ellipse(96, 64, 45, 45), Ellipse(80, 70, 10, 10)
    truth = design(ground, drawn(face, YELLOW), drawn(cheek, GREEN))
    result = recovered(truth, tmp_path, form)
    spot = counterpart(result, truth.objects[-1])
    assert spot.visible.sample(np.arange(FRAMES)).all()
    assert len(counterpart(result, truth.objects[-2]).appearance.keys) == 1
