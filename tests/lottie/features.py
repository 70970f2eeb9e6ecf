"""A small file for each thing that the format can say."""

import numpy as np

from motionvec_engine.program import Bitmap
from tests.lottie.files import (
    BLUE,
    EVEN,
    GREEN,
    HELD,
    RED,
    animation,
    box,
    effect,
    fill,
    font,
    gradient,
    group,
    image,
    keyed,
    layer,
    masks,
    oval,
    path,
    polygon,
    precomp,
    props,
    repeater,
    stroke,
    text,
    transform,
    trim,
)  # fmt: skip

ARROW = polygon((-14, -8), (16, 0), (-14, 8))
WEDGE, OTHER_WEDGE = (
    polygon((10, 10), (80, 30), (30, 80)),
    polygon((80, 10), (70, 80), (5, 50), bend=9),
)
WAVE = polygon((10, 70), (40, 20), (80, 60), closed=False, bend=12)
RAMP = [0, 1, 0, 0, 0.5, 1, 1, 0, 1, 0, 0, 1]
CURVE = keyed(
    (0, [15, 80], {"to": [0, -70], "ti": [-30, 0]}),
    (9, [70, 20], {"to": [20, 0], "ti": [0, 0], **EVEN}),
    (19, [70, 80]),
)
GROW = keyed((0, 10), (19, 90))
SLIDER = layer(
    oval((0, 48), (24, 24)),
    fill(keyed((0, RED, HELD), (8, BLUE), (20, GREEN))),
    pose={"p": keyed((0, [5, 0]), (20, [100, 0]))},
    op=17,
)
PIXELS = Bitmap.from_pixels(
    np.uint8(np.dstack([*np.indices((40, 60)) * 4, np.full((40, 60), 99)]))
).data


def shapes(*items, **fields):
    return animation(layer(*items, **fields))


def posed(**pose):
    return shapes(path(ARROW), fill(), pose={"p": [48, 48], "s": [200, 200]} | pose)


def matted(mode, **fields):
    return animation(
        layer(
            oval(keyed((0, [20, 40]), (19, [70, 50]))), fill([0.8, 0.8, 0.3, 1]), td=1, ind=1, op=15
        ),
        layer(box(s=(70, 50)), fill(BLUE), tt=mode, ind=2, **fields),
    )


def lettered(*arguments, x=6, **style):
    return animation(layer(ty=5, t=text(*arguments, **style), pose={"p": [x, 30]}), **font())


def star(kind, d=1, **values):
    rest = {"p": [48, 48], "pt": 5, "r": 10, "or": 40, "os": 0}
    rest |= {"ir": 18, "is": 0} if kind == 1 else {}
    return {
        "ty": "sr",
        "sy": kind,
        "d": d,
        **props(**rest | {k.rstrip("_"): v for k, v in values.items()}),
    }


def tilted():
    pose = transform(
        p=[48, 48, 0],
        a=[0, 0, 0],
        s=[200, 200, 100],
        rx=30,
        ry=keyed((0, 0), (19, 170)),
        rz=20,
        or_=[0, 10, 15],
    )
    return shapes(path(ARROW), fill(), ks=pose, ddd=1)


def old_dialect():
    bare = {key: WEDGE[key] for key in "vio"}
    ease = {"o": {"x": 0.5, "y": 0}, "i": {"x": 0.5, "y": 1}}
    color = {"k": [{"t": 0, "s": [255, 0, 0, 255], "e": [0, 0, 255, 255], **ease}, {"t": 19}]}
    return shapes(group({"ty": "sh", "closed": True, "ks": {"k": bare}}, stroke(color))) | {
        "v": "4.0.0"
    }


