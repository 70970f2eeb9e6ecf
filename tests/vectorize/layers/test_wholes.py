"""Proposals that leave the picture as it is, and make what lies beneath it whole."""

import numpy as np
import pytest

import motionvec_engine as mv
from motionvec_engine.program import Color, Drawing, Ellipse, Program, Rectangle, Shape, Track
from motionvec_engine.vectorize.layering.template import Template
from motionvec_engine.vectorize.revision.agenda import Agenda
from motionvec_engine.vectorize.revision.sealing import seal
from motionvec_engine.vectorize.revision.smoothing import fused, smoothed
from motionvec_engine.vectorize.revision.stack import Stack
from motionvec_engine.vectorize.revision.underlaying import underlaid
from motionvec_engine.vectorize.tracing.curves import Curve
from tests.support.clips import BLUE, GREEN, RED, YELLOW, star
from tests.vectorize.layers.designs import (
    FORMS,
    counterpart,
    design,
    drawn,
    film,
    gaps,
    keys,
    layers_of,
    polygon,
    recovered,
)

SLIDE = keys(70, 110)


def lines(corners):
    corners = np.asarray(corners, float)
    controls = np.repeat(np.vstack([corners, corners[:1]]), 3, axis=0)[1:-1]
    return Curve(controls, np.ones(len(corners), bool), np.zeros(len(corners), bool), True)


def shaped(layer, *polygons):
    """With corners that are given about the sliding middle."""
    curves = (lines(np.add(corners, (70, 64))) for corners in polygons)
    return layer.reshaped(Template(tuple(curves)), 0)


def box(left, top, right, bottom):
    return [(left, top), (right, top), (right, bottom), (left, bottom)]


@pytest.mark.parametrize(("sleeve", "goes_under"), [((-15, 15), True), ((-30, 30), False)])
def test_an_arm_goes_on_under_a_sleeve_that_is_flush_with_it(sleeve, goes_under):
    shapes = (box(-15, -40, 15, 40), GREEN), (box(sleeve[0], -40, sleeve[1], -5), RED)
    found, ground, layers = layers_of(design(*(drawn(polygon(s), c, SLIDE, 64) for s, c in shapes)))
    arm, cloth = sorted(layers, key=lambda layer: layer.colors[0, 2])
    arm, cloth = shaped(arm, box(-15, -7, 15, 40)), shaped(cloth, shapes[1][0])
    whole = underlaid(Stack(found, ground, [cloth, arm]), arm)
    if goes_under:
        assert whole.boxes[0] == pytest.approx((55, 24, 85, 104), abs=0.5)
    else:
        assert whole is None


@pytest.mark.parametrize(("gap", "is_sealed"), [(3, True), (18, False)])
def test_deleting_a_muzzle_opens_no_slit_but_leaves_a_wide_gap(gap, is_sealed):
    head, jaw = [(-30, -50), (34, -44), (30, -gap), (-30, -gap)], box(-22, gap, 22, 44)
    parts = (head, YELLOW), (jaw, RED), (box(-44, -22, 44, 22), BLUE)
    found, ground, layers = layers_of(design(*(drawn(polygon(s), c, SLIDE, 64) for s, c in parts)))
    upper, muzzle, lower = sorted(layers, key=lambda layer: layer.middles[0, 1])
    stack = Stack(found, ground, [muzzle, shaped(lower, jaw), shaped(upper, head)])
    seal(Agenda(stack), muzzle, set())
    upper, _, lower = sorted(stack.layers, key=lambda layer: layer.middles[0, 1])
    assert (upper.boxes[0, 3] > lower.boxes[0, 1]) == is_sealed
    assert sum(stack.worth(layer).harm.max() for layer in stack.layers) < 5


def test_ripples_are_smoothed_away_but_points_are_not():
    turns = np.exp(2j * np.pi * np.arange(48) / 48) * (40 + 0.3 * (-1) ** np.arange(48))
    found, ground, [disc] = layers_of(design(drawn(Ellipse(0, 0, 40, 40), BLUE, SLIDE, 64)))
    rippled = shaped(disc, np.column_stack([turns.real, turns.imag]))
    assert smoothed(Stack(found, ground, [rippled]), rippled).templates[0].primitive.is_circle
    found, ground, [spiky] = layers_of(design(drawn(polygon(star(40, 30)), BLUE, SLIDE, 64)))
    assert smoothed(Stack(found, ground, [spiky]), spiky) is None


def test_pieces_that_overlap_get_one_outline():
    found, ground, [bar] = layers_of(design(drawn(Rectangle(-40, -9, 80, 18), BLUE, SLIDE, 64)))
    halves = shaped(bar, box(-40, -9, 6, 9), box(-6, -9, 40, 9))
    whole = fused(Stack(found, ground, [halves]), halves)
    assert whole.templates[0].segments == 4 and whole.boxes == pytest.approx(bar.boxes, abs=0.3)
    apart = shaped(bar, box(-40, -9, -6, 9), box(6, -9, 40, 9))
    assert fused(Stack(found, ground, [apart]), apart) is None


@pytest.mark.parametrize("form", FORMS)
def test_a_cross_is_two_bars(form, tmp_path):
    bar = Rectangle(-40, -5, 80, 10, 5)
    truth = design(*(drawn(bar, RED, SLIDE, 64, rotation=Track.constant(a)) for a in (40, -35)))
    result = recovered(truth, tmp_path, form)
    assert len(result.objects) == 2 and gaps(result, truth).max() < 110
    assert all(obj.appearance.at(0).shapes[0].stroke.cap == "round" for obj in result.objects)


def test_the_spokes_of_a_tiny_spinner_stay_one_object_each_as_they_flash(tmp_path):
    spokes = []
    for n in range(12):
        levels = [(0, 64, 128, 196, *[230] * 8)[(frame - n) % 12] for frame in range(12)]
        fills = keys(*(Color(level, level, level) for level in levels), last=11)
        shape = Shape(Rectangle(7.5, -1.2, 8, 2.4, 1.2)).keyed("fill", fills)
        spokes.append(drawn(shape, None, 16, 16, rotation=Track.constant(30 * n)))
    truth = Program((32, 32), 10, 12, Color(255, 255, 255), spokes)
    result = mv.vectorize(film(truth, tmp_path, "png"))
    shapes = [obj for obj in result.objects if obj.role != "patch"]
    assert len(shapes) == 12
    for obj in shapes:
        assert all(isinstance(look.appearance, Drawing) for look in obj.appearance.keys)
        assert obj.on_screen().all() and np.ptp(obj.bounds(), axis=0).max() < 1


def test_a_square_is_followed_by_the_corners_that_stick_out(tmp_path):
    """It slides behind a disc, and turns there."""
    x, turn = keys(30, 96, 96, 96), keys(0, 10, 35, 60)
    square = drawn(Rectangle(-24, -24, 48, 48), YELLOW, x, 64, rotation=turn)
    truth = design(square, drawn(Ellipse(0, 0, 27, 27), BLUE, 96, 64))
    result = recovered(truth, tmp_path, "png")
    assert len(result.objects) == 2
    assert counterpart(result, square).bounds() == pytest.approx(square.bounds(), abs=1)
