"""Small programs that each try one thing an export could get wrong."""

from fractions import Fraction

import numpy as np

from motionvec_engine.program import (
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
    Outline,
    Program,
    RadialGradient,
    Rectangle,
    Shape,
    Stroke,
    Track,
)
from tests.support.programs import drawn, thing
from tests.support.strategies import random_drawing

SIZE, FRAMES = (240, 160), 12
RED, GREEN, BLUE = Color(220, 40, 30), Color(20, 150, 70), Color(30, 60, 210)
EASE, EASE_OUT = Easing(0.42, 0, 0.58, 1), Easing(0, 0, 0.58, 1)
OVERSHOOT = Easing(0.3, -0.4, 0.5, 1.6)
AWKWARD_NAME = 'a "b" \\ </script>\n#include "x"\u2028円 Ж 🙂'


def stage(*objects, background=Color(250, 245, 230), rate=24):  # noqa: B008
    return Program(SIZE, rate, FRAMES, background, objects)


def letter(color=RED):
    """An L, which looks different under every turn and mirror."""
    corners = [(-25, -35), (-5, -35), (-5, 15), (30, 15), (30, 35), (-25, 35)]
    return drawn(Outline((Contour.polygon(corners),)), color)


def star(points, radius=35, color=GREEN, hole=False):
    angles = np.arange(2 * points) * np.pi / points
    reach = np.where(np.arange(2 * points) % 2, radius * 0.6, radius)
    corners = list(zip(reach * np.sin(angles), reach * np.cos(angles), strict=True))
    holes = Ellipse(0, 0, 12, 9).contours if hole else ()
    return drawn(Outline((Contour.polygon(corners), *holes)), color)


def sticker(hue=0, format="PNG", **options):
    """A soft lopsided blob at twice the density of its box."""
    y, x = np.mgrid[:96, :128]
    alpha = np.clip((1 - np.hypot((x - 64) / 62, (y - 48) / 46)) * 4, 0, 1) * 255
    pixels = np.stack([2 * x, 255 - 2 * y, np.full_like(x, hue), alpha], axis=-1).astype(np.uint8)
    pixels = pixels[..., :3] if format == "JPEG" else pixels
    return Bitmap.from_pixels(pixels, -30, -20, (64, 48), format, **options)


def shear():
    turn = [Key(0, 0, EASE), Key(11, 80)]
    return stage(
        thing(letter(), x=50, y=50, skew=[Key(0, -40, EASE), Key(11, 45)]),
        thing(letter(BLUE), x=170, y=55, skew=30, rotation=turn, anchor=(5, 10)),
        thing(letter(GREEN), x=110, y=110, skew=[(0, 25), (7, -25)], rotation=turn, scale_x=0.8),
    )


def mirroring():
    flip = [Key(0, 1, EASE), Key(11, -1.2)]
    return stage(
        thing(letter(), x=50, y=50, scale_x=flip, rotation=20),
        thing(letter(BLUE), x=170, y=60, scale_y=-1, skew=[(0, 0), (11, 20)]),
        thing(letter(GREEN), x=110, y=110, scale_x=flip, scale_y=[(2, 0.5), (6, 1.2), (9, -1)]),
    )


def rotation():
    frames = np.arange(FRAMES)
    wobble = list(zip(frames, 0.4 * np.cos(frames * 2.5), strict=True))
    dense = list(zip(frames, -2.0 * frames**2 - 150, strict=True))
    return stage(
        thing(letter(), x=60, y=80, rotation=[(0, 300), (11, 1050)]),
        # Nearly a uniform scale, where a split of the whole pose would spin between frames.
        thing(letter(BLUE), x=170, y=80, rotation=dense, skew=wobble, scale_x=[(0, 0.98), (11, 1)]),
        rate=Fraction(30000, 1001),
    )


