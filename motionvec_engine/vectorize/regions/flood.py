"""Trapped-ball segmentation: flat cores that a ball cannot roll out of, grown to meet."""

import math

import cv2
import numpy as np

from motionvec_engine.jit import lanes
from motionvec_engine.vectorize.compiled import Array, color_gap, inner, kernel, leaf
from motionvec_engine.vectorize.flats import PADDING, padded

# RGB levels across two pixels of the smoothed frame. More than this is an edge.
EDGE_STEP = 13.0
# Pixels. A smaller core is noise between edges.
MIN_CORE = 5
# RGB levels by which a pixel must miss every mix of its neighbours to be a thing of its own...
ORPHAN_GAP = 34.0
# ...plus this share of their contrast, since ringing and chroma bleed grow with it.
ORPHAN_CONTRAST_SHARE = 0.3
MIN_ORPHAN = 5
UNSET = -1
BALL = cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3))


def trapped_ball(frame: Array, backdrop: Array, threshold: float) -> tuple[Array, Array, int]:
    """Labels (0 is background), each pixel's colour without antialiasing, and the label count."""
    clean = cv2.GaussianBlur(frame, (3, 3), 0)
    masks = np.empty((2, len(frame), frame.shape[1] + lanes.WIDTH), np.uint8)
    _classify(padded(frame), padded(clean), padded(backdrop), int(threshold * threshold), *masks)
    behind, flat = masks[..., : frame.shape[1]]
    count, labels = cv2.connectedComponents(cv2.erode(flat, BALL), connectivity=4)
    pending = _seed(labels, count, cv2.erode(behind, BALL), clean, backdrop)
    _flood(frame, backdrop, labels, clean, pending)
    _prune_tendrils(frame, labels, clean, pending)
    for _ in range(2):
        before, count = count, _adopt_orphans(frame, backdrop, labels, clean, pending, count)
        if count == before:
            break
    return labels, clean, count


@leaf
def _classify(
    frame: Array, smooth: Array, backdrop: Array, limit: int, behind: Array, flat: Array
) -> None:
    """The pictures are padded."""
    width = frame.shape[1]
    for y in range(len(flat)):
        for x in range(0, flat.shape[1] - lanes.WIDTH, lanes.WIDTH):
            at, place = 3 * ((y + PADDING) * width + x + PADDING), y * flat.shape[1] + x
            is_behind = _square_gaps(frame, at, backdrop, at) < limit
            slopes = _square_gaps(smooth, at + 3, smooth, at - 3)
            slopes += _square_gaps(smooth, at + 3 * width, smooth, at - 3 * width)
            lanes.store(behind, place, lanes.where(is_behind, 1, 0))
            lanes.store(flat, place, lanes.where(~is_behind & (slopes < EDGE_STEP**2), 1, 0))


@inner
def _square_gaps(first: Array, at: int, second: Array, there: int) -> lanes.Lanes:
    a, b = lanes.load_rgb(first, at), lanes.load_rgb(second, there)
    red, green, blue = a[0] - b[0], a[1] - b[1], a[2] - b[2]
    return red * red + green * green + blue * blue


@kernel
def _seed(labels: Array, count: int, behind: Array, clean: Array, backdrop: Array) -> Array:
    """Unset all but the cores and the sure background. Returns the flat indices left to decide."""
    height, width = labels.shape
    areas = np.zeros(count, np.int32)
    for label in labels.ravel():
        if label:
            areas[label] += 1
    pending, size = np.empty(height * width, np.int32), 0
    for y in range(height):
        for x in range(width):
            if behind[y, x]:
                for c in range(3):
                    clean[y, x, c] = backdrop[y, x, c]
            elif labels[y, x] == 0 or areas[labels[y, x]] < MIN_CORE:
                labels[y, x] = UNSET
                pending[size] = y * width + x
                size += 1
    return pending[:size]


@kernel
def _flood(frame: Array, backdrop: Array, labels: Array, clean: Array, pending: Array) -> None:
    """Give each pending pixel to the neighbour whose colour is nearest, best matches first."""
    height, width = labels.shape
    levels = 224
    heads = np.full(levels, -1, np.int32)
    offers = np.empty((4 * len(pending) + 1, 3), np.int32)  # pixel, donor, next in the bucket
    best = np.full((height, width), levels, np.uint8)
    used, level, cursor = 0, levels, 0
    while True:
        seeding = cursor < len(pending)
        if seeding:
            y, x = divmod(pending[cursor], width)
            cursor += 1
        else:
            while level < levels and heads[level] < 0:
                level += 1
            if level == levels:
                break
            offer = heads[level]
            heads[level] = offers[offer, 2]
            y, x = divmod(offers[offer, 0], width)
            if labels[y, x] != UNSET:
                continue
            dy, dx = divmod(offers[offer, 1], width)
            labels[y, x] = labels[dy, dx]
            for c in range(3):
                clean[y, x, c] = clean[dy, dx, c] if labels[y, x] else backdrop[y, x, c]
        for ny, nx in ((y - 1, x), (y + 1, x), (y, x - 1), (y, x + 1)):
            if not (0 <= ny < height and 0 <= nx < width) or (labels[ny, nx] == UNSET) == seeding:
                continue
            py, px, dy, dx = (y, x, ny, nx) if seeding else (ny, nx, y, x)
            if labels[dy, dx]:
                cost = int(color_gap(frame, py, px, clean, dy, dx)) // 2
            else:
                cost = int(color_gap(frame, py, px, backdrop, py, px)) // 2
            if cost > best[py, px]:
                continue
            best[py, px] = cost
            offers[used, 0], offers[used, 1] = py * width + px, dy * width + dx
            offers[used, 2], heads[cost] = heads[cost], used
            used += 1
            level = min(level, cost)
    for pixel in pending:
        y, x = divmod(pixel, width)
        labels[y, x] = max(labels[y, x], 0)


