"""Depth order as heights. Blender cannot draw two planes at one height in a set order."""

from collections.abc import Iterable

import numpy as np

from motionvec_engine.program import Mover, Object, Program, Steps

Heights = dict[Mover, Steps[int]]
_Stints = list[tuple[Object, list[tuple[int, int]]]]
GROUND = Steps.constant(0)


def levels(program: Program) -> Heights:
    """For each object, its level from 1 up: in the program's order, and never another's.

    A level changes only when the object's own depth does, so no object gets a key because of
    another. Each depth that an object takes is laid as low as those behind it allow.
    """
    skyline = np.zeros(program.frame_count, int)
    keys: dict[Mover, list[tuple[int, int]]] = {}
    for obj, spans in _stints(program, (n for n in program.nodes if isinstance(n, Object))):
        level = 1 + max(int(skyline[first:end].max()) for first, end in spans)
        for first, end in spans:
            skyline[first:end] = level
            keys.setdefault(obj, []).append((first, level))
    return {obj: Steps(pairs) for obj, pairs in keys.items()}


def tiers(program: Program) -> Heights:
    """For each drawn object, its place from 1 up in a pile of solids.

    One lies above another only if their boxes ever overlap, so a row of things stays level.
    """
    drawn = {*program.objects, *program.backdrops}
    stints = _stints(program, (n for n in program.nodes if isinstance(n, Object) and n in drawn))
    boxes = np.full((len(stints), program.frame_count, 4), np.nan, np.float32)
    found = np.zeros(len(stints), int)
    words = np.array([id(obj.group if obj.letter else obj) for obj, _ in stints])
    keys: dict[Mover, list[tuple[int, int]]] = {}
    for index, (obj, spans) in enumerate(stints):
        seen = np.where(obj.on_screen()[:, None], obj.bounds(), np.nan)
        for first, end in spans:
            boxes[index, first:end] = seen[first:end]
        own, lower = boxes[index], boxes[:index]
        overlap = (own[:, :2] < lower[..., 2:]) & (lower[..., :2] < own[:, 2:])
        # The boxes of kerned letters overlap, and a word must not become a staircase.
        beneath = overlap.all(axis=2).any(axis=1) & (words[:index] != words[index])
        found[index] = 1 + found[:index][beneath].max(initial=0)
        keys.setdefault(obj, []).extend((first, int(found[index])) for first, _ in spans)
    return {obj: Steps(pairs) for obj, pairs in keys.items()}


def base_of(node: Mover | None, heights: dict[Mover, Steps]) -> Steps:
    """The height that a node hands down. A group adds none to its carrier's."""
    while node is not None and node not in heights:
        node = node.carrier
    return GROUND if node is None else heights[node]


def difference(upper: Steps, lower: Steps) -> Steps:
    if lower is GROUND:
        return upper
    return Steps((f, upper.at(f) - lower.at(f)) for f in {*upper.frames, *lower.frames})


def lowest(some: list[Steps]) -> Steps:
    frames = sorted({0, *(frame for steps in some for frame in steps.frames)})
    least = np.min([steps.sample(frames) for steps in some or [GROUND]], axis=0)
    return Steps(zip(frames, least.tolist(), strict=True))


def _stints(program: Program, objects: Iterable[Object]) -> _Stints:
    """Each depth that an object takes, from back to front, with when it has it: (first, end)."""
    found: dict[tuple[float, int], tuple[Object, list[tuple[int, int]]]] = {}
    for index, obj in enumerate(objects):
        for first, last, depth in obj.depth.runs(program.frame_count):
            found.setdefault((depth, index), (obj, []))[1].append((first, last + 1))
    return [found[key] for key in sorted(found)]