def easing():
    ball = drawn(Ellipse(0, 0, 22, 22), RED)
    slide = [Key(1, 30, EASE_OUT), Key(10, 210)]
    return stage(
        thing(ball, x=slide, y=[Key(1, 25, EASE_OUT), Key(10, 35)]),
        thing(letter(BLUE), x=[Key(0, 60, OVERSHOOT), Key(11, 170)], y=[(0, 70), (4.5, 100)]),
        thing(star(5), x=[Key(0, 40, HOLD), Key(4, 120, HOLD), Key(8, 200)], y=120),
    )


def depth():
    def card(color, x, **fields):
        shapes = drawn(Rectangle(-45, -45, 90, 90), color)
        return thing(shapes, x=[(0, x), (11, x + 20)], y=x - 20, **fields)

    return stage(
        card(RED, 80, depth=[(0, 0), (3, 5), (6, 0), (9, 5)]),
        card(GREEN, 100, depth=[(0, 1)]),
        card(BLUE, 120, depth=[(0, 2), (7, -1)], opacity=0.7),
    )


def fades():
    blinks = [(0, False), (2, True), (5, False), (7, True), (10, False)]
    return stage(
        thing(letter(), x=50, y=60, opacity=[Key(0, 0, EASE), Key(11, 1)], visible=blinks),
        thing(star(5), x=120, y=90, opacity=[Key(0, 0.02, OVERSHOOT), Key(11, 1)]),
        thing(drawn(Ellipse(0, 0, 45, 35), Color(0, 0, 90, 0.5)), x=160, y=80, opacity=0.8),
        thing([(0, sticker()), (2, letter(GREEN))], x=200, y=120, visible=[(0, False)]),
    )


def cuts():
    pair = Drawing(star(4, color=BLUE).shapes + drawn(Ellipse(0, 0, 9, 9), RED).shapes)
    flips = [(0, star(3)), (2, star(6, hole=True)), (4, star(5)), (5, pair), (9, star(3))]
    cycle = [(frame, star(7 + frame % 2 * 3, color=RED)) for frame in range(FRAMES)]
    mixed = [(0, letter(BLUE)), (3, sticker()), (6, Drawing(())), (8, letter(RED))]
    return stage(
        thing(flips, x=[(0, 45), (11, 70)], y=50, visible=[(0, True), (6, False), (8, True)]),
        thing(cycle, x=180, y=45),
        thing(mixed, x=[(0, 80), (11, 150)], y=110, depth=[(0, 1), (4, -1)]),
    )


def images():
    flips = [(0, sticker(0)), (4, sticker(255, "WEBP", lossless=True)), (8, sticker(0))]
    return stage(
        thing(flips, x=[(0, 40), (11, 90)], y=40, opacity=[(0, 1), (11, 0.5)]),
        thing(sticker(0), x=170, y=60, rotation=[(0, 0), (11, 100)], skew=20, anchor=(8, 4)),
        thing(sticker(90, "JPEG"), x=70, y=120, scale_x=-1),
    )


def paints():
    wave = Outline(
        (Contour(((-35, 0), (-15, -40), (5, 40), (30, 0), (30, 0), (35, 25), (35, 25)), False),)
    )
    ring = Outline(Ellipse(0, 0, 30, 30).contours + Ellipse(0, 0, 15, 15).contours, even_odd=False)
    across = LinearGradient((-30, -10), (30, 10), ((0.2, RED), (0.9, BLUE)))
    glow = RadialGradient((5, 0), 30, ((0, Color(255, 230, 0)), (1, GREEN)))
    return stage(
        thing(drawn(Rectangle(-32, -25, 64, 50, 12), across, Stroke(GREEN, 5)), x=42, y=40),
        thing(drawn(Ellipse(0, 0, 35, 25), glow), x=120, y=40, rotation=[(0, 0), (11, 90)]),
        thing(drawn(wave, None, Stroke(BLUE, 8, "square", "bevel")), x=195, y=40),
        thing(star(5, hole=True), x=42, y=115),
        thing(drawn(ring, RED), x=120, y=115),
        thing(
            drawn(Rectangle(-20, -20, 40, 40), None, Stroke(RED, 10, "butt", "miter")), x=195, y=115
        ),
    )


