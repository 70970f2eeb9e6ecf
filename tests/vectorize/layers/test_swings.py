"""Between frames, a shape keeps near to where those frames have it."""

import numpy as np

from motionvec_engine.program import Drawing, Looks, Rectangle, Shape, Track
from motionvec_engine.queries.footprint import bounds_between
from motionvec_engine.vectorize.building.swings import hold_through_swings
from tests.support.clips import BLUE
from tests.vectorize.layers.designs import design, drawn, keys


def test_a_look_is_not_blown_up_by_the_pose_of_the_next():
    zoom = Track([(4, 1), (5, 10)])
    obj = drawn(Rectangle(-10, -10, 20, 20), BLUE, 96, 64, scale_x=zoom, scale_y=zoom)
    small = Drawing((Shape(Rectangle(-1, -1, 2, 2), obj.appearance.at(0).shapes[0].fill),))
    obj.appearance = Looks([(0, obj.appearance.at(0)), (5, small)])
    design(obj)
    before = obj.bounds()
    assert np.ptp(bounds_between(obj)[4, ::2]) > 100
    hold_through_swings([obj])
    assert np.allclose(bounds_between(obj), before) and np.allclose(obj.bounds(), before)


def test_fast_even_motion_is_left_alone():
    obj = drawn(Rectangle(-10, -4, 20, 8), BLUE, keys(0, 900), 64, rotation=keys(0, 450))
    design(obj)
    before = obj.tracks()
    hold_through_swings([obj])
    assert obj.tracks() == before
