"""The colours of an appearance, as clusters."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from motionvec_engine.program.affine import Floats
from motionvec_engine.program.appearance import Appearance, Bitmap, Drawing
from motionvec_engine.program.paint import Color, Paint
from motionvec_engine.program.track import Track
from motionvec_engine.queries.frames import Ints
from motionvec_engine.queries.perception import oklab
from motionvec_engine.queries.raster import CELLS, layers
from motionvec_engine.queries.stills import changes, fullest, once_per_appearance

CLUSTER_RADIUS = 0.07  # Oklab: takes in codec noise and soft shading, but not a second colour
MOST_CLUSTERS = 12
SAMPLES = 96  # pixels along each side of an image that are looked at


class Swatch(NamedTuple):
    color: Color
    share: float
    """Of the appearance's area, from 0 to 1."""


@once_per_appearance
def palette(appearance: Appearance) -> list[Swatch]:
    """Clusters of colour, the largest first. An empty appearance has one, of clear black."""
    if isinstance(appearance, Bitmap):
        colors, weights = _pixel_colors(appearance)
    else:
        paints = {paint for _, paint in paints_of(fullest(appearance))}
        if len(paints) == 1 and isinstance(only := next(iter(paints)), Color) and only.alpha > 0:
            return [Swatch(Color(*only.rgb), 1.0)]
        colors, weights = _paint_areas(fullest(appearance))
    total = weights.sum()
    if total == 0:
        return [Swatch(Color(0, 0, 0, 0.0), 1.0)]
    lab = oklab(colors)
    swatches: list[Swatch] = []
    while weights.any() and len(swatches) < MOST_CLUSTERS:
        # The commonest colour stands for its cluster, so that soft edges do not tint it.
        seed = weights.argmax()
        members = np.linalg.norm(lab - lab[seed], axis=1) < CLUSTER_RADIUS
        red, green, blue = colors[seed].round().astype(int).tolist()
        swatches.append(Swatch(Color(red, green, blue), float(weights[members].sum() / total)))
        weights = np.where(members, 0, weights)
    return sorted(swatches, key=lambda swatch: -swatch.share)


def main_color(appearance: Appearance) -> Color:
    return palette(appearance)[0].color


def paints_of(drawing: Drawing) -> list[tuple[Track[Paint] | None, Paint]]:
    """Each fill and stroke: its keys if it has any, and its first value."""
    return [
        (dict(shape.tracks).get(name), paint)
        for shape in drawing.shapes
        for name, paint in (
            ("fill", shape.fill),
            ("stroke.color", shape.stroke.color if shape.stroke else None),
        )
        if paint is not None
    ]


def main_keys(appearance: Appearance) -> Track[Paint] | None:
    """The keys of the paint that gives it its main colour, if that paint has any."""
    if isinstance(appearance, Bitmap) or not any(keys for keys, _ in paints_of(appearance)):
        return None
    main = np.array(main_color(appearance).rgb)
    paints = paints_of(fullest(appearance))
    misses = [np.abs(_along(paint)[:, :3] - main).sum(axis=1).min() for _, paint in paints]
    return paints_of(appearance)[int(np.argmin(misses))][0]


def main_colors(appearance: Appearance, at: Ints) -> list[Color]:
    """On each of some frames."""
    keys = main_keys(appearance)
    if keys is None:
        return [main_color(appearance)] * len(at)
    starts = changes([keys], at)
    found = [middle_color(keys.at(frame)) for frame in at[starts].tolist()]
    return [found[i] for i in np.searchsorted(starts, np.arange(len(at)), "right") - 1]


def middle_color(paint: Paint) -> Color:
    """The opaque colour that stands for a paint."""
    return Color(*_along(paint)[0, :3].round().astype(int).tolist())


def _pixel_colors(bitmap: Bitmap) -> tuple[Floats, Floats]:
    """The mean colour and the weight of each occupied cell of a 32×32×32 histogram."""
    height, width = bitmap.pixels.shape[:2]
    pixels = bitmap.pixels[:: -(-height // SAMPLES), :: -(-width // SAMPLES)].reshape(-1, 4)
    if not pixels[:, 3].any():  # hairlines can fall between the samples
        pixels = bitmap.pixels.reshape(-1, 4)
    pixels = pixels[pixels[:, 3] > 0].astype(np.int64)
    _, cell = np.unique((pixels[:, :3] >> 3) @ [1024, 32, 1], return_inverse=True)
    alpha = (pixels[:, 3] / 255) ** 2
    weights = np.bincount(cell, alpha).astype(float)
    sums = np.stack([np.bincount(cell, alpha * pixels[:, i]) for i in range(3)], axis=1)
    return sums / weights[:, None], weights


def _paint_areas(drawing: Drawing) -> tuple[Floats, Floats]:
    samples = [np.zeros((1, 4))]
    free = np.ones((CELLS, CELLS), bool)
    for paint, cells in reversed(layers(drawing)):
        rgba = _along(paint)
        samples.append(rgba * [1, 1, 1, np.count_nonzero(cells & free) / len(rgba)])
        if rgba[:, 3].mean() >= 0.5:
            free &= ~cells
    table = np.concatenate(samples)
    return table[:, :3], table[:, 3]


def _along(paint: Paint) -> Floats:
    """RGBA rows that sample a paint, from its middle outwards."""
    if isinstance(paint, Color):
        return np.array([[*paint.rgb, paint.alpha]], float)
    offsets = [offset for offset, _ in paint.stops]
    stops = np.array([[*color.rgb, color.alpha] for _, color in paint.stops], float)
    return np.stack([np.interp([0.5, 0.3, 0.7, 0.1, 0.9], offsets, c) for c in stops.T], axis=1)
