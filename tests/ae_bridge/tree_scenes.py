"""Small programs that each try one feature of the scene tree."""

from dataclasses import replace

from motionvec_engine.program import (
    HOLD,
    Blur,
    Color,
    Contour,
    Drawing,
    Ellipse,
    Group,
    LinearGradient,
    Marker,
    Mask,
    MotionPath,
    Outline,
    RadialGradient,
    Rectangle,
    Shadow,
    Shape,
    Steps,
    Stroke,
    Track,
    Trim,
)
from tests.ae_bridge.scenes import (
    BLUE,
    EASE,
    GREEN,
    OVERSHOOT,
    RED,
    letter,
    stage,
    star,
    sticker,
)
from tests.support.programs import drawn, thing

STILL = Track.constant
CARD = drawn(Rectangle(-35, -30, 70, 60), BLUE)
WAVE = Contour(((-35, 0), (-15, -40), (5, 40), (30, 0), (30, 0), (35, 25), (35, 25)), False)


def ramp(start, end, ease=EASE, frames=(0, 11)):
    return Track([(frames[0], start, ease), (frames[1], end)])


def keyed(shape, **tracks):
    """A drawing of one shape. `trim__end` stands for `trim.end`."""
    for name, track in tracks.items():
        shape = shape.keyed(name.replace("__", "."), track)
    return Drawing((shape,))


def group(**fields):
    return Group(**{k: STILL(v) if isinstance(v, int | float) else v for k, v in fields.items()})


def nesting():
    outer = group(name="outer", x=ramp(70, 90), y=60, rotation=ramp(0, 40))
    inner = group(name="inner", group=outer, x=ramp(-20, 20), y=ramp(0, 30, OVERSHOOT), skew=15)
    badge = group(name="badge", x=190, y=ramp(40, 110), scale_x=ramp(1, -1))
    return stage(
        thing(letter(), group=inner, rotation=[(0, 0), (11, 90)]),
        thing(star(5, 20), group=inner, x=30, visible=[(0, True), (4, False), (8, True)]),
        thing(star(4, 15, BLUE), group=outer, x=-30),
        thing(star(6, 30, BLUE), group=badge, name="rim"),
        thing(star(3, 15, RED), group=badge, name="core", x=5),
    )


def parents():
    arm = thing(letter(), name="arm", x=70, y=70, rotation=[(0, 0), (11, 120)], opacity=0.5)
    photo = thing(sticker(), name="photo", x=180, y=50, scale_x=[(0, 1), (11, 0.6)], depth=2)
    arm.visible = Steps([(0, True), (7, False)])
    null = group(name="null", parent=photo, y=ramp(30, 70))
    return stage(
        thing(star(5, 20), name="hand", parent=arm, x=35, depth=-1),
        arm,
        thing(star(4, 25, BLUE), parent=null, rotation=20),
        photo,
    )


def group_fades():
    flat = group(name="flat", x=60, y=80, opacity=ramp(1, 0.3))
    deep = group(name="deep", x=170, y=80, rotation=ramp(0, 90), opacity=0.6)
    leader = thing(letter(BLUE), group=deep, x=[(0, -20), (11, 10)], depth=[(0, 0), (6, 9)])
    return stage(
        thing(letter(), group=flat),
        thing(star(5), group=flat, x=[(0, -10), (11, 20)], y=[(3, 0), (6, 25)], depth=3),
        thing(star(6, 40, RED), x=115, y=80, depth=2),
        leader,
        thing(star(5), group=deep, parent=leader, y=-15, depth=[(0, 1), (6, 4)]),
    )


def masks():
    hole = ramp(Ellipse(-15, 0, 10, 10), Ellipse(15, 5, 25, 18))
    ring = STILL(Outline(Ellipse(0, 0, 30, 28).contours + Ellipse(0, 0, 14, 12).contours))
    wipe = ramp(Rectangle(-40, -40, 20, 80), Rectangle(-40, -40, 70, 80, 10))
    window = group(x=200, y=120, masks=(Mask(STILL(Rectangle(-30, -25, 60, 50))),))
    return stage(
        thing(CARD, x=40, y=40, masks=(Mask(hole),)),
        thing(CARD, x=120, y=40, masks=(Mask(ring), Mask(wipe, "intersect"))),
        thing(CARD, x=200, y=40, rotation=[(0, 0), (11, 30)], masks=(Mask(hole, inverted=True),)),
        thing(CARD, x=40, y=120, masks=(Mask(hole, "subtract"), Mask(wipe, "subtract", True))),
        thing(CARD, x=120, y=120, masks=(Mask(wipe), Mask(ring, "add", True, ramp(0.2, 0.8)))),
        thing(star(5), group=window, x=[(0, -30), (11, 30)]),
        thing(star(4, 25, RED), group=window, y=[(0, -30), (11, 30)]),
    )


