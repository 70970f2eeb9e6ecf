"""Swapping colours, while shading, soft edges and the other colours stay."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from motionvec_engine.program import Appearance, Bitmap, Color, Drawing, Paint, Shape
from motionvec_engine.program.affine import Floats
from motionvec_engine.queries.palette import palette
from motionvec_engine.queries.perception import GRAY_CHROMA, oklab

SHADE_HUE = 17.0  # degrees of HSV hue within which a colour is a shade or a tint of another
SHADE_GRAY = 0.2  # Oklab lightness within which a grey is a shade of another
Swaps = Mapping[Color, Color]


def recolored(appearance: Appearance, swaps: Swaps) -> Appearance:
    """With each key of `swaps`, and its shades, turned into its value."""
    if not swaps:
        return appearance
    if isinstance(appearance, Bitmap):
        return _bitmap(appearance, swaps)

    def paint(old: Paint) -> Paint:
        if isinstance(old, Color):
            return swapped(old, swaps)
        return replace(old, stops=tuple((at, swapped(color, swaps)) for at, color in old.stops))

    def shape(old: Shape) -> Shape:
        stroke = old.stroke and replace(old.stroke, color=paint(old.stroke.color))
        new = replace(old, fill=old.fill and paint(old.fill), stroke=stroke)
        for name, track in old.tracks:
            if name in ("fill", "stroke.color"):
                new = new.keyed(name, track.map(lambda key: key and paint(key)))
        return new

    return Drawing(tuple(map(shape, appearance.shapes)))


def swapped(color: Color, swaps: Swaps) -> Color:
    source = _source_of(color, swaps)
    if source is None:
        return color
    red, green, blue = _shaded(np.array([color.rgb], float), source, swaps[source])[0].tolist()
    return Color(round(red), round(green), round(blue), color.alpha * swaps[source].alpha)


def _source_of(color: Color, swaps: Swaps) -> Color | None:
    """The nearest colour to be swapped of which `color` is a shade."""
    lab = oklab(color.rgb)
    distances = {}
    for source in swaps:
        other = oklab(source.rgb)
        if _is_gray(other):
            akin = _is_gray(lab) and abs(lab[0] - other[0]) < SHADE_GRAY
        else:
            turn = abs((_hue(color) - _hue(source) + 180) % 360 - 180)
            akin = turn < SHADE_HUE and np.hypot(*lab[1:]) > GRAY_CHROMA / 2
        if akin:
            distances[source] = np.linalg.norm(lab - other)
    return min(distances, key=distances.__getitem__, default=None)


def _shaded(rgb: Floats, source: Color, target: Color) -> Floats:
    """Each colour as so much of `source`, plus white or black, with `target` put in its place."""
    old, new = np.array(source.rgb, float), np.array(target.rgb, float)
    if _is_gray(oklab(old)):
        return np.clip(rgb + new - old, 0, 255)
    chroma = old - old.mean()
    amount = np.clip(rgb @ chroma / (chroma @ chroma), 0, 1.25)[:, None]
    gray = (rgb - amount * old).mean(axis=1, keepdims=True)
    return np.clip(amount * new + gray, 0, 255)


def _bitmap(bitmap: Bitmap, swaps: Swaps) -> Bitmap:
    pixels = np.ascontiguousarray(bitmap.pixels)
    packed, index = np.unique(pixels.view("<u4").ravel() & 0xFFFFFF, return_inverse=True)
    rgb = ((packed[:, None] >> np.array([0, 8, 16], np.uint32)) & 255).astype(float)
    inks = _inks(bitmap, swaps)
    sources = [_source_of(ink, swaps) for ink in inks]
    if not any(sources):
        return bitmap
    old = np.array([ink.rgb for ink in inks], float)
    new = np.array([swapped(ink, swaps).rgb for ink in inks], float)
    fade = np.array([swaps[source].alpha if source else 1.0 for source in sources])
    # A pixel is a blend of two inks, as on an edge, and takes its share of the change to each.
    first = ((old**2).sum(axis=1) / 2 - rgb @ old.T).argmin(axis=1)
    second, share = first.copy(), np.zeros(len(rgb))
    offset = rgb - old[first]
    best = (offset**2).sum(axis=1)
    for other, ink in enumerate(old):
        towards = ink - old[first]
        part = np.clip((offset * towards).sum(axis=1) / ((towards**2).sum(axis=1) + 1e-9), 0, 1)
        miss = ((offset - part[:, None] * towards) ** 2).sum(axis=1)
        better = miss < best
        second[better], share[better], best[better] = other, part[better], miss[better]
    change = (new - old)[first] * (1 - share[:, None]) + (new - old)[second] * share[:, None]
    result = rgb + change
    for source in filter(None, set(sources)):
        own = np.array([each == source for each in sources])
        rows = own[first] & own[second]
        result[rows] = _shaded(rgb[rows], source, swaps[source])
    alpha = pixels[..., 3].ravel() * (fade[first] * (1 - share) + fade[second] * share)[index]
    rgba = np.column_stack([np.clip(result, 0, 255)[index], alpha]).round().astype(np.uint8)
    box = bitmap.x, bitmap.y, (bitmap.width, bitmap.height)
    return Bitmap.from_pixels(rgba.reshape(pixels.shape), *box)


def _inks(bitmap: Bitmap, swaps: Swaps) -> list[Color]:
    """The image's own colours, without the small clusters that are only blends of two others."""
    inks: list[Color] = []
    for color, share in palette(bitmap):
        known = np.array([ink.rgb for ink in inks], float).reshape(-1, 3)
        towards, offset = known[None] - known[:, None], np.array(color.rgb) - known[:, None]
        part = np.clip((offset * towards).sum(axis=2) / ((towards**2).sum(axis=2) + 1e-9), 0, 1)
        miss = np.linalg.norm(offset - part[..., None] * towards, axis=2).min(initial=np.inf)
        if share > 0.05 or miss > 16 or color in swaps:
            inks.append(color)
    return inks


def _is_gray(lab: Floats) -> bool:
    return bool(np.hypot(*lab[1:]) < GRAY_CHROMA)


def _hue(color: Color) -> float:
    red, green, blue = color.rgb
    return float(np.degrees(np.arctan2(3**0.5 * (green - blue), 2 * red - green - blue)))
