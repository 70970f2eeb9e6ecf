"""Telegram's animated stickers: gzipped Lottie, within the limits that Telegram publishes."""

import gzip
from pathlib import Path

from ae_bridge.hosts import TELEGRAM
from ae_bridge.lottie.animation import animation
from ae_bridge.lottie.spelling import dumps
from motionvec_engine.lowering import lower
from motionvec_engine.lowering.nodes import ground_to_backdrop
from motionvec_engine.program import (
    Bitmap,
    Group,
    Mask,
    MotionVecError,
    Object,
    Program,
    Rectangle,
    Track,
)
from motionvec_engine.program.files import write_atomically

SIDE, FRAME_RATE, SECONDS, BYTES = 512, 60, 3, 64 * 1024


def write_sticker(program: Program, path: Path) -> None:
    """The program is fitted to the square, and played at Telegram's frame rate."""
    seconds = program.frame_count / program.frame_rate
    if seconds * FRAME_RATE > SECONDS * FRAME_RATE + 0.5:
        raise MotionVecError(
            f"A Telegram sticker lasts at most {SECONDS} s, and this program lasts "
            f"{float(seconds):.2f} s. Speed it up with `retime`, or use a shorter part of the clip."
        )
    fitted = _fitted(program)
    for node in fitted.nodes:
        looks = node.appearance.keys if isinstance(node, Object) else ()
        if any(isinstance(look.appearance, Bitmap) for look in looks):
            raise MotionVecError(
                f"A Telegram sticker cannot hold images, and {node.name!r} is one. Delete it or "
                "replace it with shapes, or export to .webm for a video sticker."
            )
    stretch = float(FRAME_RATE / program.frame_rate)
    tree, _ = animation(lower(fitted, TELEGRAM), path.stem, lambda _: ("", ""), stretch)
    tree |= {"fr": FRAME_RATE, "op": min(tree["op"], SECONDS * FRAME_RATE)}
    data = gzip.compress(dumps({"tgs": 1} | tree).encode(), mtime=0)
    if len(data) > BYTES:
        raise MotionVecError(
            f"A Telegram sticker is at most {BYTES // 1024} KB, and this one would be "
            f"{len(data) / 1024:.0f} KB. Delete some objects, or use a shorter part of the clip."
        )
    write_atomically(path, data)


def _fitted(program: Program) -> Program:
    """A copy in the middle of the square. What lay outside its frame stays unseen."""
    fitted, (width, height) = program.copy(), program.size
    ground_to_backdrop(fitted)
    if program.size != (SIDE, SIDE):
        scale, middle = Track.constant(SIDE / max(width, height)), Track.constant(SIDE / 2)
        frame = Group(name="frame", role="camera", anchor=(width / 2, height / 2))
        frame.x, frame.y, frame.scale_x, frame.scale_y = middle, middle, scale, scale
        if width != height:
            frame.masks = (Mask(Track.constant(Rectangle(0, 0, width, height))),)
        fitted.add_group(frame, [node for node in fitted.nodes if node.group is None])
        fitted.size = SIDE, SIDE
    return fitted
