"""The steps from a shot to its collage, and from that to a program."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import partial, reduce

import cv2
import numpy as np

from motionvec_engine.program import Program
from motionvec_engine.vectorize.background import estimate_backdrop
from motionvec_engine.vectorize.collage.alignment import hold_still, refit
from motionvec_engine.vectorize.collage.discovery import discover, polish
from motionvec_engine.vectorize.collage.export import to_program
from motionvec_engine.vectorize.collage.fades import find_fades
from motionvec_engine.vectorize.collage.ground import follow_ground, lay_ground, paint_ground
from motionvec_engine.vectorize.collage.model import SOFTENING, Collage, Cutout, spread
from motionvec_engine.vectorize.collage.textures import (
    filled,
    keep_to_one_ink,
    solve_cutout,
    solve_ground,
)
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.footage import REPEAT_LEVELS
from motionvec_engine.vectorize.settings import Settings
from motionvec_engine.video.clip import Clip

WORKING_PIXELS, WORKING_BYTES = 140_000, 300e6
"""Cutouts are found at a whole fraction of the size, so that a frame and a shot fit these."""
SHARP_PIXELS, MOST_SHARP_FRAMES = 25e6, 48
"""Textures are finished at full size, from as many frames as keep to both."""
SHARP_ROUNDS = 2
LEAST_REST, MOST_OVER_SKY = 0.05, 0.25
"""The share of a shot for which an advert rests, and of a picture that titles over a pan take."""
LEAST_SHARE = 0.3
"""A frame that a fade leaves less of is mostly noise. Motion is continued through it."""


def draft_collage(clip: Clip, settings: Settings) -> Program | None:
    """None if the shot is plainly not made that way."""
    settings.progress("Finding the photograph", 0, 1)
    most = min(WORKING_PIXELS, WORKING_BYTES / 3 / clip.frame_count)
    shrink = math.ceil(math.sqrt(math.prod(clip.size) / most))
    slots, pictures = _working_frames(clip, shrink)
    fades = find_fades(pictures)
    shares = np.prod([np.ones(len(slots)), *(fade.shares for fade in fades)], axis=0)
    kept = np.flatnonzero(shares >= min(LEAST_SHARE, shares.max()))

    def unfaded(rows: Array, frame: int) -> Array:
        return reduce(lambda rows, fade: fade.undone(rows, kept[frame]), fades, rows)

    frames = {frame: unfaded(pictures[index], frame) for frame, index in enumerate(kept)}
    del pictures
    durations = np.diff(slots, append=clip.frame_count)[kept]
    if (collage := _decompose(frames, durations, settings)) is None:
        return None
    chosen = _sharp_frames(collage, clip)
    frames.clear()
    decoded = _whole_blocks(clip.frames(slots[kept[chosen]]), shrink)
    sharp = {frame: unfaded(rows, frame) for frame, (_, rows) in zip(chosen, decoded, strict=True)}
    layers = _at_full_size(collage, sharp, durations * shares[kept] ** 2, shrink)
    settings.progress("Fitting keys", 0, 1)
    return to_program(layers, fades, slots, kept, clip, settings)


def _decompose(frames: dict[int, Array], durations: Array, settings: Settings) -> Collage | None:
    if (ground := lay_ground(frames, follow_ground(frames))) is None:
        return None
    collage = Collage(frames, durations, [ground])
    paint_ground(collage)
    if ground.free.any():
        refit(collage, ground)
        paint_ground(collage)
    solve_ground(collage, collage.threshold)
    progress = partial(settings.progress, "Cutting out")
    if _suits_sprites(collage) or not discover(collage, progress):
        return None
    settings.progress("Refitting", 0, 1)
    polish(collage)
    if ground.free.any():
        hold_still(collage, ground)
        refit(collage, ground)
    return collage


def _suits_sprites(collage: Collage) -> bool:
    """On a plain ground, sprites tell things apart better, unless they arrive and rest."""
    frames = spread(list(collage.frames), 9)
    if not estimate_backdrop([collage.frames[frame] for frame in frames]).plain:
        return False
    if collage.layers[0].free.any():
        # A clear sky is plain too, but then the photograph explains nearly everything.
        return max(collage.unexplained(frame).mean() for frame in frames) > MOST_OVER_SKY
    return bool(collage.lengths.max() < max(LEAST_REST * collage.lengths.sum(), 3))


def _working_frames(clip: Clip, shrink: int) -> tuple[Array, list[Array]]:
    """The slots at which the picture changes, and those pictures, small and softened."""
    slots, frames, last = [], [], None
    for slot, rows in _whole_blocks(clip.frames(), shrink):
        size = rows.shape[1] // shrink, rows.shape[0] // shrink
        rows = cv2.resize(rows, size, interpolation=cv2.INTER_AREA)
        if last is None or cv2.norm(rows, last, cv2.NORM_INF) > REPEAT_LEVELS:
            frames.append(cv2.GaussianBlur(last := rows, (0, 0), SOFTENING))
            slots.append(slot)
    return np.array(slots), frames


def _whole_blocks(frames: Iterable[tuple[int, Array]], side: int) -> Iterable[tuple[int, Array]]:
    for slot, rows in frames:
        down, across = (-length % side for length in rows.shape[:2])
        yield slot, cv2.copyMakeBorder(rows, 0, down, 0, across, cv2.BORDER_REPLICATE)


def _sharp_frames(collage: Collage, clip: Clip) -> list[int]:
    count = min(max(int(SHARP_PIXELS / math.prod(clip.size)), 6), MOST_SHARP_FRAMES)
    return sorted({*spread(list(collage.frames), count), *(layer.key for layer in collage.layers)})


def _at_full_size(
    collage: Collage, frames: dict[int, Array], weights: Array, shrink: int
) -> list[Cutout]:
    """Sharp textures, from a few frames that each count for those nearest to it."""
    nearest = np.abs(np.arange(len(weights))[:, None] - list(frames)).argmin(axis=1)
    lengths = np.zeros(len(weights))
    lengths[list(frames)] = np.bincount(nearest, weights)
    layers = [_enlarged(layer, shrink) for layer in collage.layers]
    sharp = Collage(frames, lengths, layers, collage.threshold)
    for done in range(SHARP_ROUNDS):
        seen = solve_ground(sharp, math.inf)
        if not done:
            layers[0].texture = filled(layers[0].texture, seen)
        for cutout in layers[1:]:
            for _ in range(2):
                solve_cutout(sharp, cutout)
    for cutout in layers[1:]:
        keep_to_one_ink(sharp, cutout)
    return layers


def _enlarged(cutout: Cutout, factor: int) -> Cutout:
    poses, shift = cutout.poses.copy(), (factor - 1) / 2
    poses[:, :2] = poses[:, :2] * factor + shift
    texture = cv2.resize(cutout.texture, None, fx=factor, fy=factor)
    return replace(cutout, texture=texture, center=cutout.center * factor + shift, poses=poses)
