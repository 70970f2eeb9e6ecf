"""The rules that every file keeps, and what the writer refuses."""

import math
import re
from itertools import pairwise

import numpy as np
import pytest
from lxml import etree

import motionvec_engine as mv
from motionvec_engine.program import (
    HOLD,
    Bitmap,
    Color,
    Contour,
    Drawing,
    Group,
    Outline,
    Program,
    Rectangle,
    Shape,
    Stroke,
    Track,
    Trim,
    limits,
)
from motionvec_engine.svg import read_svg, write_svg
from tests.support.programs import (
    EASE,
    SAMPLES,
    box,
    disc,
    drawn,
    everything,
    picture,
    summary,
    thing,
)
from tests.svg.features import CARD, FEATURES, TRIANGLE, WAVE, keyed, line
from tests.svg.trees import described


def stage(*objects, frames=100) -> Program:
    return Program((64, 64), 25, frames, None, objects)


def test_a_file_is_self_contained_and_labelled():
    program = everything()
    root = etree.fromstring(write_svg(program))
    assert (root.get("viewBox"), root.get("data-frame-rate")) == ("0 0 160 120", "24")
    assert not {"script", "foreignObject", "metadata"} & {
        etree.QName(e).localname for e in root.iter()
    }
    links = root.xpath("//@*[local-name() = 'href']")
    assert links and all(link.startswith(("#", "data:image/")) for link in links)
    assert set(root.xpath("//@data-object")) == {obj.id for obj in program.objects}
    assert not root.xpath("//*[@data-group or ancestor::*[@data-object]]/@data-object")
    assert len(root.xpath("/*/*[@data-background]")) == 1


def test_an_image_is_stored_once_however_it_is_used():
    sprite = picture()
    cuts = [(0, sprite), (5, disc()), (9, sprite), (20, Bitmap(sprite.data, 1, 2, 30, 40))]
    program = stage(thing(cuts), thing(sprite, depth=[(0, 1), (4, -1), (8, 2)]))
    program.background = Bitmap(sprite.data, 0, 0, 64, 64)
    assert write_svg(program).count(b"base64,") == 1


def test_a_plain_object_is_one_short_line():
    lines = write_svg(stage(thing(disc(), x=[(0, 0.5), (50, 20.004)], y=[(0, 3), (50, -4)]))).split(
        b"\n"
    )
    assert lines[1:] == [
        b'<g data-object="1" transform="translate(20 -4)"><animateTransform'
        b' attributeName="transform" values=".5 3;20 -4;20 -4" keyTimes="0;.5;1" dur="4s"'
        b' repeatCount="indefinite"/><circle r="12" fill="#dc2828"/></g>',
        b"</svg>",
        b"",
    ]


def test_a_short_clip_has_a_duration_that_smil_allows():
    assert b'dur="0.8s"' in write_svg(stage(thing(disc(), x=[(0, 0), (9, 9)]), frames=20))


def test_a_loop_runs_on_through_its_seam():
    program = stage(thing(disc(), rotation=[(frame, frame * 90) for frame in range(5)]), frames=4)
    program.loops = True
    assert b'values="0;90;180;270;360" dur' in write_svg(program)
    assert described(read_svg(write_svg(program))) == described(program)


@pytest.mark.parametrize("name", FEATURES)
def test_all_that_is_drawn_is_an_object_or_a_background_and_no_mask_holds_one(name):
    program = FEATURES[name]()
    root = etree.fromstring(write_svg(program).replace(b' xmlns="', b' data-xmlns="'))
    shapes = "*[self::rect or self::circle or self::ellipse or self::path or self::use]"
    labelled = "ancestor-or-self::*[@data-object or @data-background]"
    assert not root.xpath(f"//{shapes}[not(ancestor::defs)][not({labelled})]")
    assert not root.xpath("//defs//@data-object | //*[@data-object]/@opacity")
    assert set(root.xpath("//@data-object")) == {obj.id for obj in program.objects}


def test_a_line_that_draws_on_keeps_its_two_keys():
    drawn_on = keyed(line((WAVE,), trim=Trim()), trim__end=Track([(10, 0, EASE), (90, 1)]))
    assert len(write_svg(stage(thing(Drawing((drawn_on,)))))) < 1000


def test_repeats_store_their_art_once_at_any_size():
    art = Drawing((Shape(Outline((WAVE, TRIANGLE, *CARD.contours)), Color(1, 2, 3)),))
    data = write_svg(stage(*(thing(art, source="wave", scale_x=zoom) for zoom in (1, 50))))
    assert data.count(b"<path") == 1
    assert len(read_svg(data).objects[0].repeats) == 2


def test_a_key_on_every_frame_needs_no_key_times():
    assert b"keyTimes" not in write_svg(stage(thing(disc(), x=[(f, f * f) for f in range(100)])))


def test_a_cut_between_drawings_costs_little_more_than_its_drawing():
    program = stage(thing([(frame, disc(frame + 1)) for frame in range(100)]))
    assert len(write_svg(program)) < 100 * 60


