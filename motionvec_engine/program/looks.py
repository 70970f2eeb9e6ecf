"""An appearance that changes over time: by cuts, or by blending colours and paths."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, fields, is_dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple

from motionvec_engine.program.appearance import Appearance, Drawing
from motionvec_engine.program.easing import HOLD, Easing
from motionvec_engine.program.errors import MotionVecError
from motionvec_engine.program.paint import Color


class Look(NamedTuple):
    """An appearance from a whole frame on. Any easing but a hold blends it into the next look."""

    frame: int
    appearance: Appearance
    easing: Easing = HOLD


@dataclass(frozen=True, init=False)
class Looks:
    """Looks in frame order, the first at frame 0. Blends are colour keys and path morphs."""

    keys: tuple[Look, ...]

    def __init__(self, keys: Iterable[Look | tuple[int, Appearance]]) -> None:
        given = sorted((Look(*key) for key in keys), key=lambda look: look.frame)
        looks = list({max(int(look.frame), 0): look for look in given}.items())
        if not looks:
            raise MotionVecError("An object needs at least one appearance.")
        if looks[0][0] > 0:
            looks.insert(0, (0, Look(0, looks[0][1].appearance)))
        kept: list[Look] = []
        for (frame, look), (_, after) in pairwise([*looks, looks[-1]]):
            easing = HOLD if look.appearance == after.appearance else look.easing
            if not easing.hold and not can_blend(look.appearance, after.appearance):
                raise MotionVecError(
                    f"The appearance at frame {frame} cannot blend into the next: only drawings "
                    "with the same shapes and numbers of nodes can. Use a hold."
                )
            repeats = kept and kept[-1].easing.hold and kept[-1].appearance == look.appearance
            if not (repeats and easing.hold):
                kept.append(Look(frame, look.appearance, easing))
        object.__setattr__(self, "keys", tuple(kept))

    @classmethod
    def constant(cls, appearance: Appearance) -> Looks:
        return cls([Look(0, appearance)])

    @property
    def is_constant(self) -> bool:
        return len(self.keys) == 1

    def at(self, frame: float) -> Appearance:
        index = max(bisect_right(self.keys, frame, key=lambda look: look.frame) - 1, 0)
        look = self.keys[index]
        if look.easing.hold or frame <= look.frame:
            return look.appearance
        after = self.keys[index + 1]
        progress = float(look.easing((frame - look.frame) / (after.frame - look.frame)))
        return _blend(look.appearance, after.appearance, progress)

    def runs(self, frame_count: int) -> list[tuple[int, int, tuple[Look, ...]]]:
        """(first, last, looks) between cuts. The looks of a run blend, each into the next."""
        chains: list[list[Look]] = []
        for look in self.keys:
            if chains and not chains[-1][-1].easing.hold:
                chains[-1].append(look)
            elif look.frame < frame_count:
                chains.append([look])
            else:
                break
        ends = [*(chain[0].frame for chain in chains[1:]), frame_count]
        return [(c[0].frame, end - 1, tuple(c)) for c, end in zip(chains, ends, strict=True)]


def can_blend(a: Appearance, b: Appearance) -> bool:
    """Whether two appearances are drawings that differ in numbers alone."""
    return isinstance(a, Drawing) and _same_structure(a, b)


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _same_structure(a: Any, b: Any) -> bool:
    if _is_number(a):
        return _is_number(b)
    if type(a) is not type(b):
        return False
    if isinstance(a, tuple):
        return len(a) == len(b) and all(map(_same_structure, a, b))
    if is_dataclass(a):
        return all(_same_structure(getattr(a, f.name), getattr(b, f.name)) for f in fields(a))
    return bool(a == b)


def _blend(a: Any, b: Any, progress: float) -> Any:
    if isinstance(a, Color):
        red, green, blue = (min(max(round(v), 0), 255) for v in _blend(a.rgb, b.rgb, progress))
        return Color(red, green, blue, min(max(_blend(a.alpha, b.alpha, progress), 0), 1))
    if _is_number(a):
        return a + (b - a) * progress
    if isinstance(a, tuple):
        return tuple(_blend(p, q, progress) for p, q in zip(a, b, strict=True))
    if is_dataclass(a) and not isinstance(a, type):
        parts = {
            f.name: _blend(getattr(a, f.name), getattr(b, f.name), progress) for f in fields(a)
        }
        return replace(a, **parts)
    return a
