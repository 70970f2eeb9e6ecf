"""Plain SVG art becomes a drawing that looks as it does in a browser."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from motionvec_engine.program import Color, Ellipse, MotionVecError, Program, Rectangle, Shape
from motionvec_engine.program.errors import MotionVecWarning
from motionvec_engine.render import Renderer
from motionvec_engine.svg.artwork import read_artwork
from motionvec_engine.svg.numbers import parse_numbers, spell, spell_rows
from motionvec_engine.svg.reading.path_data import parse_path
from tests.support.browser import distance
from tests.support.programs import picture
from tests.svg.documents import FIXTURES, LOOP, art_file, link

pytestmark = pytest.mark.filterwarnings("error")


def test_art_looks_as_it_does_in_chromium(player):
    path, size = FIXTURES / "art.svg", (720, 480)
    program = Program((240, 160), 1, 1, read_artwork(path.read_bytes()))
    apart = distance(player.open(path, size).frame(0), Renderer(program, size).frame(0))
    # The two smooth an edge differently, but no patch of 4×4 pixels may differ.
    assert apart.reshape(120, 4, 180, 4).mean(axis=(1, 3)).max() < 0.15
    assert apart.mean() < 0.002


def test_simple_shapes_stay_simple_and_come_in_pixels():
    body = '<rect x="1" y="2" width="4" height="3" rx="1"/><circle cx="5" r="2" fill="#f008"/>'
    drawing = read_artwork(art_file(body, 'width="1in" viewBox="1 0 48 24"'))
    assert drawing.shapes == (
        Shape(Rectangle(0, 4, 8, 6, 2), Color(0, 0, 0)),
        Shape(Ellipse(8, 0, 4, 4), Color(255, 0, 0, 0x88 / 255)),
    )


def test_a_file_with_no_namespace_is_read():
    assert read_artwork(b'<svg><circle r="2"/></svg>').bounds == (-2, -2, 2, 2)


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ('<circle r="9" stroke="red" transform="scale(1 3)"/>', "stretched"),
        ('<g opacity=".5"><circle r="9"/><circle r="4" fill="red"/></g>', "show through"),
        (f'<circle r="9"><animate attributeName="r" values="9;1" {LOOP}/></circle>', "still"),
    ],
)
def test_what_is_only_nearly_kept_gets_a_warning(body, words):
    with pytest.warns(MotionVecWarning, match=f"on line 2: .*{words}"):
        assert read_artwork(art_file(body)).shapes


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("<g/>", "draws nothing"),
        ("<text>Logo</text>", "<text> on line 2.*Convert text to paths"),
        (f'<image href="{link(picture().data)}"/>', "only wraps an image"),
        ('<circle r="9" mask="url(#m)"/>', "<circle> on line 2.*mask"),
        *(
            (
                f'<clipPath id="c">{clip}</clipPath><circle r="9" clip-path="url(#c)"/>',
                "cuts the art",
            )
            for clip in ('<rect width="20" height="20"/>', '<path d="M-9-9H9L0 9z"/>')
        ),
    ],
    ids=range(6),
)
def test_what_cannot_be_kept_is_refused(body, words):
    with pytest.raises(MotionVecError, match=words):
        read_artwork(art_file(body))


@given(st.lists(st.floats(-1e9, 1e9), min_size=1, max_size=6))
def test_numbers_read_back_as_they_were_spelled(numbers):
    (row,) = spell_rows(np.array([numbers]) + 0.0)
    assert row == " ".join(map(spell, numbers))
    assert parse_numbers(row.replace(" -", "-")).tolist() == numbers


@given(st.integers(5, 40), st.integers(5, 40), st.integers(0, 359), st.integers(-340, 340))
def test_an_arc_follows_its_ellipse(rx, ry, tilt, sweep):
    turn = np.exp(1j * np.radians(tilt))
    angles = np.radians([20, 20 + sweep / 2, 20 + sweep])
    start, middle, end = ((rx * np.cos(angles) + 1j * ry * np.sin(angles)) * turn).tolist()
    flags = f"{int(abs(sweep) > 180)}{int(sweep > 0)}"
    (contour,) = parse_path(
        f"M{start.real} {start.imag}A{rx} {ry} {tilt} {flags}{end.real} {end.imag}"
    )
    points = contour.flatten(100).view(complex)[:, 0]
    assert np.hypot((points / turn).real / rx, (points / turn).imag / ry) == pytest.approx(
        1, abs=1e-3
    )
    assert np.abs(points - middle).min() < 0.5
