"""The half-coverage contours of a soft mask, as evenly spaced sub-pixel points."""

from __future__ import annotations

from dataclasses import dataclass, replace

import cv2
import numpy as np
from numpy.typing import NDArray

from motionvec_engine.program.affine import Floats
from motionvec_engine.vectorize.compiled import Array, inner, kernel

Field = NDArray[np.float32]
Flags = NDArray[np.bool_]

SPACING = 0.75
"""Pixels between the points of an edge."""
CRISP_RAMP = 1.35
"""Pixels over which coverage falls from 1 to 0 at an edge that is only anti-aliased."""
CORNER_REACH = 1.6
"""Pixels, on each side of a sharp corner, that anti-aliasing rounds off."""
SURE_CORNER, SLIGHT_CORNER = np.radians(62), np.radians(20)
"""A turn within that reach that is a corner anywhere, and one that is if its flanks are calm."""
SMALL_PRINT = 2.4
"""The girth, in pixels, of shapes whose corners are too close together to tell apart."""
NOISE_PEAK = 5.0
"""The highest wobble of a long edge, against its typical height."""
NOISE_SPAN, MOST_NOISE, NOISE_PER_GIRTH = 160, 0.3, 0.005
"""The points over which wobble is measured, and the heights above which it is taken as shape."""
HIDDEN_SLACK = 0.9
"""Pixels by which an edge may stray where another shape covers it."""

_SMOOTHER = np.linalg.pinv(np.arange(-8.0, 9.0)[:, None] ** [0, 2, 4])[0]


@dataclass(frozen=True)
class Edge:
    """Measured points. A closed edge runs clockwise on screen around what it holds."""

    points: Floats
    closed: bool
    corners: Flags
    rounded: Flags
    """Points so near a corner that they say little about where the outline is."""
    hidden: Flags
    blur: float
    """The edge's softness, as a length: one pixel for a crisp edge."""
    noise: Floats
    """The typical height of the wobble around each point, from the codec or from aliasing."""

    @property
    def area(self) -> float:
        """Negative for a hole."""
        return signed_area(self.points)

    @property
    def weights(self) -> Floats:
        return np.where(self.rounded, 0.06, np.where(self.hidden, 0.1, 1.0))

    def limits(self, tolerance: float) -> Floats:
        """How far a fitted curve may pass from each point."""
        slack = self.blur * np.maximum(0.7 * self.rounded, HIDDEN_SLACK * self.hidden)
        return np.hypot(tolerance, NOISE_PEAK * self.noise) + slack

    def tolerance(self, wanted: float) -> float:
        """Wide enough that a fit passes through the wobble and does not follow it."""
        return float(np.hypot(wanted, NOISE_PEAK * self.noise.mean()))

    def reordered(self, index: NDArray[np.intp]) -> Edge:
        flags = self.corners[index], self.rounded[index], self.hidden[index]
        return Edge(self.points[index], self.closed, *flags, self.blur, self.noise[index])

    def moved(self, matrix: Floats) -> Edge:
        """Under a similarity."""
        points = self.points @ matrix[:2, :2].T + matrix[:2, 2]
        zoom = float(np.hypot(*matrix[:2, 0]))
        return replace(self, points=points, blur=self.blur * zoom, noise=self.noise * zoom)


def signed_area(points: Floats) -> float:
    x, y = points[:, 0], points[:, 1]
    return float(x[:-1].dot(y[1:]) - x[1:].dot(y[:-1]) + x[-1] * y[0] - x[0] * y[-1]) / 2


def girth(points: Floats) -> float:
    """Area over perimeter: half the width of a long shape, or half the radius of a round one."""
    return abs(signed_area(points)) / (len(points) * SPACING)


