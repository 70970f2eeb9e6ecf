"""Effects on appearance."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any, ClassVar

from motionvec_engine.program import MotionVecError, Program
from motionvec_engine.transform.appearance import FITS, change_appearance
from motionvec_engine.transform.art.text import Text
from motionvec_engine.transform.colors import recolor, swap_colors
from motionvec_engine.transform.effects.base import RangedEffect, setting
from motionvec_engine.transform.targets import Targets, movers, objects, with_repeats


@dataclass(frozen=True)
class Recolor(RangedEffect):
    """Change a colour, keeping shading, soft edges and the other colours."""

    color: str = setting("The new colour.", kind="color")
    old: str = setting("The colour to change, such as red. Default: each object's main one.", "")
    repeats: bool = setting("Change every repeat of the selected art too.", False)

    def apply(self, targets: Targets) -> None:
        parts = with_repeats(targets) if self.repeats else objects(targets)
        span = self._span(parts[0].program)
        if self.old:
            swap_colors(parts, {self.old: self.color}, span)
        else:
            recolor(parts, self.color, span)


@dataclass(frozen=True)
class PaletteSwap(RangedEffect):
    """Change several colours at once."""

    palette: str = setting(
        "Pairs such as 'red=teal, white=#222', or new colours for the old in order of area."
    )
    repeats: bool = setting("Change every repeat of the selected art too.", False)

    def apply(self, targets: Targets) -> None:
        entries = [e.strip() for e in re.split(r"[,;](?![^(]*\))", self.palette) if e.strip()]
        pairs = [re.split(r"\s*(?:=|:|->)\s*", entry) for entry in entries]
        if {len(pair) for pair in pairs} not in ({1}, {2}):
            raise MotionVecError(
                f"{self.palette!r} is no palette. Write 'red=teal, white=black' or 'teal, gold'."
            )
        swaps: Any = {old: new for old, new in pairs} if len(pairs[0]) == 2 else entries  # noqa: C416
        if not isinstance(targets, Program):
            targets = with_repeats(targets) if self.repeats else movers(targets)
        whole = (self.first, self.last) == (0, -1)
        swap_colors(targets, swaps, None if whole else self._span(movers(targets)[0].program))


@dataclass(frozen=True)
class Replace(RangedEffect):
    """Show new art or text in place of each object."""

    art: str = setting("An SVG, PNG or JPEG file.", "", kind="file")
    text: str = setting("Words to show instead of a file.", "")
    font: str = setting("The text's font: a file or an installed name.", "")
    color: str = setting("The text's colour. Default: that of the object.", "", kind="color")
    fit: str = setting("How the art is sized to the object.", "contain", choices=FITS)
    scale: float = setting("Multiplies the fitted size.", 1.0, minimum=0.001, maximum=1000)
    repeats: bool = setting("Change every repeat of the selected art too.", False)
    _keeps_collisions: ClassVar[bool] = False

    def apply(self, targets: Targets) -> None:
        if bool(self.art) == bool(self.text):
            raise MotionVecError(f"{self.command_name()} needs either art or text, and not both.")
        chosen = movers(targets)
        if self.repeats:
            chosen = movers(r for each in chosen for r in getattr(each, "repeats", [each]))
        art = self.art or Text(self.text, self.font or None, self.color or None)
        sizing: dict[str, Any] = {"fit": self.fit, "scale": self.scale}
        span = self._span(chosen[0].program)
        change_appearance(chosen, art, span, self._keeps_collisions, **sizing)


@dataclass(frozen=True)
class ReplaceKeepingCollisions(Replace):
    """Replace, and shift the path so that the new art still meets what the old art met."""

    _keeps_collisions: ClassVar[bool] = True
