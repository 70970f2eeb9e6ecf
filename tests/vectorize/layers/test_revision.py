"""The worth of a layer against the torch operator, and the proposals that rest on it."""

from dataclasses import replace

import cv2
import numpy as np
import pytest
import torch

from motionvec_engine.program import Color, Ellipse, Rectangle, Shape, Stroke, Track
from motionvec_engine.vectorize.layering.succession import chains
from motionvec_engine.vectorize.layering.template import Template
from motionvec_engine.vectorize.layering.views import moved, similarity
from motionvec_engine.vectorize.revision.agenda import Agenda
from motionvec_engine.vectorize.revision.copying import as_copy
from motionvec_engine.vectorize.revision.filling import filled
from motionvec_engine.vectorize.revision.mismatch import mismatch
from motionvec_engine.vectorize.revision.prolonging import prolonged, reposed
from motionvec_engine.vectorize.revision.raising import raise_inlays
from motionvec_engine.vectorize.revision.recasting import recast
from motionvec_engine.vectorize.revision.relinking import relink, undouble
from motionvec_engine.vectorize.revision.retracing import consensus
from motionvec_engine.vectorize.revision.reviser import revise
from motionvec_engine.vectorize.revision.stack import Stack
from motionvec_engine.vectorize.revision.welding import weld
from tests.support.clips import BLUE, RED, YELLOW, star
from tests.vectorize.layers.designs import FRAMES, SIZE, design, drawn, keys, layers_of, polygon


@pytest.fixture(scope="module")
def peeled():
    """A star and a disc on a panel, all sliding together."""
    slide = keys(70, 110)
    return layers_of(
        design(
            drawn(Rectangle(-50, -40, 100, 80), BLUE, slide, 64),
            drawn(polygon(star(20, 9)), YELLOW, slide, 50),
            drawn(Ellipse(24, 22, 9, 9), RED, slide, 64),
        )
    )


def painted(layer, frame):
    """Premultiplied, with every pixel inside or outside."""
    centres = np.stack(np.mgrid[: SIZE[1], : SIZE[0]][::-1], axis=2).reshape(-1, 2) + 0.5
    loop = moved(layer.templates[frame].rim, layer.poses[frame]).astype(np.float32)
    inside = [cv2.pointPolygonTest(loop, centre, False) > 0 for centre in centres.tolist()]
    return np.multiply.outer([*layer.colors[frame], 1], np.reshape(inside, SIZE[::-1]))


@pytest.mark.parametrize("seed", range(4))
def test_a_layers_gain_is_the_fall_in_the_pictures_cost(seed, peeled):
    film, ground, (disc, other, panel) = peeled
    random = np.random.default_rng(seed)
    frame, shift = int(random.integers(FRAMES)), complex(*random.uniform(-30, 10, 2))
    tried = replace(disc, poses=similarity(1, shift) @ disc.poses)

    def cost(layers):
        sources = torch.tensor(np.array([painted(layer, frame) for layer in layers]))
        depths, behind = -torch.arange(len(layers)), torch.tensor(ground[frame, -3:, None, None])
        return float(mismatch(sources, depths, behind, film.frames[frame]))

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


def test_a_layer_at_another_depth_after_a_blink_takes_the_first_ones_shape(peeled):
    film, ground, (disc, other, panel) = peeled
    late = other.between(9, FRAMES)
    late = late.as_rigid(late.templates[0].moved(np.eye(3)), late.poses)
    agenda = Agenda(Stack(film, ground, [late, disc, other.between(0, 8), panel]))
    recast(agenda)
    first, _, second, _ = agenda.stack.layers
    assert first.templates[0] is second.templates[0]
    assert [len(chain) for chain in chains(agenda.stack.layers, SIZE)].count(2) == 1


def test_look_alikes_that_traded_places_are_cut_and_joined_rightly():
    balls = (drawn(Ellipse(0, 0, 9, 9), RED, keys(30, 75), y) for y in (30, 100))
    film, ground, (upper, lower) = layers_of(design(*balls))
    swapped = []
    for own, other in (upper, lower), (lower, upper):
        leap = similarity(1, 1j * (other.middles[0, 1] - own.middles[0, 1]))
        marks = {frame: (own if frame < 8 else other).marks[frame] for frame in own.marks}
        poses = np.concatenate([own.poses[:8], leap @ own.poses[8:]])
        swapped.append(replace(own, poses=poses, marks=marks))
    assert [np.ptp(layer.middles[:, 1]) > 60 for layer in swapped] == [True, True]
    revised = revise(film, ground, swapped, 1)
    assert [(len(layer), np.ptp(layer.middles[:, 1]) < 1) for layer in revised] == [
        (FRAMES, True)
    ] * 2


