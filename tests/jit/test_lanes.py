"""Sixteen numbers at once give what numpy gives."""

import numba
import numpy as np
import pytest

from motionvec_engine.jit import lanes

pytestmark = pytest.mark.parametrize("seed", range(5))


@numba.njit
def mixed(numbers, offset, out):
    a, b = lanes.load(numbers, offset), lanes.load(numbers, offset + 5)
    chosen = lanes.where((a > b) & ~(b < -1) | (a == 0), lanes.root(abs(a)) / 2, 3 - a * b)
    chosen += lanes.least(a, 0.5) - lanes.most(-b, lanes.counting(2)) + lanes.floor(b)
    lanes.store(out, 1, chosen)
    return lanes.total(chosen), lanes.lane(chosen, offset), lanes.is_any(a > 1), lanes.is_any(a > 9)


def test_arithmetic_masks_and_sums(seed):
    numbers = np.random.default_rng(seed).uniform(-2, 2, 40).astype(np.float32)
    out, a, b = np.zeros(18, np.float32), numbers[seed:][:16], numbers[seed + 5 :][:16]
    found = mixed(numbers, seed, out)
    expected = np.where((a > b) & (b >= -1), np.sqrt(abs(a)) / 2, 3 - a * b)
    expected += np.minimum(a, 0.5) - np.maximum(-b, np.arange(2, 18)) + np.floor(b)
    assert out == pytest.approx([0, *expected, 0], abs=1e-5)
    assert found == pytest.approx((expected.sum(), expected[seed], (a > 1).any(), False), abs=1e-4)


@numba.njit
def swapped(pixels, table, out):
    red, green, blue = lanes.load_rgb(pixels, 3)
    lanes.store(out, 0, blue + 0.9)
    lanes.store(out, 16, red)
    lanes.store(out, 32, lanes.take(table, green, 1))


def test_bytes_and_rows(seed):
    random = np.random.default_rng(seed)
    pixels, table = random.integers(0, 256, (17, 3), np.uint8), random.uniform(0, 255, (256, 2))
    swapped(pixels, table, out := np.zeros((3, 16), np.uint8))
    red, green, blue = pixels[1:].T
    assert (out == [blue, red, table[green, 1].astype(np.uint8)]).all()
