"""Distances to a rim, against brute force."""

import numpy as np
import pytest

from motionvec_engine.program import Contour
from motionvec_engine.vectorize.layering import rims
from tests.support.clips import pose

pytestmark = pytest.mark.parametrize("seed", range(10))


def random_polygon(random):
    """Clockwise on the screen, and with no side that crosses another."""
    count = random.integers(5, 12)
    angles = (np.arange(count) + random.uniform(0, 0.7, count)) * 2 * np.pi / count
    return np.stack([np.cos(angles), np.sin(angles)], 1) * random.uniform(8, 50, (count, 1))


def rim_of(corners, closed=True):
    controls = np.array(Contour.polygon([*map(tuple, corners)], closed).points)
    return rims.join_up(rims.flatten(controls, np.ones(len(controls) // 3, bool), rims.SPACING), 0)


def distances(points, starts, ends):
    steps, offsets = ends - starts, points[:, None] - starts
    along = ((offsets * steps).sum(axis=2) / (steps**2).sum(axis=1)).clip(0, 1)
    return np.linalg.norm(offsets - along[..., None] * steps, axis=2).min(axis=1)


def signed_distances(points, corners):
    following = np.roll(corners, -1, axis=0)
    starts, ends = ((ring - points[:, None]) @ [1, 1j] for ring in (corners, following))
    inside = np.abs(np.angle(ends / starts).sum(axis=1)) > np.pi
    return np.where(inside, -1, 1) * distances(points, corners, following)


def matched(rim, points):
    evidence = np.zeros((len(points), 7), np.float32)
    evidence[:, :2] = points
    return rims.match(rim, evidence, 0.0)


def test_a_match_has_the_signed_distance_and_the_nearest_place(seed):
    random = np.random.default_rng(seed)
    corners, points = random_polygon(random), random.uniform(-70, 70, (300, 2))
    found = matched(rim := rim_of(corners), points)
    assert found[:, rims.DISTANCE] == pytest.approx(signed_distances(points, corners), abs=0.02)
    edges = rim[found[:, rims.EDGE].astype(int)]
    feet = edges[:, [rims.X, rims.Y]] + found[:, [rims.SHARE]] * edges[:, [rims.DX, rims.DY]]
    away = found[:, [rims.DISTANCE]] * found[:, [rims.AWAY_X, rims.AWAY_Y]]
    assert feet + away == pytest.approx(points, abs=0.1)


def test_a_placed_rim_keeps_its_inside_even_in_a_mirror(seed):
    random = np.random.default_rng(seed)
    corners, points = random_polygon(random), random.uniform(-70, 70, (300, 2))
    zoom = random.uniform(0.5, 1.5, 2) * (1, (-1) ** seed)
    matrix = pose(*random.uniform(-20, 20, 2), random.uniform(0, 360), tuple(zoom))
    expected = signed_distances(points, corners @ matrix[:2, :2].T + matrix[:2, 2])
    found = matched(rims.place(rim_of(corners), matrix), points)
    assert found[:, rims.DISTANCE] == pytest.approx(expected, abs=0.02)


def test_a_flattened_curve_lies_on_the_curve(seed):
    controls = np.random.default_rng(seed).uniform(0, 60, (7, 2))
    samples = rims.flatten(controls, np.zeros(2, bool), rims.SPACING)
    curve = Contour(tuple(map(tuple, controls)), closed=False).flatten(400)
    assert distances(samples[:, :2], curve[:-1], curve[1:]).max() < 0.01
    assert distances(curve, *_edges(rims.join_up(samples, 0))).max() < 0.25


def test_both_sides_of_a_stroke_are_half_its_width_from_its_middle(seed):
    random = np.random.default_rng(seed)
    turns, half = np.cumsum(random.uniform(-0.3, 0.3, 6)), random.uniform(0.5, 4)
    middle = np.cumsum(12 * np.stack([np.cos(turns), np.sin(turns)], 1), axis=0)
    for backward in False, True:
        side = rims.widen(rim_of(middle, closed=False), half, False, True, backward)
        assert distances(side[:, :2], middle[:-1], middle[1:]) == pytest.approx(half, abs=0.05)


def _edges(rim):
    starts = rim[:, [rims.X, rims.Y]]
    return starts, starts + rim[:, [rims.DX, rims.DY]]


def test_a_point_beyond_a_bars_end_is_outside_whichever_way_it_faces(seed):
    random = np.random.default_rng(seed)
    rim = rim_of(np.array([[0, 0], [80, 0], [80, 12], [0, 12.0]]))
    evidence, angles = np.zeros((200, 8)), random.uniform(0, 2 * np.pi, 200)
    evidence[:, :2] = random.uniform((100, -8), (160, 20), (200, 2))
    evidence[:, 2], evidence[:, 3] = np.cos(angles), np.sin(angles)
    assert rims.match(rim, evidence, 1.5)[:, rims.DISTANCE].min() > 19
