"""Programs in the dialect of the paper's authors."""

import numpy as np
import pytest

from motionvec_engine.program import Bitmap, Color, MotionVecError
from motionvec_engine.render import Renderer
from motionvec_engine.svg import read_svg
from tests.support.browser import gross_share
from tests.svg.documents import LOOP, authors_file, authors_sample, authors_shape, program_file


def test_it_opens_as_it_plays(player):
    program = read_svg(authors_sample())
    assert (program.size, program.frame_rate, program.frame_count) == ((120, 80), 10, 5)
    player.open(authors_sample())
    for frame in range(5):
        assert gross_share(player.frame(frame + 0.5), Renderer(program).frame(frame)) < 0.002


def test_the_motion_is_fit_to_edit():
    turning, blinking, still = read_svg(authors_sample()).objects
    assert [turning.id, blinking.id, still.id] == ["7", "2", "1"]
    assert np.diff(turning.rotation.sample(range(5))) == pytest.approx(10)
    assert blinking.x.sample([0, 0.5, 3]).tolist() == [30, 30, 60]
    assert all(obj.depth.is_constant for obj in (turning, blinking, still))


def test_the_count_of_values_is_trusted_over_the_duration():
    (obj,) = read_svg(
        authors_file(authors_shape(0, translate=["1 0", "2 0", "3 0"], dur=9))
    ).objects
    assert obj.x.sample(range(5)).tolist() == [1, 2, 3, 3, 3]


def test_z_index_restacks_objects_that_overlap():
    shapes = authors_shape("a", z_index=[6, 6, 4, 4, 6]), authors_shape("b", z_index=[5] * 5)
    program = read_svg(authors_file(*shapes))
    assert "".join(program.stack(frame)[-1].id for frame in range(5)) == "aabba"


def test_the_background_image_joins_the_background_colour():
    def background(pixels):
        shape = authors_shape("bg", Bitmap.from_pixels(pixels, -60, -40), ["60 40"])
        program = read_svg(authors_file(shape))
        assert not program.objects
        return program.background

    pixels = np.zeros((80, 120, 4), np.uint8)
    assert background(pixels) == Color(244, 235, 229)
    pixels[0, 0] = 9, 9, 9, 255
    assert background(pixels).pixels[0, :2].tolist() == [[9, 9, 9, 255], [244, 235, 229, 255]]


def test_anything_else_in_the_file_is_named():
    with pytest.raises(MotionVecError, match="<text> on line 2"):
        read_svg(authors_file("<text>Hi</text>"))


@pytest.mark.parametrize(("display", "shown"), [("inline", True), ("none", False)])
def test_a_display_with_one_value_and_one_key_time_is_read(display, shown):
    lone = f'values="{display}" keyTimes="0"'.encode()
    theirs = authors_file(authors_shape(1, display=[display]))
    theirs = theirs.replace(f'values="{display}"'.encode(), lone)
    switch = f'<animate attributeName="display" calcMode="discrete" {lone.decode()} {LOOP}/>'
    ours = program_file(f'<g data-object="1">{switch}<circle r="5"/></g>')
    for data in theirs, ours:
        assert read_svg(data).objects[0].visible.values == (shown,)
