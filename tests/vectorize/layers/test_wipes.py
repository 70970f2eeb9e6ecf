"""A solid that slides in behind a straight edge is one rectangle that only travels."""

import numpy as np
import pytest

import motionvec_engine as mv
from motionvec_engine.program import Easing, Ellipse, Rectangle, Track
from tests.support.clips import BLUE, INK, YELLOW
from tests.vectorize.layers.designs import design, drawn, film, gaps, recovered


def wiped(angle, way=1):
    x = Track([(2, (300, -90)[way < 0], Easing(0.3, 0.1, 0.4, 1)), (13, (-90, 300)[way < 0])])
    solid = drawn(Rectangle(0, -300, 600, 600), YELLOW, x, 64, rotation=Track.constant(angle))
    return design(solid, drawn(Ellipse(0, 0, 14, 14), INK, 96, 60))


@pytest.mark.parametrize(("angle", "way"), [(35, 1), (-20, 1), (0, 1), (35, -1)])
def test_a_wipe_is_right_between_its_frames(tmp_path, angle, way):
    result = recovered(truth := wiped(angle, way), tmp_path)
    assert (gaps(result, truth) > 40).mean() < 0.004
    assert (gaps(result, truth, np.arange(3, 10) + 0.5) > 40).mean() < 0.02
    for obj in result.objects:
        assert obj.rotation.is_constant and obj.scale_x.is_constant and obj.skew.is_constant


def test_a_wipe_survives_more_sweeps(tmp_path):
    result = mv.vectorize(film(truth := wiped(35), tmp_path), effort="thorough")
    assert (gaps(result, truth) > 40).mean() < 0.004


def test_a_large_card_with_corners_is_no_wipe(tmp_path):
    card = drawn(Rectangle(0, -50, 260, 100), BLUE, Track([(0, 180), (15, 10)]), 64)
    assert (gaps(recovered(truth := design(card), tmp_path), truth) > 110).mean() < 0.001
