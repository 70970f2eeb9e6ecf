"""What each kind of correction does to a program."""

from __future__ import annotations

import copy
from collections.abc import Iterable
from numbers import Integral

import numpy as np

from motionvec_engine.lowering.tracks import within
from motionvec_engine.program import CHANNELS, Looks, MotionVecError, Object, Program, Steps
from motionvec_engine.program.animated import map_tracks
from motionvec_engine.queries.footprint import footprint
from motionvec_engine.transform.naming import describe, free_name
from motionvec_engine.transform.timeline.links import common_group, drop_unused_mattes, remove_whole
from motionvec_engine.vectorize.corrections.backgrounds import to_background
from motionvec_engine.vectorize.corrections.evidence import Evidence
from motionvec_engine.vectorize.corrections.finishing import refit, trace_new_images
from motionvec_engine.vectorize.corrections.harm import Reach
from motionvec_engine.vectorize.corrections.identity import join, merge, weight
from motionvec_engine.vectorize.corrections.kinds import (
    Correction,
    Delete,
    Mask,
    Merge,
    Rename,
    Split,
    Swap,
    ToBackground,
    Which,
)
from motionvec_engine.vectorize.corrections.masking import Masker
from motionvec_engine.vectorize.corrections.patches import drop_patches
from motionvec_engine.vectorize.corrections.regions import read_region
from motionvec_engine.vectorize.corrections.roster import Roster
from motionvec_engine.vectorize.corrections.takes import Take, looks_during, rehang
from motionvec_engine.vectorize.reels import Projector

REDRAWN_SHARE = 0.25
"""A mask says so if its object gets a new look on more than this share of its frames."""


