"""An object as plain values for every frame, which can be cut and joined like film."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from motionvec_engine.program import (
    HOLD,
    Appearance,
    Group,
    Look,
    Looks,
    Mover,
    Object,
    Steps,
    Track,
)
from motionvec_engine.program.affine import Floats
from motionvec_engine.transform.timeline.links import drop_unused_mattes
from motionvec_engine.vectorize.corrections.artwork import Layer

Flags = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Take:
    shown: Flags
    matrices: Floats
    """To the frame, through every parent and group."""
    opacity: Floats
    """With that of its groups."""
    depth: Floats
    looks: Looks

    @classmethod
    def of(cls, obj: Object) -> Take:
        clock = np.arange(obj.program.frame_count)
        shown, opacity = _showing(obj, clock)
        depth = obj.depth.sample(clock).astype(float)
        return cls(shown, obj.matrices(clock), opacity, depth, obj.appearance)

    @property
    def frames(self) -> NDArray[np.int64]:
        return np.flatnonzero(self.shown)

    @property
    def is_keyed(self) -> bool:
        """Whether keys change its shapes while it shows."""
        if all(look.appearance.is_constant for look in self.looks.keys):
            return False
        return len({self.looks.at(frame) for frame in self.frames.tolist()}) > 1

    def layer(self, frame: int) -> Layer:
        return Layer(self.looks.at(frame), self.matrices[frame], float(self.opacity[frame]))

    def keyed_look(self, frame: int) -> Appearance:
        """The look at a frame, with any keys that its shapes have."""
        look = next(look for look in reversed(self.looks.keys) if look.frame <= frame)
        return look.appearance if look.easing.hold else self.looks.at(frame)

    def only(self, frames: Flags) -> Take:
        return replace(self, shown=self.shown & frames)

    def at_depth(self, depth: float) -> Take:
        return replace(self, depth=np.full(len(self.shown), depth))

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
        """Give the object a key on every frame that this take shows.

        Its children stay as they move, and it leaves a parent or a group that cannot carry it.
        """
        frames = self.frames
        matrices, opacity = self.matrices[frames], self.opacity[frames]
        obj.program._hand_over(obj)
        while obj.group is not None:
            shown, fade = _showing(obj.group, frames)
            if shown.all() and (opacity <= fade + 0.02).all() and _has_size(obj.group, frames):
                opacity = np.minimum(opacity / np.maximum(fade, 1e-6), 1)
                break
            rehang(obj, obj.group.group)
        if obj.parent is not None and not _has_size(obj.parent, frames):
            obj.parent = None
        if obj.carrier is not None:
            matrices = np.asarray(np.linalg.solve(obj.carrier.matrices(frames), matrices), float)
        obj.set_local_matrices(frames, matrices)
        obj.opacity = Track.from_arrays(frames, opacity)
        obj.depth = Steps(zip(frames.tolist(), self.depth[frames].tolist(), strict=True))
        obj.visible = Steps.per_frame(self.shown)
        obj.appearance = looks_during(self.looks, self.shown)


def rehang(obj: Object, group: Group | None) -> None:
    """Put an object that is about to be rewritten into a group. Its links cannot go with it."""
    if obj.group is not group:
        obj.program._hand_over(obj)
        matte = obj.matte
        obj.group, obj.parent, obj.matte, obj.letter = group, None, None, None
        drop_unused_mattes([matte])


def is_treated(node: Mover) -> bool:
    return bool(node.masks or node.filters or node.matte or node.blend_mode != "normal")


def _showing(node: Mover, frames: NDArray[np.int64]) -> tuple[Flags, Floats]:
    """Whether it is visible, and how opaque, within its groups."""
    nodes = node, *node.enclosing
    shown = np.array([each.visible.sample(frames) for each in nodes]).all(axis=0)
    return np.asarray(shown), np.prod([each.opacity.sample(frames) for each in nodes], axis=0)


def _has_size(node: Mover, frames: NDArray[np.int64]) -> bool:
    return bool(np.abs(np.linalg.det(node.matrices(frames))).min() > 1e-9)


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
