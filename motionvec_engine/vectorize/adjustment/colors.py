"""The colours of thin things, which a codec mixes with those of their neighbours."""

from __future__ import annotations

import numpy as np

from motionvec_engine.program import Color, Program, Shape, Track
from motionvec_engine.vectorize.adjustment.codec import LUMA_BLUR, mismatch, softened
from motionvec_engine.vectorize.adjustment.glance import Dab, Glance, Viewer, by_pixel
from motionvec_engine.vectorize.adjustment.jacobian import Entries, Jacobian
from motionvec_engine.vectorize.adjustment.restyling import restyled, shapes_of
from motionvec_engine.vectorize.compiled import Array

SAME_LEVELS = 24
"""An object's colours that are this near, in RGB, are one ink that was measured several times."""
THIN_SHARE, THIN_BLUR = 0.75, 1.2
"""An ink is thin if, blurred by this many pixels, it makes under this share of its pixels."""
LUMA_PRIOR, CHROMA_PRIOR = 2.0, 1.0
"""Pixels for which the draft's colour counts."""
LUMA_OUTLIER, CHROMA_OUTLIER, ASTRAY_LEVELS = 10.0, 8.0, 10.0
"""Levels at which a pixel counts a quarter, or half. The last is of the luma around it, which says
that a shape is out of place there, and so that its tint means nothing."""
STEPS = 4
DOUBTS, NOISE = np.array([4.0, 5.5, 5.5]), 50.0
"""Levels by which a fit may be off, and squared levels for one pixel in each glance."""
KNOWN_MERIT = 0.3
"""Of that doubt: how much nearer an ink's own colour must be, than one that the program has."""
PRICE = 0.3
"""Wrong pixels that a colour which is new to the program must save in each glance. One that the
program has may lose as many."""

Part = tuple[int, str]
"""The `id` of a shape, and the name of one of its paints."""


class _Inks:
    """The flat colours of a program's objects, as rows of RGB."""

    def __init__(self, program: Program, glances: list[Glance]) -> None:
        self.of: dict[Part, int] = {}
        self._shapes: dict[int, Shape] = {}
        colors: list[Array] = []
        for obj in program.objects:
            own: list[int] = []
            for shape in shapes_of(obj):
                for name, rgb in _steady_colors(shape).items():
                    if (id(shape), name) not in self.of:
                        near = (n for n in own if np.abs(colors[n] - rgb).max() < SAME_LEVELS)
                        self.of[id(shape), name] = ink = next(near, len(colors))
                        self._shapes[id(shape)] = shape
                        if ink == len(colors):
                            own.append(ink)
                            colors.append(rgb)
        self.dabs = [
            (g, d, self.of[_part(d)]) for g in glances for d in g.dabs if _part(d) in self.of
        ]
        sums = np.zeros((len(colors), 5))
        for _, dab, ink in self.dabs:
            area, soft = float(dab.shares.sum()), softened(dab.shares, THIN_BLUR).ravel()
            sums[ink] += area, soft @ soft, *np.multiply(area, dab.color.rgb)
        self.areas, self.drafted = sums[:, 0], np.reshape(colors, (-1, 3))
        self.is_seen = self.areas > 1
        self.is_thin = self.is_seen & (sums[:, 1] < THIN_SHARE * self.areas)
        means = sums[:, 2:] / (self.areas[:, None] + 1e-9)
        self.colors = np.where(self.is_seen[:, None], means, self.drafted).round()

    def jacobian(self, blur: float) -> Jacobian:
        entries = Entries()
        for glance, dab, ink in self.dabs:
            if self.is_thin[ink]:
                entries.add_area(glance, dab, softened(dab.shares, blur), ink)
        return entries.jacobian(len(self.colors))

    def paint(self, program: Program, colors: Array) -> None:
        """An ink that no glance shows goes with one that had its very colour."""
        is_new, colors = (colors != self.colors).any(axis=1), colors.astype(int)
        heirs = {self.drafted[n].tobytes(): n for n in np.argsort(self.areas) if self.is_seen[n]}
        shapes: dict[int, Shape] = {}
        for (key, name), ink in self.of.items():
            ink = ink if self.is_seen[ink] else heirs.get(self.drafted[ink].tobytes(), ink)
            if is_new[ink]:
                track = Track.constant(Color(*colors[ink].tolist()))
                shapes[key] = shapes.get(key, self._shapes[key]).keyed(name, track)
        for obj in program.objects:
            obj.appearance = restyled(obj.appearance, shapes)


