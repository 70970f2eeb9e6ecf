import numpy as np
import pytest

import motionvec_engine as mv
from motionvec_engine.program import LINEAR, Contour, Look, Outline, Stroke
from motionvec_engine.queries.perception import color_name
from tests.support.programs import BLUE, GREEN, RED, YELLOW, box, disc, drawn, thing
from tests.transform.scenes import bouncing, ink, soft_disc, stage


def test_properties_are_in_the_frames_coordinates():
    bar = thing(box(40, 10), x=[(0, 50), (10, 150)], y=60, rotation=[(0, 0), (10, 450)], scale_x=2)
    stage(bar, frames=11)
    assert mv.prop_query(bar, "position", (0, 2)).tolist() == [[50, 60], [60, 60], [70, 60]]
    assert mv.prop_query(bar, "velocity") == pytest.approx(np.tile([10, 0], (11, 1)))
    assert mv.prop_query(bar, "size", 0).tolist() == [[80, 10]]
    assert mv.prop_query(bar, "bounds", 10)[0] == pytest.approx([145, 20, 155, 100])
    assert mv.prop_query(bar, "rotation")[-1] == 450
    assert mv.prop_query(bar, "scale", 3).tolist() == [[2, 1]]
    assert mv.prop_query(bar, "color") == [BLUE] * 11
    assert mv.prop_query(bar, "opacity").tolist() == [1] * 11
    assert mv.prop_query(bar, "depth").tolist() == [0] * 11


@pytest.mark.parametrize(
    "art",
    [
        soft_disc(20),
        drawn(Outline((Contour.polygon([(0, 0), (30, 5), (9, 25)]),)), RED, Stroke(BLUE, 6)),
    ],
)
def test_bounds_are_those_of_the_rendered_ink(art):
    obj = thing(art, x=100, y=100, rotation=35, scale_x=1.7, skew=12)
    stage(obj)
    points = ink(obj, 0)
    assert obj.bounds(0)[0] == pytest.approx([*points.min(0) - 0.5, *points.max(0) + 0.5], abs=1)


def test_queries_follow_colour_keys_morphs_and_later_edits():
    obj = thing([Look(0, disc(10, RED), LINEAR), (10, disc(30, BLUE))], x=100, y=100)
    stage(obj, frames=11)
    assert obj.sizes(5)[0] == pytest.approx([40, 40], abs=0.1)
    assert obj.colors(5) == [mv.Color(130, 55, 130)]
    mv.adjust_global_motion(obj, mv.Affine.translate(7, 0))
    assert obj.positions(5)[0] == pytest.approx([107, 100])


def test_the_colour_is_the_largest_cluster_and_not_a_mean():
    obj = thing(soft_disc(20, GREEN, spot=mv.Color(255, 255, 255)))
    stage(obj)
    assert obj.color == GREEN


def test_all_lists_what_is_on_screen():
    early = thing(disc(), x=50, y=50, visible=[(0, True), (5, False)])
    late = thing(disc(), x=[(0, -100), (20, 100)], y=50)
    program = stage(early, late)
    assert mv.prop_query(program, "all") == [early, late]
    assert mv.prop_query(early, "all", (0, 3)) == [early]
    assert mv.prop_query(program, "all", (10, 20)) == [late]


def test_a_group_answers_as_one():
    program = stage(thing(disc(10), x=-20), thing(disc(15, GREEN), x=20))
    group = mv.group(program.objects)
    mv.animate(group, position={0: (100, 100), 10: (200, 100)})
    assert group.bounds(10)[0] == pytest.approx([167.5, 85, 232.5, 115])
    assert group.velocities(3)[0] == pytest.approx([10, 0])
    assert (group.color, group.name) == (GREEN, "green group")
    assert program.select(groups=True, color="green") == program.select(name="group") == [group]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda ball: mv.prop_query(ball, "mass"), "position, size"),
        (lambda ball: mv.event_query(ball, "explosion"), "held, collision, cycle"),
        (lambda ball: mv.prop_query(ball, "size", (0, 72)), "0 to 71"),
        (lambda ball: mv.prop_query(ball, "size", (0.5, 3)), "both whole"),
        (lambda ball: mv.prop_query("ball", "size"), "program.select"),
        (lambda ball: mv.retime(ball, (0, 5), (0, 9), "bouncy"), "ease-in, ease-out"),
        (lambda ball: mv.retime([], (0, 5), (0, 9)), "Nothing is selected"),
        (lambda ball: mv.retime(ball, (0, 5), (0, 10**9)), "past the limit"),
        (lambda ball: mv.adjust_local_motion(ball, lambda t: t), "must give an Affine"),
        (lambda ball: mv.change_appearance(ball, "coin.png"), "neither a file nor a colour"),
        (lambda ball: ball.program.select(name="moon"), r"floor \(ID 1, blue #2846dc\), ball"),
        (lambda ball: ball.program.select(color="green"), "Nothing matches color='green'"),
        (lambda ball: ball.program.select("ball, moon"), "Nothing matches 'moon'"),
        (lambda ball: ball.program.select(motion="odd"), "still, moving"),
        (lambda ball: mv.effects.make("explode"), "stretch, slow-in-out"),
    ],
)
def test_a_mistake_names_the_way_out(call, message):
    with pytest.raises(mv.MotionVecError, match=message):
        call(bouncing().objects[1])


@pytest.mark.parametrize(
    ("wanted", "found"),
    [
        ("red", ["#e63946", "#8b0000"]),
        ("Blue", ["#0d1b36", "#4f75f0"]),
        ("yellow", ["#f2b200"]),
        ("dark blue", ["#0d1b36"]),
        ("crimson", ["#e63946"]),
        ("#ff0000", ["#e63946"]),
        ("5078f5", ["#4f75f0"]),
        ("grey", ["#888a8c"]),
        ("white", ["#f7f1e3"]),
        ("orange", ["#f2b200"]),
        ("purple", []),
    ],
)
def test_colours_match_as_a_person_sees_them(wanted, found):
    colors = "#e63946", "#8b0000", "#0d1b36", "#4f75f0", "#f2b200", "#888a8c", "#f7f1e3", "#2a9d4f"
    program = stage(*(thing(disc(9, mv.Color.parse(c)), x=50, y=50) for c in colors))
    assert [obj.color.hex for obj in program.select(color=wanted, allow_empty=True)] == found


def test_every_everyday_css_name_is_called_by_that_name():
    names = "red orange yellow green teal blue purple pink black gray white".split()  # noqa: SIM905
    assert [color_name(mv.Color.parse(name)) for name in names] == names


def test_select_by_name_size_place_motion_and_predicate():
    program = bouncing()
    floor, ball = program.objects
    star = program.add(
        thing(disc(5, YELLOW), name="Star 10", x=300, y=20, rotation=[(0, 0), (9, 90)])
    )
    for found, conditions in [
        ([star], {"name": "star"}),
        ([floor, ball], {"name": "*l*"}),
        ([ball], {"id": 2}),
        ([floor], {"size": "largest"}),
        ([ball], {"size": (20, 30)}),
        ([ball], {"size": "small", "motion": "colliding"}),
        ([star], {"place": "top right"}),
        ([ball], {"place": (40, 40)}),
        ([floor], {"motion": "still"}),
        ([ball], {"motion": "right"}),
        ([star], {"motion": "rotating"}),
        ([floor, ball, star], {"motion": "still", "frames": (62, 70)}),
        ([ball], {"where": lambda obj: obj.velocities().max() > 5}),
        ([star, floor], {"where": "yellow, 1"}),
    ]:
        assert program.select(**conditions) == found, conditions
