"""The colours that regions had before the codec, and the joining of those that are alike."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from motionvec_engine.vectorize.compiled import Array, as_int, inner, kernel
from motionvec_engine.vectorize.segmentation.boundaries import CONTRAST, LENGTH
from motionvec_engine.vectorize.segmentation.growing import MIXED, PURE, place_of
from motionvec_engine.vectorize.segmentation.paints import COLORS, FLAT, KIND, STOPS, color_at

SURE_PIXELS = 40
"""A flat interior of this many pixels gives a region's colour by itself."""
ALIKE_LEVELS, THIN_LEVELS, SPECK_LEVELS = 3.2, 7.0, 45.0
"""Neighbours are one region within: this; this more, with no interior; this over its area more."""
RINGING_LEVELS, GRAIN_PEAKS = 1.0, 5.0
"""A region that is rougher than this has a grain, whose peaks stand out this many times more."""
FRINGE_WIDTH, NOTCH_PIXELS = 1.3, 10
"""Pixels. A wider band between two colours was drawn there. One of this area may be half a pixel
wider, as a mix is in a notch."""
LINE_PIXELS, LINE_SHARE, LINE_LEVELS = 10, 0.8, 20.0
"""A region of this area is a line, and no mix, if this share of what it touches is lighter by these
levels, or darker. It may still end on something that is darker than it is."""
LEAST_SIDE = 0.12
"""A neighbour along less than this share of a region's boundary is not what it lies between."""
EDGE_PIXELS = 120
"""A thin region of this area, on the edge between two others, counts for half."""
OVERSHOOT = 0.1
"""Of the contrast at an edge: how far ringing and clipping take its pixels past its colours."""
CHROMA_PIXELS = 80
"""A tint on fewer pixels than this is as likely to be the codec's."""
_PRIOR, _SPECK_PRIOR = 0.02, 3.0
"""The weight of the chroma that is seen, against what unblurring makes of it: more for a speck."""
_PAIRS = 1 << 14


@kernel
def interior_sums(picture: Array, labels: Array, count: int) -> Array:
    """For each label: its pixels, the sums of their three levels, and of their squares."""
    sums = np.zeros((count, 5), np.int64)
    for y in range(labels.shape[0]):
        label = pixels = luma = blue = red = squares = 0
        for x in range(labels.shape[1] + 1):
            if x == labels.shape[1] or labels[y, x] != label:
                for k, value in enumerate((pixels, luma, blue, red, squares)):
                    sums[label, k] += value
                if x == labels.shape[1]:
                    break
                label, pixels, luma, blue, red, squares = labels[y, x], 0, 0, 0, 0, 0
            a, b, c = (
                as_int(picture[y, x, 0]),
                as_int(picture[y, x, 1]),
                as_int(picture[y, x, 2]),
            )
            pixels, luma, blue, red = pixels + 1, luma + a, blue + b, red + c
            squares += a * a + b * b + c * c
    return sums


@kernel
def unblur_colors(
    picture: Array,
    kinds: Array,
    flanks: Array,
    labels: Array,
    paints: Array,
    interiors: Array,
    areas: Array,
    pixels: Array,
    blur: Array,
) -> None:
    """Give thin regions the luma of their pure pixels, and the chroma that `blur` would explain."""
    height, width = labels.shape
    reach, sums = len(blur) // 2, np.zeros((len(interiors), 5))
    # What thin regions give each other is not yet known: rows of (taker, giver, weight).
    gifts, count = np.empty((len(blur) ** 2 * len(pixels), 3), np.float32), 0
    for pixel in pixels:
        y, x = place_of(pixel, width)
        label = labels[y, x]
        if kinds[y, x] == MIXED or interiors[label] >= SURE_PIXELS:
            continue
        own, blue, red, first = 0.0, picture[y, x, 1] - 128.0, picture[y, x, 2] - 128.0, count
        for j in range(len(blur)):
            v = np.uint64(min(max(y + j - reach, 0), height - 1))
            for i in range(len(blur)):
                other = np.uint32(labels[v, np.uint64(min(max(x + i - reach, 0), width - 1))])
                if other == label:
                    own += blur[j] * blur[i]
                elif interiors[other] >= SURE_PIXELS:
                    color = color_at(paints, as_int(other), x + 0.5, y + 0.5)
                    blue -= blur[j] * blur[i] * (color[1] - 128)
                    red -= blur[j] * blur[i] * (color[2] - 128)
                else:
                    gifts[count, 0], gifts[count, 1], gifts[count, 2] = (
                        label,
                        other,
                        blur[j] * blur[i],
                    )
                    count += 1
        for gift in range(first, count):
            gifts[gift, 2] *= own
        prior = _PRIOR + _SPECK_PRIOR / areas[label]
        # A thin line fills a pixel, if anywhere, where it stands out most.
        weight = 1.0 if kinds[y, x] == PURE else (abs(picture[y, x, 0] - flanks[y, x]) / 255) ** 5
        sums[label, 0] += weight
        sums[label, 1] += weight * picture[y, x, 0]
        sums[label, 2] += own * own + prior
        sums[label, 3] += own * blue + prior * (picture[y, x, 1] - 128.0)
        sums[label, 4] += own * red + prior * (picture[y, x, 2] - 128.0)
    for turn in range(3):
        given = np.zeros((len(interiors), 3))
        for gift in range(count):
            taker, giver = np.uint32(gifts[gift, 0]), np.uint32(gifts[gift, 1])
            for k in range(1, 3):
                given[taker, k] += gifts[gift, 2] * (paints[giver, COLORS + k] - 128)
        for label in range(len(interiors)):
            for at in range(
                COLORS, COLORS + 3 * (STOPS if turn == 2 else 1) * (sums[label, 0] > 0), 3
            ):
                paints[label, at] = sums[label, 1] / sums[label, 0]
                for k in range(1, 3):
                    chroma = 128 + (sums[label, 2 + k] - given[label, k]) / sums[label, 2]
                    paints[label, at + k] = min(max(chroma, 0.0), 255.0)


