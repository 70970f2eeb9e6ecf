"""Layers that deform, as a path for each stretch between their cuts."""

from __future__ import annotations

import numpy as np

from motionvec_engine.program import Drawing
from motionvec_engine.vectorize.building.clock import Stage
from motionvec_engine.vectorize.building.objects import painted
from motionvec_engine.vectorize.building.paths import Morph
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.keyframes.blends import BlendKey
from motionvec_engine.vectorize.keyframes.outline import as_matrices
from motionvec_engine.vectorize.layering.layer import Layer

UNSEEN_STRICTNESS = 0.3
"""How closely a path is keyed where a frame only guesses at it."""
LEAST_ZOOM = 1.3
"""A path's pose has a scale if its size changes by this ratio."""


class Morphs:
    """Of some layers in order of time. A rigid one among them is taken as a path too."""

    def __init__(self, layers: list[Layer], stage: Stage) -> None:
        self.stage, self.runs = stage, list[Morph]()
        self._sources: list[tuple[Layer, Array]] = []
        self.slots = np.unique(np.concatenate([stage.slots(layer)[0] for layer in layers]))
        for layer in layers:
            slots, rows = stage.slots(layer)
            placed = [
                t.moved(stage.zoom @ p) for t, p in zip(layer.templates, layer.poses, strict=True)
            ]
            sure = layer.strictness or [np.ones(t.segments) for t in placed]
            for at in np.split(np.arange(len(rows)), np.flatnonzero(np.diff(layer.cuts[rows])) + 1):
                own = rows[at]
                templates, strictness = [placed[n] for n in own], [sure[n] for n in own]
                if (leaving := layer.exits.get(own[-1] + 1)) is not None:
                    templates.append(leaving.moved(stage.zoom))
                    strictness.append(np.zeros(leaving.segments))
                    own = np.append(own, own[-1] + 1)
                self._sources.append((layer, own))
                self.runs.append(
                    Morph.of(
                        slots[at[0]] + np.arange(len(own)), templates,
                        np.maximum(strictness, UNSEEN_STRICTNESS), stage.tolerance,
                    )
                )  # fmt: skip

    def keys(self, poses: Array) -> list[list[BlendKey]]:
        """For each run, within a node that has `poses` for every frame of the clip."""
        return [run.keys(poses[run.slots]) for run in self.runs]

    def numbers(self, keys: list[list[BlendKey]]) -> float:
        """About how many numbers those keys take to write."""
        sizes = (5 * run.templates[0].segments + 6 for run in self.runs)
        return sum(
            size * (len({k[1] for k in own}) + 0.15 * len(own))
            for size, own in zip(sizes, keys, strict=True)
        )

    def looks(self, poses: Array, keys: list[list[BlendKey]]) -> list[tuple[int, Drawing]]:
        """Each with its first slot."""
        looks, stage = [], self.stage
        for run, (layer, rows), own in zip(self.runs, self._sources, keys, strict=True):
            placed = poses[run.slots]
            places = np.linalg.inv(stage.zoom) @ placed
            paint = stage.palette.track(run.slots, layer.paints[rows], layer.doubts[rows], places)
            geometry, widths = run.geometry(placed, own), run.widths(placed, stage.tolerance)
            shape = painted(run.templates[0], geometry, paint, widths, layer.ink, stage)
            looks.append((int(run.slots[0]), Drawing((shape,))))
        return looks

    def motion(self) -> tuple[Array, float, float]:
        """A turn, scale and shift for each slot that follow the path as a whole.

        Also the path's reach from its middle, and the share of its travel that they leave out.
        """
        shifts, spins = np.zeros((2, self.slots[-1] + 2), complex)
        last, reach, travel, left = -1, 1.0, 1e-9, 0.0
        for run in self.runs:
            marks, first = run.marks @ (1, 1j), run.slots[0]
            weights = np.abs(np.gradient(marks, axis=1)).mean(axis=0) + 1e-9
            weights *= np.abs(run.metrics).sum(axis=(2, 3)).min(axis=0) ** 2 + 1e-9
            weights /= weights.sum()
            centres = marks @ weights
            arms = marks - centres[:, None]
            sizes = np.sqrt(np.abs(arms) ** 2 @ weights) + 1e-6
            fullest = arms[sizes.argmax()]
            turns = sizes / sizes.max() * np.exp(1j * np.angle((arms * fullest.conj()) @ weights))
            travel += np.sum(np.abs(marks - marks[sizes.argmax()]) @ weights)
            left += np.sum(np.abs(arms - turns[:, None] * fullest) @ weights)
            if last >= first - 1 >= 0:
                at = min(first, last)
                centres, turns = centres + shifts[at] - centres[0], turns * spins[at] / turns[0]
            shifts[run.slots], spins[run.slots] = centres, turns
            last, reach = run.slots[-1], max(reach, float(np.abs(arms).max()))
        shifts, spins = shifts[self.slots], spins[self.slots]
        zooms = np.abs(spins) / np.abs(spins).max()
        spins *= (zooms.clip(0.15) if zooms.min() * LEAST_ZOOM < 1 else 1) / np.abs(spins)
        return as_matrices(spins, 1j * spins, shifts), reach, left / travel