class Editor:
    def __init__(
        self, program: Program, projector: Projector, tolerance: float, bitmaps: bool
    ) -> None:
        self.program, self.projector = program, projector
        self.tolerance, self.bitmaps = tolerance, bitmaps
        self.roster = Roster(program)
        self.rekeyed: set[Object] = set()
        drawn = [node for node in program.nodes if isinstance(node, Object)]
        self.old_art = {program.ground, *(k.appearance for o in drawn for k in o.appearance.keys)}
        self.reach = Reach()
        """Where the latest correction may have changed the picture."""
        self._masked: list[Reach] = []

    def apply(self, correction: Correction) -> str | None:
        """Returns a notice for the user, if there is one."""
        self.reach = Reach()
        match correction:
            case Rename(which, name):
                self.roster.find(which).name = _checked_name(name)
            case Delete():
                if objects := self._touch(self.roster.find_all(correction.objects)):
                    remove_whole(*objects)
            case ToBackground():
                objects = self._touch(self._understood(correction.objects))
                notice = to_background(self.program, objects, self.tolerance) if objects else None
                if notice:
                    count = self.program.frame_count
                    boxes = np.tile([0.0, 0.0, *self.program.size], (count, 1))
                    self.reach.add(np.ones(count, bool), boxes)
                return notice
            case Merge():
                return self._merge(self._touch(self._understood(correction.objects)))
            case Split(which, frame, name):
                self._split(self.roster.find(which), self._frame(frame), name)
            case Swap(first, second, frame):
                self._swap(self._touch(self._understood([first, second])), self._frame(frame))
            case Mask():
                self._masked.append(self.reach)
                return self._mask(correction)
        return None

    def finish(self, dense_keys: bool) -> None:
        self.rekeyed.update(
            trace_new_images(self.program, self.old_art, self.tolerance, self.bitmaps)
        )
        for obj in self.program.objects:
            if obj in self.rekeyed and not dense_keys:
                refit(obj, self.tolerance)
        for reach in self._masked:
            drop_patches(self.program, reach, self.projector)

    def _understood(self, several: Iterable[Which]) -> list[Object]:
        objects = self.roster.find_all(several)
        for obj in objects:
            if obj.role == "patch":
                raise MotionVecError(
                    f"{obj.name!r} is a patch, which is traced frame by frame. To make an object "
                    "of something in it, use: mask new"
                )
        return objects

    def _evidence(self, without: list[Object]) -> Evidence:
        return Evidence(self.program, self.projector, without)

    def _touch(self, objects: list[Object]) -> list[Object]:
        for place in map(footprint, objects):
            self.reach.add(place.shown, place.bounds)
        return objects

    def _merge(self, objects: list[Object]) -> str | None:
        if len(objects) < 2:
            raise MotionVecError("A merge needs two or more different objects.")
        kept, looks_before = objects[0], sum(len(obj.appearance.keys) for obj in objects)
        takes = {obj: Take.of(obj) for obj in objects}
        base = merge(takes.values(), self._evidence(objects), self.tolerance)
        # Masks and effects are in the coordinates of the heaviest, which the merged one has too.
        heaviest = max(objects, key=lambda obj: weight(takes[obj]))
        kept.masks, kept.filters = heaviest.masks, heaviest.filters
        _share_carrier(objects, [kept])
        remove_whole(*objects[1:])
        self.roster.redirect(objects, kept)
        self._write(base, kept)
        if len(kept.appearance.keys) > 2 * looks_before:
            return (
                f"These objects do not move as one, so {kept.name!r} is redrawn "
                f"{len(kept.appearance.keys) - 1} times. Check that they are the ones you meant."
            )
        return None

    def _split(self, obj: Object, frame: int, name: str | None) -> None:
        shown, later = Take.of(obj).shown, np.arange(self.program.frame_count) >= frame
        if not ((shown & later).any() and (shown & ~later).any()):
            raise MotionVecError(
                f"{obj.name!r} {_life(shown)}, so a split at frame {frame} leaves one part empty."
            )
        second = copy.copy(obj)
        second._program = None
        for part, frames in (obj, shown & ~later), (second, shown & later):
            # Cutting the tracks is exact, so there is nothing to refit.
            first, last = np.flatnonzero(frames)[[0, -1]].tolist()
            # Children hang from the first part, and need its pose for as long as they did.
            carries = part is obj and obj.followers
            channels = () if carries else CHANNELS[2:] if part.motion_path else CHANNELS
            for channel in (*channels, "opacity"):
                setattr(part, channel, within(getattr(part, channel), first, last))
            part.visible = Steps.per_frame(frames)
            part.depth = Steps((max(at, first), z) for at, z in part.depth.keys if at <= last)
            part.appearance = _cut(looks_during(part.appearance, frames), first, last + 1)
        self._add(second, name)
        if obj in self.rekeyed:
            self.rekeyed.add(second)

    def _swap(self, pair: list[Object], frame: int) -> None:
        if len(pair) < 2:
            raise MotionVecError("A swap needs two different objects.")
        takes, later = [Take.of(obj) for obj in pair], np.arange(self.program.frame_count) >= frame
        evidence = self._evidence(pair)
        swapped = [
            join(own.only(~later), other.only(later), evidence.also(own), self.tolerance)
            for own, other in (takes, takes[::-1])
        ]
        for obj, take in zip(pair, swapped, strict=True):
            if not take.shown.any():
                raise MotionVecError(
                    f"After a swap from frame {frame}, {obj.name!r} would never show. "
                    "If the two are one object, merge them."
                )
        _share_carrier(pair, pair)
        for obj, take in zip(pair, swapped, strict=True):
            self._write(take, obj)

    def _mask(self, mask: Mask) -> str | None:
        target = None if mask.object is None else self._touch(self._understood([mask.object]))[0]
        name = None if mask.name is None else _checked_name(mask.name)
        frame, region = self._frame(mask.frame), read_region(mask.region, self.program.size)
        masker = Masker(self.program, self.projector, frame, region)
        lifted, losers = masker.lift(target, self.tolerance, self.bitmaps)
        self._touch(list(losers))
        if target is not None:
            # Where the mask's object was not found, the old one stays, unless it was cut apart.
            old, rest = Take.of(target), losers.pop(target, None)
            if rest is None:
                evidence = self._evidence([target])
                lifted = join(lifted, old.only(~lifted.shown), evidence, self.tolerance)
            # The cut-out shows whatever these did.
            matte, target.matte, target.masks, target.filters = target.matte, None, (), ()
            drop_unused_mattes([matte])
            target.parent = None
            self._write(lifted, target)
            target.name = name or target.name
        else:
            rest = lifted
        for obj, left in losers.items():
            if left.shown.any():
                self._write(left, obj)
            else:
                remove_whole(obj)
        if rest is not None and rest.shown.any():
            shots = (s for s in self.program.shots if s.visible.sample(rest.frames).all())
            new = Object(appearance=rest.looks, group=next(shots, None))
            self._add(new, name if target is None else None, rest)
        if len(lifted.looks.keys) > REDRAWN_SHARE * len(lifted.frames) + 1:
            return (
                f"The parts under this mask do not move as one, so their object is redrawn "
                f"{len(lifted.looks.keys) - 1} times. A mask for each part keeps its keys."
            )
        return None

    def _write(self, take: Take, obj: Object) -> None:
        if take.shown.any():
            take.write(obj)
            self.rekeyed.add(obj)
            self._touch([obj])

    def _add(self, obj: Object, name: str | None, take: Take | None = None) -> None:
        names = {other.name for other in self.program.objects}
        self.roster.enrol(obj)
        if take is not None:
            self._write(take, obj)
        obj.name = free_name(describe(obj), names) if name is None else _checked_name(name)

    def _frame(self, frame: int) -> int:
        if not isinstance(frame, Integral) or not 0 <= frame < self.program.frame_count:
            last = self.program.frame_count - 1
            raise MotionVecError(f"There is no frame {frame!r}. Frames run from 0 to {last}.")
        return int(frame)


def _share_carrier(objects: list[Object], staying: list[Object]) -> None:
    """Those that stay keep only the groups and the parent that all the objects have."""
    group, parents = common_group([o.group for o in objects]), {o.parent for o in objects}
    for obj in staying:
        rehang(obj, group)
        if len(parents) > 1:
            obj.parent = None


def _cut(looks: Looks, first: int, end: int) -> Looks:
    """Without the keys of its shapes that lie outside some frames."""
    return map_tracks(looks, lambda _, track: within(track, first, end), "")


def _checked_name(name: str) -> str:
    if not isinstance(name, str) or not name.strip() or any(c < " " for c in name):
        raise MotionVecError(f"{name!r} is no name. Give some text, on one line.")
    return name.strip()


def _life(shown: np.ndarray) -> str:
    frames = np.flatnonzero(shown)
    return f"shows from frame {frames[0]} to {frames[-1]}" if len(frames) else "never shows"
