"""Stage 1, first half: the still picture behind everything."""

from dataclasses import dataclass, replace
from pathlib import Path

import cv2
import numpy as np

from motionvec_engine.program import MotionVecError
from motionvec_engine.program.files import PathLike
from motionvec_engine.program.images import decode_image
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.footage import Footage

# RGB levels. The least difference from the background that counts as something in front of it.
MIN_CONTRAST = 13.0
# A plain background stays this near, in RGB levels, to a smooth surface. Paper grain does too.
PLAIN_WITHIN = 12.0
# A plain background shows in at least this share of the picture.
PLAIN_SHARE = 0.12
# It also ends at sharp edges. A sky fades away, leaving more than this many near misses per hit.
FADING_RATIO = 0.3
# The frame's border votes this many times over, since big shapes sit in the middle.
BORDER_WEIGHT = 3.0
# RGB levels by which a curved surface must beat one colour, on average.
BEND_GAIN = 0.7
# A letterbox bar is darker than this level, and blurs over this many pixels of the picture.
BAR_LEVEL, BAR_EDGE = 24, 2
LAB_BIN = 6


@dataclass(frozen=True)
class Backdrop:
    """The background at the working size, and how far a pixel must be from it to be foreground."""

    picture: Array
    threshold: float
    plain: bool


def distance(a: Array, b: Array) -> Array:
    """RGB distance for each pixel."""
    difference = np.asarray(a, np.float32) - np.asarray(b, np.float32)
    return np.sqrt(np.einsum("...c,...c", difference, difference))


def find_backdrop(footage: Footage, given: PathLike | None) -> Backdrop:
    if footage.key is not None:
        if given is not None:
            raise MotionVecError("This video is transparent, so it has no background to give.")
        picture = np.full_like(footage.samples[0], footage.key)
        return given_backdrop(picture, footage.samples, plain=True)
    if given is None:
        return estimate_backdrop(footage.samples)
    try:
        pixels = decode_image(Path(given).read_bytes())
    except OSError as error:
        raise MotionVecError(f"Cannot read the background {given}: {error.strerror}.") from error
    (height, width), (clip_width, clip_height) = pixels.shape[:2], footage.clip.size
    if abs(width * clip_height / (height * clip_width) - 1) > 0.02:
        raise MotionVecError(
            f"The background is {width}×{height}, which is not the shape of the video's "
            f"{clip_width}×{clip_height}. Crop it to match."
        )
    picture = cv2.resize(pixels[..., :3], footage.size, interpolation=cv2.INTER_AREA)
    return given_backdrop(picture, footage.samples, plain=False)


