"""The worth of a layer against brute force, and the proposals that rest on it."""

from dataclasses import replace

import cv2
import numpy as np
import pytest

from motionvec_engine.program import Ellipse, Rectangle
from motionvec_engine.render import Renderer
from motionvec_engine.vectorize.layering.film import Film
from motionvec_engine.vectorize.layering.ground import find_ground
from motionvec_engine.vectorize.layering.peeling import Peeler
from motionvec_engine.vectorize.layering.views import moved, similarity
from motionvec_engine.vectorize.revision.reviser import revise
from motionvec_engine.vectorize.revision.stack import EDGE_WEIGHT, PLAIN_LEVELS, Stack
from motionvec_engine.vectorize.segmentation import Segmenter
from tests.support.clips import BLUE, RED, YELLOW, star
from tests.vectorize.layers.designs import FRAMES, SIZE, design, drawn, keys, polygon


@pytest.fixture(scope="module")
def peeled():
    """A star and a disc on a panel, all sliding together."""
    slide = keys(70, 110)
    renderer = Renderer(
        design(
            drawn(Rectangle(-50, -40, 100, 80), BLUE, slide, 64),
            drawn(polygon(star(20, 9)), YELLOW, slide, 50),
            drawn(Ellipse(24, 22, 9, 9), RED, slide, 64),
        )
    )
    segment = Segmenter((0.299, 0.587, 0.114), 0.0)
    pictures = (np.ascontiguousarray(renderer.frame(n)[..., :3]) for n in range(FRAMES))
    film = Film([*map(segment, pictures)], SIZE, 0.5)
    ground = find_ground(film)
    return film, ground, sorted(Peeler(film).peel(lambda *_: None), key=lambda x: x.areas[0])


def painted(ground, layers, frame):
    rows = np.tile(ground[frame, -3:], (*SIZE[::-1], 1))
    centres = np.stack(np.mgrid[: SIZE[1], : SIZE[0]][::-1], axis=2).reshape(-1, 2) + 0.5
    for layer in layers[::-1]:
        loop = moved(layer.templates[frame].rim, layer.poses[frame]).astype(np.float32)
        inside = [cv2.pointPolygonTest(loop, centre, False) > 0 for centre in centres.tolist()]
        rows[np.reshape(inside, SIZE[::-1])] = layer.colors[frame]
    return rows


@pytest.mark.parametrize("seed", range(4))
def test_a_layers_gain_is_the_fall_in_the_pictures_cost(seed, peeled):
    film, ground, (disc, other, panel) = peeled
    random = np.random.default_rng(seed)
    frame, shift = int(random.integers(FRAMES)), complex(*random.uniform(-30, 10, 2))
    tried = replace(disc, poses=similarity(1, shift) @ disc.poses)
    picture, labels = film.frames[frame], film.frames[frame].labels()
    cross = cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3))
    weights = np.where(cv2.morphologyEx(labels, cv2.MORPH_GRADIENT, cross), EDGE_WEIGHT, 1)

    def cost(layers):
        gaps = np.square(painted(ground, layers, frame) - picture.colors[labels]) @ (1, 0.7, 0.7)
        return np.sum(weights * gaps / (gaps + (PLAIN_LEVELS + picture.doubts[labels]) ** 2))

    gain = Stack(film, ground, [other, tried, panel]).worth(tried).gain[frame]
    assert gain == pytest.approx(cost([other, panel]) - cost([other, tried, panel]), abs=2)


def test_a_layer_that_adds_nothing_is_dropped(peeled):
    film, ground, (disc, other, panel) = peeled
    ghost = replace(disc, poses=similarity(1, -50) @ disc.poses, paints=panel.paints)
    assert len(revise(film, ground, [ghost, disc, other, panel], 1)) == 3


def test_a_jittery_layer_takes_its_neighbours_motion(peeled):
    film, ground, (disc, other, panel) = peeled
    jitter = np.random.default_rng(0).normal(0, 0.25, (FRAMES, 2)) @ (1, 1j)
    shaky = replace(disc, poses=np.array([similarity(1, z) for z in jitter]) @ disc.poses)
    rider, _, carrier = revise(film, ground, [shaky, other, panel], 1)
    assert np.ptp(np.linalg.solve(carrier.poses, rider.poses), axis=0).max() < 1e-6


def test_a_layer_that_was_lost_goes_on_and_its_pieces_go(peeled):
    film, ground, (disc, other, panel) = peeled
    pieces = [other.between(12, FRAMES), other.between(0, 9)]
    revised = revise(film, ground, [disc, *pieces, panel], 1)
    assert [len(layer) for layer in revised] == [FRAMES] * 3
