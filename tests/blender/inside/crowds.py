"""The benchmark's large programs. They are made in Blender, by the engine of the zip there."""

import numpy as np

from motionvec_engine.program import (
    Bitmap,
    Color,
    Drawing,
    Looks,
    Object,
    Program,
    Rectangle,
    Shape,
    Track,
)

FRAMES = 500
# Where each channel's random walk starts, and how far a step goes.
WALKS = {
    "x": (640, 9),
    "y": (360, 6),
    "rotation": (0, 4),
    "scale_x": (1, 0.01),
    "scale_y": (1, 0.01),
    "skew": (0, 0.5),
}


def save(path, count, cuts, images):
    """Objects with a key on every frame of all six pose channels."""
    chance = np.random.default_rng(0)

    def art():
        if images:
            return Bitmap.from_pixels(chance.integers(0, 256, (32, 32, 4), np.uint8))
        color = Color(*chance.integers(0, 256, 3).tolist())
        return Drawing((Shape(Rectangle(-15, -9, 30, 18, 4), color),))

    def walk(start: float, step: float) -> Track:
        return Track.from_arrays(range(FRAMES), start + chance.normal(0, step, FRAMES).cumsum())

    objects = [
        Object(
            appearance=Looks((frame, art()) for frame in range(cuts)),
            **{name: walk(*numbers) for name, numbers in WALKS.items()},
        )
        for _ in range(count)
    ]
    Program((1280, 720), 30, FRAMES, Color(255, 255, 255), objects).save(path)