def find_edges(field: Field, covered: Field | None, least_area: float) -> list[Edge]:
    """The edges of a field whose border is empty. Pixel centres are at halves."""
    points, ends = march(np.ascontiguousarray(field, np.float32))
    edges = []
    for loop in np.split(points, ends[:-1]) if len(ends) else []:
        if abs(signed_area(loop)) < least_area:
            continue
        loop = resample(loop, closed=True)
        across = normals(loop, closed=True) / 2
        drop = np.abs(sample(field, loop - across) - sample(field, loop + across))
        hidden = np.zeros(len(loop), bool) if covered is None else sample(covered, loop) > 0.9
        ramp = 1 / max(float(np.sort(drop)[len(drop) * 2 // 3]), 0.2)
        # A thin line never reaches full coverage, which only looks like a soft edge.
        blur = max(min(ramp / CRISP_RAMP, girth(loop) / 2), 1.0)
        edges.append(make_edge(loop, True, blur, hidden))
    return edges


def make_edge(points: Floats, closed: bool, blur: float, hidden: Flags | None = None) -> Edge:
    """From evenly spaced points."""
    noise = _wobble(points, closed)
    fine = closed and girth(points) < SMALL_PRINT
    if closed:
        # On small print every stretch is near a corner, and the wobble is the shape.
        noise = np.minimum(noise, NOISE_PER_GIRTH * girth(points) ** 2)
    blur = max(blur, min(0.7 + 5 * float(noise.mean()), 2.5))
    reach = max(round(CORNER_REACH * blur / SPACING), 1)
    corners, rounded = _find_corners(points, closed, reach, noise, fine)
    hidden = np.zeros(len(points), bool) if hidden is None else hidden
    return Edge(points, closed, corners, rounded, hidden, blur, noise)


def _wobble(points: Floats, closed: bool) -> Floats:
    """The spread about a local polynomial."""
    reach = len(_SMOOTHER) // 2
    if len(points) < 6 * reach:
        return np.zeros(len(points))
    places = points @ (1, 1j)
    offsets = np.convolve(places, _SMOOTHER, "valid") - places[reach:-reach]
    across = np.abs((offsets * np.conj(normals(points, closed, 4) @ (1, 1j))[reach:-reach]).real)
    # The calmest third of the stretches nearby: every corner disturbs those around it.
    levels = np.convolve(across**2, np.ones(reach) / reach, "valid")
    span = min(len(levels), NOISE_SPAN)
    windows = np.lib.stride_tricks.sliding_window_view(levels, span)[::16]
    calm = 1.3 * np.sqrt(np.partition(windows, span // 3)[:, span // 3])
    middles = np.arange(len(calm)) * 16 + (span + 3 * reach) / 2
    return np.minimum(np.interp(np.arange(len(points)), middles, calm), MOST_NOISE)


def resample(points: Floats, closed: bool) -> Floats:
    chain = np.concatenate([points, points[:1]]) if closed else points
    along = arc_lengths(chain)
    at = np.linspace(0, along[-1], max(round(along[-1] / SPACING), 8), endpoint=not closed)
    return np.stack([np.interp(at, along, chain[:, 0]), np.interp(at, along, chain[:, 1])], axis=1)


def arc_lengths(points: Floats) -> Floats:
    return np.concatenate([[0.0], np.cumsum(np.hypot(*(points[1:] - points[:-1]).T))])


def normals(points: Floats, closed: bool, reach: int = 1) -> Floats:
    """Unit vectors to the left of travel: out of the shape."""
    index = np.arange(len(points))
    mode = "wrap" if closed else "clip"
    step = points.take(index + reach, 0, mode=mode) - points.take(index - reach, 0, mode=mode)  # type: ignore[call-overload]
    return step[:, ::-1] * (1, -1) / np.maximum(np.hypot(*step.T), 1e-9)[:, None]


def sample(field: Array, points: Floats) -> Floats:
    """Bilinear values; zero outside."""
    rows = -(-len(points) // 1024)  # OpenCV refuses very long maps.
    grid = np.resize((points - 0.5).astype(np.float32), (rows, min(len(points), 1024), 2))
    values = cv2.remap(field, grid, None, cv2.INTER_LINEAR)  # type: ignore[call-overload]
    return values.reshape(-1, *field.shape[2:])[: len(points)].astype(float)


@kernel
def _find_corners(
    points: Floats, closed: bool, reach: int, noise: Floats, fine: bool
) -> tuple[Flags, Flags]:
    """Places where the turning is packed into a short stretch, and the points around them."""
    count = len(points)
    corners, rounded = np.zeros(count, np.bool_), np.zeros(count, np.bool_)
    turns, packed = np.zeros(count), np.zeros(count, np.int64)
    for i in range(count):
        if closed or 2 * reach <= i < count - 2 * reach:
            turn = _turn(points, i - 2 * reach, i - reach, i + reach, i + 2 * reach)
            before = _turn(points, i - 4 * reach, i - 3 * reach, i - 2 * reach, i - reach)
            after = _turn(points, i + reach, i + 2 * reach, i + 3 * reach, i + 4 * reach)
            tight = _turn(points, i - reach, i, i, i + reach)
            calm = min(before * turn, after * turn) < 0.25 * turn**2
            turns[i] = abs(tight) + 0.5 * abs(turn)
            doubt = 2 * NOISE_PEAK * noise[i] / (reach * SPACING)
            # On an arc the tight turn is a third of the wide one; at a corner, over half.
            pointed = abs(tight) > min(0.44 * abs(turn), 0.72 * SURE_CORNER)
            sure = abs(turn) > max(SURE_CORNER, doubt) and pointed
            slight = abs(turn) > SLIGHT_CORNER + doubt and calm and abs(tight) > 0.45 * abs(turn)
            # In small print, the end of a stem passes for one corner. Sharpened, it is a spike.
            alone = max(abs(before), abs(after)) < SLIGHT_CORNER and abs(turn) < 2 * SURE_CORNER
            packed[i] = 2 if sure and (alone or not fine) else int(sure or slight)
    for i in range(count):
        peak = packed[i] > 0
        for k in range(1, reach + 2):
            peak = peak and turns[i] > turns[(i - k) % count] and turns[i] >= turns[(i + k) % count]
        if peak:
            corners[i] = True
        if peak and packed[i] == 2:
            # The more acute a corner, the further its blur reaches down the flanks.
            extent = reach + (reach if turns[i] > 2 * SURE_CORNER else 0)
            for k in range(1 - extent, extent):
                rounded[(i + k) % count] = True
    return corners, rounded


@inner
def _turn(points: Floats, a: int, b: int, c: int, d: int) -> float:
    """The angle from chord a→b to chord c→d."""
    n = len(points)
    ux, uy = points[b % n, 0] - points[a % n, 0], points[b % n, 1] - points[a % n, 1]
    vx, vy = points[d % n, 0] - points[c % n, 0], points[d % n, 1] - points[c % n, 1]
    return np.arctan2(ux * vy - uy * vx, ux * vx + uy * vy)


@kernel
def march(field: Field) -> tuple[Floats, NDArray[np.int64]]:
    """Marching squares: all loops' points, and the index at which each loop ends."""
    height, width = field.shape
    crossings = 0
    for y in range(height - 1):
        for x in range(width - 1):
            inside = field[y, x] > 0.5
            crossings += (inside != (field[y, x + 1] > 0.5)) + (inside != (field[y + 1, x] > 0.5))
    points, ends = np.empty((crossings, 2)), np.empty(crossings // 4 + 1, np.int64)
    seen = np.zeros((height, width), np.bool_)
    count = loops = 0
    for top in range(1, height - 1):
        for left in range(1, width - 1):
            if field[top, left] <= 0.5 or field[top, left - 1] > 0.5 or seen[top, left]:
                continue
            # Walk with an inside pixel (x, y), and the step (dx, dy) to its outside neighbour.
            x, y, dx, dy = left, top, -1, 0
            while not (dx == -1 and seen[y, x]):
                if dx == -1:
                    seen[y, x] = True
                here, there = field[y, x], field[y + dy, x + dx]
                share = (here - 0.5) / (here - there)
                beyond = field[
                    min(max(y + 2 * dy, 0), height - 1), min(max(x + 2 * dx, 0), width - 1)
                ]
                if field[y - dy, x - dx] - beyond > 0.95:
                    # On a crisp edge coverage is area, which interpolation misreads by 0.09 px.
                    share = here + there - 0.5
                points[count, 0], points[count, 1] = x + 0.5 + share * dx, y + 0.5 + share * dy
                count += 1
                ax, ay = -dy, dx
                ahead, across = field[y + ay, x + ax], field[y + ay + dy, x + ax + dx]
                if across > 0.5 and (ahead > 0.5 or (here + across) + (there + ahead) > 2):
                    x, y, dx, dy = x + ax + dx, y + ay + dy, -ax, -ay
                elif ahead > 0.5:
                    x, y = x + ax, y + ay
                else:
                    dx, dy = ax, ay
            ends[loops] = count
            loops += 1
    return points[:count], ends[:loops]
