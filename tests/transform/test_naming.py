"""Names from colour, shape, place and role."""

import numpy as np
import pytest

from motionvec_engine.program import (
    LINEAR,
    Contour,
    Drawing,
    Group,
    Look,
    Marker,
    Outline,
    Shape,
    Steps,
    Stroke,
    Track,
)
from motionvec_engine.transform.naming import name_objects
from tests.support.programs import GREEN, INK, YELLOW, box, disc, drawn, picture, thing
from tests.support.trees import random_tree
from tests.transform.scenes import soft_disc, stage


def polar(radii, share=1.0, more=()):
    angles = np.linspace(0, 2 * np.pi * share, len(radii), endpoint=share < 1)
    corners = [*zip(radii * np.cos(angles), radii * np.sin(angles), strict=True), *more]
    return Contour.polygon(corners)


def filled(*contours):
    return drawn(Outline(contours), YELLOW)


def names(*objects):
    name_objects(stage(*objects))
    return [obj.name for obj in objects]


ROUND = np.full(40, 20.0)
TICK = Outline((Contour.polygon([(0, 0), (10, 10), (30, -20)], closed=False),))
DRAWN_ON = Shape(TICK, None, Stroke(GREEN, 4)).keyed("trim.end", Track([(60, 0), (70, 1)]))
SHAPES = [
    ("red circle", disc()),
    ("red circle", soft_disc(6)),
    ("yellow circle", filled(polar(ROUND + np.sin(np.arange(40) * 7) / 3))),
    ("blue square", box(20, 20)),
    ("blue square", box(20, 20, radius=5)),
    ("blue rectangle", box(40, 20, radius=3)),
    ("blue pill", box(50, 20, radius=10)),
    ("blue bar", box(100, 6)),
    ("yellow triangle", filled(Contour.polygon([(0, 0), (40, 0), (0, 25)]))),
    ("yellow semicircle", filled(polar(ROUND, 0.5))),
    ("yellow wedge", filled(polar(ROUND, 0.25, [(0, 0)]))),
    ("yellow diamond", filled(polar(np.array([20, 11] * 2)))),
    ("yellow kite", filled(polar(np.array([20, 11, 10, 11])))),
    ("yellow hexagon", filled(polar(ROUND[:6]))),
    ("yellow star", filled(polar(np.array([20, 9] * 5)))),
    ("yellow star", filled(polar(np.array([20, 6] * 4)))),
    ("yellow ring", filled(polar(ROUND), polar(ROUND * 0.7))),
    ("yellow shape", filled(polar(np.array([20, 3, 18, 19, 4, 9, 25])))),
    ("green ring", drawn(disc(20).shapes[0].geometry, None, Stroke(GREEN, 5))),
    ("green rectangle outline", drawn(box().shapes[0].geometry, None, Stroke(GREEN, 2))),
    ("green line", Drawing((DRAWN_ON,))),
    ("picture", picture()),
]


@pytest.mark.parametrize(("name", "art"), SHAPES, ids=[name for name, _ in SHAPES])
def test_a_name_says_colour_and_shape_at_any_angle(name, art):
    for rotation in 0, 37:
        assert names(thing(art, rotation=rotation, x=99, y=99)) == [name]


def test_a_shape_is_named_as_it_is_seen():
    assert names(thing(soft_disc(), scale_x=2)) == ["red ellipse"]
    assert names(thing([Look(0, box(90, 9), LINEAR), Look(5, box(9, 9))])) == ["blue square"]


def test_look_alikes_are_told_apart_by_place_size_or_number():
    def circles(*places):
        found = names(*(thing(disc(radius), x=x, y=y) for x, y, radius in places))
        return [name.replace("red circle", "").strip() for name in found]

    assert circles((90, 50, 9), (50, 55, 9)) == ["right", "left"]
    assert circles((50, 10, 9), (50, 90, 9), (52, 50, 9)) == ["top", "bottom", "middle"]
    assert circles((50, 50, 20), (50, 50, 5)) == ["large", "small"]
    assert circles((9, 9, 5), (50, 9, 5), (9, 50, 5), (50, 50, 5))[1:3] == [
        "top right",
        "bottom left",
    ]
    assert circles(*((x, 9, 5) for x in (90, 30, 50, 10, 70))) == [*"52314"]
    # Two that cross have no left one.
    assert {*circles(([(0, 10), (71, 200)], 50, 9), (80, 50, 9))} == {"1", "2"}


def test_places_are_within_a_group_and_colour_and_shape_still_select():
    faces, objects = [Group(x=Track.constant(x), y=Track.constant(99)) for x in (250, 60)], []
    for face in faces:
        objects.append(thing(disc(40, YELLOW), group=face))
        objects += [thing(disc(4, INK), x=x, scale_y=2, group=face) for x in (-15, 15)]
    assert names(*objects)[:3] == [
        "right yellow circle",
        "left black ellipse 1",
        "right black ellipse 1",
    ]
    program = objects[0].program
    assert [face.name for face in faces] == [
        "right yellow circle group",
        "left yellow circle group",
    ]
    assert program.select("yellow circle") == objects[::3]
    assert program.select("left yellow circle group/left black ellipse") == [objects[4]]


def test_roles_are_names_and_given_names_stay():
    late, early = (Group(role="shot", visible=Steps([(0, s), (9, not s)])) for s in (False, True))
    camera = Group(role="camera", group=late)
    wall = thing(box(), role="background", group=early)
    program = stage(wall, ball := thing(disc(), group=camera), thing(box(), name="red circle"))
    program.markers = [Marker("", 9, 63)]
    name_objects(program)
    found = [node.name for node in (early, late, camera, wall, ball, program.objects[1])]
    assert found == ["shot 1", "shot 2", "camera", "background", "red circle 1", "red circle"]
    assert program.markers == [("shot 2", 9, 63)]


@pytest.mark.parametrize("seed", range(10))
def test_every_node_of_any_tree_gets_a_name_of_its_own(seed):
    program = random_tree(seed)
    name_objects(program)
    found = [node.name for node in program.nodes]
    assert len(set(found)) == len(found)
    assert not any(name.startswith(("object", "group")) for name in found)
