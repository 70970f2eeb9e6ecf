"""Keys for many numbers at once stay within the tolerance."""

import numpy as np
import pytest

from motionvec_engine.program import HOLD, LINEAR, Easing, Track
from motionvec_engine.vectorize.keyframes.blends import fit_blends

TOLERANCE = 0.5
EASINGS = [LINEAR, Easing(0.42, 0, 0.58, 1), Easing(0.2, 0, 0.3, 1), HOLD]


def played(frames, keys):
    """`keys` are (frame, m×2 points, easing)."""
    times, values, easings = zip(*keys, strict=True)
    track = Track.from_arrays(times, np.reshape(values, (len(times), -1)), easings)
    return track.sample(frames).reshape(len(frames), -1, 2)


def fitted(points, metrics=None):
    """The keys, and the greatest error that they leave, in tolerances."""
    frames = np.arange(len(points))
    if metrics is None:
        metrics = np.tile(np.eye(2) / TOLERANCE, (*points.shape[:2], 1, 1))
    keys = fit_blends(frames, np.ascontiguousarray(points), metrics)
    errors = played(frames, [(at, points[value], easing) for at, value, easing in keys]) - points
    return keys, np.linalg.norm(np.einsum("nmij,nmj->nmi", metrics, errors), axis=2).max()


@pytest.mark.parametrize("seed", range(30))
def test_any_motion_is_kept_within_the_tolerance(seed):
    random = np.random.default_rng(seed)
    count, nodes = random.integers(1, 40), random.integers(1, 6)
    steps = random.normal(size=(count, nodes, 2)) * random.choice([0, 0.1, 1, 20], (count, 1, 1))
    points = np.cumsum(np.cumsum(steps, axis=0) if seed % 2 else steps, axis=0)
    assert fitted(points, random.normal(size=(count, nodes, 2, 2)))[1] <= 1 + 1e-6


@pytest.mark.parametrize("seed", range(20))
def test_an_eased_morph_with_noise_is_kept_within_the_tolerance(seed):
    random = np.random.default_rng(seed)
    times = np.cumsum([0, *random.integers(6, 20, 3)])
    design = [(at, random.uniform(0, 80, (6, 2)), EASINGS[random.integers(4)]) for at in times]
    points = played(np.arange(times[-1] + 1), design)
    assert fitted(points + random.uniform(-0.05, 0.05, points.shape))[1] <= 1 + 1e-6


def test_noise_within_the_tolerance_makes_no_motion():
    keys, _ = fitted(np.random.default_rng(0).uniform(-0.15, 0.15, (30, 5, 2)))
    assert {value for _, value, _ in keys} == {0}


def test_two_long_eases_one_way_take_few_keys():
    way = [(0, np.zeros((1, 2)), EASINGS[1]), (30, np.full((1, 2), 90.0), EASINGS[1])]
    keys, error = fitted(played(np.arange(61), [*way, (60, np.full((1, 2), 200.0), LINEAR)]))
    assert len(keys) <= 5 and error <= 1
