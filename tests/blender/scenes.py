"""The programs that the add-on is tested on: the shared samples, and some aimed at its rigs."""

import numpy as np

from motionvec_engine.program import Bitmap, Color, Group, Key, Program, Track
from tests.support.programs import (
    EASE,
    GREEN,
    PAPER,
    RED,
    SAMPLES,
    YELLOW,
    box,
    disc,
    picture,
    thing,
)


def planes() -> Program:
    """Images that shear, swap depth, fade, flip, and come and go."""
    swap, fade = [(0, 0), (6, 2)], [(0, 1, EASE), (11, 0.2)]
    objects = [
        thing(picture(64, 48), name="leaning", x=60, y=55, skew=[(0, -30), (11, 40)], depth=swap),
        thing(
            picture(48, 64), name="fading", x=[(0, 70, EASE), (11, 95)], y=60, opacity=fade, depth=1
        ),
        thing(
            picture(),
            name="flipping",
            anchor=(6, -4),
            x=125,
            y=90,
            rotation=[(0, 0), (11, 400)],
            scale_x=[(0, 1.5), (11, -1)],
            skew=15,
            visible=[(0, False), (2, True), (10, False)],
        ),
    ]
    return Program((160, 120), 24, 12, PAPER, objects)


def leaning_group() -> Program:
    group = Group(
        name="stack",
        anchor=(4, 6),
        x=Track.constant(80),
        y=Track.constant(60),
        rotation=Track([(0, -20), (11, 40)]),
        scale_x=Track([Key(0, 1.3, EASE), Key(11, -0.8)]),
        skew=Track([(0, -40), (11, 35)]),
    )
    objects = [
        thing(picture(64, 48), name="low", y=20, rotation=[(0, 0), (11, 50)], group=group),
        thing(picture(), name="high", y=-25, skew=20, group=group),
    ]
    return Program((160, 120), 24, 12, None, objects)


def flipbook() -> Program:
    """A cut on every frame, in each image format, under a name too long for Blender."""
    pages = []
    for frame in range(120):
        pixels = np.full((8, 8, 3), (2 * frame, 250 - 2 * frame, 80), np.uint8)
        options = {"format": ("PNG", "JPEG", "WEBP")[frame % 3], "quality": 100}
        pages.append(
            (frame, Bitmap.from_pixels(pixels, -20, -10, (30 + frame // 6, 20), **options))
        )
    book = thing(pages, name='a "very" long name, 長い名前 ' * 4 + "end", x=32, y=24)
    return Program((64, 48), 25, 120, Color(0, 0, 0), [book])


def bounce() -> Program:
    """A red ball that hits a floor, beside a box that stays still."""
    drop = [(frame, 88 - 5 * abs(frame - 12)) for frame in (0, 12, 23)]
    objects = [
        thing(disc(12, RED), name="ball", x=[(0, 30), (23, 80)], y=drop),
        thing(box(160, 20, GREEN), name="floor", x=80, y=110),
        thing(box(20, 20, YELLOW), name="box", x=135, y=30),
    ]
    return Program((160, 120), 24, 24, PAPER, objects)


SCENES = {**SAMPLES, **{b.__name__: b for b in (planes, leaning_group, flipbook, bounce)}}
