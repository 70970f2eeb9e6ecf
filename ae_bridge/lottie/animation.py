"""Compositions as a Lottie animation."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ae_bridge.images import RECODING_ERROR, Images, Picture
from ae_bridge.lottie.properties import Properties, on_grid
from ae_bridge.lottie.shapes import contents, unseen_box
from ae_bridge.lottie.spelling import Json, Text, dumps
from ae_bridge.lottie.text import font, text
from ae_bridge.plan.artwork import Figure, ShapeGroup, Solid
from ae_bridge.plan.keys import OPAQUE, Keys
from ae_bridge.plan.layers import Composition, Layer, plan
from ae_bridge.plan.motion import Transform
from ae_bridge.plan.nesting import Target
from ae_bridge.plan.text import Words
from ae_bridge.plan.treatments import DropShadow, GaussianBlur, MaskPath
from motionvec_engine.program import Program
from motionvec_engine.program.compositing import BLEND_MODES, MATTE_MODES
from motionvec_engine.program.errors import MotionVecWarning

Locator = Callable[[Picture], tuple[str, str]]
"""Gives a picture's folder and file name, or no folder and a data URL."""

VERSION = "5.5.2"
# Pixels that rounding may move a point, on a stage of this side or more. A smaller one, such as
# an icon's, is mostly shown enlarged, so it is held tighter.
TOLERANCE, FULL_STAGE = 0.05, 400
_ZERO = Text('{"a":0,"k":0}')


def animation(
    program: Program, name: str, locate: Locator, stretch: float = 1, live_text: bool = False
) -> tuple[Json, Images]:
    """Of a lowered program, at `stretch` times its frame rate."""
    images = Images(compact=True)
    target = Target(
        TOLERANCE * min(max(program.size) / FULL_STAGE, 1), players=True, live_text=live_text
    )
    *inner, frame = plan(program, name, images, target)
    writer = _Writer(Properties(stretch), program.frame_count)
    for picture in images.pictures:
        writer.add_image(picture, *locate(picture))
    users = [layer for composition in (*inner, frame) for layer in composition.layers]
    for composition in inner:
        writer.add_composition(composition, [user for user in users if user.content is composition])
    if images.approximated:
        warnings.warn(
            f"Not every Lottie player reads WebP, so {images.approximated} of the images became "
            f"PNG or JPEG with colours about {RECODING_ERROR:g} levels off at most.",
            MotionVecWarning,
            stacklevel=2,
        )
    fonts = {
        user.content.font: font(user.content) for user in users if isinstance(user.content, Words)
    }
    time, (width, height) = writer.write.time, frame.size
    markers = [{"cm": m.name, "tm": time(m.frame), "dr": time(m.duration)} for m in program.markers]
    return {
        "v": VERSION,
        "fr": float(program.frame_rate) * stretch,
        "ip": 0,
        "op": writer.write.frame(program.frame_count),
        "w": width,
        "h": height,
        "nm": name,
        "assets": writer.assets,
        "fonts": {"list": list(fonts.values())} if fonts else None,
        "layers": writer.layers(frame.layers),
        "markers": markers or None,
    }, images


