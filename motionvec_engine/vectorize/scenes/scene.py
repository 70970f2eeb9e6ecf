"""A stretch of a film that is solved alone."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal

from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.reels import Window
from motionvec_engine.vectorize.scenes.excerpt import excerpt
from motionvec_engine.vectorize.scenes.transition import Transition
from motionvec_engine.video.clip import Clip
from motionvec_engine.video.shrinking import shrunk

Kind = Literal["pixel art", "flat", "textured", "footage"]


@dataclass(frozen=True)
class Scene:
    """One shot, or some flat ones in a row. Frames `first` up to `end` show nothing else."""

    film: Clip
    first: int
    end: int
    kind: Kind
    enters: Transition | None = None
    leaves: Transition | None = None
    filmed_frames: int = 0
    """For footage: how many frames of the film are."""

    @property
    def is_whole(self) -> bool:
        return self.end - self.first == self.film.frame_count

    @property
    def solved(self) -> range:
        """The frames in which it can be made out."""
        early = self.enters.legible(True) if self.enters else 0
        late = self.leaves.legible(False) if self.leaves else 0
        return range(self.first - early, self.end + late)

    @property
    def shown(self) -> range:
        """The frames that its transitions have keys over."""
        return range(
            self.enters.frames.start - 1 if self.enters else self.first,
            self.leaves.frames.stop if self.leaves else self.end,
        )

    @property
    def clip(self) -> Clip:
        """The `solved` frames, with its neighbours taken out of them."""
        part = excerpt(self.film, self.solved.start, self.solved.stop)
        return _Unmixed(part, self) if self.enters or self.leaves else part

    @property
    def unmixed(self) -> range:
        """The frames of `clip` that are as the film has them."""
        return range(self.first - self.solved.start, self.end - self.solved.start)

    @property
    def hidden(self) -> dict[int, Window]:
        """What a neighbour covers, in each frame of `clip` where one does."""
        windows = {
            slot: mixing.hidden(frame, mixing is self.enters)
            for slot, frame in enumerate(self.solved)
            if (mixing := self.transition_at(frame))
        }
        return {slot: window for slot, window in windows.items() if window}

    def transition_at(self, frame: int) -> Transition | None:
        return self.enters if frame < self.first else self.leaves if frame >= self.end else None


class _Unmixed(Clip):
    def __init__(self, part: Clip, scene: Scene) -> None:
        vars(self).update(vars(part))
        self._scene, self._start = scene, scene.solved.start
        self._ends: dict[Transition, list[Array]] = {}
        self._kept: dict[int, Array] = {}

    def frames(self, slots: Iterable[int] | None = None) -> Iterator[tuple[int, Array]]:
        for slot, rows in super().frames(slots):
            mixing = self._scene.transition_at(self._start + slot)
            yield slot, rows if mixing is None else self._unmixed(mixing, self._start + slot, rows)

    def small_frames(
        self, shrink: int, slots: Iterable[int] | None = None
    ) -> Iterator[tuple[int, Array]]:
        return ((slot, shrunk(rows, shrink)) for slot, rows in self.frames(slots))

    def _unmixed(self, mixing: Transition, frame: int, rows: Array) -> Array:
        if frame in self._kept:
            return self._kept[frame].copy()
        if mixing not in self._ends:
            ends = self._scene.film.frames([mixing.frames.start - 1, mixing.frames.stop])
            self._ends[mixing] = [picture for _, picture in ends]
        incoming, pair = mixing is self._scene.enters, self._ends[mixing]
        rows = mixing.unmixed(rows, frame, incoming, pair[incoming], pair[not incoming])
        # Layers read a frame once, but the other drafts do so again and again.
        if self._scene.kind != "flat":
            self._kept[frame] = rows.copy()
        return rows
