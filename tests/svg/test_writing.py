"""The rules that every file keeps, and what the writer refuses."""

import math
import re

import numpy as np
import pytest
from lxml import etree

import motionvec_engine as mv
from motionvec_engine.program import Bitmap, Contour, Group, Outline, Program, limits
from motionvec_engine.svg import read_svg, write_svg
from tests.support.programs import SAMPLES, box, disc, drawn, everything, picture, summary, thing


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


def test_a_key_on_every_frame_needs_no_key_times():
    assert b"keyTimes" not in write_svg(stage(thing(disc(), x=[(f, f * f) for f in range(100)])))


def test_a_cut_between_drawings_costs_little_more_than_its_drawing():
    program = stage(thing([(frame, disc(frame + 1)) for frame in range(100)]))
    assert len(write_svg(program)) < 100 * 60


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
