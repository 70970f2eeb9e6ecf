"""Keys as Lottie JSON. A property goes into the tree as finished text, which is far quicker."""

from __future__ import annotations

import json
import math
from functools import lru_cache
from itertools import pairwise

import numpy as np

from ae_bridge.lottie import phones
from ae_bridge.lottie.spelling import NUMBER, Json, Text, rows
from ae_bridge.plan.keys import Keys, joined
from ae_bridge.plan.motion import Route, Transform
from motionvec_engine.program import LINEAR, Easing
from motionvec_engine.program.affine import Floats

# Outlines are most of a file, and a still edge hides more rounding than a moving one.
OUTLINE_SLACK = 2.5
# Tolerances. An ease gets a fourth decimal if the value travels further than this.
_FAR = 20_000
_HOLD = ',"h":1},'


class Properties:
    """Writes the properties of one file, which has `stretch` frames to each of the program's."""

    def __init__(self, stretch: float = 1) -> None:
        self.stretch = stretch
        self.figures: dict[object, list[Text]] = {}
        """Those already written, since a drawing may be in many layers."""
        self._eases = phones.DistinctEases()
        self._handles: dict[tuple[Easing, int], str] = {}

    def time(self, frame: float) -> float:
        return round(frame * self.stretch, 3)

    def frame(self, frame: int) -> int:
        """The first whole frame from then on, since rlottie rounds in and out points."""
        return math.ceil(self.time(frame))

    def number(self, keys: Keys) -> Text:
        """A property of one number, or of a vector."""
        return self._vector(keys.rounded())

    def percent(self, keys: Keys) -> Text:
        return self.number(keys.times(100))

    def together(self, *parts: Keys) -> list[Text]:
        """Properties that lottie-ios merges into one."""
        return [*map(self._vector, phones.with_last_keys([part.rounded() for part in parts]))]

    def transform(self, transform: Transform, separable: bool) -> Json:
        """Without the members that have the value which players assume."""
        anchor, x, y = transform.anchor, transform.x, transform.y
        if transform.is_identity:
            return {}
        if transform.only_shifts:
            tolerance = max(x.tolerance, anchor.tolerance if x.stays(0) else 0)
            shift = Keys.constant(np.hstack([x.values, y.values]) - anchor.values, tolerance)
            return {"p": None if shift.stays(0, 0) else self.number(shift)}
        return {
            "a": None if anchor.stays(0, 0) else self.number(anchor),
            "p": self._route(transform.route) if transform.route else self._place(x, y, separable),
            "s": None if transform.scale.stays(1, 1) else self.percent(transform.scale),
            "r": None if transform.rotation.stays(0) else self.number(transform.rotation),
        }

    def color(self, keys: Keys) -> Text:
        """Some players cut a level down to a whole number, so each lies just above its own."""
        keys = phones.with_even_blends(keys, np.arange(3))
        rgba = np.ones((len(keys.frames), 4))
        rgba[:, :3] = np.minimum(np.ceil(keys.values * 1000 - 1e-6) / 1000, 1)
        return self.number(keys.with_values(rgba, keys.tolerance))

    def gradient(self, keys: Keys) -> Json:
        """Every colour stop, and then every alpha stop unless all are opaque."""
        keys = phones.with_even_blends(
            keys, np.flatnonzero(np.arange(keys.values.shape[1]) % 5 % 4)
        )
        stops = _finer_fades(keys.values.reshape(len(keys.frames), -1, 5))
        opaque = (stops[..., 4] == 1).all()
        parts = [stops[..., :4]] if opaque else [stops[..., :4], stops[..., ::4]]
        values = np.hstack([part.reshape(len(stops), -1) for part in parts])
        return {"p": stops.shape[1], "k": self.number(keys.with_values(values, keys.tolerance))}

    def path(self, keys: Keys, closed: bool) -> Text:
        """Of nodes that `on_grid` has rounded."""
        count = keys.values.shape[1] // 6
        nodes = keys.values.reshape(-1, count, 3, 2).swapaxes(1, 2).reshape(len(keys.frames), -1)
        form = _path_form(count, closed)
        return self._property(Keys(keys.frames, nodes, keys.easings, keys.tolerance), form, form)

    def _place(self, x: Keys, y: Keys, separable: bool) -> Text | None:
        """Whichever is shorter of one property and two. Two are needed if the easings differ."""
        both = joined(x, y)
        if both is None or (separable and len(both.frames) > len(x.frames) + len(y.frames)):
            return Text(f'{{"s":true,"x":{self.number(x)},"y":{self.number(y)}}}')
        return None if both.stays(0, 0) else self.number(both)

    def _route(self, route: Route) -> Text:
        keys, decimals = route.keys, route.keys.decimals
        curves = [
            ',"to":[{:.10g},{:.10g}],"ti":[{:.10g},{:.10g}]'.format(*row) if any(row) else ""
            for row in (route.handles.round(decimals) + 0.0).tolist()
        ]
        keys = Keys(keys.frames, keys.values.round(decimals) + 0.0, keys.easings, keys.tolerance)
        return self._property(keys, _row_form(2), "", curves)

    def _vector(self, keys: Keys) -> Text:
        form = _row_form(keys.values.shape[1])
        return self._property(keys, form, form if form == NUMBER else f"[{form}]")

    def _property(self, keys: Keys, form: str, still: str, more: list[str] | None = None) -> Text:
        if keys.is_constant:
            return Text(f'{{"a":0,"k":{still}}}' % tuple(keys.values[0].tolist()))
        times = (keys.frames * self.stretch).round(3)
        if (times[1:] <= times[:-1]).any():
            # Keys that rounding brings together are kept apart, the later one in place.
            ticks = np.arange(len(times)) / 1000
            times = (np.minimum.accumulate((times - ticks)[::-1])[::-1] + ticks).round(3)
        endings = [self._ease(LINEAR, 3)] * (len(times) - 1)
        for index in np.flatnonzero(keys.holds).tolist():
            endings[index] = _HOLD
        if curved := np.flatnonzero(keys.curved).tolist():
            decimals = 3 + bool(np.ptp(keys.values, axis=0).max() > _FAR * keys.tolerance)
            for index in curved:
                endings[index] = self._ease(keys.easings[index], decimals)
        if more:
            endings = [curve + ease for curve, ease in zip(more, endings, strict=True)]
        # After a hold, rlottie drops a last key that is not a hold itself.
        endings.append(_HOLD[:-1] if keys.holds[-1] else "}")
        body = rows(
            f'{{"t":{NUMBER},"s":[{form}]', np.column_stack([times + 0.0, keys.values]), endings
        )
        return Text(f'{{"a":1,"k":[{body}]}}')

    def _ease(self, easing: Easing, decimals: int) -> str:
        if (easing, decimals) not in self._handles:
            handles = self._eases.handles(easing, decimals)
            form = ',"o":{{"x":{:.10g},"y":{:.10g}}},"i":{{"x":{:.10g},"y":{:.10g}}}}},'
            self._handles[easing, decimals] = form.format(*handles)
        return self._handles[easing, decimals]


