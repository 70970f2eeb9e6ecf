"""Mending a result by hand. Each correction refits only the objects that it touches."""

from motionvec_engine.vectorize.corrections.apply import (
    apply_corrections,
    correct,
    load_corrections,
)
from motionvec_engine.vectorize.corrections.kinds import (
    Correction,
    Delete,
    Mask,
    Merge,
    Rename,
    Spell,
    Split,
    Swap,
    ToBackground,
)

__all__ = [
    "Correction", "Delete", "Mask", "Merge", "Rename", "Spell", "Split", "Swap", "ToBackground",
    "apply_corrections", "correct", "load_corrections",
]  # fmt: skip
