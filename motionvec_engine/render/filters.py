"""Blurs and shadows, under any transform."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from motionvec_engine.program import Affine, Color, Filter, Shadow
from motionvec_engine.render.boxes import Box, around
from motionvec_engine.render.painting import Canvas, blank

_MOST_SIGMA = 532.0
"""Pixels, as in Chromium."""
# From here on three box blurs stand for a Gaussian, as SVG allows, at a cost that does not grow.
_BOX_SIGMA = 4.0


class Effect(NamedTuple):
    """A filter at one moment, in the frame's pixels."""

    sigmas: tuple[float, float]
    angle: float
    """Degrees from the x axis to that of the first sigma."""
    shadow: Color | None = None
    offset: tuple[float, float] = (0.0, 0.0)

    @classmethod
    def of(cls, effect: Filter, frame: float, m: Affine) -> Effect:
        # A round blur, transformed, is an oval one.
        xx, xy, yy = m.a**2 + m.c**2, m.a * m.b + m.c * m.d, m.b**2 + m.d**2
        angle = 0.0
        if abs(xy) > 0.02 * math.sqrt(xx * yy):
            spread = math.hypot((xx - yy) / 2, xy)
            angle = math.degrees(math.atan2(2 * xy, xx - yy)) / 2
            xx, yy = (xx + yy) / 2 + spread, max((xx + yy) / 2 - spread, 0)
        sigma = max(effect.sigma.at(frame), 0)
        along, across = (min(sigma * math.sqrt(scale), _MOST_SIGMA) for scale in (xx, yy))
        if not isinstance(effect, Shadow):
            return cls((along, across), angle)
        x, y = effect.x.at(frame), effect.y.at(frame)
        offset = m.a * x + m.c * y, m.b * x + m.d * y
        return cls((along, across), angle, effect.color.at(frame), offset)

    def reach(self, box: Box, direction: int = 1) -> Box:
        """All that a box's pixels change; or, backward, all that change them."""
        x, y = (math.ceil(3 * max(self.sigmas) if self.angle else 3 * s) + 2 for s in self.sigmas)
        spread = box.grown(x, y).moved(*(direction * round(shift) for shift in self.offset))
        return around([box, spread]) if self.shadow else spread

    def apply(self, canvas: Canvas, box: Box, wanted: Box) -> Canvas:
        """The part `wanted` of the result, from a canvas that covers `box`."""
        if self.shadow is None:
            whole = around([box, wanted])
            return cropped(self._blurred(cropped(canvas, box, whole)), whole, wanted)
        x, y = (math.floor(shift) for shift in self.offset)
        cast = Effect(self.sigmas, self.angle).reach(wanted)
        alpha = cropped(canvas[..., 3], box.moved(x, y), cast)
        alpha = cropped(_nudged(self._blurred(alpha), *np.mod(self.offset, 1)), cast, wanted)
        result = cropped(canvas, box, wanted)
        color = np.array([*self.shadow.rgb, 255], np.float32) / 255 * np.float32(self.shadow.alpha)
        result += (alpha * (1 - result[..., 3]))[..., None] * color
        return result

    def _blurred(self, picture: Canvas) -> Canvas:
        import cv2

        if not self.angle:
            return _blurred(picture, *self.sigmas)
        size = picture.shape[1::-1]
        side = math.ceil(math.hypot(*size)) + 2
        turn = cv2.getRotationMatrix2D((size[0] / 2, size[1] / 2), self.angle, 1)
        turn[:, 2] += (side - np.array(size)) / 2
        upright = _blurred(cv2.warpAffine(picture, turn, (side, side)), *self.sigmas)
        return cv2.warpAffine(upright, turn, size, flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP)


def cropped(picture: Canvas, box: Box, wanted: Box) -> Canvas:
    """A new picture of `wanted`, clear wherever the one that covers `box` does not reach."""
    result = blank(wanted) if picture.ndim == 3 else np.zeros((wanted.height, wanted.width), "f4")
    if shared := box.overlap(wanted):
        result[shared.within(wanted)] = picture[shared.within(box)]
    return result


def _blurred(picture: Canvas, sigma_x: float, sigma_y: float) -> Canvas:
    import cv2

    # The boxes spread the picture in three steps, so what one pushes over the edge must be kept.
    x, y = (math.ceil(2 * s) if s >= _BOX_SIGMA else 0 for s in (sigma_x, sigma_y))
    height, width = picture.shape[:2]
    picture = cv2.copyMakeBorder(picture, y, y, x, x, cv2.BORDER_CONSTANT)
    for sigma, order in ((sigma_x, 1), (sigma_y, -1)):
        if sigma >= _BOX_SIGMA:
            side = math.floor(sigma * 3 * math.sqrt(2 * math.pi) / 4 + 0.5)
            for taps, middle in ((side, side // 2), (side, (side - 1) // 2), (side | 1, side // 2)):
                window, anchor = (taps, 1)[::order], (middle, 0)[::order]
                picture = cv2.blur(picture, window, anchor=anchor, borderType=cv2.BORDER_CONSTANT)
        elif sigma > 0.03:
            weights = cv2.getGaussianKernel(2 * math.ceil(3 * sigma) + 1, sigma)
            pair = (weights, np.ones(1))[::order]
            picture = cv2.sepFilter2D(picture, -1, *pair, borderType=cv2.BORDER_CONSTANT)
    return np.maximum(picture[y : y + height, x : x + width], 0)


def _nudged(picture: Canvas, x: float, y: float) -> Canvas:
    """Moved right and down by less than a pixel."""
    picture[:, 1:] += np.float32(x) * (picture[:, :-1] - picture[:, 1:])
    picture[1:] += np.float32(y) * (picture[:-1] - picture[1:])
    return picture
