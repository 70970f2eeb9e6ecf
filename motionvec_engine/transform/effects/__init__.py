"""Ready-made transformers. Each is a frozen dataclass whose fields are its settings.

`Wobble(angle=5).apply(targets)` in a script is `wobble --set angle=5` on the command line.
"""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

from motionvec_engine.program.errors import unknown_choice
from motionvec_engine.transform.effects.base import Effect
from motionvec_engine.transform.effects.framing import Reframe
from motionvec_engine.transform.effects.looks import (
    PaletteSwap,
    Recolor,
    Replace,
    ReplaceKeepingCollisions,
)
from motionvec_engine.transform.effects.music import Beats
from motionvec_engine.transform.effects.principles import Anticipate, SquashStretch
from motionvec_engine.transform.effects.textures import Pulse, Wobble
from motionvec_engine.transform.effects.time import (
    ArrangeShots,
    Loop,
    Reverse,
    SlowInOut,
    Stagger,
    Stretch,
)
from motionvec_engine.transform.effects.treatments import Blur, Delete, DrawOn, Mask, Parent, Shadow
from motionvec_engine.transform.effects.words import SetText
from motionvec_engine.transform.files import loose_key
from motionvec_engine.transform.parameters import Parameter, bind

__all__ = [
    "EFFECTS",
    "Anticipate",
    "ArrangeShots",
    "Beats",
    "Blur",
    "Delete",
    "DrawOn",
    "Effect",
    "Loop",
    "Mask",
    "PaletteSwap",
    "Parameter",
    "Parent",
    "Pulse",
    "Recolor", "Reframe",
    "Replace",
    "ReplaceKeepingCollisions",
    "Reverse",
    "SetText",
    "Shadow",
    "SlowInOut",
    "SquashStretch",
    "Stagger",
    "Stretch",
    "Wobble",
    "make",
    "named",
]  # fmt: skip

_ALL: tuple[type[Effect], ...] = (
    Stretch, SlowInOut, Reverse, Loop, Stagger, Beats, ArrangeShots,
    Anticipate, Wobble, Pulse, SquashStretch,
    Shadow, Blur, DrawOn, Mask, Parent, Delete, Reframe,
    Recolor, PaletteSwap, Replace, ReplaceKeepingCollisions, SetText,
)  # fmt: skip
EFFECTS: Mapping[str, type[Effect]] = MappingProxyType({e.command_name(): e for e in _ALL})
"""Every effect, by its name on the command line."""


def named(name: str) -> type[Effect]:
    """The effect that `name` spells, in any letter case, with or without hyphens."""
    for effect in _ALL:
        if loose_key(effect.__name__) == loose_key(name.lower().replace("-and-", "-")):
            return effect
    raise unknown_choice("effect", name, EFFECTS)


def make(name: str, settings: Mapping[str, Any] | None = None) -> Effect:
    """An effect from its name and its settings, which may be text as people type it."""
    effect = named(name)
    return effect(**bind(settings or {}, effect.parameters(), effect.command_name()))
