"""Small programs that between them use every feature of the model, and random ones.

`SAMPLES` maps a name to a function that builds a new program. `programs()` is a strategy.
"""

from fractions import Fraction

import numpy as np

from motionvec_engine.program import (
    CHANNELS,
    HOLD,
    LINEAR,
    Bitmap,
    Color,
    Contour,
    Drawing,
    Easing,
    Ellipse,
    Group,
    Key,
    LinearGradient,
    Look,
    Looks,
    Object,
    Outline,
    Program,
    RadialGradient,
    Rectangle,
    Shape,
    Steps,
    Stroke,
    Track,
)
from tests.support.strategies import programs

__all__ = [
    "SAMPLES",
    "box",
    "disc",
    "drawn",
    "everything",
    "picture",
    "programs",
    "summary",
    "thing",
]

SIZE, RATE, FRAMES = (160, 120), 24, 12
RED, GREEN, BLUE = Color(220, 40, 40), Color(30, 160, 70), Color(40, 70, 220)
YELLOW, INK, PAPER = Color(250, 200, 30), Color(20, 20, 30), Color(244, 238, 226)
EASE, OVERSHOOT = Easing(0.42, 0, 0.58, 1), Easing(0.34, 1.56, 0.64, 1)
WIND_UP = Easing(0.68, -0.6, 0.32, 1.6)


def drawn(geometry, fill=None, stroke=None) -> Drawing:
    return Drawing((Shape(geometry, fill, stroke),))


def disc(radius=12, fill=RED) -> Drawing:
    return drawn(Ellipse(0, 0, radius, radius), fill)


def box(width=30, height=18, fill=BLUE, radius=0) -> Drawing:
    return drawn(Rectangle(-width / 2, -height / 2, width, height, radius), fill)


def picture(width=32, height=24, soft=True) -> Bitmap:
    """A lopsided ramp of colours about the origin, with a round soft edge or a hard square one."""
    y, x = np.mgrid[0 : 1 : height * 1j, 0 : 1 : width * 1j]
    alpha = np.clip((0.5 - np.hypot(x - 0.5, y - 0.5)) * 12, 0, 1) if soft else np.ones_like(x)
    pixels = np.rint(np.dstack([x, y, (x < 0.4) & (y < 0.5), alpha]) * 255).astype(np.uint8)
    return Bitmap.from_pixels(pixels, -width / 2, -height / 2)


def thing(appearance, **fields) -> Object:
    """An object, with a number or a list of keys standing for a track, steps or looks."""
    looks = Looks(appearance) if isinstance(appearance, list) else Looks.constant(appearance)
    for name, value in fields.items():
        if name in ("x", "y", "rotation", "scale_x", "scale_y", "skew", "opacity"):
            fields[name] = Track(value) if isinstance(value, list) else Track.constant(value)
        elif name in ("depth", "visible"):
            fields[name] = Steps(value) if isinstance(value, list) else Steps.constant(value)
    return Object(appearance=looks, **fields)


def summary(program: Program) -> dict:
    """All that a program holds, as plain values, so that two programs can be compared."""

    def by_pixels(appearance):
        # Encoders differ from one version to the next.
        if not isinstance(appearance, Bitmap):
            return appearance
        return appearance.bounds, appearance.pixel_size, appearance.pixels.tobytes()

    def values(mover, *more):
        return {name: getattr(mover, name) for name in ("id", "name", "anchor", *CHANNELS, *more)}

    return {
        "stage": (program.size, program.frame_rate, program.frame_count),
        "background": by_pixels(program.background),
        "objects": [
            values(obj, "opacity", "depth", "visible")
            | {"looks": [(f, by_pixels(art), ease) for f, art, ease in obj.appearance.keys]}
            | {"group": obj.group and values(obj.group)}
            for obj in program.objects
        ],
        "groups": len(program.groups),
    }


def _stage(*objects, background=PAPER, rate=RATE) -> Program:
    return Program(SIZE, rate, FRAMES, background, objects)


def _star(reach, waist, points=5) -> Contour:
    turns = np.arange(2 * points) * np.pi / points
    radii = np.resize([reach, waist], 2 * points)
    corners = np.round(np.c_[radii * np.sin(turns), -radii * np.cos(turns)], 2).tolist()
    return Contour.polygon([tuple(corner) for corner in corners])


