"""Between frames, a layer moves toward the one that takes over from it."""

import numpy as np
import pytest

from motionvec_engine.vectorize.layering.ends import with_ends
from motionvec_engine.vectorize.layering.layer import Layer
from motionvec_engine.vectorize.layering.template import Template
from motionvec_engine.vectorize.segmentation.paints import flat_paints
from motionvec_engine.vectorize.tracing.primitives import Primitive


def glimpse(frame, *ellipse):
    template, paints = Template((Primitive(True, *ellipse).curve(),)), flat_paints(np.ones((1, 3)))
    one = np.ones(1, int)
    return Layer(frame * one, np.eye(3)[None], [template], one, paints, np.ones(1), {})


def test_a_shape_seen_once_heads_for_its_heir():
    heir = glimpse(4, 70, 40, 30, 20)
    layer = with_ends(glimpse(3, 50, 60, 15, 10), 10, True, heir)
    assert layer.overruns and layer.boxes[-1] == pytest.approx(heir.boxes[0], abs=0.1)


def test_but_not_for_one_of_another_shape():
    assert len(with_ends(glimpse(3, 50, 60, 15, 15), 10, True, glimpse(4, 50, 60, 15, 6))) == 1
