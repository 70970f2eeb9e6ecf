"""For each feature of the scene tree, a small program that shows its cases side by side."""

from dataclasses import replace

from motionvec_engine.program import (
    HOLD,
    LINEAR,
    Blur,
    Color,
    Contour,
    Drawing,
    Ellipse,
    Group,
    LinearGradient,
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
from motionvec_engine.program.compositing import BLEND_MODES, MATTE_MODES
from tests.support.programs import (
    BLUE,
    EASE,
    GREEN,
    INK,
    OVERSHOOT,
    PAPER,
    RED,
    WIND_UP,
    YELLOW,
    box,
    disc,
    picture,
    thing,
)

SIZE, FRAMES = (320, 240), 12
WAVE = Contour(((-28, 10), (-10, -55), (10, 55), (28, -10)), closed=False)
TRIANGLE = Contour.polygon([(0, -26), (26, 22), (-26, 22)])
DASH = Contour.polygon([(-28, 30), (10, 30)], closed=False)
CIRCLE, CARD = Ellipse(0, 0, 26, 26), Rectangle(-28, -20, 56, 40, 8)


def ramp(start, end, ease=EASE, first=1, last=10) -> Track:
    return Track([(first, start, ease), (last, end)])


def cell(index: int) -> dict:
    return {"x": 40 + index % 4 * 80, "y": 40 + index // 4 * 80}


def stage(*objects) -> Program:
    return Program(SIZE, 24, FRAMES, PAPER, objects)


def grid(*shapes: Shape) -> Program:
    return stage(*(thing(Drawing((shape,)), **cell(n)) for n, shape in enumerate(shapes)))


def keyed(shape: Shape, **tracks: Track) -> Shape:
    for name, track in tracks.items():
        shape = shape.keyed(name.replace("__", "."), track)
    return shape


def line(geometry, cap="round", **more) -> Shape:
    geometry = Outline(geometry) if isinstance(geometry, tuple) else geometry
    return Shape(geometry, None, Stroke(INK, 6, cap, "miter"), **more)


def trims() -> Program:
    on, off, spin = ramp(0, 1), ramp(0, 1, LINEAR, 4, 11), ramp(-0.3, 1.4, LINEAR)
    part = Trim(0.1, 0.6)
    return grid(
        keyed(line((WAVE,), trim=Trim()), trim__end=on),
        keyed(line((WAVE,), trim=Trim()), trim__end=on, trim__start=off),
        keyed(line(CIRCLE, trim=part), trim__offset=spin),
        keyed(line(CARD, "butt", trim=Trim()), trim__end=ramp(0, 1, WIND_UP)),
        keyed(line((TRIANGLE,), "butt", trim=Trim(0.5, 0)), trim__end=on),
        keyed(line((TRIANGLE, DASH), trim=Trim()), trim__end=on),
        keyed(line((TRIANGLE, DASH), trim=Trim(in_turn=True)), trim__end=on, trim__start=off),
        keyed(line((WAVE,), trim=part), trim__offset=spin),
        keyed(Shape(CIRCLE, YELLOW, Stroke(INK, 3), trim=Trim()), trim__end=on),
        keyed(line(CIRCLE, trim=part), geometry__size=ramp((20, 60), (60, 30))),
        keyed(line(Rectangle(-25, -25, 50, 50), trim=part), trim__offset=spin),
        keyed(
            Shape(Outline((WAVE,)), None, Stroke(RED, 5, "butt", dashes=(9, 5)), trim=Trim()),
            trim__end=on,
        ),
    )


def shape_tracks() -> Program:
    wide = Contour.polygon([(-20, -26), (30, 0), (-10, 26)])
    forms = [Outline((TRIANGLE,)), Outline((wide,)), Outline((WAVE, DASH)), Outline(CARD.contours)]
    dashed = Shape(CARD, None, Stroke(BLUE, 5, "butt", dashes=(12, 6)))
    size, center = ramp((10, 50), (60, 24)), ramp((-9, 0), (9, 12), OVERSHOOT, 3, 8)
    return grid(
        keyed(Shape(forms[0], RED), geometry=ramp(*forms[:2], WIND_UP)),
        keyed(
            Shape(forms[0], GREEN, Stroke(INK, 3)),
            geometry=Track(zip([0, 4, 6, 9], forms, [EASE, HOLD, HOLD, HOLD], strict=True)),
        ),
        keyed(Shape(CARD, BLUE), geometry=ramp(CARD, Rectangle(-10, -30, 30, 60, 2), OVERSHOOT)),
        keyed(Shape(CARD, BLUE), geometry__size=size, geometry__center=center),
        keyed(Shape(replace(CARD, radius=99), RED), geometry__size=size),
        keyed(Shape(CARD, GREEN), geometry__radius=ramp(0, 40), geometry__center=center),
        keyed(Shape(CIRCLE, RED), geometry__size=size, geometry__center=center),
        keyed(Shape(CIRCLE, RED), fill=ramp(RED, BLUE, WIND_UP), fill_opacity=ramp(1, 0.4, LINEAR)),
        keyed(line(CIRCLE), stroke__width=ramp(2, 14, OVERSHOOT), stroke__opacity=ramp(0.3, 1)),
        keyed(
            replace(dashed, geometry=CIRCLE), stroke__dash_offset=ramp(0, 30), geometry__size=size
        ),
        keyed(dashed, stroke__dashes=ramp((12, 6), (25, 14))),
        keyed(line(CARD), stroke__color=Track([(0, RED, HOLD), (5, GREEN), (9, BLUE)])),
    )


def gradients() -> Program:
    stops = (0, YELLOW), (0.6, RED), (1, Color(0, 0, 255, 0.5))
    across, round_ = LinearGradient((-28, 0), (28, 0), stops), RadialGradient((0, 0), 30, stops)
    oval = replace(round_, center=(5, 3), focus=(14, -6), squash=0.5, angle=30)
    square = Rectangle(-34, -34, 68, 68)
    return grid(
        Shape(square, oval),
        Shape(square, replace(round_, focus=(-15, 10))),
        keyed(Shape(square, oval), fill=ramp(oval, replace(round_, squash=1.5, angle=-60))),
        keyed(Shape(square, across), fill=ramp(across, replace(across, start=(0, 30)), OVERSHOOT)),
        Shape(CARD, None, Stroke(across, 12)),
        keyed(Shape(CIRCLE, None, Stroke(oval, 14)), stroke__opacity=ramp(1, 0.3)),
        keyed(Shape(square, across), fill_opacity=ramp(0.2, 1)),
    )


def masks() -> Program:
    hole = ramp(Ellipse(-14, 0, 8, 8), Ellipse(12, 6, 24, 18))
    bar, half = Track.constant(Rectangle(-40, -10, 80, 20)), ramp(0.2, 0.9)
    ring = Track.constant(Outline((TRIANGLE, *Ellipse(0, 5, 9, 9).contours)))
    cases = [
        [Mask(hole)],
        [Mask(ring)],
        [Mask(hole, inverted=True)],
        [Mask(hole, "subtract")],
        [Mask(hole), Mask(bar)],
        [Mask(bar), Mask(hole, "subtract")],
        [Mask(bar), Mask(hole, "intersect")],
        [Mask(ring, "intersect", True), Mask(hole, "subtract", True)],
        [Mask(hole, opacity=half), Mask(bar, opacity=half)],
        [Mask(hole), Mask(bar, "intersect", opacity=half)],
    ]
    objects = [
        thing(box(64, 64), masks=tuple(case), rotation=20, anchor=(3, 2), **cell(n))
        for n, case in enumerate(cases)
    ]
    window = Group(masks=(Mask(hole),), x=Track.constant(200), y=Track.constant(200))
    return stage(*objects, thing(picture(64, 64), group=window), thing(disc(9), group=window))


def mattes() -> Program:
    program = stage()
    fade = LinearGradient(
        (-26, 0), (26, 0), ((0, Color(255, 255, 255)), (1, Color(200, 0, 0, 0.3)))
    )
    for n, mode in enumerate(MATTE_MODES):
        place = cell(n) | {"y": [(0, 20, EASE), (10, 55)]}
        matte = program.add(thing(Drawing((Shape(CIRCLE, fade),)), role="matte", **place))
        program.add(thing(box(64, 64), matte=matte, matte_mode=mode, rotation=10, **cell(n)))
        user = Group(x=Track.constant(40 + 80 * n), y=Track.constant(130), matte_mode=mode)
        user.matte = Group(role="matte", parent=user, rotation=ramp(0, 120), opacity=ramp(1, 0.6))
        program.add(thing(box(60, 60, GREEN), group=user))
        program.add(thing(disc(14), group=user, y=20))
        program.add(thing(box(70, 16, YELLOW), group=user.matte))
        program.add(thing(disc(18, PAPER), group=user.matte, visible=[(0, False), (5, True)]))
    # In these, nothing moves but what the matte refers to.
    slide = keyed(Shape(CIRCLE, fade), fill=ramp(fade, replace(fade, start=(60, 0))))
    growing = Drawing((keyed(Shape(CIRCLE, RED), geometry__size=ramp((9, 9), (60, 50))),))
    window = Mask(ramp(Rectangle(-30, -30, 9, 60), Rectangle(0, -30, 40, 60)))
    stencils = [
        thing(Drawing((slide,))),
        thing(disc(26), masks=(window,)),
        thing(disc(16), filters=(Shadow(Track.constant(INK), ramp(-15, 15)),)),
        thing([(0, growing), (4, box()), (7, growing)]),
    ]
    for n, stencil in enumerate(stencils):
        stencil.role, stencil.anchor = "matte", (-40 - 80 * n, -205)
        program.add(thing(box(64, 64), matte=program.add(stencil), **cell(8 + n)))
    return program


def filters() -> Program:
    shadow = Shadow(ramp(Color(0, 0, 0, 0.9), BLUE), ramp(-12, 12), Track.constant(9), ramp(0, 3))
    window = (Mask(Track.constant(Ellipse(0, 0, 14, 30))),)
    pair = Group(filters=(shadow,), x=Track.constant(120), y=Track.constant(130))
    stick = Drawing((line((Contour.polygon([(-25, 0), (25, 0)], closed=False),)),))
    return stage(
        thing(box(40, 40), filters=(Blur(ramp(0, 6)),), **cell(0)),
        thing(box(fill=RED), filters=(shadow,), rotation=40, scale_x=1.5, **cell(1)),
        thing(box(44, 30, GREEN), filters=(Blur(ramp(1, 2)), shadow), masks=window, **cell(2)),
        thing(stick, filters=(shadow,), opacity=0.6, **cell(3)),
        thing(disc(fill=YELLOW), group=pair, x=[(0, -80), (11, 150)]),
        thing(box(fill=RED), group=pair),
    )


def blend_modes() -> Program:
    stops = (0, RED), (0.5, GREEN), (1, INK)
    under = Shape(Rectangle(0, 0, *SIZE), LinearGradient((0, 0), (320, 100), stops))
    program, null = stage(thing(Drawing((under,)))), Group(x=ramp(0, 12))
    for n, mode in enumerate(BLEND_MODES):
        place = {"x": 30 + n % 6 * 50, "y": 35 + n // 6 * 60, "opacity": 0.9}
        program.add(thing(disc(22, Color(90, 160, 230)), blend_mode=mode, parent=null, **place))
    stencil = program.add(thing(disc(25), role="matte", x=60, y=205))
    program.add(thing(box(90, 30, YELLOW), x=60, y=205, matte=stencil, blend_mode="difference"))
    both = Group(blend_mode="multiply")
    for x, fill in (180, YELLOW), (200, PAPER):
        program.add(thing(disc(22, fill), x=x, y=205, group=both))
    return program


def tree() -> Program:
    """A shot with a camera and a backdrop, a chain of parents, and a fading group that restacks."""
    shot = Group(role="shot", visible=Steps([(0, True), (11, False)]))
    camera = Group(role="camera", group=shot, x=ramp(0, -20), scale_x=ramp(1, 1.1))
    sky = keyed(Shape(Rectangle(0, 0, *SIZE), PAPER), fill=ramp(Color(170, 200, 240), YELLOW))
    arm = thing(box(60, 14), x=70, y=60, rotation=[(0, -30), (11, 60)], group=shot, parent=camera)
    hand = thing(box(40, 10, RED), x=40, rotation=[(0, 0), (11, 90)], group=shot, parent=arm)
    ghost = Group(group=shot, parent=hand, opacity=ramp(1, 0.5), x=Track.constant(60))
    inner = Group(group=ghost, rotation=ramp(0, 50), visible=Steps([(0, False), (2, True)]))
    hand.depth = Steps([(0, -1.0), (6, 5.0)])
    return stage(
        thing(Drawing((sky,)), role="background", depth=-9, group=shot),
        arm,
        hand,
        thing(disc(26, GREEN), group=ghost, depth=[(0, 4), (8, 0)]),
        thing(box(70, 22, INK), group=inner, depth=3, visible=[(0, True), (7, False)]),
        thing(box(300, 30, Color(255, 255, 255)), x=160, y=100, rotation=-20, depth=3.5),
        thing(box(14, 200, RED), x=150, y=120, depth=1, role="patch"),
    )


def motion_paths() -> Program:
    loop = Contour(
        ((20, 20), (120, -10), (160, 70), (90, 60), (90, 60), (90, 60), (90, 60), (90, 60),
         (220, 30), (220, 30), (300, 10), (320, 80), (280, 50)),
        closed=False,
    )  # fmt: skip
    progresses = [
        Track([(0, 0, EASE), (4, 1), (5, 2), (8, 3, EASE), (12, 4)]),
        Track([(1, 0, EASE), (10, 4)]),
        Track([(-2, 0), (3, 1, HOLD), (5, 2, WIND_UP), (10, 3)]),
        Track([(0, 4, OVERSHOOT), (9, 0)]),
    ]
    program = stage()
    for n, progress in enumerate(progresses):
        fields = {"anchor": (0, -50 * n), "motion_path": MotionPath(loop, progress)}
        program.add(thing(box(20, 14, [RED, GREEN, BLUE, INK][n]), **fields))
    program.objects[0].rotation = ramp(0, 200)
    return program


FEATURES = {
    build.__name__: build
    for build in (
        trims, shape_tracks, gradients, masks, mattes, filters, blend_modes, tree, motion_paths
    )
}  # fmt: skip
