"""Among the poses that fit a rigid layer, those that a designer would have set."""

from __future__ import annotations

import math

import numpy as np

from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.layering import rims
from motionvec_engine.vectorize.layering.alignment import align, freedom
from motionvec_engine.vectorize.layering.layer import Sighting
from motionvec_engine.vectorize.layering.mismatch import measure
from motionvec_engine.vectorize.layering.views import IDENTITY

X, Y, TURN, SIZE, STRETCH, SHEAR = AFFINE = tuple(range(6))
SHIFT, RIGID, ZOOM, SIMILAR = (X, Y), (X, Y, TURN), (X, Y, SIZE), (X, Y, TURN, SIZE)
FAMILIES = (), SHIFT, RIGID, ZOOM, (*ZOOM, STRETCH), SIMILAR, (*SIMILAR, STRETCH)
"""What may change, the simplest first."""
_TRIED_FIRST = 5


def simplify_poses(sightings: dict[int, Sighting]) -> tuple[int, ...] | None:
    """Fit the poses again within the simplest family that explains the frames as well, if any."""
    rows = [sightings[frame] for frame in sorted(sightings)]
    axes = rows[0].template.axes
    rim = rims.place(rows[0].template.rim, axes.T.copy())
    centre, marks = rim[:, :2].mean(axis=0), rim[:: max(len(rim) // 12, 1)]
    poses = np.array([row.pose for row in rows]) @ axes
    marks = np.vstack([marks[:, :2].T, np.ones(len(marks))])
    for family in FAMILIES:
        resistance, starts = freedom(*family), _within(poses, family, centre, axes)
        gaps = np.abs((starts - poses)[:, :2] @ marks).max(axis=(1, 2))
        fitted: dict[int, Sighting] = {}
        debt = 0.0
        # The frames that it suits least come first, to end a hopeless try early.
        for rank, index in enumerate(np.argsort(-gaps).tolist()):
            row, pose = rows[index], starts[index]
            if row.target is None or row.mismatch is None or gaps[index] < 0.04:
                fitted[index] = Sighting(row.template, pose, row.target, row.mismatch)
                continue
            if family:
                pose = align(
                    rim,
                    row.target.sparse(),
                    pose,
                    resistance,
                    min(gaps[index], 4.0),
                    row.mismatch.fits,
                )
            found = row.mismatch
            if rank < _TRIED_FIRST or gaps[index] > 0.3:
                found = measure(rims.place(rim, pose), row.target)
                others = row.target.regions[1:]
                lost = (found.lacks - row.mismatch.lacks)[others] @ (
                    row.mismatch.lacks[others] < found.noise
                )
                debt += (
                    max(found.total - row.mismatch.total + lost - found.noise / 2, 0) / found.noise
                )
                debt += max(found.spread - math.hypot(row.mismatch.spread, 0.28), 0) * 8
            if debt > 1 + 0.02 * len(rows):
                break
            fitted[index] = Sighting(row.template, pose, row.target, found)
        else:
            for index, row in enumerate(rows):
                row.pose, row.mismatch = (
                    fitted[index].pose @ axes.T if family else IDENTITY,
                    fitted[index].mismatch,
                )
            return family
    return None


def _within(poses: Array, family: tuple[int, ...], centre: Array, axes: Array) -> Array:
    """The nearest poses of a family that put `centre` in the same place."""
    found = np.tile(axes, (len(poses), 1, 1))
    if not family:
        return found
    (a, c), (b, d) = np.moveaxis(poses[:, :2, :2], 0, -1)
    angles = np.arctan2(b - c, a + d) if TURN in family else np.arctan2(*found[:, 1::-1, 0].T)
    cos, sin = np.cos(angles), np.sin(angles)
    wide = tall = np.sqrt(np.abs(a * d - b * c)) if SIZE in family else np.ones(len(poses))
    if STRETCH in family and TURN in family:
        wide, tall = a * cos + b * sin, d * cos - c * sin
    elif STRETCH in family:
        wide, tall = np.linalg.norm((axes.T @ poses)[:, :2, :2], axis=2).T
    found[:, :2, :2] = np.transpose([[cos * wide, sin * wide], [-sin * tall, cos * tall]])
    found[:, :2, 2] = (poses - found)[:, :2, :2] @ centre + poses[:, :2, 2]
    return found