def easings() -> Program:
    """Linear, eased and overshooting keys, shared by x and y or not."""
    return _stage(
        thing(disc(), name="red circle", x=[(0, 20), (11, 140)], y=[(0, 16), (11, 24)]),
        thing(box(), x=[(2, 20, EASE), (9, 130)], y=[(0, 45), (5, 55, EASE), (11, 40)]),
        thing(disc(9, GREEN), x=[(1, 30, OVERSHOOT), (6, 110, WIND_UP), (11, 50)], y=78),
        thing(
            box(26, 10, INK),
            x=80,
            y=102,
            rotation=[(0, 0, OVERSHOOT), (10, 400)],
            scale_x=[(0, 0.5, WIND_UP), (8, 1.25)],
        ),
    )


def timing() -> Program:
    """Holds, a key a frame, keys between frames and keys outside the clip, at the NTSC rate."""
    dense = [(frame, 20 + frame**2) for frame in range(FRAMES)]
    mixed = [(0, 20), (3, 50, HOLD), (6, 120, EASE), (9, 80, HOLD), (10, 80), (11, 60)]
    return _stage(
        thing(disc(8), x=[(0, 20, HOLD), (4, 80, HOLD), (7, 140)], y=12),
        thing(disc(8, GREEN), x=mixed, y=31),
        thing(disc(8, BLUE), x=dense, y=50),
        thing(disc(8, YELLOW), x=[(0.75, 20, EASE), (4.25, 90, HOLD), (7.75, 140)], y=69),
        thing(disc(8, INK), x=[(-9, 0), (-4, 10, EASE), (5, 70, OVERSHOOT), (18, 140)], y=88),
        thing(box(20, 12), x=[(-6, 0), (20, 156)], y=[(14, 108), (20, 0)]),
        rate=Fraction(30000, 1001),
    )


def poses() -> Program:
    """Anchors, skew, uneven scale and a flip."""
    flag = drawn(Outline((Contour.polygon([(0, 0), (30, 8), (6, 16), (6, 34), (0, 34)]),)), RED)
    return _stage(
        thing(flag, anchor=(3, 34), x=40, y=50, rotation=[(0, -40), (11, 70)]),
        thing(flag, x=115, y=10, scale_x=[(0, 1), (11, -1.5)], scale_y=[(2, 1), (8, 1.4)]),
        thing(box(), x=[(0, 30), (11, 60)], y=95, rotation=20, skew=[(0, -35), (11, 35)]),
        thing(box(fill=GREEN), anchor=(-120, -90)),
    )


def layers() -> Program:
    """Depths that swap, entry and exit, and fades."""
    pair = Drawing((Shape(Ellipse(-8, 0, 14, 14), YELLOW), Shape(Ellipse(8, 0, 14, 14), INK)))
    return _stage(
        thing(disc(24), x=[(0, 55), (11, 70)], y=45, depth=[(0, 0), (4, 2), (8, 0)]),
        thing(box(50, 30), x=80, y=50, depth=1),
        thing(disc(14, GREEN), x=95, y=62, depth=1, visible=[(0, False), (3, True), (9, False)]),
        thing(pair, x=75, y=80, depth=[(0, 3), (6, -1)], opacity=[(0, 0), (6, 1), (11, 0.3)]),
        thing(disc(10, BLUE), x=135, y=100, opacity=0.5),
    )


