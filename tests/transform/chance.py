"""Random programs from a seed. They are many times quicker to make than the shared strategies'."""

import random

from motionvec_engine.program import (
    HOLD,
    LINEAR,
    Easing,
    Group,
    Key,
    Look,
    Looks,
    Object,
    Program,
    Steps,
    Track,
)
from tests.support.programs import picture
from tests.support.strategies import random_drawing

RANGES = {"x": (0, 160), "y": (0, 120), "rotation": (-400, 400), "scale_x": (-2, 2),
          "scale_y": (0, 2), "skew": (-50, 50)}  # fmt: skip


def random_program(seed: int) -> Program:
    """With groups, holds, overshoots, mirrors, scales of zero, morphs, and keys off the frames."""
    chance = random.Random(seed)
    count = chance.randint(2, 24)

    def number(low, high):
        return chance.choice([low, *[round(chance.uniform(low, high), 2)] * 5])

    def easing(low=-1, high=2):
        curve = Easing(number(0, 1), number(low, high), number(0, 1), number(low, high))
        return chance.choice([LINEAR, HOLD, curve, curve])

    def track(low, high):
        frames = {chance.choice([chance.randrange(count), number(-5, 30)]) for _ in range(4)}
        frames = range(count) if chance.random() < 0.15 else sorted(frames)
        return Track(Key(frame, number(low, high), easing()) for frame in frames)

    def pose():
        tracks = {name: track(*RANGES[name]) for name in chance.sample(sorted(RANGES), 3)}
        return tracks | {"anchor": (number(0, 20), number(0, 20))}

    def steps(*values):
        return Steps((chance.randrange(count), chance.choice(values)) for _ in range(3))

    def looks():
        structure, frames = chance.randrange(99), chance.sample(range(count + 4), 3)
        blends = [Look(f, random_drawing(structure, f), easing(0, 1)) for f in frames]
        return Looks(chance.choice([blends, blends[:1], [(0, picture(8, 6))]]))

    group = Group(**pose())
    objects = [
        Object(
            appearance=looks(),
            opacity=track(0, 1),
            depth=steps(0, 1, 2),
            visible=steps(True, True, False),
            group=chance.choice([None, group]),
            **pose(),
        )
        for _ in range(3)
    ]
    return Program((160, 120), 24, count, None, objects)
