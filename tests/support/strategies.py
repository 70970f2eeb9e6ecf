"""Hypothesis strategies for the model. With `exact=True`, numbers are ones that a file can hold."""

from fractions import Fraction
from functools import cache

import numpy as np
from hypothesis import strategies as st

from motionvec_engine.program import (
    CHANNELS,
    HOLD,
    LINEAR,
    Affine,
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


@cache
def numbers(low, high, exact=True):
    if exact:
        return st.integers(round(low * 100), round(high * 100)).map(lambda n: n / 100)
    return st.floats(low, high)


@cache
def easings(exact=True):
    x, y = numbers(0, 1, exact), numbers(-1, 2, exact)
    curves = st.builds(Easing, x, y, x, y).map(lambda ease: LINEAR if ease.linear else ease)
    return st.one_of(st.sampled_from([LINEAR, HOLD]), curves)


@cache
def tracks(low=-200, high=200, exact=True):
    """Keys on frames and between them, from before frame 0 to after frame 30."""
    frames = st.one_of(st.integers(0, 12), st.integers(-10, 40), numbers(-10, 40, exact))
    values = st.one_of(st.sampled_from([low, high]), numbers(low, high, exact))
    keys = st.builds(Key, frames, values, easings(exact))
    lists = st.lists(keys, min_size=1, max_size=5, unique_by=lambda key: key.frame)
    return lists.map(lambda found: Track(sorted(found, key=lambda key: key.frame)))


def affines():
    """Invertible transforms, mirrors included."""
    size = st.one_of(st.floats(0.2, 4), st.floats(-4, -0.2))
    shift = st.floats(-300, 300)
    return st.builds(
        lambda *parts: parts[0] @ parts[1] @ parts[2] @ parts[3],
        st.builds(Affine.translate, shift, shift),
        st.builds(Affine.rotate, st.floats(-360, 360)),
        st.builds(Affine.skew, st.floats(-60, 60)),
        st.builds(Affine.scale, size, size),
    )


def random_drawing(structure: int, seed: int, exact=True) -> Drawing:
    """Drawings of one `structure` can blend; `seed` picks their numbers."""
    kinds, values = np.random.default_rng(structure), np.random.default_rng(seed)

    def pick(*options):
        return options[kinds.integers(len(options))]

    def number(low=-30, high=30):
        return round(float(values.uniform(low, high)), 2 if exact else 12)

    def point():
        return number(), number()

    def color():
        return Color(*values.integers(0, 256, 3).tolist(), pick(1.0, number(0, 1)))

    def stops():
        offsets = sorted(number(0, 1) for _ in range(pick(1, 2, 3)))
        return tuple((offset, color()) for offset in offsets)

    def contour():
        closed, points = pick(True, False), [point()]
        for node in [point() for _ in range(pick(1, 2, 4))] + points * closed:
            points += pick([points[-1], node, node], [point(), point(), node])
        return Contour(tuple(points), closed)

    def shape():
        geometry = pick(
            lambda: Rectangle(*point(), number(10, 40), number(10, 40), pick(0, number(0, 5))),
            lambda: Ellipse(*point(), number(1, 20), number(1, 20)),
            lambda: Ellipse(*point(), *[number(1, 20)] * 2),
            lambda: Outline(tuple(contour() for _ in range(pick(1, 2))), pick(True, False)),
        )()
        linear, radial = LinearGradient(point(), point(), stops()), number(1, 30)
        fill = pick(None, color(), color(), linear, RadialGradient(point(), radial, stops()))
        ends = pick("butt", "round", "square"), pick("miter", "round", "bevel")
        return Shape(geometry, fill, pick(None, Stroke(color(), number(0.5, 6), *ends)))

    return Drawing(tuple(shape() for _ in range(pick(1, 1, 2, 3))))


@cache
def _image(seed: int) -> bytes:
    return Bitmap.from_pixels(
        np.random.default_rng(seed).integers(0, 256, (3, 4, 4), np.uint8)
    ).data


@cache
def appearances(exact=True):
    place, side = numbers(-20, 20, exact), st.one_of(st.just(4), numbers(1, 40, exact))
    return st.one_of(
        st.builds(random_drawing, st.integers(0, 999), st.integers(0, 2), st.just(exact)),
        st.builds(Bitmap, st.integers(0, 2).map(_image), place, place, side, side),
    )


@st.composite
def looks(draw, frame_count, exact=True):
    """Cuts within the clip. A blend may run on past its end."""
    frames = sorted(draw(st.sets(st.integers(0, frame_count - 1), min_size=1, max_size=4)))
    structure, keys, blending = draw(st.integers(0, 999)), [], False
    for frame in frames:
        easing = draw(easings(exact))
        if blending or not easing.hold:
            appearance = random_drawing(structure, draw(st.integers(0, 9)), exact)
        else:
            appearance = draw(appearances(exact))
        keys.append(Look(frame, appearance, easing))
        blending = not easing.hold
    if blending:
        keys.append(
            Look(frames[-1] + draw(st.integers(1, 9)), random_drawing(structure, 10, exact))
        )
    return Looks(keys)


_RANGES = {"scale_x": (-3, 3), "scale_y": (-3, 3), "skew": (-60, 60)}
_NAMES = st.text(st.sampled_from("ab 1<>&\"';é球\n"), max_size=6)


def _pose(draw, exact):
    names = draw(st.lists(st.sampled_from(CHANNELS), unique=True, max_size=6))
    pose = {name: draw(tracks(*_RANGES.get(name, (-200, 200)), exact)) for name in names}
    for x, y in (("x", "y"), ("scale_x", "scale_y")):
        if x in pose and draw(st.booleans()):
            values = draw(st.permutations(pose[x].values))
            pose[y] = Track.from_arrays(pose[x].frames, values, pose[x].easings)
    place = numbers(-20, 20, exact)
    anchor = draw(st.one_of(st.just((0.0, 0.0)), st.tuples(place, place)))
    return pose | {"anchor": anchor, "name": draw(_NAMES)}


@st.composite
def programs(draw, exact=True):
    frame_count = draw(st.integers(1, 30))
    rate = draw(st.sampled_from([24, 60, Fraction(30000, 1001), Fraction(25, 2)]))
    color = st.builds(Color, *[st.integers(0, 255)] * 3, numbers(0, 1, exact))
    background = draw(st.one_of(st.none(), color, appearances(exact)))
    program = Program((draw(st.integers(1, 200)), 90), rate, frame_count, background)
    groups = [Group(**_pose(draw, exact)) for _ in range(draw(st.integers(0, 2)))]

    def steps(values):
        pairs = st.tuples(st.integers(0, frame_count - 1), st.sampled_from(values))
        return Steps(draw(st.lists(pairs, min_size=1, max_size=4)))

    for name in draw(st.lists(st.sampled_from(["9", "10", "11", "a", "b <&>"]), unique=True)):
        program.add(
            Object(
                id=name,
                appearance=draw(looks(frame_count, exact)),
                opacity=draw(st.one_of(st.just(Track.constant(1)), tracks(0, 1, exact))),
                depth=steps([0, 1, 2, -0.5]),
                visible=steps([True, False]),
                group=draw(st.sampled_from([None, *groups])),
                **_pose(draw, exact),
            )
        )
    return program
