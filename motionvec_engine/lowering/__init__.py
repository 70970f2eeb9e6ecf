"""Passes from a program to a simpler one, picked by a table of what each host can hold."""

from motionvec_engine.lowering.features import FEATURES, Feature, Host, lower
from motionvec_engine.lowering.stacking import Branch, Lane, Span, nested, stack_lanes

__all__ = [
    "FEATURES",
    "Branch",
    "Feature",
    "Host",
    "Lane",
    "Span",
    "lower",
    "nested",
    "stack_lanes",
]
