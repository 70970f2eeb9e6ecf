"""Transforms, and their split into channels."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from motionvec_engine.program import Affine, MotionVecError
from motionvec_engine.program.affine import Channels, compose, decompose
from tests.support.strategies import affines

points = st.tuples(st.floats(-50, 50), st.floats(-50, 50))


@given(affines(), affines(), points)
def test_a_product_applies_its_right_side_first_and_an_inverse_undoes(p, q, point):
    assert (p @ q).apply(point) == pytest.approx(p.apply(q.apply(point)), abs=1e-6)
    assert p.inverse().apply(p.apply(point)) == pytest.approx(point, abs=1e-6)
    assert Affine.from_matrix(p.matrix) == p


@given(points, st.floats(-60, 60))
def test_the_point_that_a_transform_is_about_stays(point, amount):
    for build in (Affine.rotate, Affine.skew, Affine.scale):
        assert build(amount, about=point).apply(point) == pytest.approx(point, abs=1e-9)


def test_angles_are_clockwise_on_screen():
    assert Affine.rotate(90).apply((1, 0)) == pytest.approx((0, 1))


def test_a_flat_transform_has_no_inverse():
    with pytest.raises(MotionVecError):
        Affine.scale(0, 1).inverse()


def test_channels_compose_in_the_stated_order():
    pose = compose(Channels(*np.array([[5.0], [6], [30], [2], [3], [10]])), (1, 4))
    parts = Affine.translate(5, 6) @ Affine.rotate(30) @ Affine.skew(10) @ Affine.scale(2, 3)
    assert pose[0] == pytest.approx((parts @ Affine.translate(-1, -4)).matrix)


@given(st.lists(affines(), min_size=1, max_size=5), points)
def test_decomposed_poses_compose_again_and_never_turn_the_long_way(poses, anchor):
    matrices = np.array([pose.matrix for pose in poses])
    channels = decompose(matrices, anchor)
    assert compose(channels, anchor) == pytest.approx(matrices, abs=1e-6)
    assert (np.abs(np.diff(channels.rotation)) <= 180 + 1e-9).all()


@pytest.mark.parametrize("axis", ["scale_x", "scale_y"])
def test_a_flip_through_zero_is_a_negative_scale_and_no_turn(axis):
    ramp, one = np.linspace(1, -1, 5), np.ones(5)
    poses = Channels(one, one, 25 * one, one, one, 0 * one)._replace(**{axis: ramp})
    assert np.array(decompose(compose(poses, (0, 0)), (0, 0))) == pytest.approx(np.array(poses))


def test_whole_turns_add_up():
    angles = np.arange(0, 1000, 70)
    matrices = np.array([Affine.rotate(angle).matrix for angle in angles])
    assert decompose(matrices, (0, 0)).rotation == pytest.approx(angles)