def test_holds_among_other_keys_spell_each_value_twice():
    keys = [(0, 1), (4, 2, HOLD), (5, 3, HOLD), (6, 4, HOLD), (9, 5)]
    program = stage(thing(disc(), x=keys))
    data = write_svg(program)
    assert b'values="1;2;2;3;3;4;4;5;5"' in data
    assert read_svg(data).objects[0].x == program.objects[0].x


def test_a_quick_move_after_a_level_hold_is_not_taken_for_a_jump():
    program = stage(thing(disc(), x=[(0, 1, HOLD), (3.9, 1), (4, 3)]))
    assert read_svg(write_svg(program)).objects[0].x == program.objects[0].x


@pytest.mark.parametrize("rules", [(True, True, False), (False, False, True)])
def test_only_paths_of_the_rarer_fill_rule_state_it(rules):
    art = Drawing(tuple(Shape(Outline((TRIANGLE,), rule), Color(1, 2, 3)) for rule in rules))
    data = write_svg(stage(thing(art)))
    assert len(etree.fromstring(data).xpath("//*[@d][@fill-rule]")) == 1
    assert read_svg(data).objects[0].appearance.at(0) == art


def test_the_keys_of_a_radius_that_is_always_clamped_come_back():
    radius = Track([(0, 30), (9, 40)])
    art = Shape(Rectangle(0, 0, 20, 20), Color(1, 2, 3)).keyed("geometry.radius", radius)
    [obj] = read_svg(write_svg(stage(thing(Drawing((art,)))))).objects
    assert obj.appearance.keys[0].appearance.shapes == (art,)


def test_a_dash_that_just_fits_on_its_line_is_not_rounded_off_it():
    line = Contour(((0, 0), (0, 0), (19.004, 0), (19.004, 0)), closed=False)
    art = Shape(Outline((line,)), None, Stroke(Color(1, 2, 3), 9, "round", dashes=(1, 18.002)))
    [shape] = read_svg(write_svg(stage(thing(Drawing((art,)))))).objects[0].appearance.at(0).shapes
    assert shape.contours[0].points[-1][0] > sum(shape.stroke.dashes)


def test_programs_without_smil_get_a_frame_with_everything_in_it():
    late = thing(box(), visible=[(0, False), (80, True)], opacity=[(80, 0), (90, 1)])
    root = etree.fromstring(write_svg(stage(thing(disc()), late)))
    assert (root.xpath("//@display"), root.xpath("//@opacity")) == ([], ["1"])


def test_a_name_stays_text():
    name = "\"/><script>alert(1)</script> & 'é'\n"
    root = etree.fromstring(write_svg(stage(thing(disc(), name=name))))
    assert root.xpath("//@data-name") == [name]


def test_a_group_that_was_never_added_is_taken_in():
    program = stage(thing(disc()))
    program.objects[0].group = Group(name="stray")
    [group] = read_svg(write_svg(program)).groups
    assert (group.id, group.name, len(group.members)) == ("g1", "stray", 1)


def with_a_long_chain() -> Program:
    program = stage(*(thing(disc(), x=1) for _ in range(limits.MAX_XML_DEPTH)))
    for parent, child in pairwise(program.objects):
        child.parent = parent
    return program


def with_a_lost_id() -> Program:
    program = stage(thing(disc()))
    program.objects[0].id = ""
    return program


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: stage(thing(disc(), name="a\x00b")), "control character"),
        (lambda: stage(thing(disc(math.nan))), "not finite"),
        (lambda: stage(thing(disc(), depth=math.inf)), "not finite"),
        (lambda: stage(thing(disc(), x=1e30)), "past the limit"),
        (lambda: stage(thing(Bitmap(b"GIF89a", 0, 0, 4, 4))), "not a PNG"),
        (lambda: stage(thing(Bitmap(picture().data, 0, 0, -4, 4))), "positive width"),
        (lambda: stage(thing(drawn(Outline((Contour(((0, 0), (1, 1))),))))), "3n + 1"),
        (lambda: stage(frames=limits.MAX_FRAMES + 1), "frames is past the limit"),
        (with_a_long_chain, "more groups, parents and mattes"),
        (with_a_lost_id, "needs an ID"),
    ],
)
def test_a_program_that_no_file_can_hold_leaves_the_old_file_alone(build, words, tmp_path):
    path = tmp_path / "old.svg"
    path.write_text("earlier")
    with pytest.raises(mv.MotionVecError, match=re.escape(words)):
        build().save(path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


def test_save_and_load_take_any_path(tmp_path):
    path = tmp_path / "new folder" / "tarjeta ñ.SVG"
    SAMPLES["groups"]().save(str(path))
    assert summary(mv.load(path)) == summary(SAMPLES["groups"]())


def test_save_does_not_put_svg_under_another_suffix(tmp_path):
    with pytest.raises(mv.MotionVecError, match="motionvec export"):
        stage().save(tmp_path / "card.mp4")


def test_numpy_numbers_are_written_as_numbers():
    program = Program(np.array([8, 9]), 25, np.int64(5))
    program.add(thing(disc(np.float32(2.5)), depth=np.int64(2), visible=np.True_))
    assert b"np." not in write_svg(program)
