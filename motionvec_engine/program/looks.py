"""An appearance that changes over time: by cuts, or by blending colours and paths."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from motionvec_engine.program.appearance import Appearance, Drawing
from motionvec_engine.program.blending import blend, same_structure
from motionvec_engine.program.easing import HOLD, Easing
from motionvec_engine.program.errors import MotionVecError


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
        return len(self.keys) == 1 and self.keys[0].appearance.is_constant

    def at(self, frame: float) -> Appearance:
        """What it looks like at one moment, with no keys left in it."""
        if len(self.keys) == 1:
            return self.keys[0].appearance.at(frame)
        index = max(bisect_right(self.keys, frame, key=lambda look: look.frame) - 1, 0)
        look = self.keys[index]
        if look.easing.hold or frame <= look.frame:
            return look.appearance.at(frame)
        after = self.keys[index + 1]
        progress = float(look.easing((frame - look.frame) / (after.frame - look.frame)))
        return blend(look.appearance, after.appearance, progress)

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
    """Whether two appearances are drawings without keys that differ in numbers alone."""
    return isinstance(a, Drawing) and a.is_constant and same_structure(a, b)