@kernel
def contacts(labels: Array, pixels: Array, paints: Array) -> Array:
    """Rows of (region, neighbour, pixel, sides) where `pixels` touch another region.

    Between two flat colours the place does not matter, so most such rows are added up.
    """
    height, width = labels.shape
    found, count = np.empty((8 * len(pixels), 4), np.int32), 0
    latest = np.full(_PAIRS, -1, np.int32)
    for pixel in pixels:
        y, x = place_of(pixel, width)
        own = as_int(labels[y, x])
        for v in range(max(y - 1, 0), min(y + 2, height)):
            for u in range(max(x - 1, 0), min(x + 2, width)):
                other, by_side = as_int(labels[v, u]), v == y or u == x
                # Only a thin line goes on across a corner.
                if other == own or not (by_side or labels[v, x] != other != labels[y, u]):
                    continue
                pair = (own * 1021 + other) & (_PAIRS - 1)
                row = as_int(latest[pair])
                if row >= 0 and found[row, 0] == own and found[row, 1] == other:
                    found[row, 3] += by_side
                    continue
                found[count, 0], found[count, 1] = own, other
                found[count, 2], found[count, 3] = pixel, by_side
                if paints[own, KIND] == paints[other, KIND] == FLAT:
                    latest[pair] = count
                count += 1
    return found[:count]


@kernel
def grains(picture: Array, labels: Array, pixels: Array, areas: Array) -> Array:
    """For each region, the levels by which its grain makes specks. `pixels` are those not calm."""
    height, width = labels.shape
    found = np.zeros(len(areas))
    for pixel in pixels:
        y, x = place_of(pixel, width)
        if not (2 <= y < height - 2 and 2 <= x < width - 2):
            continue
        own, around, inside = labels[y, x], 0.0, True
        for v, u in (0, 1), (1, 0), (0, -1), (-1, 0):
            inside &= labels[y + 2 * v, x + 2 * u] == own
            around += picture[y + v, x + u, 0]
        found[own] += inside * abs(picture[y, x, 0] - around / 4)
    for label in range(len(areas)):
        rough = found[label] / (areas[label] + SURE_PIXELS)
        found[label] = GRAIN_PEAKS * rough * (rough > RINGING_LEVELS)
    return found


@kernel
def join_alike(
    touching: Array, width: int, paints: Array, interiors: Array, areas: Array, grain: Array
) -> Array:
    """For each region, the larger one that it is a part of, or itself."""
    roots = np.arange(len(areas))
    for turn in range(5):
        nearest, least = np.zeros(len(areas), np.int64), np.ones(len(areas))
        if turn >= 3:
            least[_fringes(touching, roots, paints, interiors, areas)] = np.inf
        for i in range(len(touching)):
            a, b = roots[touching[i, 0]], roots[touching[i, 1]]
            if (interiors[a], areas[a], a) > (interiors[b], areas[b], b):
                a, b = b, a
            if a == b or (paints[a, KIND] != FLAT and areas[a] > SURE_PIXELS * 10):
                continue
            x, y = touching[i, 2] % width + 0.5, touching[i, 2] // width + 0.5
            p, q = color_at(paints, a, x, y), color_at(paints, b, x, y)
            thin = max(1 - interiors[a] / (SURE_PIXELS + 0.25 * areas[a]), 0.0)
            tint = ((p[1] - q[1]) ** 2 + (p[2] - q[2]) ** 2) / (1 + 3 * thin)
            # Two hairlines of one colour seldom fill a pixel equally well.
            are_lines = interiors[b] == 0 and areas[a] > 3
            gap = math.sqrt((p[0] - q[0]) ** 2 / (1 + 3 * are_lines) + tint)
            gap /= (
                ALIKE_LEVELS
                + (THIN_LEVELS + max(grain[a], grain[b])) * thin
                + SPECK_LEVELS / max(areas[a], 1)
            )
            if gap < least[a]:
                nearest[a], least[a] = b, gap
        for a in range(len(areas)):
            if nearest[a]:
                roots[a] = nearest[a]
        for a in range(len(areas)):
            while roots[roots[a]] != roots[a]:
                roots[a] = roots[roots[a]]
            if nearest[a]:
                areas[roots[a]] += areas[a]
    return roots