def shapes() -> Program:
    """Every geometry, paint and stroke, on no background."""
    ramp = LinearGradient(
        (-15, -10), (15, 10), ((0, RED), (0.4, YELLOW), (1, Color(0, 0, 255, 0.5)))
    )
    glow = RadialGradient((-3, -3), 18, ((0.2, YELLOW), (1, GREEN)))
    ring = Outline((_star(18, 12), _star(8, 5)))
    wave = Contour(((-15, 8), (-8, -25), (6, 25), (15, -8)), closed=False)
    corner = Outline((Contour.polygon([(-12, 10), (-2, -8), (12, 10)], closed=False),))
    drawings = [
        box(32, 26, ramp, radius=7),
        drawn(Ellipse(0, 0, 17, 13), glow),
        drawn(ring, BLUE),
        drawn(Outline(ring.contours, even_odd=False), Color(0, 0, 0, 0.6)),
        drawn(Outline((wave,)), None, Stroke(INK, 4)),
        drawn(corner, None, Stroke(RED, 7, "butt", "miter")),
        drawn(corner, YELLOW, Stroke(Color(30, 160, 70, 0.5), 7, "square", "bevel")),
        drawn(Ellipse(0, 0, 11, 11), RED, Stroke(BLUE, 8)),
        drawn(Rectangle(-12, -9, 24, 18), None, Stroke(INK, 3, join="miter")),
        drawn(Outline((Contour.polygon([(-12, 0), (12, 0)], closed=False),)), None, Stroke(RED, 9)),
    ]
    return _stage(
        *(
            thing(art, x=20 + n % 4 * 40, y=20 + n // 4 * 40, rotation=[(0, 0), (11, 33)])
            for n, art in enumerate(drawings)
        ),
        background=None,
    )


def images() -> Program:
    """One image used by several objects and in several boxes, over an image."""
    sprite, backdrop = picture(), picture(40, 30, soft=False)
    return _stage(
        thing(sprite, x=[(0, 20), (11, 60)], y=25),
        thing(sprite, x=115, y=35, scale_x=2, scale_y=2, rotation=[(0, 0), (11, 90)]),
        thing(Bitmap(sprite.data, -10, -20, 20, 40), x=30, y=85, opacity=[(0, 1), (11, 0.2)]),
        thing(picture(64, 48, soft=False), x=100, y=90, scale_x=0.4, scale_y=0.4, rotation=15),
        background=Bitmap(backdrop.data, 0, 0, *SIZE),
    )


def changes() -> Program:
    """Cuts, colour keys and morphs, over a drawing."""

    def star(reach, waist, fill):
        return drawn(Outline((_star(reach, waist),)), fill)

    def bar(width, color, stop):
        ramp = LinearGradient((-width / 2, 0), (width / 2, 0), ((0, color), (stop, INK)))
        return drawn(Rectangle(-width / 2, -8, width, 16, 4), ramp, Stroke(color, width / 10))

    cuts = [(0, disc()), (3, box()), (6, star(18, 8, GREEN)), (9, disc())]
    mixed = [(0, picture()), (4, disc(14, YELLOW)), (7, picture(24, 30)), (10, picture())]
    morph = [Look(2, star(20, 8, RED), EASE), Look(6, star(14, 20, BLUE), OVERSHOOT)]
    then = [Look(0, disc(8), LINEAR), (4, disc(16, GREEN)), Look(7, box(), EASE)]
    sky = LinearGradient((0, 0), (0, 120), ((0, PAPER), (1, Color(170, 200, 240))))
    return _stage(
        thing(cuts, x=25, y=30, depth=[(0, 0), (5, 1)]),
        thing(mixed, x=75, y=30),
        thing([*morph, Look(11, star(22, 6, Color(255, 255, 0)))], x=130, y=30),
        thing([*then, (15, box(44, 30, Color(220, 40, 40, 0.4)))], x=35, y=88),
        thing([Look(0, bar(30, RED, 1), LINEAR), (11, bar(60, YELLOW, 0.5))], x=110, y=88),
        background=drawn(Rectangle(0, 0, *SIZE), sky),
    )


def groups() -> Program:
    """A turning group, with another object between its members."""
    cart = Group(
        name="cart",
        anchor=(5, 0),
        x=Track([Key(0, 50, EASE), Key(11, 110)]),
        y=Track.constant(60),
        rotation=Track([(0, -20), (11, 40)]),
    )
    return _stage(
        thing(box(70, 24), name="body", group=cart),
        thing(box(16, 90, YELLOW), name="post", x=80, y=60, depth=1),
        thing(box(20, 8, INK), x=-22, y=14, rotation=[(0, 0), (11, 300)], depth=2, group=cart),
        thing(disc(11), x=22, y=14, depth=[(0, 2), (6, -1)], group=cart),
    )


SAMPLES = {
    build.__name__: build
    for build in (easings, timing, poses, layers, shapes, images, changes, groups)
}


def everything() -> Program:
    """The objects of all the samples, on one crowded stage."""
    program = _stage()
    for build in SAMPLES.values():
        sample = build()
        for obj in sample.objects:
            sample.remove(obj)
            obj.id, obj.name = "", "" if obj.name.startswith("object ") else obj.name
            if obj.group is not None and obj.group._program is sample:
                obj.group._program = None
            program.add(obj)
    return program