FEATURES = {
    "curved travel": posed(p=CURVE),
    "travel past the end": posed(
        p={
            "a": 1,
            "k": [
                {
                    "t": 0,
                    "s": [20, 48, 0],
                    "e": [50, 48, 0],
                    "to": [0, 0, 0],
                    "ti": [70, 0, 0],
                    **EVEN,
                },
                {"t": 19},
            ],
        }
    ),
    "auto-orient": shapes(path(ARROW), fill(), pose={"p": CURVE}, ao=1),
    "position keyed apart": shapes(
        path(ARROW),
        fill(),
        ks=transform() | {"p": {"s": True, **props(x=GROW, y=keyed((4, 80, EVEN), (12, 20)))}},
    ),
    "moving anchor": posed(a=keyed((0, [-10, 0]), (19, [10, 9])), r=GROW),
    "skew on an axis": posed(sk=keyed((0, 0), (19, 40)), sa=35, s=[220, 150], r=20),
    "an ease for each axis": posed(
        s=keyed(
            (
                0,
                [50, 250],
                {"o": {"x": [0.9, 0.1], "y": [0, 1.5]}, "i": {"x": [1, 0.5], "y": [0, 1]}},
            ),
            (19, [250, 50]),
        )
    ),
    "two keys at one time": posed(r=keyed((0, 0), (7, 50), (7, 180), (19, 270))),
    "3D turn": tilted(),
    "parents": animation(
        layer(path(ARROW), fill(), ind=1, parent=3, pose={"p": [20, 0]}),
        layer(ty=3, ind=2, pose={"p": [48, 48], "r": GROW, "o": 0}, op=3),
        layer(box((0, 0)), fill(BLUE), ind=3, parent=2, pose={"s": [70, 120]}, ip=5),
    ),
    "morph": shapes(path(keyed((2, WEDGE), (15, OTHER_WEDGE))), stroke(), fill()),
    "two morphs and a hole": shapes(
        path(keyed((0, WEDGE), (19, OTHER_WEDGE))),
        oval(s=keyed((5, [9, 9], EVEN), (16, [40, 30]))),
        fill(rule=2),
    ),
    "windings": shapes(box(s=(80, 80)), oval(d=3), box((20, 20), (15, 15), d=3), fill()),
    "a style outside its groups": shapes(
        group(box((0, 0)), fill(GREEN), p=[30, 30], r=GROW, o=50),
        group(oval((0, 0)), p=[60, 60], s=[120, 50]),
        stroke(),
    ),
    "a style outside a group that turns": shapes(
        group(box((0, 0)), p=CURVE, r=GROW), stroke(), fill()
    ),
    "a stroke outside a group that grows": shapes(
        group(box((0, 0)), p=[48, 48], s=keyed((0, [20, 50]), (19, [200, 150]))), stroke()
    ),
    "a fill over a stroke": shapes(box(r=keyed((0, 0), (19, 30))), fill(o=60), stroke(w=14)),
    "flat rectangle": shapes(box(s=keyed((8, [60, 0]), (19, [60, 40]))), stroke()),
    "stars": shapes(star(1, is_=60, os=30, r=GROW, pt=keyed((0, 3), (19, 7))), fill()),
    "polygon": shapes(star(2, d=3, os=50), trim(0, 70), stroke()),
    "trimmed rectangle": shapes(box(s=(60, 50), r=9), trim(10, GROW, 200), stroke()),
    "trimmed backward": shapes(box(s=(70, 70), d=3), oval(d=3), stroke(), trim(GROW, 40)),
    "trimmed in turn": shapes(path(WAVE), oval(), trim(5, GROW, m=2), stroke()),
    "trimmed in turn across groups": shapes(
        group(path(WAVE), stroke()),
        group(oval(), stroke(RED)),
        trim(0, 45, keyed((0, 0), (19, 350)), m=2),
    ),
    "two trims": shapes(path(WAVE), trim(0, GROW), trim(30, 100), stroke()),
    "trimmed fill": shapes(oval(s=(70, 70)), trim(0, GROW), fill()),
    "dashes": shapes(
        box(s=(70, 60)),
        stroke(
            d=[
                {"n": n, "nm": n, **props(v=v)}
                for n, v in [("d", 18), ("g", keyed((0, 5), (19, 15))), ("o", GROW)]
            ]
        ),
    ),
    "round corners": shapes(path(WEDGE), {"ty": "rd", **props(r=keyed((0, 1), (19, 50)))}, fill()),
    "pucker": shapes(star(2, or_=28), {"ty": "pb", **props(a=keyed((0, -40), (19, 50)))}, fill()),
    "zigzag": shapes(
        oval(s=(60, 60)), {"ty": "zz", **props(s=keyed((0, 2), (19, 9)), r=3, pt=2)}, fill()
    ),
    "offset": shapes(
        box(), {"ty": "op", "lj": 1, **props(a=keyed((0, -6), (19, 15)), ml=100)}, fill()
    ),
    "repeater": shapes(
        box((12, 12), (12, 16)),
        fill(),
        stroke(w=2),
        repeater(5, eo=30, p=[14, 9], r=12, s=[110, 95], a=[12, 12]),
    ),
    "repeater that counts and slides": shapes(
        oval((30, 48), (20, 20)),
        fill(),
        stroke(w=3),
        repeater(keyed((0, 1), (19, 5)), keyed((0, -1.5), (19, 0.7)), m=2, p=[12, 4], s=[90, 90]),
    ),
    "a stroke after a repeater": shapes(
        box((48, 20), (8, 20)), repeater(6, r=60, a=[48, 48]), stroke(w=3)
    ),
    "linear gradient": shapes(
        box(s=(80, 80)),
        gradient(
            "gf",
            1,
            [*RAMP, 0, 1, 0.3, 0.2, 1, 1],
            3,
            s=[10, 10],
            e=keyed((0, [80, 20]), (19, [30, 80])),
        ),
    ),
    "radial gradient": shapes(
        box(s=(80, 80)),
        gradient(
            "gf",
            2,
            keyed((0, RAMP), (19, [0, 0, 1, 0, 0.2, 0, 0, 0, 1, 1, 1, 1])),
            3,
            s=[48, 48],
            e=[70, 80],
            h=60,
            a=GROW,
        ),
    ),
    "gradient stroke": shapes(path(WAVE), gradient("gs", 1, RAMP, 3, s=[10, 0], e=[80, 0])),
    "masks": shapes(
        box(s=(80, 80)),
        fill(),
        **masks(
            (keyed((0, WEDGE), (19, OTHER_WEDGE)), "a"),
            (polygon((40, 0), (55, 0), (55, 96), (40, 96)), "s", props(o=60)),
            (polygon((0, 25), (96, 25), (96, 96), (0, 96)), "i"),
        ),
    ),
    "expanded mask": shapes(
        box(s=(90, 90)),
        fill(),
        **masks(
            (
                polygon((45, 30), (30, 30), (30, 60), (60, 60), (60, 30)),
                "a",
                props(x=keyed((0, 2), (19, 14))),
            )
        ),
    ),
    "alpha matte": matted(1),
    "inverted matte": matted(2),
    "luma matte by index": matted(3, tp=1),
    "blend mode": animation(layer(oval(), fill(), bm=1), layer(box(s=(70, 20)), fill(GREEN))),
    "blur": shapes(box(), fill(), ef=[effect(29, keyed((0, 4), (19, 14)), 1, 0)]),
    "shadow": shapes(
        box(),
        fill(),
        ef=[
            effect(25, [0, 0, 0, 1], 128, GROW, 12, 8)
            | {"fs": {"x": "-100%", "y": "-100%", "width": "300%", "height": "300%"}}
        ],
    ),
    "fill effect": animation(precomp(ef=[effect(21, 0, 0, GREEN, 0, 0, 0, 0.7)]), inner=[SLIDER]),
    "tint effect": shapes(box(), fill(), ef=[effect(20, BLUE, [1, 1, 0, 1], 100)]),
    "transform effect": shapes(
        box(), fill(), ef=[effect(35, [48, 48], [40, 55], 0, 150, 70, 0, 0, GROW, 60)]
    ),
    "solid": animation(layer(ty=1, sw=50, sh=30, sc="#20a0c0", pose={"p": [20, 20], "r": GROW})),
    "image": animation(layer(ty=2, refId="picture", pose={"p": [20, 20]}), assets=[image(PIXELS)]),
    "cropped image": animation(
        layer(ty=2, refId="picture", pose={"p": [20, 20]}), assets=[image(PIXELS, w=50, h=60)]
    ),
    "precomp that crops": animation(precomp(w=60, h=50, pose={"p": [10, 5]}), inner=[SLIDER]),
    "precomps late and slow": animation(
        precomp(st=4, sr=0.6, pose={"p": [0, -25]}),
        precomp(st=-3, sr=2, pose={"p": [0, 25]}),
        inner=[SLIDER],
    ),
    "precomp backward": animation(precomp(st=19, sr=-1), inner=[SLIDER]),
    "time remap": animation(
        precomp(**props(tm=keyed((0, 0.2, EVEN), (6, 1.8), (13, 0.1, HELD), (16, 1.0)))),
        inner=[SLIDER],
    ),
    "late start": animation(SLIDER, ip=5, op=25),
    "slot": shapes(box(), fill() | {"c": {"sid": "tone", "a": 0, "k": RED}})
    | {"slots": {"tone": props(p=GREEN)}},
    "text": lettered("AL LA\rLAL", tr=60, sc=BLUE[:3], sw=2),
    "centred text": lettered("ALA \rL", x=48, j=2),
    "text in a box": lettered("AL LA ALLALALA", s=20, lh=18, sz=[70, 60], ps=[4, -20], j=1),
    "text animator": lettered(
        "ALLAL",
        [
            {
                "s": {
                    "b": 1,
                    "r": 1,
                    "sh": 2,
                    **props(s=0, e=60, o=keyed((0, -50), (19, 90)), a=100),
                },
                "a": props(p=[0, 30, 0], r=50, s=[60, 140, 100], o=40, fc=BLUE, t=4),
            }
        ],
    ),
    "centred lines with tracking": lettered(
        "AL\r\rLA\rALL",
        [{"s": {"b": 1, "r": 1, "sh": 1, **props(s=GROW, e=100, a=100)}, "a": props(t=9)}],
        x=48,
        j=2,
        lh=16,
    ),
    "text by words": lettered(
        "AL LA",
        [
            {
                "s": {"b": 3, "r": 1, "sh": 1, **props(s=GROW, e=100, a=100)},
                "a": props(r=70, p=[0, 20, 0]),
            }
        ],
        2,
    ),
    "version 4.0": old_dialect(),
}
