"""What only the whole tree can tell: which precomp edges crop nothing, and the background."""

from __future__ import annotations

from functools import cache

import numpy as np

from motionvec_engine.lowering.tracks import overshoots
from motionvec_engine.program import (
    Bitmap,
    Color,
    Drawing,
    Group,
    Mover,
    Object,
    Program,
    Rectangle,
    Shape,
    Track,
)
from motionvec_engine.program.affine import Floats

# Nodes times frames. Past this, every edge is kept.
_MOST_POSES = 1_500_000
_SLACK = 0.05


def drop_idle_edges(program: Program) -> None:
    """A precomp crops to its box. That mask is slow in every host, and mostly it cuts nothing."""
    nodes = program.nodes
    edged = [n for n in nodes if isinstance(n, Group) and n.masks and _edge(n)]
    if not edged or len(nodes) * program.frame_count > _MOST_POSES:
        return
    frames, stage = np.arange(program.frame_count), _corners(0, 0, *program.size)

    @cache
    def world(node: Mover) -> Floats:
        own = node.local_matrices(frames)
        return own if node.carrier is None else world(node.carrier) @ own

    for group in edged:
        inside = program.tree.below([group], "group")[1:]
        # An edge also keeps blend modes from reaching what lies under the precomp.
        if any(node.blend_mode != "normal" for node in inside):
            continue
        shown = group.visible.sample(frames) & (abs(np.linalg.det(world(group))) > 1e-12)
        into, box = np.linalg.inv(world(group)[shown]), _edge(group)
        assert box
        crops = ~_within(into @ stage, box) | any(n.filters for n in (group, *group.enclosing))
        if crops.any() and any(node.filters for node in inside):
            continue
        for obj in inside if crops.any() else ():
            if isinstance(obj, Object):
                showing = np.all([n.visible.sample(frames) for n in (obj, *obj.enclosing)], axis=0)
                strays = ~_within(into @ world(obj)[shown] @ _reach(obj), box)
                if (crops & strays & showing[shown]).any():
                    break
        else:
            group.masks = group.masks[:-1]


def mark_background(program: Program) -> None:
    """A plain colour that fills the frame throughout, behind other things, is the background."""
    if len(program.objects) < 2 or not (first := program.objects[0]).appearance.is_constant:
        return
    look, carriers = first.appearance.at(0), list[Mover]([first])
    while carrier := carriers[-1].carrier:
        carriers.append(carrier)
    if not (isinstance(look, Drawing) and len(look.shapes) == 1):
        return
    box, fill = look.shapes[0].geometry, look.shapes[0].fill
    plain = isinstance(fill, Color) and look.shapes[0] == Shape(box, fill) and fill.alpha == 1
    still = not any(node.tracks() for node in carriers)
    whole = all(
        n.visible.values == (True,) and not n.is_isolated for n in (first, *first.enclosing)
    )
    if plain and still and whole and isinstance(box, Rectangle) and not box.radius:
        matrix = first.matrices([0])
        if (
            abs(np.linalg.det(matrix[0])) > 1e-12
            and _within(np.linalg.inv(matrix) @ _corners(0, 0, *program.size), box)[0]
        ):
            first.role = "background"


def _edge(group: Mover) -> Rectangle | None:
    """The file's own masks are all outlines."""
    last = group.masks[-1].geometry.values[0]
    return last if isinstance(last, Rectangle) else None


def _corners(left: float, top: float, right: float, bottom: float) -> Floats:
    return np.array([[left, right, right, left], [top, top, bottom, bottom], [1, 1, 1, 1]], float)


def _within(corners: Floats, box: Rectangle) -> np.ndarray:
    offsets = abs(corners[:, :2] - np.array(box.center)[:, None])
    return np.asarray((offsets <= np.array(box.size)[:, None] / 2 + _SLACK).all(axis=(1, 2)))


def _reach(obj: Object) -> Floats:
    """The corners of a box around all that an object ever draws."""
    appearance = obj.appearance.keys[0].appearance
    if isinstance(appearance, Bitmap):
        return _corners(*appearance.bounds)
    ends = [np.zeros((0, 2))]
    for shape in appearance.shapes:
        if any(_overshoots(track) for _, track in shape.tracks):
            return _corners(-1e12, -1e12, 1e12, 1e12)
        reach = 0.0
        if shape.stroke:
            spike = shape.stroke.miter_limit if shape.stroke.join == "miter" else 1.5
            reach = max(shape.track("stroke.width").values) * max(spike, 1.5) / 2
        if hasattr(shape.geometry, "size"):
            reach += np.max(shape.track("geometry.size").values, axis=0) / 2
            points = np.array(shape.track("geometry.center").values)
        else:
            outlines = shape.track("geometry").values
            points = np.array([p for o in outlines for c in o.contours for p in c.points]).reshape(
                -1, 2
            )
        ends += [points - reach, points + reach]
    points = np.concatenate(ends)
    return _corners(*points.min(axis=0), *points.max(axis=0)) if len(points) else np.zeros((3, 0))


def _overshoots(track: Track) -> bool:
    return any(map(overshoots, track.easings))