def estimate_backdrop(samples: list[Array]) -> Backdrop:
    """A colour or smooth gradient where there is one, so that still shapes become objects.

    Otherwise, as with a photograph, whatever stays still.
    """
    if inner := _within_bars(samples):
        picture, backdrop = _median(samples), estimate_backdrop([s[inner].copy() for s in samples])
        picture[inner] = backdrop.picture
        return replace(backdrop, picture=picture)
    surface = _plain_surface(samples)
    if surface is None:
        return given_backdrop(_without_ghosts(_median(samples), samples), samples, plain=False)
    total, count = np.zeros(surface.shape, np.float32), np.zeros(surface.shape[:2], np.float32)
    for sample in samples[:: max(1, len(samples) // 8)]:
        near = (distance(cv2.blur(sample, (3, 3)), surface) < PLAIN_WITHIN).astype(np.uint8)
        near = cv2.erode(near, np.ones((5, 5), np.uint8))
        # An island of nearly the same colour is more likely a pale object on a dark one.
        _, islands, stats, _ = cv2.connectedComponentsWithStats(near, connectivity=4)
        near &= (stats[:, cv2.CC_STAT_AREA] > 0.04 * near.size)[islands]
        cv2.accumulate(sample, total, near)
        count += near
    # Grain that is seen once may be a passing faint object; the surface tempers it.
    picture = (total + surface) / (count[..., None] + 1)
    return given_backdrop(np.rint(picture).clip(0, 255).astype(np.uint8), samples, plain=True)


def given_backdrop(picture: Array, samples: list[Array], plain: bool) -> Backdrop:
    """Set the foreground threshold from the noise around a known background."""
    gaps = np.concatenate([distance(s[::5, ::5], picture[::5, ::5]).ravel() for s in samples])
    quiet = gaps[gaps < 3 * MIN_CONTRAST]
    noise = float(np.percentile(quiet, 75)) if quiet.size else 0.0
    return Backdrop(picture, max(MIN_CONTRAST, 4 * noise) * (1 if plain else 2), plain)


def mode_color(pixels: Array, weights: Array) -> Array:
    """The paper's background: the commonest colour, clustered in LAB."""
    lab = cv2.cvtColor(pixels[None], cv2.COLOR_RGB2LAB)[0].astype(np.int64) // LAB_BIN
    bins = (lab[:, 0] * 64 + lab[:, 1]) * 64 + lab[:, 2]
    votes = np.bincount(bins, weights)
    best, best_votes = pixels[0], -1.0
    # A colour on the edge of a bin splits its vote, so recount around the leaders.
    for leader in np.argsort(-votes, kind="stable")[:4]:
        if votes[leader] > 0:
            color = np.median(pixels[bins == leader], axis=0)
            recount = weights[distance(pixels, color) < PLAIN_WITHIN].sum()
            if recount > best_votes:
                best, best_votes = color, recount
    return best


def _within_bars(samples: list[Array]) -> tuple[slice, slice] | None:
    """The picture between letterbox or pillarbox bars, which belong to the background."""
    lit = np.max(samples, axis=0).max(axis=2) > BAR_LEVEL
    for axis in (0, 1):
        lines = np.flatnonzero(lit.any(axis=1 - axis))
        if len(lines) < 8 * BAR_EDGE:
            continue
        first, last = int(lines[0]), int(lines[-1])
        even = first > 1 and abs(lit.shape[axis] - 1 - last - first) <= BAR_EDGE
        span = slice(first + BAR_EDGE, last + 1 - BAR_EDGE)
        edges = [sample.take([span.start, span.stop - 1], axis).max(axis=2) for sample in samples]
        if even and np.mean(np.array(edges) > BAR_LEVEL) > 0.9:
            return (slice(None), span) if axis else (span, slice(None))
    return None


def _plain_surface(samples: list[Array]) -> Array | None:
    """Grow a low-order surface from the mode colour. None if the background is not so simple."""
    height, width = samples[0].shape[:2]
    step = max(1, max(height, width) // 80)
    ys, xs = (a.ravel() for a in np.mgrid[step // 2 : height : step, step // 2 : width : step])
    pixels = np.stack([cv2.blur(sample, (3, 3))[ys, xs] for sample in samples])
    u, v = (xs + 0.5) / width * 2 - 1, (ys + 0.5) / height * 2 - 1
    weights = np.where(np.maximum(abs(u), abs(v)) > 0.9, BORDER_WEIGHT**2, 1.0)
    color = mode_color(pixels.reshape(-1, 3), np.tile(weights, len(samples)))
    basis = _polynomials(u, v)
    ridge = np.diag([0.0] + [1e-3] * (basis.shape[1] - 1))
    coefficients = np.zeros((basis.shape[1], 3))
    for _ in range(25):
        gaps = distance(pixels, color + basis @ coefficients)
        hits = gaps < PLAIN_WITHIN
        count = hits.sum(axis=0)
        if not count.any():
            return None
        sums = np.einsum("sp,spc->pc", hits, pixels - color)
        normal = basis.T @ (basis * count[:, None]) + ridge * count.sum() * 0.02
        coefficients = np.linalg.solve(normal, basis.T @ sums)
    near_misses = (~hits & (gaps < 2.2 * PLAIN_WITHIN)).sum()
    if hits.mean() < PLAIN_SHARE or near_misses > FADING_RATIO * hits.sum():
        return None
    # A surface can bend to meet a pale object, so it must earn its place over one colour.
    off_color = np.minimum(distance(pixels[hits], color), 2 * PLAIN_WITHIN)
    if off_color.mean() < gaps[hits].mean() + BEND_GAIN:
        coefficients[:] = 0
    grid = (np.arange(64) + 0.5) / 32 - 1
    coarse = color + _polynomials(np.tile(grid, 64), np.repeat(grid, 64)) @ coefficients
    coarse = coarse.reshape(64, 64, 3).astype(np.float32)
    return cv2.resize(coarse, (width, height), interpolation=cv2.INTER_LINEAR)


def _polynomials(u: Array, v: Array) -> Array:
    return np.stack([u**i * v**j for i in range(5) for j in range(5 - i)], axis=1)


def _median(samples: list[Array]) -> Array:
    return np.sort(np.stack(samples), axis=0)[len(samples) // 2]


def _without_ghosts(picture: Array, samples: list[Array]) -> Array:
    """Take out objects that rest for most of the clip, and so got into the median.

    Where a frame and the picture differ, the one with an edge along that outline holds the object.
    """
    picture, ring = picture.copy(), np.ones((3, 3), np.uint8)
    for sample in samples:
        differs = (distance(sample, picture) > 3 * MIN_CONTRAST).astype(np.uint8)
        count, patches = cv2.connectedComponents(cv2.dilate(differs, ring, iterations=2))
        outline = cv2.morphologyEx(differs, cv2.MORPH_GRADIENT, ring) > 0
        in_sample, in_picture = (
            np.bincount(
                patches[outline],
                cv2.morphologyEx(image, cv2.MORPH_GRADIENT, ring)[outline].sum(axis=1),
                count,
            )
            for image in (sample, picture)
        )
        ghost = (in_sample < 0.6 * in_picture)[patches]
        picture[ghost] = sample[ghost]
    return picture
