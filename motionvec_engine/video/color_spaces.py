"""Transfer curves and gamuts, by their numbers in ITU-T H.273, and the way from them to sRGB."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from motionvec_engine.program.appearance import Pixels

LINEAR, PQ, HLG = 8, 16, 18
CURVES = {LINEAR: "linear light", PQ: "PQ HDR", HLG: "HLG HDR"}
"""Every other curve is shown as sRGB's, as browsers do."""
WHITE_NITS = 203
"""The white of graphics in HDR, by ITU-R BT.2408."""
BT2020_WEIGHTS = 0.2627, 0.6780, 0.0593
HLG_PEAK_NITS, HLG_GAMMA = 1000, 1.2

_SRGB, _P3 = (0.64, 0.33, 0.30, 0.60, 0.15, 0.06), (0.68, 0.32, 0.265, 0.69, 0.15, 0.06)
GAMUTS = {
    9: ("BT.2020", (0.708, 0.292, 0.170, 0.797, 0.131, 0.046)),
    11: ("DCI-P3", _P3),
    12: ("Display P3", _P3),
}
"""Those wider than sRGB: a name, and the x and y of red, green and blue."""
_D65 = 0.3127, 0.3290
LEVELS = 65535

Signal = NDArray[np.uint16]
Light = NDArray[np.float32]


@dataclass(frozen=True)
class ColorSpace:
    curve: int
    primaries: int
    gamma_by_channel: bool = False
    """FFmpeg's zscale applies HLG's system gamma to each channel, and BT.2100 to luminance."""

    @property
    def name(self) -> str:
        """Empty if it needs no conversion."""
        names = CURVES.get(self.curve), GAMUTS.get(self.primaries, [None])[0]
        return " in ".join(filter(None, names))  # type: ignore[arg-type]

    def to_srgb(self, signal: Signal) -> Pixels:
        light = self._light(signal)
        if self.curve in (PQ, HLG):
            # What is brighter than white keeps its hue.
            red, green, blue = cv2.split(light)
            light /= np.maximum(cv2.max(cv2.max(red, green), blue), 1)[..., None]
        return _encoding()[sixteen_bits(light)]

    def fits_srgb(self, signal: Signal) -> bool:
        """Whether its flat colours are ones that sRGB has. Edges overshoot in any case."""
        spread = cv2.morphologyEx(signal, cv2.MORPH_GRADIENT, np.ones((5, 5), np.uint8))
        light = self._light(signal)
        outside = ((light < -0.008) | (light > 1.15)).any(axis=2) & (spread < 400).all(axis=2)
        return bool(outside.mean() < 0.001)

    def _light(self, signal: Signal) -> Light:
        """Linear light in sRGB's primaries, where white is 1."""
        light = _linearizing(self.curve)[signal]
        if self.curve == HLG:
            level = (
                light if self.gamma_by_channel else cv2.transform(light, np.array([BT2020_WEIGHTS]))
            )
            light *= np.atleast_3d(cv2.pow(level, HLG_GAMMA - 1)) * (HLG_PEAK_NITS / WHITE_NITS)
        if self.primaries in GAMUTS:
            to_srgb = np.linalg.solve(_to_xyz(_SRGB), _to_xyz(GAMUTS[self.primaries][1]))
            light = cv2.transform(light, to_srgb)
        return light


def _to_xyz(primaries: tuple[float, ...]) -> NDArray[np.float64]:
    x, y = np.array([*primaries, *_D65]).reshape(4, 2).T
    columns = np.stack([x, y, 1 - x - y]) / y
    return columns[:, :3] * np.linalg.solve(columns[:, :3], columns[:, 3])


@cache
def _linearizing(curve: int) -> Light:
    """A table from each 16-bit level to linear light."""
    v = np.linspace(0, 1, LEVELS + 1)
    if curve == PQ:
        root = v ** (32 / 2523)
        share = np.maximum(root - 107 / 128, 0) / (2413 / 128 - 2392 / 128 * root)
        v = share ** (8192 / 1305) * 10_000 / WHITE_NITS
    elif curve == HLG:
        v = np.where(v < 0.5, v**2 / 3, (np.exp((v - 0.55991073) / 0.17883277) + 0.28466892) / 12)
    elif curve != LINEAR:
        v = np.where(v <= 0.04045, v / 12.92, ((v + 0.055) / 1.055) ** 2.4)
    return v.astype(np.float32)


@cache
def _encoding() -> Pixels:
    v = np.linspace(0, 1, LEVELS + 1)
    v = np.where(v <= 0.0031308, v * 12.92, 1.055 * v ** (1 / 2.4) - 0.055)
    return np.rint(v * 255).astype(np.uint8)


def sixteen_bits(values: Any) -> Signal:
    return (np.clip(values, 0, 1) * LEVELS + 0.5).astype(np.uint16)
