"""Readable names, such as `red circle 2`, from what objects look like."""

from __future__ import annotations

from collections import Counter

import numpy as np

from motionvec_engine.program import Mover, Object, Program
from motionvec_engine.program.affine import Floats
from motionvec_engine.queries.footprint import footprint
from motionvec_engine.queries.palette import palette
from motionvec_engine.queries.perception import color_name
from motionvec_engine.queries.properties import typical_frame
from motionvec_engine.queries.silhouette import Silhouette, silhouette

# det(covariance) / area² is the same for every affine image of a shape.
_ELLIPSE, _PARALLELOGRAM, _TRIANGLE = 1 / (16 * np.pi**2), 1 / 144, 1 / 108
EVEN = 1.15  # the ratio of the axes up to which a shape is a circle or a square
SLENDER = 5.0  # the ratio from which it is a bar
SECTORS = 36


def name_objects(program: Program) -> None:
    """Name every object and group. Look-alikes are numbered in the program's order."""
    stems = {mover: describe(mover) for mover in (*program.objects, *program.groups)}
    repeats, numbers = Counter(stems.values()), Counter[str]()
    for mover, stem in stems.items():
        numbers[stem] += 1
        mover.name = f"{stem} {numbers[stem]}" if repeats[stem] > 1 else stem


def names_in(program: Program) -> set[str]:
    return {node.name for node in program.nodes}


def free_name(stem: str, taken: set[str]) -> str:
    """`stem` if it is free, or else with the lowest free number."""
    if stem not in taken and f"{stem} 1" not in taken:
        return stem
    first = 2 if stem in taken else 1
    return next(n for i in range(first, len(taken) + 3) if (n := f"{stem} {i}") not in taken)


def describe(mover: Mover) -> str:
    noun = _shape_name(mover) if isinstance(mover, Object) else "group"
    return noun if noun == "picture" else f"{color_name(mover.color)} {noun}"


def _shape_name(obj: Object) -> str:
    frame = typical_frame(obj)
    appearance = obj.appearance.at(frame)
    swatches, shape = palette(appearance), silhouette(appearance)
    if len(swatches) >= 8 and sum(swatch.share for swatch in swatches[:3]) < 0.6:
        return "picture"
    stride = max(min(shape.mask.shape) // 48, 1)
    rows, columns = np.nonzero(shape.mask[::stride, ::stride])
    if len(rows) < 6 or len(shape.edge) < 6:
        return "dot"
    cell = shape.cell * stride
    points = shape.origin + np.stack([columns, rows], axis=1) * cell + shape.cell / 2
    middle, spread = points.mean(axis=0), np.cov(points.T, bias=True) + np.diag(cell**2 / 12)
    linear = footprint(obj).matrices[frame, :2, :2]
    short, long = np.sqrt(np.maximum(np.linalg.eigvalsh(linear @ spread @ linear.T), 1e-12))
    looseness = np.linalg.det(spread) / (len(points) * cell.prod()) ** 2
    reach = _reach(shape, middle, spread)
    uneven = reach.max() / max(reach.min(), 1e-9)
    if long > SLENDER * short:
        return "bar" if looseness < 1.2 * _TRIANGLE else "shape"
    # Pixels blur the corners of a small shape, so both measures allow for that.
    if looseness < 0.6 * _ELLIPSE + 0.4 * _PARALLELOGRAM and uneven < 1.3:
        return "circle" if long < EVEN * short else "ellipse"
    if looseness < 1.06 * _PARALLELOGRAM and _lobes(reach) == 4:
        return "square" if long < EVEN * short else "rectangle"
    if looseness < 1.1 * _TRIANGLE and uneven > 1.4 and _lobes(reach) == 3:
        return "triangle"
    if uneven < 1.15 and not shape.covers(middle[None])[0]:
        return "ring"
    return "star" if uneven > 1.6 and _lobes(reach) in (5, 6) and _is_regular(reach) else "shape"


def _reach(shape: Silhouette, middle: Floats, spread: Floats) -> Floats:
    """How far the edge reaches in each direction, once any stretch is taken out."""
    x, y = np.linalg.solve(np.linalg.cholesky(spread), (shape.edge - middle).T)
    sector = ((np.arctan2(y, x) / (2 * np.pi) + 0.5) * SECTORS).astype(int) % SECTORS
    reach = np.zeros(SECTORS)
    np.maximum.at(reach, sector, np.hypot(x, y))
    known = np.flatnonzero(reach)
    if not len(known):
        return reach
    return np.interp(np.arange(SECTORS), known, reach[known], period=SECTORS)


def _lobes(reach: Floats) -> int:
    return int(np.abs(np.fft.rfft(reach))[1:].argmax()) + 1


def _is_regular(reach: Floats) -> bool:
    power = np.abs(np.fft.rfft(reach))[1:] ** 2
    return bool(power.max() > 0.7 * power.sum())