def rich_gradients():
    def sky(middle, end):
        stops = ((0, RED), (0.3, middle), (1, Color(30, 60, 210, 0.4)))
        return drawn(Rectangle(-50, -40, 100, 80), LinearGradient((-50, 0), end, stops))

    return stage(
        thing([Look(0, sky(GREEN, (50, 0)), EASE), Look(9, sky(RED, (30, 20)))], x=65, y=80),
        thing(
            [(0, sky(GREEN, (50, 0))), (4, sky(BLUE, (50, 0))), (8, sky(RED, (9, 9)))],
            x=175,
            y=80,
            rotation=90,
        ),
    )


def morphs():
    def pill(width, color, radius):
        return drawn(Rectangle(-30, -20, width, 40, radius), color, Stroke(BLUE, width / 12))

    def ramp(color, end):
        return drawn(Ellipse(0, 0, 30, 25), LinearGradient((-30, 0), end, ((0, color), (1, BLUE))))

    grows = [Look(0, star(5, 20), EASE_OUT), Look(6, star(5, 40, RED)), Look(9, star(4))]
    springs = [Look(1, star(6, 25, Color(0, 0, 0)), OVERSHOOT), Look(10, star(6, 35, RED))]
    return stage(
        thing(grows, x=45, y=45),
        thing(springs, x=130, y=45),
        thing([Look(2, pill(40, RED, 0), EASE), Look(11, pill(110, GREEN, 18))], x=45, y=125),
        thing([Look(0, ramp(RED, (30, 0)), EASE), Look(8, ramp(GREEN, (10, 20)))], x=195, y=120),
    )


def groups():
    pair = Group(
        name="pair",
        anchor=(10, 0),
        x=Track([Key(0, 90, EASE), Key(11, 150)]),
        y=Track.constant(80),
        rotation=Track([(0, -30), (11, 60)]),
        skew=Track([(0, 0), (11, 20)]),
    )
    return stage(
        thing(letter(), x=-30, group=pair, name=AWKWARD_NAME),
        thing(star(5), x=120, y=80),
        thing(letter(BLUE), x=35, rotation=[(0, 0), (11, -90)], group=pair),
        background=Drawing((Shape(Rectangle(0, 100, 240, 60), Color(200, 220, 255)),)),
    )


def jumble(seed):
    """Random drawings that cut and blend, under random poses, depths and gaps."""
    random = np.random.default_rng(seed)

    def frames():
        return sorted(random.choice(FRAMES, random.integers(1, 6), replace=False).tolist())

    def keys(low, high):
        eases = [HOLD, LINEAR, Easing(*random.uniform([0, -0.5] * 2, [1, 1.5] * 2).round(2))]
        return [Key(at, random.uniform(low, high), eases[random.integers(3)]) for at in frames()]

    def looks():
        starts = frames()
        kinds = (3 * seed + random.integers(0, 3, len(starts))).tolist()
        return [
            Look(at, random_drawing(kind, at), EASE if kind == after and at % 2 else HOLD)
            for at, kind, after in zip(starts, kinds, [*kinds[1:], None], strict=True)
        ]

    ranges = {"x": (40, 200), "y": (30, 130), "rotation": (-400, 400), "skew": (-40, 40)}
    ranges |= {"scale_x": (-1.5, 1.5), "scale_y": (0.5, 1.5), "opacity": (0.5, 1)}
    objects = [
        thing(
            looks(),
            depth=[(at, random.random()) for at in frames()],
            visible=[(at, random.random() < 0.8) for at in frames()],
            **{name: keys(*bounds) for name, bounds in ranges.items()},
        )
        for _ in range(3)
    ]
    return stage(*objects)


SCENES = {
    make.__name__: make
    for make in (
        shear, mirroring, rotation, easing, depth, fades, cuts, images, paints, rich_gradients,
        morphs, groups,
    )
}  # fmt: skip
