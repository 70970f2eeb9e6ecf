"""A deforming layer's templates as a path with few keys."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from motionvec_engine.program import Contour, Outline, Track
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.keyframes.blends import (
    BlendKey,
    best_values,
    fit_blends,
    scalar_track,
)
from motionvec_engine.vectorize.layering.template import Template

KEY_SLACK = 2.3
"""Tolerances by which a keyed path may pass from the measured one, before keys are evened out."""
FINE_GIRTH = 2.0
"""A shape with less area than this for each pixel of outline keeps finer numbers."""
SLIDING = 0.08
"""What it counts that a point slides along the outline, against leaving it."""
_MARKS = np.array([0.02, 0.26, 0.5, 0.74, 0.98])
"""Where each segment is checked."""


def outline(template: Template, controls: Array | None = None) -> Outline:
    """With `controls` in place of its own."""
    points = [*map(tuple, (template.controls if controls is None else controls).tolist())]
    contours, first = [], 0
    for curve in template.curves:
        contours.append(Contour(tuple(points[first : first + len(curve.controls)]), curve.closed))
        first += len(curve.controls)
    return Outline(tuple(contours), even_odd=False)


@dataclass(frozen=True)
class Morph:
    """Templates with the same nodes, at rising slots, in the frame's coordinates."""

    slots: Array
    templates: list[Template]
    controls: Array
    marks: Array
    metrics: Array
    grain: float
    """Pixels to which the nodes of a key are rounded."""

    @classmethod
    def of(
        cls, slots: Array, templates: list[Template], strictness: Array, tolerance: float
    ) -> Morph:
        """`strictness` says how well each frame shows each segment."""
        controls = np.array([template.controls for template in templates])
        curves = templates[0].curves
        offsets = np.cumsum([0, *(len(curve.controls) for curve in curves[:-1])])
        firsts = np.concatenate(
            [o + 3 * np.arange(len(c.straight)) for o, c in zip(offsets, curves, strict=True)]
        )
        straight = np.concatenate([curve.straight for curve in curves])[:, None, None]
        t, s = _MARKS, 1 - _MARKS
        bent = np.stack([s**3, 3 * s * s * t, 3 * s * t * t, t**3], axis=1)
        bending = np.stack([-s * s, s * s - 2 * s * t, 2 * s * t - t * t, t * t], axis=1)
        places = np.where(straight, np.stack([s, 0 * s, 0 * s, t], axis=1), bent)
        speeds = np.where(straight, np.array([-1.0, 0, 0, 1]), bending)
        segments = controls[:, firsts[:, None] + np.arange(4)]
        marks, along = ((basis @ segments).reshape(len(slots), -1, 2) for basis in (places, speeds))
        along /= np.linalg.norm(along, axis=2, keepdims=True) + 1e-9
        metrics = np.stack([along[..., ::-1] * (1, -1), SLIDING * along], axis=2)
        if not curves[0].closed:
            metrics[:, [0, -1], 1] /= SLIDING
        metrics *= np.repeat(strictness, len(_MARKS), axis=1)[..., None, None] / (
            KEY_SLACK * tolerance
        )
        girth = templates[len(templates) // 2].area / templates[len(templates) // 2].length
        return cls(
            slots, templates, controls, marks, metrics, tolerance * min(girth / FINE_GIRTH, 1)
        )

    def keys(self, poses: Array) -> list[BlendKey]:
        """For the path within a node that has these matrices."""
        return fit_blends(
            self.slots, _within(self.marks, poses), self.metrics @ poses[:, None, :2, :2]
        )

    def geometry(self, poses: Array, keys: list[BlendKey]) -> Track:
        controls, zooms = (
            best_values(self.slots, _within(self.controls, poses), keys),
            np.abs(poses[:, :2, :2]).sum(axis=2).max(axis=1),
        )
        return Track(
            (
                self.slots[at],
                outline(
                    self.templates[0],
                    _coarse(self.templates[0], controls[v], self.grain / zooms[v]),
                ),
                ease,
            )
            for at, v, ease in keys
        )

    def widths(self, poses: Array, tolerance: float) -> Track:
        zooms = np.sqrt(np.abs(np.linalg.det(poses[:, :2, :2])))
        widths = np.array([template.width for template in self.templates]) / zooms
        if (np.abs(widths - np.median(widths)) * zooms).max() < 1.6 * tolerance:
            return Track.constant(round(float(np.median(widths)), 2))
        return scalar_track(self.slots, widths, zooms / tolerance)


def _coarse(template: Template, controls: Array, grain: float) -> Array:
    """Round numbers, which take fewer digits. A handle moves the curve less than half as far."""
    step = 0.5 if grain >= 0.34 else 0.2 if grain >= 0.15 else 0.0
    if not step:
        return controls
    nodes = np.concatenate(
        [(np.arange(len(curve.controls)) + 1) // 3 * 3 for curve in template.curves]
    )
    sizes = [len(curve.controls) for curve in template.curves]
    own = controls[nodes + np.repeat(np.cumsum([0, *sizes[:-1]]), sizes)]
    return np.round(own / step) * step + np.round((controls - own) / (2 * step)) * 2 * step


def _within(points: Array, poses: Array) -> Array:
    back = np.linalg.pinv(poses)
    return points @ back[:, :2, :2].transpose(0, 2, 1) + back[:, None, :2, 2]