@kernel
def _prune_tendrils(frame: Array, labels: Array, clean: Array, pending: Array) -> None:
    """A grey region runs on along the grey edge between black and white. Give that edge back."""
    height, width = labels.shape
    for pixel in pending:
        y, x = divmod(pixel, width)
        if not (0 < y < height - 1 and 0 < x < width - 1):
            continue
        for dy, dx in ((0, 1), (1, 0)):
            own, a, b = labels[y, x], labels[y - dy, x - dx], labels[y + dy, x + dx]
            if own == a or own == b or a == b:  # noqa: SIM109
                continue
            to_a = color_gap(frame, y, x, clean, y - dy, x - dx)
            to_b = color_gap(frame, y, x, clean, y + dy, x + dx)
            if to_a + to_b < 1.15 * color_gap(clean, y - dy, x - dx, clean, y + dy, x + dx):
                side = -1 if to_a < to_b else 1
                labels[y, x] = labels[y + side * dy, x + side * dx]
                for c in range(3):
                    clean[y, x, c] = clean[y + side * dy, x + side * dx, c]


@inner
def _excess(frame: Array, labels: Array, clean: Array, y: int, x: int) -> float:
    """How far a pixel is from its own colour, or 0 if a mix with a neighbour explains it."""
    own = color_gap(frame, y, x, clean, y, x)
    if own < ORPHAN_GAP:
        return 0.0
    height, width = labels.shape
    tried = labels[y, x]
    for ny in range(max(y - 3, 0), min(y + 4, height)):
        for nx in range(max(x - 3, 0), min(x + 4, width)):
            if labels[ny, nx] == labels[y, x] or labels[ny, nx] == tried:
                continue
            tried = labels[ny, nx]
            contrast, other = (
                color_gap(clean, y, x, clean, ny, nx),
                color_gap(frame, y, x, clean, ny, nx),
            )
            projected = (own * own + contrast * contrast - other * other) / (2 * max(contrast, 1.0))
            along = min(max(projected, 0.0), contrast)
            off = math.sqrt(max(own * own - 2 * along * projected + along * along, 0.0))
            if off < ORPHAN_GAP * 0.6 + ORPHAN_CONTRAST_SHARE * contrast:
                return 0.0
    return own


@kernel
def _adopt_orphans(
    frame: Array, backdrop: Array, labels: Array, clean: Array, pending: Array, count: int
) -> int:
    """Label strokes and dots too thin to hold a core. Returns the new label count."""
    height, width = labels.shape
    state = np.zeros((height, width), np.uint8)  # 1 is an orphan, 2 has been visited
    excess = np.empty(len(pending))
    for i, pixel in enumerate(pending):
        y, x = divmod(pixel, width)
        excess[i] = _excess(frame, labels, clean, y, x)
        state[y, x] = excess[i] > 0
    queue = np.empty(len(pending), np.int32)
    orphans = np.flatnonzero(excess)
    for i in orphans[np.argsort(-excess[orphans], kind="mergesort")]:
        py, px = divmod(pending[i], width)
        if state[py, px] != 1 or _excess(frame, labels, clean, py, px) == 0:
            continue
        queue[0], state[py, px], size, done = pending[i], 2, 1, 0
        while done < size:
            y, x = divmod(queue[done], width)
            done += 1
            for ny in range(max(y - 1, 0), min(y + 2, height)):
                for nx in range(max(x - 1, 0), min(x + 2, width)):
                    if state[ny, nx] == 2 or size == len(queue):
                        continue
                    to_peak = color_gap(frame, ny, nx, frame, py, px)
                    slack = 1.5 if state[ny, nx] else 1.0
                    if to_peak < slack * color_gap(frame, ny, nx, clean, ny, nx):
                        queue[size], state[ny, nx] = ny * width + nx, 2
                        size += 1
        if size < MIN_ORPHAN:
            continue
        # A gap too narrow to hold sure background, such as the eye of a small "e".
        is_gap = (
            labels[py, px] != 0 and color_gap(frame, py, px, backdrop, py, px) < 0.4 * excess[i]
        )
        for pixel in queue[:size]:
            y, x = divmod(pixel, width)
            labels[y, x] = 0 if is_gap else count
            for c in range(3):
                clean[y, x, c] = backdrop[y, x, c] if is_gap else frame[py, px, c]
        count += not is_gap
    return count
