"""An object keeps one ID, and crumbs get none."""

import numpy as np

from tests.support.clips import (
    BLUE,
    GREEN,
    INK,
    PAPER,
    RED,
    YELLOW,
    Scene,
    Sprite,
    box,
    disc,
    flag,
    pose,
    star,
)
from tests.support.recovery import object_of, pose_error, recover, worst_share_wrong


def test_through_full_occlusion(tmp_path):
    shape = Sprite([(flag(24), RED)], lambda f: pose(16 + 6.5 * f, 48))
    scene = Scene([shape, Sprite([(box(70, 60), INK)], pose(80, 48), depth=1)], frame_count=21)
    program = recover(scene, tmp_path)
    assert len(program.objects) == 2
    assert pose_error(program, scene, shape, frames=[1, 2, 19, 20]) < 0.5


def test_leaving_and_returning(tmp_path):
    shape = Sprite([(star(16, 8), GREEN)], lambda f: pose(220 - 11 * abs(f - 12), 60))
    clock = Sprite([(disc(5), RED)], lambda f: pose(10 + 5 * f, 10))
    scene = Scene([shape, clock], frame_count=25)
    program = recover(scene, tmp_path)
    assert len(program.objects) == 2
    obj = object_of(program, scene, shape, 0)
    assert [obj.visible.at(frame) for frame in (0, 12, 24)] == [True, False, True]


def test_a_fast_entry(tmp_path):
    shape = Sprite([(flag(40), BLUE)], lambda f: pose(120 - 128 * 0.55**f, 48, 40 * 0.55**f))
    scene = Scene([shape])
    program = recover(scene, tmp_path)
    assert len(program.objects) == 1
    assert pose_error(program, scene, shape, reference=11, frames=range(1, 12)) < 0.5


def test_a_crowd_of_look_alikes(tmp_path):
    def dot(row, column):
        speed = (-1) ** row * 0.35
        return Sprite(
            [(disc(5), INK)], lambda f: pose(50 + 17 * column + speed * f * f, 14 + 22 * row)
        )

    dots = [dot(row, column) for row in range(4) for column in range(5)]
    scene = Scene(dots, size=(176, 96), frame_count=11)
    program = recover(scene, tmp_path)
    assert len(program.objects) == len(dots)
    assert max(pose_error(program, scene, sprite) for sprite in dots) < 0.5


def test_letters_that_jump_further_than_their_spacing(tmp_path):
    shapes = [flag(20), box(14, 20), star(11, 6), flag(20)]
    letters = [
        Sprite([(shape, INK)], lambda f, i=i: pose(16 + 24 * i + f + 48 * (f > 5), 48))
        for i, shape in enumerate(shapes)
    ]
    scene = Scene(letters, size=(176, 96))
    program = recover(scene, tmp_path)
    assert len(program.objects) == 4
    assert max(pose_error(program, scene, letter) for letter in letters) < 0.5


def test_a_shape_of_the_background_colour_on_a_panel(tmp_path):
    ball = Sprite([(disc(9), PAPER)], lambda f: pose(45 + 6 * f, 44), depth=1)
    scene = Scene([Sprite([(box(124, 70), INK)], pose(80, 48)), ball])
    program = recover(scene, tmp_path)
    assert len(program.objects) == 2
    assert all(obj.appearance.is_constant for obj in program.objects)
    assert pose_error(program, scene, ball) < 0.5


def test_a_real_hole_is_no_object(tmp_path):
    washer = Sprite([(box(70, 70), INK), (disc(9, 8, 4), PAPER)], lambda f: pose(50 + 4 * f, 48))
    scene = Scene([washer])
    program = recover(scene, tmp_path)
    assert len(program.objects) == 1
    assert worst_share_wrong(program, scene) < 0.002


def test_a_picture_stays_in_one_piece(tmp_path):
    random = np.random.default_rng(1)
    colors = [RED, GREEN, YELLOW, INK]
    marks = [(box(3, 9, *random.uniform(-20, 20, 2)), colors[i % 4]) for i in range(40)]
    card = Sprite([(box(56, 56), BLUE), *marks], lambda f: pose(60 + 5 * f, 48, 2 * f))
    scene = Scene([card], size=(320, 96))
    program = recover(scene, tmp_path)
    assert len(program.objects) == 1
    assert pose_error(program, scene, card) < 0.5


def test_hatching_does_not_cut_a_shape_into_strips(tmp_path):
    lines = [(box(40, 0.8, 0, y), PAPER) for y in range(-15, 16, 5)]
    tile = Sprite([(box(40, 40), RED), *lines], lambda f: pose(40 + 5.3 * f, 48, 7 * f))
    assert len(recover(Scene([tile]), tmp_path).objects) == 1
