"""Image assets: embedded, zipped, or in the animation's own folder. None is ever downloaded."""

from __future__ import annotations

import base64
import binascii
import re
from dataclasses import replace
from urllib.parse import unquote_to_bytes

from motionvec_engine.lottie.drafts import Draft
from motionvec_engine.lottie.records import Record, printable
from motionvec_engine.lottie.timeline import Timeline
from motionvec_engine.program import Bitmap, Mask, MotionVecError, Rectangle, Track, limits
from motionvec_engine.program.images import as_png

_SVG_ZOOM = 3


def read_image(layer: Record, timeline: Timeline) -> list[Draft]:
    document, name = timeline.document, layer.text("refId")
    if name not in document.assets:
        timeline.lose(f"The image {printable(name)!r} is not among the assets, and is left out")
        return []
    asset = document.slotted(document.assets[name])
    if name not in document.images:
        document.images[name] = _bitmap(asset, timeline)
        loaded = [image for image in document.images.values() if image]
        limits.check_file_size(sum(len(image.data) for image in loaded))
        limits.check_total_image_pixels(sum(int(image.width * image.height) for image in loaded))
    if (image := document.images[name]) is None:
        return []
    width, height = asset.number("w", image.width), asset.number("h", image.height)
    if min(width, height) <= 0:
        return []
    # An image of other proportions than its box fills that box, and is cropped to it.
    zoom = max(width / image.width, height / image.height)
    spare_x, spare_y = image.width * zoom - width, image.height * zoom - height
    draft = Draft("", appearance=replace(image, width=width, height=height), origin=("image", name))
    if max(spare_x, spare_y) > 1 and asset.text("pr") != "none":
        box = -spare_x / 2, -spare_y / 2, width + spare_x, height + spare_y
        draft.appearance, draft.name = Bitmap(image.data, *box), printable(name)
        draft.masks = (Mask(Track.constant(Rectangle(0, 0, width, height))),)
    return [draft]


def _bitmap(asset: Record, timeline: Timeline) -> Bitmap | None:
    """At its size in pixels."""
    path, name = asset.text("p"), repr(printable(asset.text("id")))
    data: bytes | None
    if path.startswith("data:"):
        kind, _, content = path.partition(",")
        try:
            data = (
                base64.b64decode(content + "==") if "base64" in kind else unquote_to_bytes(content)
            )
        except (binascii.Error, ValueError):
            data = b""
    else:
        if not re.match(r"[a-z][a-z\d+.-]*:|//", path, re.IGNORECASE):
            path = asset.text("u") + "/" * (asset.text("u")[-1:] not in "/") + path
        data, name = timeline.document.fetch(path), repr(printable(path))
    if data is None:
        timeline.lose(
            f"The image {name} is left out, since it is neither embedded nor in the animation's "
            "own folder, and nothing is downloaded"
        )
        return None
    try:
        data = as_png(data)
        if b"<svg" in data[:2000]:
            data = _drawn(data, asset, timeline)
            timeline.lose(f"The SVG image {name} becomes pixels")
        image = Bitmap(data, 0, 0, 1, 1)
        return Bitmap(image.data, 0, 0, *image.pixel_size)
    except MotionVecError as error:
        if "limit" in str(error):
            raise
        timeline.lose(
            f"The image {name} is left out, since it is not a sound PNG, JPEG, WebP, GIF or SVG"
        )
        return None


def _drawn(svg: bytes, asset: Record, timeline: Timeline) -> bytes:
    """As a PNG, with pixels to spare for being shown larger."""
    from motionvec_engine.svg.artwork import picture_of

    side = _SVG_ZOOM * max(asset.number("w", 512), asset.number("h", 512), 16)
    timeline.document.spend(100 + min(side, 2048) ** 2 / 200)
    if not (picture := picture_of(svg, side)).pixels[..., 3].any():
        raise MotionVecError("It draws nothing.")
    return picture.data
