"""The blend modes of W3C's Compositing and Blending, Level 1."""

from collections.abc import Callable

import numpy as np

from motionvec_engine.program.compositing import BlendMode
from motionvec_engine.render.painting import Canvas

_LUMINOSITY = np.array([0.3, 0.59, 0.11], np.float32)
_TINY = np.float32(1e-6)


def blend_onto(under: Canvas, over: Canvas, mode: BlendMode) -> None:
    """Change `under` in place. Both are premultiplied, and of one size."""
    shows = over[..., 3] > 0
    back, front = under[shows], over[shows]
    back_alpha, front_alpha = back[:, 3:], front[:, 3:]
    both = back_alpha * front_alpha
    result = back * (1 - front_alpha) + front * (1 - back_alpha)
    result[:, :3] += both * _MODES[mode](_straight(back), _straight(front))
    result[:, 3:] += both
    under[shows] = result


def _straight(pixels: Canvas) -> Canvas:
    return np.clip(pixels[:, :3] / np.maximum(pixels[:, 3:], _TINY), 0, 1, dtype=np.float32)


def _hard_light(back: Canvas, front: Canvas) -> Canvas:
    return np.where(front <= 0.5, 2 * back * front, 1 - 2 * (1 - back) * (1 - front))


def _soft_light(back: Canvas, front: Canvas) -> Canvas:
    lifted = np.where(back <= 0.25, ((16 * back - 12) * back + 4) * back, np.sqrt(back))
    return back + (2 * front - 1) * np.where(front <= 0.5, back * (1 - back), lifted - back)


def _dodge(back: Canvas, front: Canvas) -> Canvas:
    return np.where(back <= _TINY, 0, np.minimum(1, back / np.maximum(1 - front, _TINY)))


def _luminosity(color: Canvas) -> Canvas:
    return (color @ _LUMINOSITY)[:, None]


def _with_luminosity(color: Canvas, source: Canvas) -> Canvas:
    level = _luminosity(source)
    chroma = color - _luminosity(color)
    below = level / np.maximum(-chroma.min(axis=1, keepdims=True), _TINY)
    above = (1 - level) / np.maximum(chroma.max(axis=1, keepdims=True), _TINY)
    return level + chroma * np.minimum(np.minimum(below, above), 1)


def _with_saturation(color: Canvas, source: Canvas) -> Canvas:
    lifted = color - color.min(axis=1, keepdims=True)
    spread = lifted.max(axis=1, keepdims=True)
    return np.where(spread > 1e-4, lifted / (spread + _TINY), 0) * np.ptp(source, axis=1)[:, None]


_MODES: dict[BlendMode, Callable[[Canvas, Canvas], Canvas]] = {
    "normal": lambda back, front: front,
    "multiply": np.multiply,
    "screen": lambda back, front: back + front - back * front,
    "overlay": lambda back, front: _hard_light(front, back),
    "darken": np.minimum,
    "lighten": np.maximum,
    "color-dodge": _dodge,
    "color-burn": lambda back, front: 1 - _dodge(1 - back, 1 - front),
    "hard-light": _hard_light,
    "soft-light": _soft_light,
    "difference": lambda back, front: abs(back - front),
    "exclusion": lambda back, front: back + front - 2 * back * front,
    "hue": lambda back, front: _with_luminosity(_with_saturation(front, back), back),
    "saturation": lambda back, front: _with_luminosity(_with_saturation(back, front), back),
    "color": lambda back, front: _with_luminosity(front, back),
    "luminosity": _with_luminosity,
}
