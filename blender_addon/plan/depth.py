"""Depth order as heights. Blender cannot draw two planes at one height in a set order."""

import numpy as np

from motionvec_engine.program import Program, Steps


def levels(program: Program) -> list[Steps[int]]:
    """For each object, its level from 1 up: in the program's order, and never another's.

    A level changes only when the object's own depth does, so no object gets a key because of
    another. Each depth that an object takes is laid as low as those behind it allow.
    """
    spans: dict[tuple[float, int], list[tuple[int, int]]] = {}
    for index, obj in enumerate(program.objects):
        for first, last, depth in obj.depth.runs(program.frame_count):
            spans.setdefault((depth, index), []).append((first, last + 1))
    skyline = np.zeros(program.frame_count, int)
    keys: list[list[tuple[int, int]]] = [[] for _ in program.objects]
    for (_, index), stretches in sorted(spans.items()):
        level = 1 + max(int(skyline[first:end].max()) for first, end in stretches)
        for first, end in stretches:
            skyline[first:end] = level
            keys[index].append((first, level))
    return [Steps(pairs) for pairs in keys]
