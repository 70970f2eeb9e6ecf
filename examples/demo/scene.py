"""The demo's animation. Only its video is handed to the vectorizer."""

from itertools import pairwise

import numpy as np

from motionvec_engine.program import (
    Color,
    Contour,
    Drawing,
    Ellipse,
    Looks,
    Object,
    Outline,
    Program,
    Rectangle,
    Shape,
    Steps,
    Track,
)

SIZE, RATE, FRAMES = (640, 360), 25, np.arange(100)
TURN = 2 * np.pi * FRAMES / len(FRAMES)
"""The loop's phase, in radians."""
NIGHT, CREAM, GOLD = "#1c2148", "#f7f1e3", "#ffc94a"
CORAL, BRICK, TEAL, SEA = "#ff7a59", "#e0523f", "#3ed0c2", "#1f9e9a"


def path(*points):
    """A closed chain of cubic Béziers: node, handle, handle, node, and so on."""
    return Outline((Contour(points),))


def thing(*parts, depth=0.0, **motion):
    """An object of (geometry, colour) parts. Each motion is a number, or one number a frame."""
    drawing = Drawing(tuple(Shape(geometry, Color.parse(colour)) for geometry, colour in parts))
    tracks = {name: Track.from_arrays(FRAMES, values + 0 * TURN) for name, values in motion.items()}
    depths = Steps.per_frame(depth + 0 * TURN)
    return Object(appearance=Looks.constant(drawing), depth=depths, **tracks)


def planet():
    craters = (-24, -26, 15), (30, 6, 11), (-12, 34, 8), (20, -38, 6)
    spots = [(Ellipse(x, y, radius, radius), BRICK) for x, y, radius in craters]
    return thing((Ellipse(0, 0, 66, 66), CORAL), *spots, x=400, y=212, rotation=np.degrees(TURN))


def moon():
    size = 1 + 0.2 * np.sin(TURN)
    return thing(
        (Ellipse(0, 0, 19, 19), TEAL),
        x=400 + 150 * np.cos(TURN),
        y=212 + 40 * np.sin(TURN) - 34 * np.cos(TURN),
        scale_x=size,
        scale_y=size,
        depth=np.where(np.sin(TURN) >= 0, 1.0, -1.0),
    )


def rocket():
    hull = path((0, -52), (24, -30), (24, 6), (14, 30), (14, 30), (-14, 30), (-14, 30),
                (-24, 6), (-24, -30), (0, -52))  # fmt: skip
    fins = path((0, -6), (22, 2), (34, 20), (32, 44), (22, 32), (-22, 32), (-32, 44),
                (-34, 20), (-22, 2), (0, -6))  # fmt: skip
    flame = path((-9, 30), (-12, 46), (-4, 54), (0, 66), (4, 54), (12, 46), (9, 30),
                 (9, 30), (-9, 30), (-9, 30))  # fmt: skip
    return thing(
        (flame, GOLD),
        (fins, BRICK),
        (hull, CREAM),
        (Ellipse(0, -12, 9, 9), SEA),
        (Rectangle(-2.5, 14, 5, 24, 2.5), BRICK),
        x=128 + 22 * np.sin(TURN),
        y=168 - 52 * np.sin(TURN),
        rotation=24 + 14 * np.cos(TURN),
    )


def star(x, y, radius, delay):
    tips = [(0, -radius), (radius, 0), (0, radius), (-radius, 0), (0, -radius)]
    points = [tips[0]]
    for start, end in pairwise(tips):
        waist = (start[0] + end[0]) * 0.16, (start[1] + end[1]) * 0.16
        points += [waist, waist, end]
    size = 1 + 0.3 * np.sin(2 * TURN + delay)
    return thing((path(*points), GOLD), x=x, y=y, scale_x=size, scale_y=size)


def space():
    stars = [
        star(290, 64, 22, 0),
        star(572, 62, 17, 2),
        star(566, 300, 20, 4),
        star(214, 310, 15, 1),
    ]
    return Program(
        SIZE, RATE, len(FRAMES), Color.parse(NIGHT), [*stars, planet(), moon(), rocket()]
    )
