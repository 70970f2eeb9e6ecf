"""A shot of camera footage, kept as one picture for each frame."""

from __future__ import annotations

import math
from dataclasses import replace

import cv2
import numpy as np

from motionvec_engine.program import Bitmap, Looks, Object, Program
from motionvec_engine.program.images import decode_image
from motionvec_engine.program.limits import MAX_TOTAL_IMAGE_PIXELS
from motionvec_engine.vectorize.footage import REPEAT_LEVELS
from motionvec_engine.vectorize.scenes.filmed import PERHAPS, unexplained_share
from motionvec_engine.vectorize.scenes.scene import Scene
from motionvec_engine.vectorize.settings import Settings
from motionvec_engine.vectorize.verdict import Verdict

QUALITY = 85
MOST_PIXELS = MAX_TOTAL_IMAGE_PIXELS / 4
"""Pictures are made smaller if a film's footage would pass this, so that the file still opens."""


def or_pictures(
    scene: Scene, solved: tuple[Program, Verdict], settings: Settings
) -> tuple[Program, Verdict]:
    """Calm or blurred footage passes for art, until a draft of it fails."""
    is_lost = solved[1].grade == "poor" and not (scene.is_whole or settings.force)
    if is_lost and solved[1].patched < 100 and unexplained_share(scene.clip) > PERHAPS:
        return keep_as_pictures(scene, settings)
    return solved


def give_up(scene: Scene, settings: Settings) -> tuple[Program, Verdict]:
    """A swarm is no footage, but nothing follows it. Its pictures are a patch, so it is poor."""
    program, verdict = keep_as_pictures(scene, settings)
    [pictures] = program.backdrops
    pictures.role = pictures.name = "patch"
    return program, replace(verdict, patched=100.0, footage=())


def keep_as_pictures(scene: Scene, settings: Settings) -> tuple[Program, Verdict]:
    clip = scene.clip
    # If this shot passed for art at first, any other may have.
    frames = scene.filmed_frames or scene.film.frame_count
    scale = min(math.sqrt(MOST_PIXELS / (math.prod(clip.size) * frames)), 1.0)
    size = max(round(clip.size[0] * scale), 1), max(round(clip.size[1] * scale), 1)
    looks, errors, last = [], [], None
    for slot, rows in clip.frames():
        if last is None or cv2.norm(rows, last, cv2.NORM_INF) > REPEAT_LEVELS:
            last, small = rows, cv2.resize(rows, size, interpolation=cv2.INTER_AREA)
            picture = Bitmap.from_pixels(
                small, 0, 0, clip.size, "JPEG", quality=QUALITY, subsampling=0
            )
            looks.append((slot, picture))
            # Not `picture.pixels`, which would stay in memory.
            shown = cv2.resize(decode_image(picture.data), clip.size)[::4, ::4, :3]
            errors.append(np.linalg.norm(shown - rows[::4, ::4].astype(float), axis=2).mean())
        settings.progress("Keeping pictures", slot + 1, clip.frame_count)
    footage = Object(appearance=Looks(looks), role="background", name="camera footage")
    verdict = Verdict(
        wrong=0.0, worst_frame=0, worst_wrong=0.0, patched=0.0, error=float(np.mean(errors)) / 255,
        samples=clip.frame_count, footage=((0, clip.frame_count - 1),),
    )  # fmt: skip
    return Program(clip.size, clip.frame_rate, clip.frame_count, None, [footage]), verdict
