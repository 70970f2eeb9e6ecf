"""The programs that the add-on is tested on: the shared samples, and some aimed at its rigs."""

import numpy as np

from motionvec_engine.program import (
    HOLD,
    Affine,
    Bitmap,
    Blur,
    Color,
    Contour,
    Drawing,
    Ellipse,
    Group,
    Key,
    LinearGradient,
    Marker,
    Mask,
    MotionPath,
    Outline,
    Program,
    RadialGradient,
    Rectangle,
    Shadow,
    Shape,
    Steps,
    Stroke,
    Track,
    Trim,
)
from motionvec_engine.program.lettering import Letter, Lettering
from tests.support.programs import (
    BLUE,
    EASE,
    GREEN,
    INK,
    PAPER,
    RED,
    SAMPLES,
    YELLOW,
    box,
    disc,
    drawn,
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


def _grid(arts, **fields) -> list:
    """Four to a row."""
    return [
        thing(art, name=name, x=20 + n % 4 * 40, y=20 + n // 4 * 40, **fields)
        for n, (name, art) in enumerate(arts.items())
    ]


def _square(left, top, width, height=None, turn=1) -> Contour:
    corners = [(0, 0), (width, 0), (width, height or width), (0, height or width)][::turn]
    return Contour.polygon([(left + x, top + y) for x, y in corners])


def outlines() -> Program:
    """Fill rules, trims, dashes and keys on a shape's own properties."""

    def line(geometry, *keys, fill=None, trim=None, **stroke):
        shape = Shape(geometry, fill, Stroke(INK, 4, **stroke), trim=trim)
        for name, start, end in keys:
            shape = shape.keyed(name, Track([(0, start, EASE), (11, end)]))
        return Drawing((shape,))

    cross = (_square(-10, -3, 20, 6), _square(-3, -10, 6, 20))
    ring = (_square(-17, -17, 34), _square(-14, -14, 28, turn=-1))
    turns = np.arange(5) * 4 * np.pi / 5
    star = Contour.polygon([*map(tuple, np.round(18 * np.c_[np.sin(turns), -np.cos(turns)], 2))])
    two = Outline((_square(-16, -16, 14), _square(2, 2, 14)))
    waves = [Contour(((-15, y), (-8, -25), (6, 25), (15, -y)), closed=False) for y in (12, -9)]
    oval = RadialGradient((0, 0), 18, ((0, YELLOW), (1, BLUE)), (7, 2), squash=0.6, angle=30)
    round_, card = Ellipse(0, 0, 14, 14), Rectangle(-14, -10, 28, 20, 3)
    steps = Track([Key(0, Outline(cross), HOLD), Key(6, Outline((star,), even_odd=False))])
    arts = {
        "plus": drawn(Outline((*ring, *cross), even_odd=False), BLUE),
        "wound star": drawn(Outline((star,), even_odd=False), RED),
        "hollow star": Drawing(
            (Shape(round_, YELLOW, Stroke(RED, 3)), Shape(Outline((star,)), GREEN))
        ),
        "oval": box(36, 32, oval),
        "spinner": line(round_, ("trim.offset", 0.4, 1.1), trim=Trim(0, 0.6)),
        "in turn": line(two, ("trim.end", 0.2, 0.9), trim=Trim(in_turn=True), join="miter"),
        "wrapping": line(Outline((waves[0],)), trim=Trim(0, 0.5, 0.7), cap="butt"),
        "dashes": line(card, ("stroke.dash_offset", 0, 9), dashes=(9, 4, 2, 4), cap="butt"),
        "morph": line(Outline((waves[0],)), ("geometry", *(Outline((w,)) for w in waves))),
        "pill": line(card, ("geometry.size", (28, 20), (12, 32)), ("fill", RED, BLUE), fill=RED),
        "ghost": line(card, ("stroke.opacity", 1, 0.2), ("stroke.width", 3, 9), fill=YELLOW),
        "changeling": Drawing((Shape(Outline(cross), INK).keyed("geometry", steps),)),
    }
    return Program((160, 120), 24, 12, PAPER, _grid(arts))


def masks() -> Program:
    """Masks of every mode, and mattes, on fills, strokes, gradients and an image."""
    ramp = LinearGradient((-17, 0), (17, 0), ((0, RED), (1, BLUE)))
    edged = drawn(Rectangle(-14, -14, 28, 28), YELLOW, Stroke(INK, 5))
    names = ["ramp", "picture", "edged", "bitten", "inverted", "half", "same", "matted", "cut out"]
    arts = [box(34, 34, ramp), picture(34, 34, soft=False), edged, *[box(34, 34)] * 6]
    objects = _grid(dict(zip(names, arts, strict=True)), rotation=[(0, 0), (11, 20)])
    iris = Track([(0, Ellipse(4, 0, 8, 8), EASE), (11, Ellipse(4, 0, 22, 19))])
    bar, whole = (Track.constant(Rectangle(-17, -h, 34, 2 * h)) for h in (4, 17))
    stacks = [
        *[(Mask(iris),)] * 3,
        (Mask(iris), Mask(bar, "subtract")),
        (Mask(iris, inverted=True), Mask(bar, "intersect")),
        (Mask(iris, "subtract", opacity=Track.constant(0.5)),),
        (Mask(whole),),
    ]
    for obj, stack in zip(objects, stacks, strict=False):
        obj.masks = stack
    pen = Shape(Ellipse(0, 0, 11, 11), None, Stroke(INK, 8), trim=Trim())
    pen = pen.keyed("trim.end", Track([(0, 0), (11, 1)]))
    lens = Group(name="lens", role="matte", x=Track.constant(20), y=Track.constant(100))
    mattes = [
        thing(Drawing((pen,)), name="pen", role="matte", x=140, y=60),
        thing(disc(8), name="eye", x=-7, group=lens),
        thing(disc(8), name="blink", x=6, group=lens, visible=[(0, True), (6, False)]),
    ]
    objects[7].matte, objects[8].matte, objects[8].matte_mode = mattes[0], lens, "alpha-inverted"
    window = Group(name="window", x=Track.constant(100), y=Track.constant(100), masks=(Mask(iris),))
    inside = [
        thing(box(70, 12, GREEN), name="slider", x=[(0, -30), (11, 20)], skew=20, group=window),
        thing(box(10, 36, RED), name="post", group=window),
    ]
    return Program((160, 120), 24, 12, PAPER, [*objects, *mattes, *inside])


def rigs() -> Program:
    """Shots, a camera, parents, a motion path, fading groups, repeats, a shadow and a blur."""
    camera = Group(name="camera", role="camera", x=Track([(0, 0), (11, -6)]))
    day, night = (
        Group(name=name, role="shot", group=camera, visible=Steps([(0, first), (6, not first)]))
        for name, first in (("day", True), ("night", False))
    )
    arm = thing(box(40, 8), name="arm", x=40, y=30, rotation=[(0, 0), (11, 90)], group=day, depth=2)
    hand = thing(disc(8), name="hand", x=20, parent=arm, group=day, depth=[(0, 1), (5, 3)])
    route = Contour(((-20, 0), (0, -40), (20, -40), (30, 0), (40, 30), (60, 30), (70, 0)), False)
    travel = MotionPath(route, Track([(0, 0, EASE), (5, 1), (11, 2)]))
    fading = Group(name="fading", group=camera, opacity=Track([(0, 1), (11, 0.3)]))
    fading.x, fading.y = Track.constant(70), Track.constant(80)
    badge = drawn(Ellipse(0, 0, 9, 9), YELLOW, Stroke(INK, 6))
    shadow = Shadow(Track.constant(Color(0, 0, 0, 0.6)), *map(Track.constant, (4, 5, 2)))
    sky = Shape(Rectangle(-20, 0, 200, 120), PAPER).keyed("fill", Track([(6, PAPER), (11, GREEN)]))
    objects = [
        thing(Drawing((sky,)), name="sky", role="background", group=night, depth=-1),
        arm,
        hand,
        thing(badge, name="bee", motion_path=travel, group=fading, source="badge"),
        thing(badge, name="twin", x=-50, y=20, group=fading, source="badge", opacity=0.8),
        thing(box(60, 24, BLUE), name="house", x=50, y=22, group=fading),
        thing(box(20, 12, RED), name="door", x=40, y=22, group=fading),
        thing(
            box(12, 30, INK), name="gate", x=52, y=22, group=fading, visible=[(0, True), (6, False)]
        ),
        thing(box(24, 20, RED), name="card", x=130, y=25, group=camera, filters=(shadow,)),
        thing(
            disc(9, BLUE), name="moon", x=85, y=22, group=night, filters=(Blur(Track.constant(3)),)
        ),
    ]
    program = Program((160, 120), 24, 12, Color(255, 255, 255), objects)
    program.markers, program.loops = [Marker("sting", 3, 4)], True
    return program


def words() -> Program:
    """Letters that know what they spell."""
    word = Group(name="word", lettering=Lettering("ooo", 30, align="left"))
    letters = [
        thing(disc(8), x=50 + 20 * n, y=[(n, 20), (n + 6, 60)], group=word) for n in range(3)
    ]
    for n, obj in enumerate(letters):
        obj.letter = Letter(n, n + 1, Affine.translate(20 * n + 8, -8))
    return Program((160, 120), 24, 12, PAPER, letters)


SCENES = {**SAMPLES, **{b.__name__: b for b in (planes, leaning_group, flipbook, bounce)}}
TREES = {build.__name__: build for build in (outlines, masks, rigs, words)}
