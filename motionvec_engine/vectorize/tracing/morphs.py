"""Give consecutive traced looks the same shapes and nodes, so that one can blend into the next."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import linear_sum_assignment

from motionvec_engine.program import HOLD, Easing
from motionvec_engine.program.affine import Floats
from motionvec_engine.vectorize.tracing.curves import (
    Curve,
    fit_curve,
    follow_edge,
    misfit,
    moment_map,
)
from motionvec_engine.vectorize.tracing.edges import Edge
from motionvec_engine.vectorize.tracing.inks import Ink, contrast
from motionvec_engine.vectorize.tracing.pieces import Form, Piece
from motionvec_engine.vectorize.tracing.primitives import Primitive, recast
from motionvec_engine.vectorize.tracing.strokes import settle_stroke

FOLLOWS = 1.5
"""The worst distance, in tolerances, at which borrowed nodes still fit an edge. It is above 1
because each look comes from a single frame, with that frame's noise on its edges."""
CLOSELY = 0.8
"""The distance, in tolerances, beyond which a look with more nodes is asked to lend them."""
RECOLOR = 4.0
"""Levels of colour change that count as one pixel of movement, in telling which piece is which."""
MOST_PIECES = 60
"""A look with more is left as a cut."""

_Tracks = list[list[Piece]]
"""For each piece of a chain, what it is in each look."""


@dataclass(frozen=True, eq=False)
class Still:
    """Pieces shown from `frame`, and seen unchanged `until` a later one."""

    frame: int
    pieces: tuple[Piece, ...]
    easing: Easing = HOLD
    until: int = 0


def chain_stills(stills: list[Still], tolerance: float) -> list[list[Still]]:
    """Split at the cuts. Within a chain, the stills differ in numbers alone."""
    chains: list[tuple[list[Still], _Tracks]] = []
    for still in stills:
        if chains and (longer := _extend_all(chains[-1][1], still.pieces, tolerance)):
            chains[-1] = [*chains[-1][0], still], longer
        else:
            chains.append(([still], [[piece] for piece in still.pieces]))
    # What grows is easier to follow backward: its last look has all the nodes that it ever needs.
    for k in range(len(chains) - 1, 0, -1):
        members, tracks = chains[k]
        back = [track[::-1] for track in tracks] if len(members) > 1 else None
        for still in reversed(chains[k - 1][0]):
            back = back and _extend_all(back, still.pieces, tolerance)
        if back:
            chains[k - 1 : k + 1] = [(chains[k - 1][0] + members, [track[::-1] for track in back])]
    return [
        [replace(still, pieces=tuple(t[k] for t in tracks)) for k, still in enumerate(members)]
        for members, tracks in chains
    ]


def _extend_all(tracks: _Tracks, pieces: tuple[Piece, ...], tolerance: float) -> _Tracks | None:
    if len(tracks) != len(pieces) or not 0 < len(pieces) <= MOST_PIECES:
        return None
    before, after = (
        np.array([_box(piece.edges[0]) for piece in group])
        for group in ([track[-1] for track in tracks], pieces)
    )
    tints = np.array([piece.ink.colors.mean(axis=0) for piece in pieces])
    costs = np.abs(before[:, None] - after).mean(axis=2)
    costs += [contrast(tints - track[-1].ink.colors.mean(axis=0)) / RECOLOR for track in tracks]
    order = linear_sum_assignment(costs)[1]
    # The chain keeps its first stacking order, so pieces that touch must not have swapped.
    boxes = after[order]
    overlap = (boxes[:, None, :2] < boxes[:, 2:]).all(axis=2)
    differ = contrast(tints[order, None] - tints[order]) > 6
    if np.triu(overlap & overlap.T & differ & (order[:, None] > order)).any():
        return None
    longer = []
    for track, k in zip(tracks, order, strict=True):
        if (extended := _extend(track, pieces[k], tolerance)) is None:
            return None
        longer.append(extended)
    return longer


def _extend(track: list[Piece], piece: Piece, tolerance: float) -> list[Piece] | None:
    """The track with one more piece. If its nodes cannot reach, the piece lends its own."""
    last = track[-1]
    ink = _same_kind(last.ink, piece.ink)
    if ink is None or len(piece.edges) != len(last.edges):
        return None
    piece = _holes_in_order(last, replace(piece, ink=ink))
    follower = _follow(last, piece, tolerance)
    simpler = piece.pen is not None and last.pen is None and len(track) < 12
    enough = CLOSELY if piece.nodes > last.nodes else 1.1
    if follower and not simpler and _misfit(follower, tolerance) <= enough:
        return [*track, follower]
    longer = _lend(piece, track, tolerance)
    if not (longer or follower) and (
        piece.pen or any(isinstance(f, Primitive) for f in piece.forms)
    ):
        longer = _lend(_as_paths(piece, tolerance), track, tolerance)
    return longer or ([*track, follower] if follower else None)


