"""The everyday word for a shape, such as `semicircle` or `line`.

An outline is stretched until it spreads alike in all directions, and is then compared, at every
angle, with known ones by how far each reaches from its middle.
"""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import numpy as np

from motionvec_engine.program import Appearance, Drawing, Rectangle, Shape
from motionvec_engine.program.affine import Floats
from motionvec_engine.queries.raster import evenly
from motionvec_engine.queries.silhouette import silhouette

EVEN = 1.15  # the ratio of the axes up to which a shape is a circle or a square
SLENDER = 5.0  # the ratio from which it is a bar, or a line
ALIKE = 0.045  # the RMS difference in reach, as a share of the mean, within which two shapes match
SECTORS = 72
_STRETCHED = {"circle": "ellipse", "square": "rectangle"}


class Figure(NamedTuple):
    """The area of a shape, with its holes left out, and points on its edge."""

    area: float
    middle: Floats
    spread: Floats
    edge: Floats

    @property
    def looseness(self) -> float:
        """The same for every affine image of a shape, and least for an ellipse, where it is 1."""
        return float(4 * np.pi * np.sqrt(max(np.linalg.det(self.spread), 0)) / self.area)

    @property
    def reach(self) -> Floats:
        """How far the edge reaches in each direction, once any stretch is taken out."""
        x, y = np.linalg.solve(np.linalg.cholesky(self.spread), (self.edge - self.middle).T)
        angles, radii = np.arctan2(y, x), np.hypot(x, y)
        sector = ((angles / (2 * np.pi) + 0.5) * SECTORS).astype(int) % SECTORS
        reach = np.zeros(SECTORS)
        np.maximum.at(reach, sector, radii)
        known = np.flatnonzero(reach)
        reach = np.interp(np.arange(SECTORS), known, reach[known], period=SECTORS)
        return reach / reach.mean()


def shape_word(appearance: Appearance, linear: Floats) -> str:
    """For an appearance with no keys, as the 2×2 `linear` shows it."""
    shapes = appearance.shapes if isinstance(appearance, Drawing) else ()
    if len(shapes) != 1:
        return _word(_of_pixels(appearance), linear)
    [shape] = shapes
    lines = [contour.flatten(6) for contour in shape.geometry.contours]
    if shape.fill is not None or shape.stroke is None:
        return _word(_of_outlines(lines), linear)
    return _stroke_word(shape, lines, linear)


def _stroke_word(shape: Shape, lines: list[Floats], linear: Floats) -> str:
    if not lines or not all(contour.closed for contour in shape.geometry.contours):
        return "line"
    word = _word(_of_outlines(lines), linear)
    return "ring" if word in ("circle", "ellipse") else f"{word} outline".removeprefix("shape ")


def _word(figure: Figure | None, linear: Floats) -> str:
    if figure is None:
        return "dot"
    short, long = np.sqrt(np.maximum(np.linalg.eigvalsh(linear @ figure.spread @ linear.T), 1e-12))
    looseness, reach = figure.looseness, figure.reach
    words, spectra, powers, loosenesses = _known()
    # The least squared difference over all turns, by correlation.
    best = np.fft.irfft(spectra * np.conj(np.fft.rfft(reach)), SECTORS).max(axis=1)
    misses = np.sqrt(np.maximum(powers + reach @ reach - 2 * best, 0) / SECTORS)
    solid = np.abs(looseness / loosenesses - 1) < 0.07
    ranks = np.where(solid, misses + np.abs(looseness / loosenesses - 1) / 2, np.inf)
    word = words[ranks.argmin()] if misses[ranks.argmin()] < ALIKE and solid.any() else "shape"
    if long > SLENDER * short and word not in ("triangle", "circle"):
        return "bar" if looseness < 1.2 else "line"
    if word == "square" and _is_askew(figure, reach, linear):
        return "diamond"
    if word != "shape":
        return _STRETCHED.get(word, word) if long > EVEN * short else word
    if looseness > 1.3 and misses.min() < ALIKE and words[misses.argmin()] in _STRETCHED:
        return "ring" if words[misses.argmin()] == "circle" else "frame"
    lobes = np.abs(np.fft.rfft(reach))[1:] ** 2
    is_star = lobes.argmax() >= 3 and lobes.max() > 0.7 * lobes.sum() and np.ptp(reach) > 0.4
    return "star" if is_star and looseness > 1.12 else "line" if looseness > 4 else "shape"


def _is_askew(figure: Figure, reach: Floats, linear: Floats) -> bool:
    """Whether a parallelogram's diagonals differ, as a rectangle's do not."""
    angle = -np.angle(np.fft.rfft(reach)[4]) / 4 + np.pi / SECTORS + np.array([0, np.pi / 2])
    stretch = linear @ np.linalg.cholesky(figure.spread)
    short, long = sorted(np.hypot(*stretch @ [np.cos(angle), np.sin(angle)]))
    return bool(long > 1.25 * short)


