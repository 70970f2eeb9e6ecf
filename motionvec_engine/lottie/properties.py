"""A property, still or keyed and in any dialect, as keys in the program's frames."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from motionvec_engine.lottie.curves import Curves, Points
from motionvec_engine.lottie.keys import Keys, gap
from motionvec_engine.lottie.limits import MAX_NUMBER
from motionvec_engine.lottie.records import Record, as_number, damaged
from motionvec_engine.lottie.timeline import PIXELS, SHARE, Timeline
from motionvec_engine.lowering.tracks import INSTANT
from motionvec_engine.program import HOLD, LINEAR, Contour, Easing, MotionPath, Track
from motionvec_engine.program.affine import Floats

EXPRESSIONS = "Expressions are never run, so their properties keep only their keys"
_MOST_OVERSHOOT = 1e4


class _Key(NamedTuple):
    time: float
    value: Any
    record: Record | None
    """Where its ease and its tangents are, unless it holds."""


def number(
    owner: Record, name: str, timeline: Timeline, default: float = 0.0, tolerance: float = PIXELS
) -> Keys:
    return channels(owner, name, timeline, [default], tolerance)[0]


def percent(owner: Record, name: str, timeline: Timeline, default: float = 100.0) -> Keys:
    """As a share of one."""
    return number(owner, name, timeline, default).map(lambda value: value / 100)


def channels(
    owner: Record,
    name: str,
    timeline: Timeline,
    default: Sequence[float],
    tolerance: float = PIXELS,
) -> list[Keys]:
    """Each dimension by itself, since each may have its own ease."""
    keys = _read(owner, name, timeline, lambda value: _padded(value, default, name))
    if len(keys) < 2:
        return [*map(Keys.constant, keys[0].value if keys else default)]
    return [
        timeline.play(_eased(keys, [key.value[axis] for key in keys], axis), tolerance)
        for axis in range(len(default))
    ]


def vector(owner: Record, name: str, timeline: Timeline, default: Sequence[float]) -> Keys:
    """All the dimensions together, in arrays."""
    parts = channels(owner, name, timeline, default, SHARE)
    return timeline.combine(lambda *row: np.array(row), *parts, tolerance=SHARE, linear=True)


def point(owner: Record, name: str, timeline: Timeline) -> Keys:
    """As complex numbers."""
    if curved := route(owner, name, timeline):
        return along(*curved, timeline)
    return timeline.combine(
        complex, *position(owner, name, timeline), tolerance=PIXELS, linear=True
    )


def along(contour: Contour, progress: Keys, timeline: Timeline) -> Keys:
    """The points that a route passes."""
    steps = len(contour.points) // 3
    walk = MotionPath(contour, Track([(0, 0), (steps, steps)]))
    return timeline.combine(lambda p: complex(*walk.sample(p)[0]), progress, tolerance=PIXELS)


def position(owner: Record, name: str, timeline: Timeline) -> list[Keys]:
    """x and y, whether or not they are keyed apart. A curved route is not followed."""
    if isinstance(owner.get(name), dict) and owner.record(name).flag("s"):
        return [number(owner.record(name), axis, timeline) for axis in "xy"]
    return channels(owner, name, timeline, (0, 0))


def route(owner: Record, name: str, timeline: Timeline) -> tuple[Contour, Keys] | None:
    """The curve through a position's keys and the progress along it, if it ever bends."""
    keys = _read(owner, name, timeline, lambda value: complex(*_padded(value, (0, 0), name)))
    chain, bends = [key.value for key in keys[:1]], False
    for key, after in itertools.pairwise(keys):
        start, end = key.value, after.value
        out, into = (
            complex(*_padded(key.record.get(side) or [], (0, 0), side)) if key.record else 0j
            for side in ("to", "ti")
        )
        # lottie-web drops handles that lie on the line, but not an old file's last pair.
        kept = after is keys[-1] and key.record is not None and "e" in key.record
        if _leaves_line(end - start, out, -into, kept):
            chain += [start + out, end + into, end]
            bends = True
        else:
            chain += [start, end, end]
    if not bends:
        return None
    progress = timeline.play(_eased(keys, [*map(float, range(len(keys)))], 0), SHARE)
    if any(abs(y - 0.5) > 0.51 for ease in progress.eases for y in (ease.y1, ease.y2)):
        timeline.lose("An ease that overshoots on a curved path runs on along that path")
    travel = min(progress.frames[-1] - progress.frames[0], 2000 * len(progress.frames))
    timeline.document.spend(len(chain) / 4 + travel / 8)
    return Contour(tuple((p.real, p.imag) for p in chain), closed=False), progress


def path(owner: Record, name: str, timeline: Timeline, absolute: bool = False) -> Keys:
    """As curves. Before version 4.4.18, it was the owner that said whether a path was closed."""
    keys = _read(owner, name, timeline, _first_record)
    if not keys:
        return Keys.constant(Curves())
    closed = keys[0].value.flag("c")
    if timeline.document.version < (4, 4, 18) or "c" not in keys[0].value:
        closed = owner.flag("closed") or owner.get("cl") in (True, 1) or closed
    rows = [_vertices(key.value, absolute) for key in keys]
    counts = [len(row[0]) for row in rows]
    if any(k.record and a != b for k, a, b in zip(keys, counts, counts[1:], strict=False)):
        timeline.lose("A path whose number of nodes changes may morph differently")
        timeline.document.spend(len(rows) * max(counts) / 8)
        rows = [_with_nodes(row, max(counts)) for row in rows]
    curves = [Curves.through(nodes, into, out, closed) for nodes, into, out in rows]
    return timeline.play(_eased(keys, curves, 0), PIXELS)


