"""Trim paths. SVG has none, so a dash plays one where that is exact, and else the cut path does."""

from functools import partial

import numpy as np

from motionvec_engine.lowering.shapes import bake_trim, without_tracks
from motionvec_engine.lowering.tracks import clamped, merged, moments
from motionvec_engine.program import Ellipse, Geometry, Outline, Shape, Track
from motionvec_engine.program.trimming import contour_length
from motionvec_engine.svg.dialect import TRIM_KEYS
from motionvec_engine.svg.keys import Keys
from motionvec_engine.svg.numbers import LARGEST, round_number, spell
from motionvec_engine.svg.writing.animation import Animator, decimals, keys_note
from motionvec_engine.svg.writing.definitions import Definitions
from motionvec_engine.svg.writing.geometry import as_dashed, geometry_node, path_node
from motionvec_engine.svg.writing.markup import Node
from motionvec_engine.svg.writing.rounded_art import TRIM_DIGITS

_Stretch = tuple[Track[float], Track[float]]
"""Where the drawn part begins and ends, as shares of the length, before the offset."""
# The model starts an ellipse at its top, a quarter turn before SVG does.
_ELLIPSE_START = -0.25
# Longer than any path, so that no second dash begins at the end of an open one.
_LONG_GAP = 2.0
# A share of the length at which no regular shape has a corner.
_OFF_CORNER = 0.137
# A length is measured along chords, and a whole dash must not fall short of the end.
_CHORDS_SHORT = 1.0002


class TrimWriter:
    def __init__(self, animator: Animator, definitions: Definitions) -> None:
        self._animator, self._definitions = animator, definitions
        self._end = animator.clock.frame_count

    def node(self, shape: Shape, digits: int) -> Node:
        """The element that shows a trimmed shape, yet to be painted."""
        assert shape.trim is not None
        tracks = {name: shape.track(f"trim.{name}") for name in TRIM_KEYS}
        whole = geometry_node(shape, digits, self._animator)
        if shape.trim.spans == ((0, 1),) and tracks["start"].is_constant and len(tracks["end"]) < 2:
            node = as_dashed(whole, shape, digits, self._animator, self._definitions)
        elif not self._is_a_dash(shape):
            cut = bake_trim(shape, self._end).track("geometry")
            node = path_node(cut, digits, self._animator)
            node.attributes["data-geometry"] = self._definitions.add(whole)
        elif len(shape.geometry.contours) == 1:
            node = self._dashed(whole, shape, self._stretch(tracks), digits)
            node.attributes["data-dash"] = "trim"
        else:
            node = self._each_contour(shape, self._stretch(tracks), digits)
            node.attributes |= {"data-dash": "trim", "data-geometry": self._definitions.add(whole)}
        node.attributes["data-trim"] = "in-turn" if shape.trim.in_turn else "each"
        for name, track in tracks.items():
            if track.values != (float(name == "end"),):
                note = keys_note(Keys.of(track, track.values), decimals(TRIM_DIGITS))
                node.attributes[f"data-trim-{name}"] = note
        return node

    def _is_a_dash(self, shape: Shape) -> bool:
        """A dash cuts no fill, starts anew on each contour, and wraps only around a closed one."""
        if shape.fill is not None or shape.stroke is None or shape.stroke.dashes:
            return False
        geometry = shape.track("geometry")
        forms = {tuple(contour.closed for contour in each.contours) for each in geometry.values}
        if len(forms) > 1 or not (closed := forms.pop()) or shape.stroke.dash_offset:
            return False
        offset = shape.track("trim.offset")
        slides = not offset.is_constant or offset.values[0] % 1 != 0
        if len(closed) > 1 and shape.trim is not None and shape.trim.in_turn:
            return geometry.is_constant and not slides
        return all(closed) or not slides

    def _stretch(self, tracks: dict[str, Track]) -> _Stretch:
        ends = clamped(tracks["start"], 0, 1), clamped(tracks["end"], 0, 1)
        frames, easings = moments(ends, self._end)
        start, end = (track.sample(frames) for track in ends)
        if (start <= end + 1e-9).all():
            return ends
        if (end <= start + 1e-9).all():
            return ends[1], ends[0]
        low, high = np.sort([start, end], axis=0)
        return Track.from_arrays(frames, low, easings), Track.from_arrays(frames, high, easings)

    def _each_contour(self, shape: Shape, stretch: _Stretch, digits: int) -> Node:
        assert shape.trim is not None
        lengths = np.array([*map(contour_length, shape.geometry.contours)]) + 1e-9
        group = Node("g")
        for index, length in enumerate(lengths.tolist()):
            geometry = shape.track("geometry").map(partial(_one_contour, index))
            own = stretch
            if shape.trim.in_turn:
                before, whole = lengths[:index].sum() / length, lengths.sum() / length
                own = _of_part(stretch[0], whole, before), _of_part(stretch[1], whole, before)
            part = without_tracks(shape, "geometry").keyed("geometry", geometry)
            node = path_node(geometry, digits, self._animator)
            group.children.append(self._dashed(node, part, own, digits))
        return group

    def _dashed(self, node: Node, shape: Shape, stretch: _Stretch, digits: int) -> Node:
        assert shape.stroke is not None
        [contour], offset = shape.geometry.contours, shape.track("trim.offset")
        closed, unit = contour.closed, contour_length(contour) * _CHORDS_SHORT
        # Chromium scales a `pathLength` by a rough measure, which shows in art that is enlarged.
        if any(name.startswith("geometry") for name, _ in shape.tracks):
            node.attributes["pathLength"], unit, digits = "1", 1.0, TRIM_DIGITS
        origin = _ELLIPSE_START if isinstance(shape.geometry, Ellipse) else 0.0
        length = merged(stretch, lambda low, high: high - low, self._end)
        if closed:
            shift = merged([stretch[0], offset], lambda a, b: -(a + b + origin) * unit, self._end)
        else:
            shift = stretch[0].map(lambda low: -low * unit)
        pattern = [(drawn, 1 - drawn if closed else _LONG_GAP) for drawn in length.values]
        keys, animator = Keys.of(length, np.maximum(pattern, 0) * unit), self._animator
        animator.animate(node, "stroke-dasharray", keys, decimals(digits), LARGEST, noted=False)
        animator.number(node, "stroke-dashoffset", shift, shift.values, digits, 0, noted=False)
        drawn = length.sample(np.arange(0, self._end, 0.5))
        if shape.stroke.cap != "butt":
            # A dash of no length still has its caps.
            self._animator.toggle(node, "visibility", drawn < 1e-9, ("visible", "hidden"))
        smooth = isinstance(shape.geometry, Ellipse) or shape.stroke.cap == shape.stroke.join
        if closed and not smooth:
            # The ends of a dash all the way round are not joined, so they are moved off the corner.
            away = "0", spell(round_number(_OFF_CORNER * unit, digits))
            animator.toggle(node, "stroke-dashoffset", drawn > 1 - 1e-9, away, adds=True)
        return node


def _of_part(shares: Track[float], whole: float, before: float) -> Track[float]:
    """Shares of a path as shares of a part of it. The lengths are in lengths of that part."""
    return clamped(shares.map(lambda share: share * whole - before), 0, 1)


def _one_contour(index: int, geometry: Geometry) -> Outline:
    return Outline(geometry.contours[index : index + 1])
