"""How the pixels of some glances change with a program's numbers, as a sparse matrix."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from motionvec_engine.vectorize.adjustment.glance import Dab, Glance
from motionvec_engine.vectorize.compiled import Array

LEAST_SHARE = 0.004
"""Of a pixel: less than a level of any colour."""
LEAST_STEP = 0.3
"""Levels. An edge that is fainter than this says nothing of where it is."""


class Entries:
    """Gathers the entries of a `Jacobian`. Those in one place add up."""

    def __init__(self) -> None:
        none = np.zeros(0, np.int32)
        self._pixels, self._columns, self._values = [none], [none], [np.zeros(0, np.float32)]

    def add_area(self, glance: Glance, dab: Dab, changes: Array, column: int) -> None:
        """`changes` cover the dab's box."""
        y, x = np.nonzero(np.abs(changes) > LEAST_SHARE)
        pixels = glance.numbers(x + dab.box.left, y + dab.box.top)
        self._add(pixels, np.full(len(x), column), changes[y, x])

    def add_edge(
        self, glance: Glance, dab: Dab, points: Array, columns: Array, sweeps: Array
    ) -> None:
        """`sweeps` has, for each of `columns` and of an outline's points, the area that it gains.

        A flat shape changes the picture only there, by its step of luma.
        """
        box, places = dab.box, points - 0.5 - (dab.box.left, dab.box.top)
        inside = ((places >= 0) & (places < (box.width - 1, box.height - 1))).all(axis=1)
        corners, parts = np.divmod(places[inside].T, 1)
        across, down = np.array([[0], [1], [0], [1]]), np.array([[0], [0], [1], [1]])
        x, y = corners[0].astype(int) + across, corners[1].astype(int) + down
        steps = np.abs(1 - across - parts[0]) * np.abs(1 - down - parts[1])
        steps *= dab.step[y, x] * dab.clear[y, x]
        is_seen = np.abs(steps) > LEAST_STEP
        at = np.flatnonzero(inside)[np.nonzero(is_seen)[1]]
        pixels = glance.numbers(x[is_seen] + box.left, y[is_seen] + box.top)
        self._add(np.tile(pixels, len(columns)), columns[:, at], sweeps[:, at] * steps[is_seen])

    def _add(self, pixels: Array, columns: Array, values: Array) -> None:
        self._pixels.append(pixels.astype(np.int32))
        self._columns.append(columns.astype(np.int32).ravel())
        self._values.append(values.astype(np.float32).ravel())

    def jacobian(self, column_count: int) -> Jacobian:
        pixels, columns = np.concatenate(self._pixels), np.concatenate(self._columns)
        values = np.concatenate(self._values)
        is_used = np.zeros(pixels.max(initial=0) + 1, bool)
        is_used[pixels] = True
        used, rows = np.flatnonzero(is_used), np.empty(len(is_used), np.int32)
        rows[used] = np.arange(len(used))
        return Jacobian(
            used, sparse.csr_array((values, (rows[pixels], columns)), (len(used), column_count))
        )


class Jacobian:
    """It has a row for each of `pixels`, which are those that any unknown changes."""

    def __init__(self, pixels: Array, matrix: sparse.csr_array) -> None:
        self.pixels, self.matrix = pixels, matrix

    def step(
        self, residuals: Array, weights: Array, priors: Array, offsets: Array | float = 0.0
    ) -> tuple[Array, Array]:
        """The Gauss-Newton step for unknowns that are already `offsets` from where their priors
        hold them, and the weight of the evidence for each."""
        weighed = self.matrix.multiply(weights[:, None]).T.tocsr()
        normal = (weighed @ self.matrix).astype(float)
        pulls = weighed @ residuals - (priors * np.transpose(offsets)).T
        steps = spsolve((normal + sparse.diags_array(priors)).tocsc(), pulls)
        return np.reshape(steps, pulls.shape), normal.diagonal()

    def changes(self, steps: Array, owners: Array) -> sparse.csr_array:
        """With a column for each owner of unknowns: what its steps do to the pixels."""
        places = np.arange(len(steps)), owners
        return self.matrix @ sparse.csr_array((steps, places), (len(steps), owners.max() + 1))

    def credits(self, steps: Array, owners: Array, gains: Array) -> Array:
        """What each pixel gained, shared among the owners by how much they changed it."""
        changes = abs(self.changes(steps, owners))
        return np.asarray(changes.T @ (gains / (changes.sum(axis=1) + 1e-6)))
