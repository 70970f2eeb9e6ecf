"""An object as plain values for every frame, which can be cut and joined like film."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from motionvec_engine.program import HOLD, Appearance, Look, Looks, Object, Steps, Track
from motionvec_engine.program.affine import Floats

Flags = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Take:
    shown: Flags
    matrices: Floats
    """To the frame, through any group."""
    opacity: Floats
    depth: Floats
    looks: Looks

    @classmethod
    def of(cls, obj: Object) -> Take:
        clock = np.arange(obj.program.frame_count)
        shown, depth = obj.visible.sample(clock).astype(bool), obj.depth.sample(clock).astype(float)
        return cls(shown, obj.matrices(clock), obj.opacity.sample(clock), depth, obj.appearance)

    @property
    def frames(self) -> NDArray[np.int64]:
        return np.flatnonzero(self.shown)

    def only(self, frames: Flags) -> Take:
        return replace(self, shown=self.shown & frames)

    def wearing(self, appearance: Appearance, link: Floats) -> Take:
        """With another appearance, whose coordinates `link` takes to those of this one."""
        return replace(self, looks=Looks.constant(appearance), matrices=self.matrices @ link)

    def overlaid(self, other: Take) -> Take:
        """The other take wherever it is shown, and this one elsewhere."""
        theirs, shown = other.shown, self.shown | other.shown
        looks = [
            look
            for take, flags in ((self, self.shown & ~theirs), (other, theirs))
            for first, last in runs(flags)
            for look in _excerpt(take.looks, first, last)
        ]
        return Take(
            shown,
            np.where(theirs[:, None, None], other.matrices, self.matrices),
            np.where(theirs, other.opacity, self.opacity),
            np.where(theirs, other.depth, self.depth),
            Looks(looks) if looks else self.looks,
        )

    def write(self, obj: Object) -> None:
        """Give the object a key on every frame that this take shows."""
        frames = self.frames
        matrices = self.matrices[frames]
        if obj.group is not None:
            parent = obj.group.matrices(frames)
            if np.abs(np.linalg.det(parent)).min() > 1e-9:
                matrices = np.asarray(np.linalg.solve(parent, matrices), float)
            else:
                obj.group = None
        obj.set_local_matrices(frames, matrices)
        obj.opacity = Track.from_arrays(frames, self.opacity[frames])
        obj.depth = Steps(zip(frames.tolist(), self.depth[frames].tolist(), strict=True))
        obj.visible = Steps.per_frame(self.shown)
        obj.appearance = looks_during(self.looks, self.shown)


def runs(flags: Flags) -> list[tuple[int, int]]:
    """(first, last) of each stretch of true flags."""
    return [(first, last) for first, last, on in Steps.per_frame(flags).runs(len(flags)) if on]


def looks_during(looks: Looks, shown: Flags) -> Looks:
    """Without the looks from before the first shown frame and after the last."""
    frames = np.flatnonzero(shown)
    return Looks(_excerpt(looks, int(frames[0]), int(frames[-1])))


def _excerpt(looks: Looks, first: int, last: int) -> Iterator[Look]:
    """Looks that show the same on these frames, and that end in a hold."""
    ends = [*(look.frame for look in looks.keys[1:]), last + 1]
    for look, end in zip(looks.keys, ends, strict=True):
        start, stop = max(look.frame, first), min(end, last + 1)
        if start >= stop:
            continue
        if look.easing.hold or (look.frame >= first and end <= last):
            yield Look(start, look.appearance, look.easing)
        else:  # A blend that is cut short.
            yield from (Look(frame, looks.at(frame), HOLD) for frame in range(start, stop))
