"""The objects of a clip, kept in step with the labels on the reel."""

from collections.abc import Iterable

import numpy as np

from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.regions import Regions
from motionvec_engine.vectorize.tracking.follower import Follower, Trail, sight
from motionvec_engine.vectorize.tracking.reel import Reel

BACKGROUND = 0


class Roster:
    def __init__(self, reel: Reel, trails: dict[int, Trail]) -> None:
        self.reel, self.trails = reel, dict(trails)

    def read(self, id: int, frame: int) -> tuple[Regions, int]:
        """A frame, and an object's label in it."""
        objects, ids = self.reel.read(frame)
        return objects, int(np.flatnonzero(ids == id)[0])

    def best_frame(self, id: int, frames: Iterable[int] | None = None) -> int:
        trail = self.trails[id]
        return max(
            frames or trail,
            key=lambda f: trail[f].area * (0.3 + trail[f].free) * (1 - trail[f].cut),
        )

    def follower(self, id: int, frame: int) -> Follower:
        return Follower.of(id, *self.read(id, frame))

    def join(self, pairs: Iterable[tuple[int, int]]) -> None:
        """Make each pair one object, under its lower ID. With BACKGROUND, it is dropped."""
        root: dict[int, int] = {}

        def find(id: int) -> int:
            while id in root:
                id = root[id]
            return id

        for pair in pairs:
            low, high = sorted(map(find, pair))
            if low != high:
                root[high] = low
        for frame in sorted({frame for id in root for frame in self.trails[id]}):
            objects, ids = self.reel.read(frame)
            self._relabel(frame, objects, ids, np.array([find(id) for id in ids.tolist()]))
        for id in root:
            del self.trails[id]
        self.trails = {id: dict(sorted(trail.items())) for id, trail in self.trails.items()}

    def _relabel(self, frame: int, objects: Regions, old: Array, new: Array) -> None:
        table = np.zeros(len(old), np.int64)
        main: dict[int, int] = {}
        for label in np.argsort(-objects.area, kind="stable").tolist():
            if new[label]:
                table[label] = main.setdefault(int(new[label]), label)
        joined = objects.renamed(table, len(old))
        sightings = {id: self.trails[old[label]][frame] for id, label in main.items()}
        for id, label in main.items():
            self.trails[id][frame] = sight(sightings[id].source, sightings[id].pose, joined, label)
        self.reel.write(frame, joined, np.where(joined.area > 0, new, BACKGROUND))
