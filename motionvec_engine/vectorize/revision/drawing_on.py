"""The proposal that a line which seems to deform is drawn on, while it moves or grows."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.keyframes.outline import as_matrices
from motionvec_engine.vectorize.layering import rims
from motionvec_engine.vectorize.layering.layer import Layer
from motionvec_engine.vectorize.layering.template import Template
from motionvec_engine.vectorize.layering.trimming import stretches
from motionvec_engine.vectorize.revision import prices
from motionvec_engine.vectorize.revision.stack import Stack, Worth
from motionvec_engine.vectorize.tracing.primitives import Primitive

LEAST_FRAMES, MOST_SHOWN = 5, 0.7
"""It takes this many frames, in one of which at most this share of it shows."""
ZOOMS = np.linspace(0.85, 1.15, 151)
"""That are tried in each frame, as shares of what its width suggests."""
WIDTH_WEIGHT = 2.0
"""What a pixel of width counts for, against one by which all of the line is off."""
FOLD_COSINE = -0.8
"""A line that turns back more sharply than this hides itself."""
WHOLE_PIXELS = 0.7
"""With less than this missing, all of it shows."""
PATH_CHANNELS = 6
"""Keying a path costs as much as keying this many channels."""
ROUND_PIXELS, LEAST_SWEEP = 0.5, 1.5
"""An arc is on average this near to its circle, and in some frame goes this many radians round."""
MARKS = 16

Trimming = tuple[Template, Array, Array, int]
"""A path, its pose and span in each frame, and how many channels those change."""


def drawn_on(stack: Stack, layer: Layer, worth: Worth) -> Layer | None:
    """One path with a trim, if that lowers the cost."""
    if not (layer.deforms and len(layer) >= LEAST_FRAMES and all(t.width for t in layer.templates)):
        return None
    best, most = None, 0.0
    for path, poses, spans, channels in chain(_round_a_circle(layer), _from_an_end(layer)):
        parts = stretches(path, spans * _along(path)[-1])
        lost = worth.gain - stack.trial(layer, layer.frames, parts, poses, layer.paints).gain
        saved = prices.frame_prices(layer) * (1 - channels / PATH_CHANNELS)
        if (net := np.sum(saved - prices.losses(lost, layer))) > most:
            best, most = replace(layer.as_rigid(path, poses), spans=spans, stretches=parts), net
    return best


def _round_a_circle(layer: Layer) -> Iterator[Trimming]:
    """An arc about one centre. Its radius may change, and both its ends may move."""
    lines = [_at(t, np.linspace(0, _along(t)[-1], MARKS), False) for t in layer.templates]
    arms = np.array(lines) - np.mean(lines, axis=1, keepdims=True)
    squares = np.square(np.abs(lines))
    terms = 2 * np.column_stack([arms.real.ravel(), arms.imag.ravel()])
    centre = complex(*np.linalg.lstsq(terms, (squares.T - squares.mean(axis=1)).T.ravel(), None)[0])
    spokes = np.array(lines) - centre
    radii, angles = np.abs(spokes).mean(axis=1), np.sort(np.unwrap(np.angle(spokes)))[:, [0, -1]]
    sweeps, fullest = np.diff(angles)[:, 0], int(np.argmax(np.diff(angles)[:, 0] * radii))
    if np.abs(np.abs(spokes) - radii[:, None]).mean() > ROUND_PIXELS or sweeps.max() < LEAST_SWEEP:
        return
    form = Primitive(True, centre.real, centre.imag, radii[fullest], radii[fullest])
    path = replace(layer.templates[fullest], curves=(form.curve(),), primitive=form)
    starts = np.unwrap(angles[:, 0] - np.angle(path.controls[0] @ (1, 1j) - centre))
    spans = np.column_stack([starts, starts + sweeps.clip(1e-3, 2 * np.pi)]) / (2 * np.pi)
    for zooms in np.ones(len(layer)), radii / radii[fullest]:
        yield path, _zoomed(zooms, (1 - zooms) * centre), spans, 2 + bool(np.ptp(zooms))


def _from_an_end(layer: Layer) -> Iterator[Trimming]:
    """One end is always drawn. It grows about a pivot, or moves freely."""
    shares = np.array([_along(t)[-1] / t.width for t in layer.templates])
    is_open = not any(t.curves[0].closed for t in layer.templates)
    if not is_open or np.ptp(layer.cuts) or shares.min() > MOST_SHOWN * shares.max():
        return
    # Of the frames that show nearly all of it, the last is the likeliest to be at rest.
    path = layer.templates[np.flatnonzero(shares > 0.97 * shares.max())[-1]]
    whole = _along(path)[-1]
    for is_backward in False, True:
        steps = np.linspace(0, 1, MARKS)
        lengths = np.array([_unfolded(t, is_backward) for t in layer.templates])
        marks = np.array(
            [_at(t, steps * n, is_backward) for t, n in zip(layer.templates, lengths, strict=True)]
        )
        widths = np.array([t.width for t in layer.templates])[:, None]
        zooms = widths / path.width * ZOOMS
        # By frame, zoom and mark: where the path has what is that far along the line.
        theirs = _at(path, lengths[:, None, None] / zooms[..., None] * steps, is_backward)
        shifts = marks[:, None] - zooms[..., None] * theirs
        strays = WIDTH_WEIGHT * np.square(zooms * path.width - widths)
        rows = np.arange(len(layer))
        chosen = (shifts.var(axis=2) + strays).argmin(axis=1)
        zoom, shift = zooms[rows, chosen], shifts.mean(axis=2)[rows, chosen]
        options = [(zoom, shift, 4)]
        if (spread := np.square(1 - zoom).sum()) > 0.01:
            pivot = (1 - zoom) @ shift / spread
            misses = np.square(np.abs(shifts - (1 - zooms[..., None]) * pivot)).mean(axis=2)
            zoom = zooms[rows, (misses + strays).argmin(axis=1)]
            options.append((zoom, (1 - zoom) * pivot, 2))
        for zoom, shift, channels in options:
            shown = (lengths / zoom / whole).clip(1e-3, 1)
            shown[(1 - shown) * whole < WHOLE_PIXELS] = 1
            spans = np.column_stack(
                [1 - shown, 1 + 0 * shown] if is_backward else [0 * shown, shown]
            )
            yield path, _zoomed(zoom, shift), spans, channels


def _zoomed(zooms: Array, shifts: Array) -> Array:
    return as_matrices(zooms.astype(complex), 1j * zooms, shifts)


def _along(line: Template) -> Array:
    return np.append(0, np.cumsum(line.lines[0][:, rims.LENGTH]))


def _unfolded(line: Template, is_backward: bool) -> float:
    """Its length from an end. The nodes of what is not yet drawn may lie folded back inside it."""
    edges = line.lines[0][:: -1 if is_backward else 1]
    headings = edges[:, rims.NORMAL_X : rims.NORMAL_Y + 1]
    is_fold = np.sum(headings[1:] * headings[:-1], axis=1) < FOLD_COSINE
    return float(edges[: np.append(is_fold, True).argmax() + 1, rims.LENGTH].sum())


def _at(line: Template, distances: Array, is_backward: bool) -> Array:
    """The places at these distances from one of its ends, as x + iy."""
    edges, along = line.lines[0], _along(line)
    points = np.append(edges[:, :2] @ (1, 1j), line.controls[-1] @ (1, 1j))
    return np.interp(along[-1] - distances if is_backward else distances, along, points)
