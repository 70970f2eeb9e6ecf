"""What a designer needs of the shapes: all of them, whole, and with few keys."""

import numpy as np
import pytest

from motionvec_engine.program import Color, Ellipse, Rectangle, Shape, Stroke
from motionvec_engine.render import Renderer
from tests.support.clips import BLUE, GREEN, INK, RED, YELLOW, star
from tests.vectorize.layers.designs import (
    FORMS,
    counterpart,
    design,
    drawn,
    gaps,
    keys,
    polygon,
    recovered,
)

# Levels by which an edge of these colours differs when it is over half a pixel out.
MISPLACED = 110
DETAILS = {
    "dot": lambda: drawn(Ellipse(0, 0, 2, 2), INK, keys(20, 65), 20),
    "thin line": lambda: drawn(
        Shape(polygon([(0, 0), (60, 14)], closed=False), stroke=Stroke(Color(*INK), 1.2)),
        x=keys(90, 115), y=12,
    ),
    "faint shape": lambda: drawn(Rectangle(-16, -14, 32, 28), (232, 228, 218), keys(26, 48), 80),
}  # fmt: skip


@pytest.fixture(scope="module", params=FORMS)
def details(request, tmp_path_factory):
    made = {name: make() for name, make in DETAILS.items()}
    truth = design(drawn(Rectangle(88, 55, 90, 60), BLUE), *made.values())
    return made, recovered(truth, tmp_path_factory.mktemp("details"), request.param)


@pytest.mark.parametrize("name", DETAILS)
def test_a_detail_is_an_object_on_every_frame(name, details):
    made, result = details
    found = counterpart(result, made[name])
    assert found.on_screen().all()
    assert found.bounds() == pytest.approx(made[name].bounds(), abs=1)


def test_details_are_painted_as_they_were_and_nothing_is_invented(details):
    made, result = details
    apart = gaps(result, made["dot"].program)
    assert len(result.objects) == len(made) + 1
    assert apart.max() < MISPLACED
    assert apart[:, 70:90, 33:41].max() <= 4, "inside the faint shape"


@pytest.mark.parametrize("form", FORMS)
def test_a_rectangle_that_grows_keeps_its_corners(form, tmp_path):
    sizes = keys(Rectangle(20, 44, 34, 40, 12), Rectangle(20, 44, 150, 40, 12))
    truth = design(drawn(Shape(sizes.values[0], Color(*GREEN)).keyed("geometry", sizes)))
    result = recovered(truth, tmp_path, form)
    (obj,) = result.objects
    assert obj.scale_x.is_constant, "a stretch would flatten the corners"
    assert max(map(len, obj.tracks().values())) <= 3
    assert gaps(result, truth).max() < MISPLACED


@pytest.mark.parametrize("form", FORMS)
def test_a_morph_is_one_path_with_few_keys(form, tmp_path):
    paths = keys(polygon(star(50, 18)), polygon(star(44, 30)))
    truth = design(drawn(Shape(paths.values[0], Color(*RED)).keyed("geometry", paths), x=96, y=66))
    result = recovered(truth, tmp_path, form)
    (obj,) = result.objects
    (look,) = obj.appearance.keys
    (shape,) = look.appearance.shapes
    assert 2 <= len(shape.track("geometry")) <= 4


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    "shape", [Ellipse(0, 0, 34, 34), polygon(star(44, 22))], ids=["disc", "star"]
)
def test_a_covered_shape_is_whole_when_its_cover_is_deleted(shape, form, tmp_path):
    cover = drawn(Rectangle(-20, -16, 40, 32), YELLOW, keys(60, 135), 40)
    truth = design(drawn(shape, BLUE, 96, 66), cover)
    result = recovered(truth, tmp_path, form)
    assert len(result.objects) == 2
    result.remove(counterpart(result, cover))
    truth.remove(cover)
    assert gaps(result, truth).max() < MISPLACED
    assert np.abs(Renderer(result).frame(8)[48, 96, :3] - np.array(BLUE)).max() <= 4


def test_the_dots_of_a_single_picture_are_kept(tmp_path):
    dots = [drawn(Rectangle(60 + 9 * n, 100, 2, 2), INK) for n in range(6)]
    truth = design(drawn(Ellipse(96, 50, 30, 30), BLUE), *dots, frame_count=1)
    assert len(recovered(truth, tmp_path, "png").objects) == 7
