"""A shape's geometry as an element, with an animation on each attribute that changes."""

import numpy as np

from motionvec_engine.lowering.shapes import merge_geometry
from motionvec_engine.lowering.tracks import moments
from motionvec_engine.program import Ellipse, Outline, Shape, Track
from motionvec_engine.svg.dialect import PARTS
from motionvec_engine.svg.keys import Keys
from motionvec_engine.svg.writing.animation import Animator, decimals, keys_note
from motionvec_engine.svg.writing.definitions import Definitions
from motionvec_engine.svg.writing.markup import Node
from motionvec_engine.svg.writing.path_data import morph, path_data

_Column = tuple[Track, list[float]]
"""The track that times an attribute, and the attribute's value at each of its keys."""


def geometry_node(shape: Shape, digits: int, animator: Animator) -> Node:
    if isinstance(shape.geometry, Outline):
        return path_node(shape.track("geometry"), digits, animator)
    in_parts = any(name.startswith("geometry.") for name, _ in shape.tracks)
    build = _ellipse if isinstance(shape.geometry, Ellipse) else _rectangle
    # Half a side has one more digit than the side.
    node = build(shape, in_parts, digits + 1, animator)
    if in_parts:
        node.attributes["data-keys"] = PARTS
    return node


def as_dashed(
    node: Node, shape: Shape, digits: int, animator: Animator, definitions: Definitions
) -> Node:
    """The model dashes an ellipse from its top, and SVG from its side, so a path plays it."""
    if not (isinstance(shape.geometry, Ellipse) and shape.stroke and shape.stroke.dashes):
        return node
    ellipses = merge_geometry(shape, animator.clock.frame_count).track("geometry")
    path = path_node(ellipses.map(lambda ellipse: Outline(ellipse.contours)), digits, animator)
    path.attributes["data-geometry"] = definitions.add(node)
    return path


def path_node(track: Track[Outline], digits: int, animator: Animator) -> Node:
    node = Node("path")
    if track.is_constant:
        node.attributes["d"] = path_data(track.values[0], digits)
    else:
        rows, spelling = morph(track.values, digits)
        animator.animate(node, "d", Keys.on_grid(track.frames, rows, track.easings), spelling)
    if not track.values[0].even_odd:
        node.attributes["fill-rule"] = "nonzero"
    return node


def _columns(shape: Shape, part: str, in_parts: bool) -> list[_Column]:
    """Across and down, for the centre or the size."""
    track = shape.track(f"geometry.{part}" if in_parts else "geometry")
    pairs = track.values if in_parts else [getattr(value, part) for value in track.values]
    return [(track, list(values)) for values in zip(*pairs, strict=True)]


def _ellipse(shape: Shape, in_parts: bool, digits: int, animator: Animator) -> Node:
    across, down = _columns(shape, "size", in_parts)
    radii = {"r": across} if across[1] == down[1] else {"rx": across, "ry": down}
    node = Node("circle" if "r" in radii else "ellipse")
    for name, column in zip(("cx", "cy"), _columns(shape, "center", in_parts), strict=True):
        animator.number(node, name, *column, digits, unset=0)
    for name, (track, sizes) in radii.items():
        # An ellipse takes a missing radius from its other one.
        unset = 0 if name == "r" else None
        animator.size(node, name, track, [size / 2 for size in sizes], digits, unset)
    return node


def _rectangle(shape: Shape, in_parts: bool, digits: int, animator: Animator) -> Node:
    node, sides = Node("rect"), _columns(shape, "size", in_parts)
    centers = _columns(shape, "center", in_parts)
    for name, (moving, middles), (growing, sizes) in zip("xy", centers, sides, strict=True):
        back = np.array(sizes) / -2
        if not in_parts:
            animator.number(node, name, moving, (middles + back).tolist(), digits, unset=0)
        elif len(set(sizes)) == 1:
            animator.number(node, name, moving, (middles + back[0]).tolist(), digits, unset=0)
        elif len(set(middles)) == 1:
            animator.number(node, name, growing, (middles[0] + back).tolist(), digits, unset=0)
        else:
            terms = [Keys.of(moving, middles), Keys.of(growing, back)]
            animator.add_up(node, name, terms, decimals(digits))
    for name, column in zip(("width", "height"), sides, strict=True):
        animator.size(node, name, *column, digits, unset=0)
    track = shape.track("geometry.radius" if in_parts else "geometry")
    radii = list(track.values) if in_parts else [box.radius for box in track.values]
    played = _kept_round((track, radii), sides, animator.clock.frame_count)
    animator.size(node, "rx", *played, digits, unset=0, noted=played[1] is radii)
    if played[1] is not radii:
        node.attributes["data-radius"] = keys_note(Keys.of(track, radii), decimals(digits))
    return node


def _kept_round(radius: _Column, sides: list[_Column], frame_count: int) -> _Column:
    """The radius, up to half the shorter side. SVG would clamp each axis apart, to an oval."""
    columns = [radius, *((track, [side / 2 for side in sizes]) for track, sizes in sides)]
    if not any(radius[1]) or all(track.is_constant for track, _ in columns):
        return radius
    tracks = [Track.from_arrays(track.frames, values, track.easings) for track, values in columns]
    frames, easings = moments(tracks, frame_count)
    samples = np.maximum([track.sample(frames) for track in tracks], 0)
    least = samples.min(axis=0)
    for column, own in zip(columns, samples, strict=True):
        if (own - least).max() < 1e-6:
            return column
    baked = Track.from_arrays(frames, least, easings)
    return baked, list(baked.values)