@partial(inner, _nrt=True)
def _fringes(touching: Array, roots: Array, paints: Array, interiors: Array, areas: Array) -> Array:
    """Whether each region is so thin, and so near a mix of its neighbours, that it is only that."""
    low, high, sides = (
        np.full((len(areas), 3), 255.0),
        np.zeros((len(areas), 3)),
        np.zeros(len(areas)),
    )
    steps = np.zeros((len(areas), 2))
    for i in range(len(touching)):
        a, b = roots[touching[i, 0]], roots[touching[i, 1]]
        if a != b and touching[i, 3]:
            sides[a] += touching[i, 3]
            step = paints[b, COLORS + 3 * (STOPS // 2)] - paints[a, COLORS]
            steps[a, int(step > 0)] += touching[i, 3] * (abs(step) > LINE_LEVELS)
            # A speck on a line's end is no side of it.
            for k in range(3 * (interiors[b] > 0 or 2 * areas[b] > areas[a])):
                level = paints[b, COLORS + k + 3 * (STOPS // 2)]
                low[a, k], high[a, k] = min(low[a, k], level), max(high[a, k], level)
    found = np.zeros(len(areas), np.bool_)
    for a in range(len(areas)):
        apart = _apart(paints[a, COLORS : COLORS + 3], low[a], high[a], float(areas[a]))
        width = FRINGE_WIDTH + NOTCH_PIXELS / (NOTCH_PIXELS + areas[a])
        thin = interiors[a] == 0 and areas[a] <= width * sides[a] / 2
        thin &= areas[a] < LINE_PIXELS or max(steps[a, 0], steps[a, 1]) < LINE_SHARE * sides[a]
        found[a] = thin and apart < ALIKE_LEVELS + 4 + SPECK_LEVELS / max(areas[a], 1)
    return found


@inner
def _apart(color: Array, low: Array, high: Array, area: float) -> float:
    """How far a colour is from any that a codec could make of those between `low` and `high`."""
    margin = OVERSHOOT * math.sqrt(
        (high[0] - low[0]) ** 2 + (high[1] - low[1]) ** 2 + (high[2] - low[2]) ** 2
    )
    apart = 0.0
    for k in range(3):
        apart += max(low[k] - margin - color[k], color[k] - high[k] - margin, 0.0) ** 2 / (
            1 + (k > 0) * (1 + CHROMA_PIXELS / (area + 1))
        )
    return math.sqrt(apart)


@kernel
def saliences(points: Array, beyond: Array, loops: Array, colors: Array, areas: Array) -> Array:
    """About how many pixels would be wrong without each region.

    A thin one whose colour is between those of its neighbours is only their fringe.
    """
    low, high = np.full((len(areas), 3), 255.0), np.zeros((len(areas), 3))
    plain, lengths = np.zeros(len(areas)), np.zeros(len(areas))
    touches = np.zeros(len(areas))
    for loop in range(len(loops)):
        region, first, end = loops[loop, 0], loops[loop, 1], loops[loop, 2]
        for i in range(first, end):
            touches[beyond[i]] += 1
        for i in range(first, end):
            lengths[region] += points[i, LENGTH]
            plain[region] += points[i, LENGTH] * min((points[i, CONTRAST] / 16) ** 2, 1.0)
            last, share = beyond[i], touches[beyond[i]] / (end - first)
            touches[last] = 0
            if last and share > LEAST_SIDE:
                for k in range(3):
                    low[region, k] = min(low[region, k], colors[last, k])
                    high[region, k] = max(high[region, k], colors[last, k])
    found = np.zeros(len(areas))
    for region in range(1, len(areas)):
        apart = _apart(colors[region], low[region], high[region], areas[region])
        inner = max(areas[region] - 0.9 * lengths[region], 0.0)
        found[region] = (areas[region] - inner) * min(max((apart - 7) / 16, 0.0), 1.5)
        # A speck on an edge between two others shows less than one that stands alone.
        between = (
            max(
                high[region, 0] - low[region, 0],
                high[region, 1] - low[region, 1],
                high[region, 2] - low[region, 2],
            )
            > 20
        )
        found[region] *= areas[region] / (areas[region] + EDGE_PIXELS * between)
        found[region] += inner * (plain[region] / (lengths[region] + 1e-9)) ** 2
    return found