def length(owner: Record, name: str, timeline: Timeline) -> int:
    """How many numbers its first value has."""
    keys = _read(owner, name, timeline, lambda value: len(value) if type(value) is list else 1)
    return int(keys[0].value) if keys else 0


def color(owner: Record, name: str, timeline: Timeline) -> Keys:
    """Red, green and blue from 0 to 255. Players pass over a fourth number."""
    return vector(owner, name, timeline, (0, 0, 0)).times(255)


def _read(owner: Record, name: str, timeline: Timeline, parse: Callable[[Any], Any]) -> list[_Key]:
    given = owner.get(name)
    if isinstance(given, dict) and "v" not in given:
        prop = timeline.document.slotted(Record(given))
        if isinstance(prop.get("x"), str) and prop.flag("x"):
            timeline.lose(EXPRESSIONS)
        given = prop.get("k")
    if not (type(given) is list and given and isinstance(given[0], dict) and "t" in given[0]):
        return [] if given is None or given == [] else [_Key(0.0, parse(given), None)]
    keys: list[_Key] = []
    ended = None
    for record in (Record(entry, f'a key of "{name}"') for entry in given):
        # Before version 5.5 each key had the value that it ended on, and the last had none.
        value = record.get("s") if "s" in record else ended
        ended = record.get("e") if "e" in record and not record.flag("h") else value
        time = round(record.number("t", 0), 3)
        if value is None or (keys and time < keys[-1].time):
            continue
        if keys and time == keys[-1].time:
            # Two keys at one time are a jump.
            before = keys.pop()
            if not keys or keys[-1].time < time - 2 * INSTANT:
                keys.append(_Key(time - INSTANT, before.value, None))
        keys.append(_Key(time, parse(value), None if record.flag("h") else record))
    return keys


def _eased(keys: list[_Key], values: list[Any], axis: int) -> Keys:
    eases = [_ease(key.record, axis) for key in keys[:-1]]
    if isinstance(values[0], Curves):
        unlike = (gap(a, b) == np.inf for a, b in itertools.pairwise(values))
        eases = [HOLD if apart else ease for ease, apart in zip(eases, unlike, strict=True)]
    return Keys([key.time for key in keys], values, [*eases, LINEAR])


def _ease(key: Record | None, axis: int) -> Easing:
    if key is None:
        return HOLD
    handles = []
    for side, default in ("o", 0.0), ("i", 1.0):
        for coordinate in "xy":
            given = key.record(side).get(coordinate)
            if type(given) is list:
                given = given[axis if axis < len(given) else 0] if given else None
            handles.append(default if given is None else as_number(given, "an ease"))
    x1, y1, x2, y2 = handles
    if x1 == y1 and x2 == y2:
        return LINEAR
    y1, y2 = (min(max(y, -_MOST_OVERSHOOT), _MOST_OVERSHOOT) for y in (y1, y2))
    return Easing(min(max(x1, 0.0), 1.0), y1, min(max(x2, 0.0), 1.0), y2)


def _padded(value: Any, default: Sequence[float], name: str) -> list[float]:
    given = value if type(value) is list else [value]
    numbers = [as_number(n or 0, f'"{name}"') for n in given[: len(default)]]
    return [*numbers, *map(float, default[len(numbers) :])]


def _leaves_line(chord: complex, out: complex, into: complex, exact: bool) -> bool:
    """Whether a segment strays to the side of its chord, or runs on past one of its ends."""
    if not chord:
        return abs(out) + abs(into) > 0.1
    handles = [handle * chord.conjugate() / abs(chord) for handle in (out, into)]
    aside = max(abs(handle.imag) for handle in handles)
    past = any(not -0.02 < handle.real < abs(chord) for handle in handles)
    return aside > 0.02 or (past and (exact or aside * abs(chord) > 1e-3))


def _first_record(value: Any) -> Record:
    return Record(value[0] if type(value) is list and value else value, "a path")


def _vertices(shape: Record, absolute: bool) -> tuple[Points, Points, Points]:
    nodes = _points(shape.items("v"))
    into, out = (
        _points(shape.items(side)[: len(nodes)]) if shape.items(side) else nodes * absolute
        for side in "io"
    )
    if not len(nodes) == len(into) == len(out):
        raise damaged("a path has fewer handles than nodes")
    return (nodes, into, out) if absolute else (nodes, nodes + into, nodes + out)


def _points(rows: list[Any]) -> Points:
    if not rows:
        return np.empty(0, complex)
    try:
        # A number that the exporter could not work out is null, which players take for 0.
        numbers: Floats = np.array([(row[0] or 0, row[1] or 0) for row in rows], float)
    except (TypeError, ValueError, LookupError, OverflowError):
        numbers = np.empty(0)
    if numbers.shape != (len(rows), 2) or not abs(numbers).max() <= MAX_NUMBER:
        raise damaged("a path has a point that is not a pair of numbers")
    return numbers[:, 0] + 1j * numbers[:, 1]


def _with_nodes(row: tuple[Points, Points, Points], count: int) -> tuple[Points, Points, Points]:
    """The same curve, with its last node repeated."""
    nodes, into, out = row
    if not len(nodes):
        return row
    more = np.full(count - len(nodes), nodes[-1])
    return np.append(nodes, more), np.append(into, more), np.concatenate([out[:-1], more, out[-1:]])
