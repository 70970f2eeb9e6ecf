"""A coarse picture of a drawing, for measuring it without the renderer."""

from __future__ import annotations

import numpy as np

from motionvec_engine.program.affine import Floats
from motionvec_engine.program.appearance import Drawing
from motionvec_engine.program.geometry import Outline
from motionvec_engine.program.paint import Paint
from motionvec_engine.program.shapes import Shape
from motionvec_engine.queries.frames import Flags
from motionvec_engine.queries.stills import once_per_appearance, paint_colors

CELLS = 128  # along each side of a drawing's bounds


def cell_size(drawing: Drawing) -> Floats:
    left, top, right, bottom = drawing.bounds
    return np.maximum([right - left, bottom - top], 1e-6) / CELLS


@once_per_appearance
def layers(drawing: Drawing) -> list[tuple[Paint, Flags]]:
    """Each fill and stroke that can be seen, from back to front, with the cells that it covers."""
    origin, cell = np.array(drawing.bounds[:2]), cell_size(drawing)
    found: list[tuple[Paint, Flags]] = []
    for shape in drawing.shapes:
        lines = [(c.flatten(8) - origin) / cell - 0.5 for c in shape.contours]
        if shape.fill is not None and shape.fill_opacity > 0:
            found.append((shape.fill, _filled(shape, lines)))
        if shape.stroke is not None and shape.stroke.opacity > 0:
            found.append((shape.stroke.color, _stroked(lines, shape.stroke.width / 2 / cell)))
    return [layer for layer in found if any(c.alpha > 0 for c in paint_colors(layer[0]))]


def _filled(shape: Shape, lines: list[Floats]) -> Flags:
    """Winding numbers at the cells' centres, from where each edge crosses each row."""
    crossings = np.zeros((CELLS, CELLS + 1), np.int16)
    for line in lines:
        start, end = line, np.concatenate([line[1:], line[:1]])
        rows = np.arange(max(np.ceil(line[:, 1].min()), 0), min(line[:, 1].max(), CELLS))
        below = start[:, 1, None] <= rows
        edge, row = np.nonzero(below != (end[:, 1, None] <= rows))
        (x0, y0), (x1, y1) = start[edge].T, end[edge].T
        column = np.clip(np.ceil(x0 + (rows[row] - y0) * (x1 - x0) / (y1 - y0)), 0, CELLS)
        np.add.at(crossings, (rows[row].astype(int), column.astype(int)), np.where(y1 > y0, 1, -1))
    # Every row's crossings cancel out, so one running sum serves all the rows.
    winding = np.cumsum(crossings, dtype=np.int16).reshape(crossings.shape)[:, :-1]
    even_odd = isinstance(shape.geometry, Outline) and shape.geometry.even_odd
    return (winding & 1 if even_odd else winding) != 0


def _stroked(lines: list[Floats], reach: Floats) -> Flags:
    from PIL import Image, ImageDraw

    image = Image.new("1", (CELLS, CELLS))
    pen = ImageDraw.Draw(image)
    radius = np.maximum(reach - 0.5, 0)
    for line in lines:
        # A round pen, dabbed along the line. Cells need not be square, so neither is the pen.
        dabs = evenly(line, max(reach.min() / 2, 1))
        for box in np.hstack([dabs - radius, dabs + radius]).round().tolist():
            pen.ellipse(box, fill=1)
        pen.line(line.round().ravel().tolist(), fill=1)
    return np.array(image, bool)


def evenly(line: Floats, spacing: float) -> Floats:
    """Points along a polyline, from end to end, at most `spacing` apart."""
    along = np.concatenate([[0], np.cumsum(np.hypot(*(line[1:] - line[:-1]).T))])
    count = max(int(along[-1] / spacing) + 2, 4)
    stops = np.arange(count) * (along[-1] / (count - 1))
    return np.array([np.interp(stops, along, axis) for axis in line.T]).T
