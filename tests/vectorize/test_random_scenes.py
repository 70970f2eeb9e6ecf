"""Whatever happens in a clip, the result is a valid program that looks like it."""

import numpy as np
import pytest

from motionvec_engine.svg import read_svg, write_svg
from tests.support.clips import Scene, Sprite, box, disc, flag, pose, star
from tests.support.recovery import mean_error, recover

# What H.264 alone does to small frames of saturated colours.
CODEC_NOISE = 0.01


def random_sprite(random, size, frame_count):
    """It may enter, leave, spin, shrink to nothing, flip over, fade and cross the others."""
    width, height = random.uniform(2, 0.5 * min(size), 2)
    shape = [disc(width), box(width, height), flag(width + 8), star(width, height)][
        random.integers(4)
    ]
    start, end = random.uniform(-0.2, 1.2, (2, 2)) * size
    spin, fade = random.choice([0, 0, 8, -30]), random.choice([1, 1, 1, 0])
    grow = [(1, 1), (1, 1), (0, 0), (2, 0.5), (-1, 1)][random.integers(5)]

    def motion(frame):
        t = frame / max(frame_count - 1, 1)
        scale = np.where(abs(s := 1 + t * (np.array(grow) - 1)) < 0.01, 0.01, s)
        return pose(*(start + t * (end - start)), spin * frame, tuple(scale))

    color = tuple(random.integers(0, 256, 3).tolist())
    return Sprite([(shape, color)], motion, opacity=lambda f: 1 + (fade - 1) * f / frame_count)


def random_scene(seed):
    random = np.random.default_rng(seed)
    size, frame_count = (
        tuple((2 * random.integers(40, 110, 2)).tolist()),
        int(random.integers(8, 24)),
    )
    sprites = [random_sprite(random, size, frame_count) for _ in range(random.integers(1, 7))]
    return Scene(sprites, size, frame_count, tuple(random.integers(0, 256, 3).tolist()))


@pytest.mark.parametrize("seed", range(8))
def test_a_random_scene(seed, tmp_path):
    scene = random_scene(seed)
    program = recover(scene, tmp_path, bitmaps=False, dense_keys=False)
    frames = np.array(scene.frames()) / 255
    best_still = np.linalg.norm(frames - np.median(frames, axis=0), axis=3).mean()
    assert mean_error(read_svg(write_svg(program)), tmp_path) < CODEC_NOISE + best_still / 4
