"""The two ways to store an animation and its images."""

import base64
import json
import zipfile
from pathlib import Path

from ae_bridge.hosts import LOTTIE
from ae_bridge.images import Images, Picture
from ae_bridge.lottie.animation import Locator, animation
from ae_bridge.lottie.spelling import dumps
from motionvec_engine.lowering import lower
from motionvec_engine.program import Program
from motionvec_engine.program.files import replacing, write_atomically

# Bytes. A member this large is packed in a hurry, since packing it well takes seconds.
HUGE = 10_000_000


def write_json(program: Program, path: Path, embed_images: bool, live_text: bool) -> None:
    # Browsers read the folder as a URL and other players as a path, so it must need no escapes.
    stem = "".join(letter if letter.isalnum() or letter in "-." else "_" for letter in path.stem)
    folder = f"{stem}_images"

    def locate(picture: Picture) -> tuple[str, str]:
        if embed_images:
            return "", f"data:{picture.media_type};base64,{base64.b64encode(picture.data).decode()}"
        return f"{folder}/", picture.name

    text, images = _json(program, path.stem, locate, live_text)
    if not embed_images:
        images.write(path.with_name(folder))
    write_atomically(path, text)


def write_archive(program: Program, path: Path, live_text: bool) -> None:
    """Version 1 of dotLottie, which old and new players alike can read."""
    text, images = _json(program, path.stem, lambda picture: ("/images/", picture.name), live_text)
    manifest = {
        "version": "1.0",
        "generator": "motionvec",
        "animations": [{"id": "animation", "loop": True, "autoplay": True}],
    }
    members = {"manifest.json": json.dumps(manifest).encode(), "animations/animation.json": text}
    members |= {f"images/{picture.name}": picture.data for picture in images.pictures}
    with replacing(path) as draft, zipfile.ZipFile(draft, "w") as archive:
        for name, data in members.items():
            # A bare ZipInfo has a fixed date, so equal programs give equal files.
            member = zipfile.ZipInfo(name)
            member.external_attr = 0o644 << 16
            archive.writestr(member, data, zipfile.ZIP_DEFLATED, 1 if len(data) > HUGE else 6)


def _json(program: Program, name: str, locate: Locator, live_text: bool) -> tuple[bytes, Images]:
    tree, images = animation(lower(program, LOTTIE), name, locate, live_text=live_text)
    return dumps(tree).encode(), images
