"""Effects on text."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from motionvec_engine.program.lettering import ALIGNS
from motionvec_engine.transform.effects.base import Effect, setting
from motionvec_engine.transform.targets import Targets
from motionvec_engine.transform.words.placing import FITS
from motionvec_engine.transform.words.setting import set_text


@dataclass(frozen=True)
class SetText(Effect):
    """Change the words of a text. The new letters take over the old ones' animation."""

    text: str = setting(r"The new words. \n starts another line.")
    font: str = setting("A file or an installed name. Default: the nearest to the old one.", "")
    size: float = setting("The em, in pixels. 0 keeps the old size.", 0.0, minimum=0)
    align: str = setting("Which edge stays in place.", "same", choices=("same", *ALIGNS))
    fit: str = setting("What is done with words that are too long.", "wrap", choices=FITS)
    width: float = setting("Of a box to fit, in pixels. 0 is the room around.", 0.0, minimum=0)
    height: float = setting("Of that box. 0 is any height.", 0.0, minimum=0)
    fonts: str = setting("A folder in which to look for the font.", "")

    def apply(self, targets: Targets) -> None:
        box = self.width or math.inf, self.height or math.inf
        settings: dict[str, Any] = {
            "size": self.size or None,
            "align": None if self.align == "same" else self.align,
            "box": box if self.width or self.height else None,
            "fit": self.fit,
            "fonts": self.fonts or None,
        }
        set_text(targets, self.text.replace("\\n", "\n"), self.font or None, **settings)