def _matted_cards(kind):
    program = stage()
    for x, mode in ((60, kind), (180, f"{kind}-inverted")):
        matte = thing(
            star(5, 28, Color(190, 190, 190)), role="matte", x=[(0, x - 15), (11, x + 15)], y=40
        )
        matte.visible = Steps([(0, True), (9, False)])
        program.add(thing(CARD, x=x, y=40, matte=program.add(matte), matte_mode=mode))
    return program


def luma_mattes():
    return _matted_cards("luma")


def mattes():
    program = _matted_cards("alpha")
    pair = group(role="matte", x=160, y=120, rotation=ramp(0, 30))
    for x in (-35, 35):
        program.add(thing(star(4, 28), group=pair, x=x))
    pair.matte = program.add(thing(drawn(Rectangle(100, 100, 140, 60), RED), role="matte"))
    level = Outline((Contour.polygon([(85, 120), (160, 120)], closed=False),))
    program.add(thing(drawn(level, None, Stroke(RED, 30)), matte=pair))
    program.add(thing(CARD, x=200, y=120, matte=pair))
    return program


def trims():
    line, whole = Stroke(BLUE, 6), Trim()
    twins = Outline((WAVE, Contour.polygon([(-30, 30), (30, 30)], closed=False)))
    box = Shape(Rectangle(-28, -22, 56, 44, 8), None, line, trim=Trim(0.1, 0.5))
    ring = Shape(Ellipse(0, 0, 28, 22), None, line, trim=Trim(0, 0.4))
    ends = {"trim__start": ramp(0, 0.6, frames=(4, 11)), "trim__end": ramp(0.1, 1, frames=(0, 8))}
    drawings = [
        keyed(Shape(Outline((WAVE,)), None, line, trim=whole), **ends),
        keyed(ring, trim__offset=ramp(-0.2, 0.9)),
        keyed(box, trim__end=ramp(0.2, 0.95)),
        keyed(box, geometry__size=ramp((56, 44), (30, 60))),
        keyed(Shape(twins, None, line, trim=whole), trim__end=ramp(0.1, 1)),
        keyed(Shape(twins, None, line, trim=Trim(in_turn=True)), trim__end=ramp(0.1, 1)),
    ]
    return stage(*_in_a_grid(drawings))


def strokes():
    dashed = Stroke(RED, 5, "butt", dashes=(12, 6))
    across = LinearGradient((-30, 0), (30, 0), ((0, RED), (1, BLUE)))
    spike = Outline((Contour.polygon([(-25, 25), (0, -15), (8, 25)], closed=False),))
    drawings = [
        keyed(Shape(Outline((WAVE,)), None, dashed), stroke__dash_offset=ramp(0, 20)),
        keyed(
            Shape(Rectangle(-28, -22, 56, 44), None, dashed), stroke__dashes=ramp((12, 6), (5, 9))
        ),
        drawn(Ellipse(0, 0, 28, 22), None, replace(dashed, dashes=(14, 4, 6))),
        keyed(Shape(Ellipse(0, 0, 26, 22), GREEN, Stroke(across, 9)), stroke__width=ramp(4, 12)),
        drawn(spike, None, Stroke(BLUE, 9, "butt", "miter", miter_limit=8, opacity=0.6)),
        drawn(Outline((WAVE,)), None, replace(dashed, dashes=(9, 3, 3, 3, 6, 3, 12, 6))),
    ]
    return stage(*_in_a_grid(drawings))