class _Writer:
    def __init__(self, write: Properties, frame_count: int) -> None:
        self.write, self.frame_count = write, frame_count
        self.assets: list[Json] = []
        self._ids: dict[Picture | Composition | str, str] = {}

    def add_image(self, picture: Picture, folder: str, file: str) -> None:
        self._ids[picture] = asset_id = f"image_{len(self.assets)}"
        width, height = picture.size
        place = {"u": folder, "p": file, "e": int(not folder)}
        self.assets.append({"id": asset_id, "w": width, "h": height} | place)

    def add_composition(self, composition: Composition, users: list[Layer]) -> None:
        layers, stirs = composition.layers, any(map(_is_masked_matte, users))
        if stirs or any(user.extent is not None for user in users):
            box = [unseen_box(np.array([(0, 0), composition.size]), self.frame_count * stirs)]
            layers = [Layer("extent", Transform(), None, [(0, self.frame_count)], box), *layers]
        written = Text(dumps(self.layers(layers)))
        if written not in self._ids:
            self._ids[written] = f"comp_{len(self.assets)}"
            self.assets.append({"id": self._ids[written], "layers": written})
        self._ids[composition] = self._ids[written]

    def layers(self, layers: list[Layer]) -> list[Json]:
        indices = {layer: index for index, layer in enumerate(reversed(layers), 1)}
        return [self._layer(layer, indices) for layer in indices]

    def _layer(self, layer: Layer, indices: dict[Layer, int]) -> Json:
        write, content, opacity = self.write, layer.content, layer.opacity
        first, end = layer.spans[0][0], layer.spans[-1][1]
        own: Json
        if content is None:
            kind, own = 3, {}
        elif isinstance(content, Picture):
            kind, own = 2, {"refId": self._ids[content]}
        elif isinstance(content, Words):
            kind, own = 5, {"t": text(content)}
        elif isinstance(content, Composition):
            width, height = content.size
            kind, own = 0, {"refId": self._ids[content], "w": width, "h": height}
        else:
            fade = OPAQUE
            if _fades_in_group(layer, content):
                fade, opacity = opacity, OPAQUE
            kind, own = 4, {"shapes": self._contents(layer, content, fade)}
        if not layer.is_matte:
            # rlottie draws the frame of the out point too, so the opacity is 0 there as in a gap.
            opacity = opacity.gated(layer.spans, (first, min(end + 1, self.frame_count)))
        pose = write.transform(layer.transform, separable=True)
        return {
            "ty": kind,
            # Without `ddd`, rlottie takes the layer for 3D and ignores its rotation.
            "ddd": 0,
            "sr": 1,
            "st": 0,
            "ip": write.frame(first),
            "op": write.frame(end),
            "nm": layer.name,
            "ind": indices[layer],
            "parent": layer.parent and indices[layer.parent],
            "td": 1 if layer.is_matte else None,
            "tt": layer.matte_mode and 1 + MATTE_MODES.index(layer.matte_mode),
            "bm": BLEND_MODES.index(layer.blend_mode) or None,
            "ks": pose | {"o": None if opacity.stays(1) else write.percent(opacity)},
            "hasMask": True if layer.masks else None,
            "masksProperties": [*map(self._mask, layer.masks)] or None,
            "ef": [*map(self._effect, layer.effects)] or None,
        } | own

    def _contents(
        self, layer: Layer, groups: list[ShapeGroup], fade: Keys
    ) -> Sequence[Json | Text]:
        stirs = _is_masked_matte(layer)
        lone = groups[0] if len(groups) == 1 and groups[0].opacity.stays(1) else None
        if fade is not OPAQUE:
            groups = [replace(lone, opacity=fade) if lone else ShapeGroup("fade", groups, fade)]
        if stirs or layer.extent is not None:
            box = np.zeros((2, 2)) if layer.extent is None else layer.extent
            groups = [unseen_box(box, self.frame_count * stirs), *groups]
        return contents(self.write, groups)

    def _mask(self, mask: MaskPath) -> Json:
        opacity, path = self.write.percent(mask.opacity), self.write.path(on_grid(mask.nodes), True)
        return {"mode": mask.mode[0], "inv": mask.inverted, "x": _ZERO, "o": opacity, "pt": path}

    def _effect(self, effect: GaussianBlur | DropShadow) -> Json:
        """Web players go by the order of the values, and phones by their names."""
        write = self.write
        if isinstance(effect, GaussianBlur):
            kind, name, match = 29, "Gaussian Blur", "ADBE Gaussian Blur 2"
            values = [
                (0, "Blurriness", write.number(effect.blurriness)),
                (7, "Blur Dimensions", Text('{"a":0,"k":1}')),
                (7, "Repeat Edge Pixels", _ZERO),
            ]
        else:
            kind, name, match = 25, "Drop Shadow", "ADBE Drop Shadow"
            values = [
                (2, "Shadow Color", write.color(effect.color)),
                (0, "Opacity", write.number(effect.opacity.times(255))),
                (0, "Direction", write.number(effect.direction)),
                (0, "Distance", write.number(effect.distance)),
                (0, "Softness", write.number(effect.softness)),
                (7, "Shadow Only", _ZERO),
            ]
        parts = [
            {"ty": control, "nm": label, "mn": f"{match}-{index:04}", "v": value}
            for index, (control, label, value) in enumerate(values, 1)
        ]
        return {"ty": kind, "nm": name, "mn": match, "en": 1, "ef": parts}


def _is_masked_matte(layer: Layer) -> bool:
    """Chromium does not draw a matte anew when only a mask or a matte inside it has changed."""

    def masked(layer: Layer) -> bool:
        inside = layer.content.layers if isinstance(layer.content, Composition) else []
        moving = any(
            not (mask.nodes.is_constant and mask.opacity.is_constant) for mask in layer.masks
        )
        return moving or bool(layer.matte_mode) or any(map(masked, inside))

    return layer.is_matte and masked(layer)


def _fades_in_group(layer: Layer, groups: list[ShapeGroup]) -> bool:
    """Only a layer's opacity fades overlapping shapes as one in every player that can.

    But rlottie darkens the whole frame by a level for each translucent shape layer, and
    lottie-web's canvas ignores a layer's opacity under a translucent fill. So a group does it
    unless that would show.
    """
    if layer.opacity.stays(1) or layer.opacity.stays(0) or layer.effects:
        return False
    return not layer.fades_as_one or _translucent(groups)


def _translucent(content: Figure | list[ShapeGroup]) -> bool:
    if isinstance(content, list):
        return any(_translucent(group.content) for group in content)
    paints = content.fill, content.stroke and content.stroke.paint
    return any(isinstance(paint, Solid) and not paint.opacity.stays(1) for paint in paints)
