"""What is small, thin, steeply shaded or of the ground's colour is not lost."""

import numpy as np
import pytest

from motionvec_engine.program import Color, Ellipse, LinearGradient, Rectangle, Shape, Stroke
from motionvec_engine.render import Renderer
from motionvec_engine.vectorize.segmentation import Segmenter
from motionvec_engine.video.recording import BT601_WEIGHTS
from tests.support.clips import PAPER
from tests.vectorize.layers.designs import (
    FORMS,
    counterpart,
    design,
    drawn,
    gaps,
    keys,
    polygon,
    recovered,
)

NAVY, ORANGE = (10, 20, 60), (250, 150, 80)


@pytest.mark.parametrize("form", FORMS)
def test_a_steep_gradient_is_one_shape(tmp_path, form):
    stops = (0.0, Color(250, 160, 60)), (1.0, Color(90, 40, 200))
    tile = Shape(Rectangle(0, 0, 40, 44), LinearGradient((0, 0), (0, 44), stops))
    true = design(drawn(tile, x=keys(20, 120), y=40.0))
    result = recovered(true, tmp_path, form)
    [shape] = (obj.appearance.at(0).shapes[0] for obj in result.objects)
    assert isinstance(shape.fill, LinearGradient)
    assert np.mean(gaps(result, true) > 40) < 0.003


def test_a_hairline_that_ends_on_something_darker_is_a_region():
    wire = Shape(polygon([(60.5, 20), (60.5, 90)], False), None, Stroke(Color(110, 110, 120), 1))
    rows = Renderer(design(drawn(wire), drawn(Rectangle(30, 80, 70, 30), NAVY))).frame(0)
    labels = Segmenter(BT601_WEIGHTS, 0.0)(rows[..., :3].copy()).labels()
    assert len({*labels[25:75, 60]}) == 1
    assert len({labels[50, 60], labels[50, 20], labels[95, 60]}) == 3


def test_a_face_of_the_grounds_colour_is_a_shape(tmp_path):
    panel, face = drawn(Rectangle(20, 10, 152, 108), ORANGE), drawn(Ellipse(96, 64, 30, 26), PAPER)
    eyes = [drawn(Ellipse(x, 58, 4, 4), NAVY, y=keys(0, 5)) for x in (84, 108)]
    result = recovered(design(panel, face, *eyes), tmp_path)
    assert len(result.objects) == 4
    assert np.abs(counterpart(result, face).bounds(0) - face.bounds(0)).max() < 1