def adjust_colors(program: Program, viewer: Viewer, glances: list[Glance]) -> None:
    """A picture is linear in its colours, so these glances serve for any that are tried."""
    inks, codec = _Inks(program, glances), viewer.codec
    if not inks.is_thin.any():
        return
    sharp, luma, chroma = map(inks.jacobian, (0.0, LUMA_BLUR, codec.spread))
    shown, start = by_pixel([each.shown for each in glances]), codec.levels(inks.colors[None])[0]
    drafted, pictures = shown[sharp.pixels], viewer.residuals(glances)

    def residuals_of(rgb: Array) -> Array:
        shown[sharp.pixels] = drafted + sharp.matrix @ (codec.levels(rgb[None])[0] - start)
        return by_pixel(viewer.residuals(glances, shown))

    astray = by_pixel([softened(np.square(rows[..., 0]), 1.5) for rows in pictures])[chroma.pixels]
    trust = 1 / (1 + astray / ASTRAY_LEVELS**2) ** 2
    # Only a pixel that is mostly its own tells a pale wide line from a strong narrow one.
    purity = luma.matrix.max(axis=1).toarray().ravel() ** 2
    rgb, first, priors = inks.colors, by_pixel(pictures), np.ones(len(start))
    for step in range(STEPS):
        residuals, levels = residuals_of(rgb) if step else first, codec.levels(rgb[None])[0]
        lacks, tints, offsets = (
            residuals[luma.pixels, 0],
            residuals[chroma.pixels, 1:],
            levels - start,
        )
        weights = purity / (1 + (lacks / LUMA_OUTLIER) ** 2) ** 2
        lighter, sure = luma.step(lacks, weights, LUMA_PRIOR * priors, offsets[:, 0])
        weights = trust / (1 + np.square(tints).sum(axis=1) / CHROMA_OUTLIER**2)
        tinted, surer = chroma.step(tints, weights, CHROMA_PRIOR * priors, offsets[:, 1:])
        rgb = codec.rgb((levels + np.column_stack([lighter, tinted]))[None])[0]
    evidence = np.column_stack([sure, surer, surer]) / len(glances)
    rgb, is_new = _from_palette(program, inks, rgb.round(), evidence, codec.from_rgb[:, :3])
    gains = mismatch(first[chroma.pixels]) - mismatch(residuals_of(rgb)[chroma.pixels])
    sizes = np.linalg.norm(rgb - inks.colors, axis=1)
    credits = chroma.credits(sizes, np.arange(len(rgb)), gains)
    is_kept = credits > PRICE * len(glances) * (2 * is_new - 1)
    inks.paint(program, np.where(is_kept[:, None], rgb, inks.colors))


def _from_palette(
    program: Program, inks: _Inks, fitted: Array, evidence: Array, from_rgb: Array
) -> tuple[Array, Array]:
    """For each ink, a colour that the program has if the fit allows it; and whether none does."""
    palette = [*inks.colors[inks.is_seen & ~inks.is_thin]]
    if isinstance(program.ground, Color):
        palette.append(np.array(program.ground.rgb, float))
    chosen, is_new = inks.colors.copy(), np.zeros(len(fitted), bool)
    for ink in (n for n in np.argsort(-evidence[:, 1], kind="stable") if inks.is_thin[n]):
        options = np.array([*palette, inks.colors[ink]])
        variances = NOISE / (evidence[ink] + 1e-9) + DOUBTS**2
        gaps = np.square((options - fitted[ink]) @ from_rgb.T) @ (1 / variances)
        gaps[-1] += KNOWN_MERIT
        is_new[ink] = gaps.min() >= 1
        chosen[ink] = fitted[ink] if is_new[ink] else options[gaps.argmin()]
        if is_new[ink] or gaps.argmin() == len(palette):
            palette.append(chosen[ink])
    return chosen, is_new


def _steady_colors(shape: Shape) -> dict[str, Array]:
    found = {}
    for name, part in ("fill", shape.fill), ("stroke.color", shape.stroke):
        if part and all(isinstance(paint, Color) for paint in shape.track(name).values):
            rgb = np.array([paint.rgb for paint in shape.track(name).values], float)
            if np.ptp(rgb, axis=0).max() <= SAME_LEVELS:
                found[name] = rgb.mean(axis=0)
    return found


def _part(dab: Dab) -> Part:
    return id(dab.shape), "stroke.color" if dab.is_stroke else "fill"
