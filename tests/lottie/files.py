"""Small Lottie files, written as Bodymovin writes them."""

import base64
import json

from motionvec_engine.lottie import read_lottie

SIDE, FRAMES = 96, 20
RED, BLUE, GREEN = [0.9, 0.1, 0.1, 1], [0.1, 0.2, 0.9, 1], [0.1, 0.6, 0.2, 1]
EASE = {"o": {"x": 0.6, "y": 0.1}, "i": {"x": 0.3, "y": 1}}
EVEN = {"o": {"x": 0.167, "y": 0.167}, "i": {"x": 0.833, "y": 0.833}}
HELD = {"h": 1}


def keyed(*keys):
    """Each key is a time, a value, and perhaps more fields."""
    return {
        "a": 1,
        "k": [
            {"t": t, "s": value if isinstance(value, list) else [value], **EASE, **dict(*more)}
            for t, value, *more in keys
        ],
    }


def props(**values):
    return {
        name.rstrip("_"): v if isinstance(v, dict) and "k" in v else {"a": 0, "k": v}
        for name, v in values.items()
    }


def transform(**values):
    rest = {"a": [0, 0], "p": [0, 0], "s": [100, 100], "r": 0, "o": 100, "sk": 0, "sa": 0}
    return props(**rest | values)


def polygon(*corners, closed=True, bend=0):
    handles = [[bend, 0]] * len(corners)
    return {"v": [*map(list, corners)], "o": handles, "i": [[-bend, 0]] * len(corners), "c": closed}


def path(value):
    return {"ty": "sh", **props(ks=value)}


def box(p=(48, 48), s=(40, 30), r=0, d=1):
    return {"ty": "rc", "d": d, **props(p=p, s=s, r=r)}


def oval(p=(48, 48), s=(40, 40), d=1):
    return {"ty": "el", "d": d, **props(p=p, s=s)}


def fill(c=RED, o=100, rule=1):
    return {"ty": "fl", "r": rule, **props(c=c, o=o)}


def stroke(c=BLUE, w=5, o=100, **fields):
    return {"ty": "st", "lc": 1, "lj": 1, "ml": 4, **props(c=c, w=w, o=o), **fields}


def gradient(kind, shape, stops, count, **values):
    ramp = {"p": count, **props(k=stops)}
    return {"ty": kind, "t": shape, "g": ramp, "lc": 2, "lj": 2, **props(o=100, w=10, **values)}


def trim(s=0, e=100, o=0, m=1):
    return {"ty": "tm", "m": m, **props(s=s, e=e, o=o)}


def repeater(c, o=0, m=1, so=100, eo=100, **pose):
    return {"ty": "rp", "m": m, **props(c=c, o=o), "tr": transform(so=so, eo=eo, **pose)}


def group(*items, nm="Group 1", **pose):
    return {"ty": "gr", "nm": nm, "it": [*items, {"ty": "tr", **transform(**pose)}]}


def layer(*shapes, ty=4, pose=None, **fields):
    base = {"ty": ty, "ip": 0, "op": 99, "st": 0, "sr": 1, "bm": 0, "ks": transform(**pose or {})}
    return base | ({"shapes": [*shapes]} if ty == 4 else {}) | fields


def precomp(name="inner", **fields):
    return layer(ty=0, refId=name, **{"w": SIDE, "h": SIDE} | fields)


def masks(*each):
    """Each is a path, a mode, and perhaps more fields."""
    made = [
        {"mode": mode, "inv": False, **props(pt=shape, o=100, x=0), **dict(*more)}
        for shape, mode, *more in each
    ]
    return {"hasMask": True, "masksProperties": made}


def effect(kind, *values):
    controls = [{"ty": 2 if isinstance(v, list) else 0, **props(v=v)} for v in values]
    return {"ty": kind, "en": 1, "ef": controls}


def image(data, **fields):
    address = "data:image/png;base64," + base64.b64encode(data).decode()
    return {"id": "picture", "u": "", "e": 1, "p": address, "w": 60, "h": 40} | fields


def text(words, animators=(), grouping=1, **style):
    style = {
        "t": words,
        "f": "Blocks-Bold",
        "s": 24,
        "lh": 26,
        "tr": 0,
        "j": 0,
        "fc": RED[:3],
    } | style
    options = {"g": grouping, **props(a=[0, -40])}
    return {"d": {"k": [{"t": 0, "s": style}]}, "p": {}, "m": options, "a": [*animators]}


def font():
    outlines = {
        "A": polygon((0, 0), (30, -70), (60, 0)),
        "L": polygon((5, 0), (5, -70), (25, -70), (25, -20), (50, -20), (50, 0)),
    }
    named = {"style": "Bold", "fFamily": "Blocks", "size": 24}
    chars = [
        {"ch": ch, "w": 62, "data": {"shapes": [{"ty": "gr", "it": [path(shape)]}]}, **named}
        for ch, shape in outlines.items()
    ]
    face = {"fName": "Blocks-Bold", "fFamily": "Blocks", "fStyle": "Bold", "ascent": 70}
    return {"fonts": {"list": [face]}, "chars": [*chars, {"ch": " ", "w": 30, "data": {}, **named}]}


def animation(*layers, inner=(), **fields):
    head = {"v": "5.9.0", "fr": 10, "ip": 0, "op": FRAMES, "w": SIDE, "h": SIDE}
    assets = [{"id": "inner", "layers": [*inner]}] if inner else []
    return head | {"assets": assets, "layers": [*layers]} | fields


def opened(document):
    return read_lottie(json.dumps(document).encode())