def _of_outlines(lines: list[Floats]) -> Figure | None:
    """By Green's theorem. A contour within the largest is a hole, and any other adds to it."""
    if not lines:
        return None
    origin = lines[0].mean(axis=0)
    lines = [np.concatenate([line, line[:1]]) - origin for line in lines]
    moments = np.array([_moments(line) for line in lines])
    main = int(moments[:, 0].argmax())
    low, high = lines[main].min(axis=0), lines[main].max(axis=0)
    signs = [
        -1 if n != main and (line >= low).all() and (line <= high).all() else 1
        for n, line in enumerate(lines)
    ]
    area, x, y, xx, xy, yy = np.dot(signs, moments)
    if area < 1e-6 * np.sum((high - low) ** 2) + 1e-12:
        return None
    middle = np.array([x, y]) / area
    spread = np.array([[xx, xy], [xy, yy]]) / area - np.outer(middle, middle)
    if np.linalg.det(spread) <= 0 or spread[0, 0] <= 0:
        return None
    # Evenly spaced once the stretch is out, or the ends of a long shape would get no points.
    stretch = np.linalg.cholesky(spread)
    edges = [evenly(np.linalg.solve(stretch, line.T).T.astype(float), 0.04) for line in lines[:40]]
    return Figure(float(area), middle, spread, np.concatenate(edges) @ stretch.T)


def _moments(line: Floats) -> Floats:
    """The integrals of 1, x, y, x², xy and y² over a closed polygon."""
    (x, y), (u, v) = line[:-1].T, line[1:].T
    cross = x * v - u * y
    terms = np.array([
        np.full(len(x), 1 / 2), (x + u) / 6, (y + v) / 6, (x * x + x * u + u * u) / 12,
        (2 * x * y + x * v + u * y + 2 * u * v) / 24, (y * y + y * v + v * v) / 12,
    ])  # fmt: skip
    return terms @ cross * np.sign(cross.sum())


def _of_pixels(appearance: Appearance) -> Figure | None:
    shape = silhouette(appearance)
    stride = max(min(shape.mask.shape) // 48, 1)
    rows, columns = np.nonzero(shape.mask[::stride, ::stride])
    if len(rows) < 6 or len(shape.edge) < 6:
        return None
    cell = shape.cell * stride
    points = shape.origin + np.stack([columns, rows], axis=1) * cell + shape.cell / 2
    spread = np.cov(points.T, bias=True) + np.diag(cell**2 / 12)
    return Figure(float(len(points) * cell.prod()), points.mean(axis=0), spread, shape.edge)


@cache
def _known() -> tuple[list[str], np.ndarray, Floats, Floats]:
    """Each known outline's word, the spectrum and the power of its reach, and its looseness."""

    def arc(share: float, count: int = 48) -> Floats:
        angles = np.linspace(0, 2 * np.pi * share, count + 1)
        return np.stack([np.cos(angles), np.sin(angles)], axis=1)

    def box(width: float, radius: float) -> Floats:
        return Rectangle(0, 0, width, 1, radius).contours[0].flatten()

    def cross(arm: float) -> Floats:
        corner = np.array([1 - 1j * arm, 1 + 1j * arm, arm + 1j * arm])
        points = np.concatenate([corner * 1j**turn for turn in range(4)])
        return np.stack([points.real, points.imag], axis=1)

    t = np.linspace(0, 2 * np.pi, 49)
    heart = np.stack([16 * np.sin(t) ** 3, [13, -5, -2, -1] @ np.cos(np.outer([1, 2, 3, 4], t))], 1)
    blunt = [arc(1)[k] + 0.2 * arc(1)[np.arange(k - 8, k + 9) % 48] for k in (0, 16, 32)]
    outlines = [
        ("circle", arc(1)),
        *(("square", box(*form)) for form in ((1, 0), (1, 0.15), (1, 0.28), (2.5, 0.25))),
        *(("pill", box(width, 0.5)) for width in (1.8, 3)),
        ("triangle", arc(1, 3)),
        ("triangle", np.concatenate(blunt)),
        ("pentagon", arc(1, 5)),
        ("hexagon", arc(1, 6)),
        ("semicircle", arc(0.5)),
        *(("wedge", np.concatenate([arc(share), [[0, 0]]])) for share in (0.25, 0.33)),
        ("trapezoid", np.array([[-1, 0], [1, 0], [0.5, 1], [-0.5, 1]])),
        *(("kite", np.array([[0, -top], [1, 0], [0, 1], [-1, 0]])) for top in (0.45, 0.65)),
        *(("cross", cross(arm)) for arm in (0.15, 0.25, 0.35)),
        ("heart", heart),
        ("drop", np.concatenate([arc(2 / 3), [[1, -(3**0.5)]]])),
    ]  # fmt: skip
    figures = [figure for _, line in outlines if (figure := _of_outlines([line]))]
    reaches = np.array([figure.reach for figure in figures])
    loosenesses = np.array([figure.looseness for figure in figures])
    return (
        [word for word, _ in outlines],
        np.fft.rfft(reaches),
        (reaches**2).sum(axis=1),
        loosenesses,
    )
