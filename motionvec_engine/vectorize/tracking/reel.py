"""Every frame's object labels, kept on disk so that memory does not grow with the video."""

import pickle
import tempfile
from dataclasses import replace

import numpy as np

from motionvec_engine.vectorize.compiled import Array, kernel
from motionvec_engine.vectorize.regions import Regions


class Reel:
    """A frame is a `Regions` with one label for each object, and the object ID of each label."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115 (closed by `close`)
        self._offsets: list[int] = []

    def __len__(self) -> int:
        return len(self._offsets)

    def close(self) -> None:
        self._file.close()

    def append(self, objects: Regions, ids: Array) -> None:
        self._offsets.append(0)
        self.write(len(self) - 1, objects, ids)

    def write(self, index: int, objects: Regions, ids: Array) -> None:
        self._offsets[index] = self._file.seek(0, 2)
        packed = replace(objects, labels=_encode(objects.labels.ravel()))
        pickle.dump((packed, objects.labels.shape, ids), self._file, pickle.HIGHEST_PROTOCOL)

    def read(self, index: int) -> tuple[Regions, Array]:
        self._file.seek(self._offsets[index])
        packed, (height, width), ids = pickle.load(self._file)
        labels = _decode(packed.labels, height * width).reshape(height, width)
        return replace(packed, labels=labels), ids


@kernel
def _encode(labels: Array) -> Array:
    """Rows of start, end and label, for the runs that are not background."""
    runs, size, start = np.empty((len(labels), 3), np.int32), 0, 0
    for end in range(1, len(labels) + 1):
        if end == len(labels) or labels[end] != labels[start]:
            if labels[start]:
                runs[size, 0], runs[size, 1], runs[size, 2] = start, end, labels[start]
                size += 1
            start = end
    return runs[:size].copy()


@kernel
def _decode(runs: Array, size: int) -> Array:
    labels = np.zeros(size, np.int32)
    for i in range(len(runs)):
        labels[runs[i, 0] : runs[i, 1]] = runs[i, 2]
    return labels
