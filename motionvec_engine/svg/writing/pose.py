"""A mover's channels as nested transforms."""

import math
from itertools import groupby
from typing import NamedTuple

import numpy as np

from motionvec_engine.program import Mover, Track
from motionvec_engine.program.affine import Floats
from motionvec_engine.svg.keys import Keys
from motionvec_engine.svg.numbers import rounded, spell_rows
from motionvec_engine.svg.writing.animation import Animator, Spelling, decimals
from motionvec_engine.svg.writing.markup import Node

PIXEL_DIGITS = 2
ANGLE_DIGITS = 3


class _Step(NamedTuple):
    kind: str
    keys: Keys
    spelling: Spelling


def track_keys(track: Track, values: Floats) -> Keys:
    """The track with its values rounded to `values`, which may leave it constant."""
    if track.is_constant or (values == values[0]).all():
        return Keys.constant(values[:1])
    return Keys.on_grid(track.frames, values[:, None], track.easings)


def magnification(mover: Mover | None) -> float:
    """The most that a mover's scale enlarges what is inside it."""
    if mover is None:
        return 1.0
    peak = max(map(abs, mover.scale_x.values + mover.scale_y.values))
    return float(_round_scale(np.array([peak]))[0])


def length_digits(zoom: float) -> int:
    """Decimals that keep a length within 0.02 pixels on screen when `zoom` enlarges it."""
    return PIXEL_DIGITS + min(math.ceil(math.log10(max(zoom / 4, 1))), 6)


def posed(mover: Mover, outer_zoom: float, animator: Animator) -> list[Node]:
    """Groups, outermost first and not yet nested, that together give the mover its pose."""
    levels = []
    steps = _steps(mover, outer_zoom)
    # An animation replaces the whole attribute, so steps that stand still get their own group.
    for moves, run in groupby(steps, key=lambda step: len(step.keys.ticks) > 1):
        node, plain = Node("g"), []
        for kind, keys, spelling in run:
            plain.append(f"{kind}({animator.poster_value(keys, spelling)})")
            if moves:
                attributes = {"attributeName": "transform"}
                attributes |= {"type": kind} if kind != "translate" else {}
                attributes |= {"additive": "sum"} if node.children else {}
                attributes |= animator.timing(keys, spelling)
                node.children.append(Node("animateTransform", attributes))
        node.attributes["transform"] = " ".join(plain)
        levels.append(node)
    return levels or [Node("g")]


def _steps(mover: Mover, outer_zoom: float) -> list[_Step]:
    digits = length_digits(outer_zoom)
    x, y = (track_keys(t, rounded(t.values, digits)) for t in (mover.x, mover.y))
    steps = [_Step("translate", keys, decimals(digits)) for keys in _paired(x, y, 0)]
    for kind, track in (("rotate", mover.rotation), ("skewX", mover.skew)):
        keys = track_keys(track, rounded(track.values, ANGLE_DIGITS))
        steps.append(_Step(kind, keys, decimals(ANGLE_DIGITS)))
    x, y = (track_keys(t, _round_scale(np.array(t.values))) for t in (mover.scale_x, mover.scale_y))
    steps += [_Step("scale", keys, _spell_scale) for keys in _paired(x, y, 1)]
    digits = length_digits(outer_zoom * magnification(mover))
    anchor = rounded(np.negative(mover.anchor), digits)
    needed = [step for step in steps if (step.keys.values != (step.kind == "scale")).any()]
    if anchor.any():
        # Alone, the anchor's translation would read as a position.
        needed = [
            *(needed or steps[:1]),
            _Step("translate", Keys.constant(anchor), decimals(digits)),
        ]
    return needed


def _paired(x: Keys, y: Keys, neutral: float) -> list[Keys]:
    """One list of keys for both axes if they can share it, or else one for each."""
    if len(x.ticks) > 1 and len(y.ticks) > 1 and not x.same_timing(y):
        still = Keys.constant([neutral])
        return _paired(x, still, neutral) + _paired(still, y, neutral)
    both = np.hstack(np.broadcast_arrays(x.values, y.values))
    # SVG fills in a missing y: with 0 for a translation, and with x for a scale.
    implied = (both[:, 1] == (both[:, 0] if neutral else 0)).all()
    return [(x if len(x.ticks) > 1 else y).with_values(both[:, :1] if implied else both)]


def _round_scale(scales: Floats) -> Floats:
    """Four decimals, and more for small scales, which may belong to large art."""
    size = np.abs(scales)
    return rounded(scales, 4.0 + (size < 0.5) + (size < 0.05) + (size < 0.005))


def _spell_scale(rows: Floats) -> list[str]:
    return spell_rows(_round_scale(rows))
