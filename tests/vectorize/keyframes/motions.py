"""Programs with known keys, and what a tracker would make of them."""

import numpy as np

from motionvec_engine.program import (
    CHANNELS,
    HOLD,
    LINEAR,
    Color,
    Drawing,
    Easing,
    Key,
    Looks,
    Object,
    Program,
    Rectangle,
    Shape,
    Track,
)
from motionvec_engine.program.easing import NAMED_EASINGS
from tests.support import clips

SIZE = (1920, 1080)


def box(width=80.0, height=40.0, color=(200, 40, 40), **tracks):
    """A rectangle centred on its own origin. Plain numbers become constant tracks."""
    shape = Shape(Rectangle(-width / 2, -height / 2, width, height), Color(*color))
    return thing(Drawing((shape,)), **tracks)


def thing(appearance, **tracks):
    tracks = {"x": 600, "y": 500, **tracks}
    for name, value in tracks.items():
        if isinstance(value, int | float):
            tracks[name] = Track.constant(value)
        elif isinstance(value, list):
            tracks[name] = Track(Key(*key) for key in value)
    return Object(appearance=Looks.constant(appearance), **tracks)


def stage(*objects, frames=60):
    return Program(SIZE, 30, frames, Color(255, 255, 255), objects)


def tracked(program, noise=0.05, seed=0):
    """A copy with a key on every visible frame, and each channel off by `noise` px at the edge."""
    rng = np.random.default_rng(seed)
    copy = program.copy()
    clock = np.arange(program.frame_count)
    for obj in copy.objects:
        frames = clock[obj.visible.sample(clock)]
        left, top, right, bottom = obj.appearance.at(0).bounds
        jitter = rng.normal(0, noise, (len(frames), 2, 3))
        jitter[:, :, :2] /= [right - left, bottom - top]
        jitter[:, :, 2] -= jitter[:, :, :2] @ [(left + right) / 2, (top + bottom) / 2]
        matrices = obj.matrices(frames)
        matrices[:, :2] += jitter
        opacity = obj.opacity.sample(frames) + rng.normal(0, noise / 25, len(frames))
        obj.opacity = Track.from_arrays(frames, np.clip(opacity, 0, 1))
        obj.group, obj.anchor = None, (0.0, 0.0)
        obj.set_local_matrices(frames, matrices)
    return copy


def distances(first, second):
    """For each visible frame of each object: how far apart its corners are in two programs."""
    clock, apart = np.arange(first.frame_count), []
    for a, b in zip(first.objects, second.objects, strict=True):
        frames = clock[a.visible.sample(clock)]
        left, top, right, bottom = a.appearance.at(0).bounds
        corners = np.array([[left, right, right, left], [top, top, bottom, bottom], [1, 1, 1, 1]])
        moved = (a.matrices(frames) - b.matrices(frames)) @ corners
        apart.append(np.linalg.norm(moved, axis=1).max(axis=1))
    return np.concatenate(apart)


def key_count(program):
    movers = [*program.objects, *program.groups]
    tracks = [getattr(mover, name) for mover in movers for name in CHANNELS]
    tracks += [obj.opacity for obj in program.objects]
    return sum(len(track) for track in tracks if not track.is_constant)


def random_easing(rng):
    choice = rng.integers(6)
    if choice == 0:
        return Easing(*rng.uniform(0, 1, 4))
    if choice == 1:
        return Easing(rng.uniform(0.1, 0.9), 0, rng.uniform(0.1, 0.9), 1)
    if choice == 2:
        return [LINEAR, LINEAR, HOLD, Easing(0.34, 1.56, 0.64, 1)][rng.integers(4)]
    return NAMED_EASINGS[["ease", "ease-in", "ease-out", "ease-in-out"][rng.integers(4)]]


def random_program(seed, objects, frames):
    """Boxes that move and rest by turns. A third also turn, and a third also grow."""
    rng = np.random.default_rng(seed)
    boxes = []
    for index in range(objects):
        beats, frame = [], int(rng.integers(0, 20))
        while frame < frames:
            beats.append((frame, len(beats), random_easing(rng)))
            frame += int(rng.integers(10, 50))
            if frame < frames - 50 and rng.random() < 0.6 and not beats[-1][2].hold:
                beats.append((frame, len(beats), LINEAR))
                frame += int(rng.integers(5, 40))
                beats.append((frame, len(beats) - 1, random_easing(rng)))
                frame += int(rng.integers(10, 50))
        ranges = {"x": (300, 1600), "y": (300, 800)}
        ranges |= [{}, {"rotation": (-90, 90)}, {"scale_x": (0.5, 2)}][index % 3]
        tracks = {}
        for name, (low, high) in ranges.items():
            levels = rng.uniform(low, high, len(beats))
            tracks[name] = [(frame, levels[level], easing) for frame, level, easing in beats]
        if "scale_x" in tracks:
            tracks["scale_y"] = tracks["scale_x"]
        boxes.append(box(*rng.uniform(30, 120, 2), **tracks))
    return stage(*boxes, frames=frames)


def designed_clip():
    """A scene drawn by Pillow from known keys, and the program that holds those keys."""
    in_out, fall = NAMED_EASINGS["ease-in-out"], Easing(1 / 3, 0, 2 / 3, 1 / 3)
    rise, back = Easing(1 / 3, 2 / 3, 2 / 3, 1), Easing(0.34, 1.56, 0.64, 1)
    grow = [(6, 0.6, back), (26, 1.3)]
    bounce = [(0, 20, fall), (14, 150, rise), (23, 95, fall), (32, 150)]
    slide = [(3, 30, in_out), (20, 150), (26, 150, in_out), (38, 90)]
    swing = [(2, -30, in_out), (18, 25, in_out), (36, -10)]
    cast = [
        (clips.flag(36), clips.BLUE, {"x": slide, "y": 28}),
        (clips.disc(12), clips.RED, {"x": 290, "y": bounce}),
        (clips.box(70, 10, 30), clips.INK, {"x": 30, "y": 120, "rotation": swing}),
        (clips.star(24, 11), clips.GREEN, {"x": 195, "y": 120, "scale_x": grow, "scale_y": grow}),
    ]
    truth = stage(*(box(**tracks) for *_, tracks in cast), frames=40)
    sprites = [
        clips.Sprite([(shape, color)], lambda frame, obj=obj: obj.matrices([frame])[0])
        for (shape, color, _), obj in zip(cast, truth.objects, strict=True)
    ]
    return clips.Scene(sprites, (320, 180), 40), truth
