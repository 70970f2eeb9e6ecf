"""What each kind of correction does to a program."""

from __future__ import annotations

import copy
from numbers import Integral

import numpy as np

from motionvec_engine.program import CHANNELS, Bitmap, MotionVecError, Object, Program, Steps, Track
from motionvec_engine.queries.properties import typical_frame
from motionvec_engine.transform.naming import describe, free_name
from motionvec_engine.vectorize.corrections.artwork import background_layers, combine
from motionvec_engine.vectorize.corrections.evidence import Evidence, layer_of
from motionvec_engine.vectorize.corrections.identity import join, weight
from motionvec_engine.vectorize.corrections.kinds import (
    Correction,
    Delete,
    Mask,
    Merge,
    Rename,
    Split,
    Swap,
    ToBackground,
)
from motionvec_engine.vectorize.corrections.masking import lift
from motionvec_engine.vectorize.corrections.regions import read_region
from motionvec_engine.vectorize.corrections.roster import Roster
from motionvec_engine.vectorize.corrections.takes import Take, looks_during
from motionvec_engine.vectorize.keyframes.fit import fit_objects
from motionvec_engine.vectorize.tracing import compress_bitmaps, trace_program
from motionvec_engine.video.clip import Clip


class Editor:
    def __init__(self, program: Program, clip: Clip, tolerance: float) -> None:
        self.program, self.tolerance = program, tolerance
        self.evidence = Evidence(program, clip)
        self.roster = Roster(program)
        self.rekeyed: set[Object] = set()
        self.old_looks = {look.appearance for o in program.objects for look in o.appearance.keys}
        self.old_background = program.background

    def apply(self, correction: Correction) -> str | None:
        """Returns a notice for the user, if there is one."""
        match correction:
            case Rename(which, name):
                self.roster.find(which).name = _checked_name(name)
            case Delete():
                for obj in self.roster.find_all(correction.objects):
                    self.program.remove(obj)
            case ToBackground():
                return self._to_background(self.roster.find_all(correction.objects))
            case Merge():
                return self._merge(self.roster.find_all(correction.objects))
            case Split(which, frame, name):
                self._split(self.roster.find(which), self._frame(frame), name)
            case Swap(first, second, frame):
                self._swap(self.roster.find_all([first, second]), self._frame(frame))
            case Mask():
                self._mask(correction)
        return None

    def finish(self, bitmaps: bool, dense_keys: bool) -> None:
        """Trace the new images and fit the new motion, as the vectorizer would have."""
        program = self.program
        painted = [
            obj
            for obj in program.objects
            for looks in [[look.appearance for look in obj.appearance.keys]]
            if all(isinstance(look, Bitmap) for look in looks) and not self.old_looks >= set(looks)
        ]
        background = program.background if program.background is not self.old_background else None
        if painted or isinstance(background, Bitmap):
            # A program of just these keeps the tracer off everything else.
            extract = program.copy()
            twins = dict(zip(program.objects, extract.objects, strict=True))
            for obj in program.objects:
                if obj not in painted:
                    extract.remove(twins[obj])
            if background is None and isinstance(extract.background, Bitmap):
                extract.background = None
            compress_bitmaps(extract) if bitmaps else trace_program(extract, self.tolerance)
            program.background = extract.background if background else program.background
            for obj in painted:
                Take.of(twins[obj]).write(obj)
                self.rekeyed.add(obj)
        if not dense_keys:
            fit_objects(program, [o for o in program.objects if o in self.rekeyed], self.tolerance)

    def _to_background(self, objects: list[Object]) -> str | None:
        frames = {obj: typical_frame(obj) for obj in objects}
        ordered = [obj for obj in self.program.objects if obj in frames]
        ordered.sort(key=lambda obj: obj.depth.at(frames[obj]))
        layers = [*background_layers(self.program), *(layer_of(o, frames[o]) for o in ordered)]
        restless = [
            obj.name
            for obj in objects
            if not obj.on_screen().all() or np.ptp(obj.bounds(), axis=0).max() > 4 * self.tolerance
        ]
        self.program.background = combine(layers, within=self.evidence.frame_box)
        for obj in objects:
            self.program.remove(obj)
        if restless:
            return f"The background never changes, so this now stands still: {', '.join(restless)}."
        return None

    def _merge(self, objects: list[Object]) -> str | None:
        if len(objects) < 2:
            raise MotionVecError("A merge needs two or more different objects.")
        kept, looks_before = objects[0], sum(len(obj.appearance.keys) for obj in objects)
        heaviest = sorted(objects, key=lambda obj: -weight(Take.of(obj)))
        base = Take.of(heaviest[0])
        for done, obj in enumerate(heaviest[1:], 2):
            # Those still to be joined stay in the picture, or their pixels would count as errors.
            base = join(base, Take.of(obj), self.evidence, heaviest[:done], self.tolerance)
        if len({obj.group for obj in objects}) > 1:
            kept.group = None
        for obj in objects[1:]:
            self.program.remove(obj)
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
            for channel in (*CHANNELS, "opacity"):
                track = getattr(part, channel).split([first, last])
                keys = [key for key in track.keys if first <= key.frame <= last]
                setattr(part, channel, Track(keys) if keys else track)
            part.visible = Steps.per_frame(frames)
            part.depth = Steps((max(at, first), z) for at, z in part.depth.keys if at <= last)
            part.appearance = looks_during(part.appearance, frames)
        self._add(second, name)
        if obj in self.rekeyed:
            self.rekeyed.add(second)

    def _swap(self, pair: list[Object], frame: int) -> None:
        if len(pair) < 2:
            raise MotionVecError("A swap needs two different objects.")
        takes, later = [Take.of(obj) for obj in pair], np.arange(self.program.frame_count) >= frame
        swapped = [
            join(
                takes[a].only(~later),
                takes[b].only(later),
                self.evidence,
                [pair[b]],
                self.tolerance,
            )
            for a, b in ((0, 1), (1, 0))
        ]
        for obj, take in zip(pair, swapped, strict=True):
            if not take.shown.any():
                raise MotionVecError(
                    f"After a swap from frame {frame}, {obj.name!r} would never show. "
                    "If the two are one object, merge them."
                )
        if pair[0].group is not pair[1].group:
            pair[0].group = pair[1].group = None
        for obj, take in zip(pair, swapped, strict=True):
            self._write(take, obj)

    def _mask(self, mask: Mask) -> None:
        target = None if mask.object is None else self.roster.find(mask.object)
        name = None if mask.name is None else _checked_name(mask.name)
        frame, region = self._frame(mask.frame), read_region(mask.region, self.program.size)
        lifted, losers = lift(self.evidence, frame, region, target)
        if target is not None:
            # Where the mask's object was not found, the old one stays, unless it was cut apart.
            old, rest = Take.of(target), losers.pop(target, None)
            if rest is None:
                lifted = join(
                    lifted, old.only(~lifted.shown), self.evidence, [target], self.tolerance
                )
            self._write(lifted, target)
            target.name = name or target.name
        else:
            rest = lifted
        for obj, left in losers.items():
            if left.shown.any():
                self._write(left, obj)
            else:
                self.program.remove(obj)
        if rest is not None and rest.shown.any():
            new = Object(appearance=rest.looks)
            self._add(new, name if target is None else None, rest)

    def _write(self, take: Take, obj: Object) -> None:
        if take.shown.any():
            take.write(obj)
            self.rekeyed.add(obj)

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


def _checked_name(name: str) -> str:
    if not isinstance(name, str) or not name.strip() or any(c < " " for c in name):
        raise MotionVecError(f"{name!r} is no name. Give some text, on one line.")
    return name.strip()


def _life(shown: np.ndarray) -> str:
    frames = np.flatnonzero(shown)
    return f"shows from frame {frames[0]} to {frames[-1]}" if len(frames) else "never shows"