def shape_keys():
    box = Shape(Rectangle(-20, -15, 40, 30), RED)
    stops = ((0, Color(255, 230, 0)), (1, BLUE))
    oval = RadialGradient((0, 0), 35, stops, squash=0.5, angle=30)
    lit = RadialGradient((0, 0), 30, stops, focus=(12, -8))
    forms = [
        (0, star(3).shapes[0].geometry, HOLD),
        (4, Ellipse(0, 0, 9, 9), EASE),
        (9, Ellipse(0, 0, 30, 20)),
    ]
    drawings = [
        keyed(
            box,
            geometry__size=ramp((40, 30), (64, 50), frames=(0, 7)),
            geometry__center=ramp((0, 0), (5, 8), OVERSHOOT),
            geometry__radius=ramp(0, 14, frames=(3, 9)),
        ),
        keyed(
            box,
            fill=ramp(Color(0, 0, 0), Color(255, 255, 90, 0.7)),
            fill_opacity=ramp(0.6, 1, frames=(2, 6)),
        ),
        drawn(Rectangle(-32, -28, 64, 56), oval, Stroke(GREEN, 3)),
        keyed(Shape(Ellipse(0, 0, 30, 30), lit), fill=ramp(lit, replace(lit, focus=(-10, -10)))),
        keyed(box, geometry=Track(forms), fill=ramp(RED, GREEN)),
        keyed(box, geometry__size=ramp((20, 20), (70, 60), frames=(-6, 20))),
    ]
    return stage(*_in_a_grid(drawings))


def routes():
    loop = Contour(
        ((30, 40), (90, -10), (120, 90), (130, 40), (130, 40), (200, 40), (200, 40)), False
    )
    low = Contour(tuple((x, y + 80) for x, y in loop.points), False)
    faded = group(name="faded", opacity=0.7)
    return stage(
        thing(star(5, 20), motion_path=MotionPath(loop, Track([(0, 0, EASE), (7, 1), (11, 2)]))),
        thing(letter(), motion_path=MotionPath(low, ramp(1.7, 0.2, OVERSHOOT))),
        thing(star(4, 20, BLUE), group=faded, motion_path=MotionPath(low, ramp(0, 1))),
    )


def effects():
    shadow = Shadow(
        ramp(Color(0, 0, 0, 0.6), Color(90, 0, 0, 0.9)), ramp(8, -6), STILL(7), STILL(2)
    )
    soft = (Blur(ramp(1, 3.7)),)
    cut = (Mask(STILL(Ellipse(0, 0, 20, 26))),)
    pair = group(x=180, y=115, filters=(shadow,))
    return stage(
        thing(star(5, 25), x=40, y=40, filters=soft),
        thing(
            letter(),
            x=120,
            y=45,
            rotation=[(0, 0), (11, 60)],
            scale_x=0.8,
            scale_y=0.8,
            filters=(shadow,),
        ),
        thing(star(5, 30, BLUE), x=200, y=40, masks=cut, filters=(shadow,)),
        thing(sticker(), x=60, y=115, filters=soft),
        thing(star(4, 25, RED), group=pair, x=-15),
        thing(star(5, 25), group=pair, x=[(0, 0), (11, 25)]),
    )


def blends():
    band = thing(drawn(Rectangle(0, 50, 240, 60), Color(240, 150, 40)))
    modes = "multiply", "screen", "overlay", "darken", "lighten", "difference"
    stars = [star(5, 32, Color(60, 140, 200))] * 6
    return stage(band, *(_moded(obj, m) for obj, m in zip(_in_a_grid(stars), modes, strict=True)))


def repeats():
    program = stage()
    for index in range(6):
        fields = {"x": 30 + 36 * index, "y": 40, "rotation": [(0, 0), (11, 20 * index)]}
        program.add(thing(star(12, 17), source="flower", **fields))
        pin = group(x=30 + 36 * index, y=ramp(100, 120))
        program.add(thing(star(9, 17, BLUE), group=pin, source="rim"))
        program.add(thing(star(7, 9, RED), group=pin, source="core"))
    return program


def shots():
    program = stage(background=None)
    for first, end, color in ((0, 6, Color(250, 220, 200)), (6, 12, Color(200, 220, 250))):
        shot = group(role="shot", name=f"shot {first}", scale_x=ramp(1, 1.3), scale_y=ramp(1, 1.3))
        shot.visible = Steps([(0, False), (first, True), (end, False)])
        program.add(thing(drawn(Rectangle(0, 0, 240, 160), color), role="background", group=shot))
        program.add(thing(letter(), group=shot, x=[(0, 50), (11, 150)], y=70))
    program.markers += [Marker("intro", 0, 6), Marker('the "cut"', 6)]
    program.loops, program.shutter = True, 0.5
    return program


def _in_a_grid(drawings):
    return [thing(each, x=40 + n % 3 * 80, y=40 + n // 3 * 80) for n, each in enumerate(drawings)]


def _moded(obj, mode):
    obj.blend_mode = mode
    return obj


TREES = {
    make.__name__: make
    for make in (
        nesting, parents, group_fades, masks, mattes, luma_mattes, trims, strokes, shape_keys,
        routes, effects, blends, repeats, shots,
    )
}  # fmt: skip