def test_several_frames_outvote_a_dent_in_the_one_that_was_traced(peeled):
    film, ground, (disc, other, panel) = peeled
    controls = other.templates[0].controls.copy()
    controls[5:8] += 4
    dented = other.as_rigid(other.templates[0].with_controls(controls), other.poses)
    stack = Stack(film, ground, [disc, dented, panel])
    at, shape = consensus(stack, dented, np.arange(FRAMES), dented.poses)
    true = moved(other.templates[0].rim, other.poses[at]).astype(np.float32)
    gaps = [cv2.pointPolygonTest(true, point, True) for point in shape.rim[:, :2].tolist()]
    assert np.abs(gaps).max() < 1.2


def test_a_hole_and_a_piece_that_something_hides_are_dropped(peeled):
    film, ground, (disc, other, panel) = peeled
    hidden = disc.templates[0].moved(disc.poses[0]).grown(-2).moved(np.linalg.inv(panel.poses[0]))
    [island] = hidden.curves
    for curve in island, replace(island, controls=island.controls[::-1].copy()):
        holed = panel.as_rigid(Template((*panel.templates[0].curves, curve)), panel.poses)
        whole = filled(Stack(film, ground, [disc, other, holed]), holed)
        assert len(whole.templates[0].curves) == 1


def test_a_hole_that_shows_something_stays(peeled):
    film, ground, (disc, other, panel) = peeled
    holed = with_a_hole_for(disc, panel)
    assert filled(Stack(film, ground, [other, holed, disc]), holed) is None


def with_a_hole_for(disc, panel):
    [ring] = disc.templates[0].moved(np.linalg.solve(panel.poses[0], disc.poses[0])).curves
    hole = replace(ring, controls=ring.controls[::-1].copy())
    return panel.as_rigid(Template((*panel.templates[0].curves, hole)), panel.poses)


def test_what_shows_through_a_hole_is_raised_onto_a_whole_shape(peeled):
    film, ground, (disc, other, panel) = peeled
    holed, wide = (
        with_a_hole_for(disc, panel),
        disc.as_rigid(disc.templates[0].grown(4), disc.poses),
    )
    agenda = Agenda(Stack(film, ground, [other, holed, wide]))
    raise_inlays(agenda, holed, set())
    _, raised, hindmost = agenda.stack.layers
    assert hindmost.paints is holed.paints and len(hindmost.templates[0].curves) == 1
    assert raised.boxes == pytest.approx(disc.boxes, abs=0.3)


def test_a_hole_that_shows_the_ground_too_stays_a_hole():
    slide = keys(70, 110)
    ring = drawn(Shape(Ellipse(0, 0, 30, 30), None, Stroke(Color(*BLUE), 14)), None, slide, 64)
    film, ground, (disc, found) = layers_of(
        design(drawn(Ellipse(0, 0, 9, 9), RED, slide, 64), ring)
    )
    rims = found.templates[0].curves[0]
    outer, inner = (Template((rims,)).grown(step).curves[0] for step in (7, -7))
    hole = replace(inner, controls=inner.controls[::-1].copy())
    holed = found.as_rigid(Template((outer, hole)), found.poses)
    agenda = Agenda(Stack(film, ground, [holed, disc]))
    raise_inlays(agenda, holed, set())
    assert agenda.stack.layers == [holed, disc]


def test_a_hard_shadow_takes_the_shape_that_casts_it():
    shape = polygon([(-30, -24), (34, -30), (20, 4), (30, 28), (-26, 22)])
    film, ground, (first, second) = layers_of(
        design(drawn(shape, BLUE, keys(77, 107), 70), drawn(shape, YELLOW, keys(70, 100), 64))
    )
    caster, shadow = sorted((first, second), key=lambda layer: -layer.colors[0, 0])
    [(template, pose)] = as_copy(Stack(film, ground, [caster, shadow]), shadow, 0)
    assert template is caster.templates[0]
    assert (pose - caster.poses[0])[:2, 2] == pytest.approx((7, 6), abs=0.4)


def test_a_slight_flash_is_no_object_but_a_plain_one_is():
    flashes = (
        drawn(Ellipse(0, 0, radius, radius), RED, x, 20, range(frame, frame + 1))
        for radius, x, frame in ((2.5, 20, 4), (12, 170, 10))
    )
    panel = drawn(Rectangle(-80, -30, 160, 70), BLUE, keys(90, 100), 80)
    film, ground, layers = layers_of(design(panel, *flashes))
    assert len(layers) == 3
    assert [len(layer) for layer in revise(film, ground, layers, 1)] == [1, FRAMES]