def on_grid(nodes: Keys) -> Keys:
    """A path's nodes, in the coarsest steps of 1, 2 or 5 in some decimal that cannot show."""
    most = 2 * OUTLINE_SLACK * nodes.tolerance * (1 + 1e-9)
    unit = 10.0 ** math.floor(math.log10(most))
    step = unit * max(multiple for multiple in (1, 2, 5) if unit * multiple <= most)
    return nodes.with_values((nodes.values / step).round() * step + 0.0, nodes.tolerance)


@lru_cache(maxsize=64)
def _row_form(count: int) -> str:
    return ",".join([NUMBER] * count)


@lru_cache(maxsize=256)
def _path_form(count: int, closed: bool) -> str:
    points = ",".join([f"[{NUMBER},{NUMBER}]"] * count)
    return f'{{"c":{json.dumps(closed)},"v":[{points}],"i":[{points}],"o":[{points}]}}'


def _finer_fades(stops: Floats) -> Floats:
    """More stops where colour and alpha both change, since rlottie blends them premultiplied."""
    pieces = [stops[:, :1]]
    for start, end in pairwise(stops.swapaxes(0, 1)):
        change = np.abs(end - start).max(axis=0)
        # The two ways of blending differ by a quarter of this product, halfway between stops.
        count = max(math.ceil(math.sqrt(change[1:4].max() * change[4] / 4 * 255)), 1)
        pieces.append(np.linspace(start, end, count + 1, axis=1)[:, 1:])
    return np.concatenate(pieces, axis=1)