def _lend(piece: Piece, track: list[Piece], tolerance: float) -> list[Piece] | None:
    """The whole track redrawn, backward, with the structure of the piece that now ends it."""
    rebuilt = [piece]
    for earlier in reversed(track):
        if not (follower := _follow(rebuilt[-1], earlier, tolerance)):
            return None
        rebuilt.append(follower)
    return rebuilt[::-1]


def _misfit(piece: Piece, tolerance: float) -> float:
    edges = (piece.middle,) if piece.middle else piece.edges
    pairs = zip(piece.forms, edges, strict=True)
    return max(
        misfit(form, edge, tolerance) if isinstance(form, Curve) else 0 for form, edge in pairs
    )


def _follow(model: Piece, piece: Piece, tolerance: float) -> Piece | None:
    """`piece`, redrawn with the structure of `model`."""
    if model.pen is None:
        owns = piece.forms if piece.pen is None else [None] * len(piece.edges)
        forms = []
        for form, before, own, edge in zip(
            model.forms, model.edges, owns, piece.edges, strict=True
        ):
            if (found := _follow_form(form, before, own, edge, tolerance)) is None:
                return None
            forms.append(found)
        return Piece(piece.ink, tuple(forms), piece.edges)
    if piece.pen is None and isinstance(model.forms[0], Curve):
        # Too short or too bent to be known for a stroke alone, but its neighbour shows the way.
        start = model.forms[0].moved(moment_map(model.edges[0].points, piece.edges[0].points))
        stroke = settle_stroke(start, piece.edges, tolerance, steps=16)
        return Piece(piece.ink, (stroke[0],), piece.edges, stroke[2], stroke[1]) if stroke else None
    if not (piece.pen and piece.middle and model.middle) or piece.pen.join != model.pen.join:
        return None
    line, ends = piece.middle, model.middle.points[[0, -1]]
    kept, swapped = (np.square(line.points[k] - ends).sum() for k in ([0, -1], [-1, 0]))
    if not line.closed and swapped < kept:
        line = line.reordered(np.arange(len(line.points))[::-1])
    found = _follow_form(model.forms[0], model.middle, piece.forms[0], line, tolerance)
    return replace(piece, forms=(found,), middle=line) if found else None


def _follow_form(
    model: Form, before: Edge, own: Form | None, edge: Edge, tolerance: float
) -> Form | None:
    if isinstance(model, Primitive) and model.angle == 0:
        if isinstance(own, Primitive) and own.angle == 0 and own.is_ellipse == model.is_ellipse:
            return own
        return recast(model, edge, tolerance)
    if isinstance(model, Primitive):
        return None
    curve = follow_edge(model, before, edge)
    return curve if misfit(curve, edge, tolerance) <= FOLLOWS else None


def _as_fill(piece: Piece, tolerance: float) -> Piece:
    return Piece(piece.ink, tuple(fit_curve(edge, tolerance) for edge in piece.edges), piece.edges)


def _as_paths(piece: Piece, tolerance: float) -> Piece:
    """Filled free paths, which can take any shape."""
    if piece.pen:
        return _as_fill(piece, tolerance)
    # A primitive may go on behind other pieces, and always runs clockwise; a path follows its edge.
    forms = (
        form if isinstance(form, Curve) else fit_curve(edge, tolerance)
        for form, edge in zip(piece.forms, piece.edges, strict=True)
    )
    return replace(piece, forms=tuple(forms))


def _same_kind(model: Ink, ink: Ink) -> Ink | None:
    """`ink` with as many stops as `model`."""
    if model.flat != ink.flat or model.radial != ink.radial:
        return None
    if len(model.offsets) == len(ink.offsets):
        return ink
    colors = ink.at(ink.start + model.offsets[:, None] * (ink.end - ink.start))
    other = replace(ink, colors=colors, offsets=model.offsets)
    stops = ink.start + ink.offsets[:, None] * (ink.end - ink.start)
    return other if contrast(other.at(stops) - ink.colors).max() < 4 else None


def _holes_in_order(model: Piece, piece: Piece) -> Piece:
    if len(piece.edges) < 3:
        return piece
    before, after = (np.array([_box(edge) for edge in p.edges[1:]]) for p in (model, piece))
    order = [0, *(linear_sum_assignment(np.abs(before[:, None] - after).sum(axis=2))[1] + 1)]
    return Piece(
        piece.ink, tuple(piece.forms[k] for k in order), tuple(piece.edges[k] for k in order)
    )


def _box(edge: Edge) -> Floats:
    return np.concatenate([edge.points.min(axis=0), edge.points.max(axis=0)])