def lone_disc():
    film, ground, [disc] = layers_of(design(drawn(Ellipse(0, 0, 16, 16), BLUE, keys(30, 150), 64)))
    return film, ground, disc


def test_two_layers_that_double_each_other_hand_over():
    film, ground, disc = lone_disc()
    agenda = Agenda(Stack(film, ground, [disc.between(0, 11), disc.between(6, FRAMES)]))
    undouble(agenda)
    assert sorted(f for layer in agenda.stack.layers for f in layer.frames) == [*range(FRAMES)]


def test_a_layer_that_strayed_takes_the_poses_of_its_double():
    film, ground, disc = lone_disc()
    poses, double = disc.poses.copy(), disc.between(5, 10)
    poses[5:10, 1, 2] += 9
    strayed = replace(disc, poses=poses)
    mended = reposed(Stack(film, ground, [double, strayed]), strayed, [double])
    assert mended.middles == pytest.approx(disc.middles, abs=0.4)


def test_a_shape_is_followed_back_to_its_tip_however_it_sped():
    x = Track([(0, 202), (1, 165), (15, 40)])
    shape = polygon([(-18, -22), (20, -10), (16, 20), (-18, 24)])
    film, ground, layers = layers_of(design(drawn(shape, BLUE, x, 64)))
    body = max(layers, key=len)
    tip = min(layers, key=lambda layer: layer.frames[0]).between(0, 1)
    body = body.between(len(body) - FRAMES + 1, len(body))
    whole = prolonged(Stack(film, ground, [tip, body]), body, [tip])
    assert whole.frames[0] == 0 and whole.boxes[0, 0] == pytest.approx(184, abs=0.6)


def test_a_shape_is_not_followed_onto_the_look_alike_beside_it():
    dots = (drawn(Ellipse(0, 0, 9, 9), BLUE, keys(x, x + 6), 64) for x in (60, 90))
    film, ground, layers = layers_of(design(*dots))
    left, right = sorted(layers, key=lambda layer: layer.middles[0, 0])
    early, piece = right.between(0, 8), left.between(8, FRAMES)
    piece.boxes[:] = 0, 0, *SIZE
    assert prolonged(Stack(film, ground, [early, piece]), early, [piece]) is None


def test_a_dropped_frame_is_no_jump_to_a_look_alike():
    def dot(x, y, frames=None):
        way = Track([(0, x), (7, x + 21), (8, x + 33), (15, x + 54)])
        return drawn(Ellipse(0, 0, 5, 5), BLUE, way, y, frames)

    dots = [dot(40, y) for y in range(12, 120, 24)]
    film, ground, layers = layers_of(design(*dots, dot(26, 12, range(8, FRAMES))))
    first = next(x for x in layers if x.frames[0] == 0 and x.middles[0, 1] < 20)
    true = np.tile(first.poses[0], (FRAMES, 1, 1))
    true[:, 0, 2] += dots[0].x.sample(np.arange(FRAMES)) - 40
    whole = replace(max(layers, key=len), templates=first.templates[:1] * FRAMES, poses=true)
    late = replace(whole, poses=true - [[0, 0, 14], [0, 0, 0], [0, 0, 0]]).between(8, FRAMES)
    others = [x for x in layers if x.middles[0, 1] > 20]
    for company, count in (others, len(others) + 2), ([], 3):
        agenda = Agenda(Stack(film, ground, [whole, late, *company]))
        relink(agenda)
        assert len(agenda.stack.layers) == count


@pytest.mark.parametrize("drift, count", [(0, 1), (20, 2)])
def test_pieces_of_one_colour_are_welded_unless_they_part(drift, count):
    corners = np.array([(0, 0), (60, 0), (60, 50), (44, 50), (44, 16), (0, 16)])

    def alone(points):
        return layers_of(design(drawn(polygon(points), RED, keys(30, 80), 40)))

    film, ground, _ = alone(corners)
    (arm,) = alone([*corners[:2], (60, 26), (44, 26), *corners[4:]])[2]
    (hand,) = alone([(44, 20), (60, 20), (60, 50), (44, 50)])[2]
    slips = [similarity(1, -1j * step) for step in np.linspace(0, drift, FRAMES)]
    agenda = Agenda(Stack(film, ground, [replace(hand, poses=slips @ hand.poses), arm]))
    weld(agenda)
    assert len(layers := agenda.stack.layers) == count
    if count == 1:
        assert layers[0].areas[0] == pytest.approx(60 * 16 + 34 * 16, rel=0.03)
