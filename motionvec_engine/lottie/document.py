"""What the whole of a file shares while it is read, and the list of what it loses."""

from __future__ import annotations

import re
import warnings

from motionvec_engine.lottie import limits
from motionvec_engine.lottie.containers import Package
from motionvec_engine.lottie.records import Record
from motionvec_engine.program import Bitmap
from motionvec_engine.program.errors import MotionVecWarning

_MOST_NAMED = 3
_MOST_WARNINGS = 30


class Document:
    def __init__(self, package: Package) -> None:
        self.root, self.fetch = package.animation, package.fetch
        numbers = re.findall(r"\d{1,6}", self.root.text("v"))[:3]
        self.version = tuple(map(int, numbers)) or (100,)
        self.assets: dict[str, Record] = {}
        for asset in self.root.records("assets"):
            self.assets.setdefault(asset.text("id"), asset)
        self.images: dict[str, Bitmap | None] = {}
        self._losses: dict[str, dict[str, None]] = {}
        self._work = 0.0

    def slotted(self, record: Record) -> Record:
        """With the value of its slot, if it has one."""
        if "sid" not in record:
            return record
        slot = self.root.record("slots").record(record.text("sid"))
        return Record(record.fields | slot.record("p").fields)

    def spend(self, work: float) -> None:
        self._work += work
        limits.check(self._work, limits.MAX_WORK, "values to work out frame by frame")

    def lose(self, what: str, layer: str = "") -> None:
        self._losses.setdefault(what, {})[layer] = None

    def warn(self) -> None:
        for what, places in list(self._losses.items())[:_MOST_WARNINGS]:
            names = [repr(name) for name in places if name]
            more = f" and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED)
            where = f" (layer{'s' * (len(names) > 1)} {', '.join(names[:_MOST_NAMED])}{more})"
            warnings.warn(f"{what}{where * bool(names)}.", MotionVecWarning, stacklevel=4)
        if (rest := len(self._losses) - _MOST_WARNINGS) > 0:
            warnings.warn(f"{rest} more kinds of thing are lost.", MotionVecWarning, stacklevel=4)
