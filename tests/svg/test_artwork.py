"""Plain SVG art becomes a drawing that looks as it does in a browser."""

import base64
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

import motionvec_engine as mv
from motionvec_engine.program import (
    Bitmap,
    Color,
    Drawing,
    Ellipse,
    Group,
    MotionVecError,
    Mover,
    Object,
    Program,
    Rectangle,
    Shape,
)
from motionvec_engine.program.errors import MotionVecWarning
from motionvec_engine.render import Renderer
from motionvec_engine.svg import read_svg, write_svg
from motionvec_engine.svg.art import raster
from motionvec_engine.svg.artwork import Artwork, picture_of, read_artwork
from motionvec_engine.svg.numbers import parse_numbers, spell, spell_rows
from motionvec_engine.svg.reading.path_data import parse_path
from motionvec_engine.transform.art.layers import layered_ink
from tests.support.browser import distance
from tests.svg import exports
from tests.svg.documents import FIXTURES, LOOP, art_file

pytestmark = pytest.mark.filterwarnings("error")


def test_art_looks_as_it_does_in_chromium(player):
    path, size = FIXTURES / "art.svg", (720, 480)
    program = Program((240, 160), 1, 1, read_artwork(path.read_bytes()))
    apart = distance(player.open(path, size).frame(0), Renderer(program, size).frame(0))
    # The two smooth an edge differently, but no patch of 4×4 pixels may differ.
    assert apart.reshape(120, 4, 180, 4).mean(axis=(1, 3)).max() < 0.15
    assert apart.mean() < 0.002


def test_simple_shapes_stay_simple_and_come_in_pixels():
    body = (
        '<rect x="1" y="2" width="4" height="3" rx="1"/><circle cx="5" cy="3" r="2" fill="#f008"/>'
    )
    drawing = read_artwork(art_file(body, 'width="1in" viewBox="1 0 48 24"'))
    assert drawing.shapes == (
        Shape(Rectangle(0, 4, 8, 6, 2), Color(0, 0, 0)),
        Shape(Ellipse(8, 6, 4, 4), Color(255, 0, 0, 0x88 / 255)),
    )


def test_a_file_with_no_namespace_is_read():
    assert read_artwork(b'<svg><circle r="2"/></svg>').bounds == (-2, -2, 2, 2)


def in_place(data: bytes) -> tuple[Program, Mover]:
    """The art created where it lies on its page."""
    program = Program((200, 200), 1, 1)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        middle = layered_ink(Artwork(data).piece).mean(axis=0)
    return program, mv.create(program, data, tuple(middle))


def assert_looks_alike(player, data: bytes, program: Program, most=0.2) -> None:
    apart = distance(player.open(data, (200, 200)).frame(0), Renderer(program).frame(0))
    assert apart.reshape(25, 8, 25, 8).mean(axis=(1, 3)).max() < most


@pytest.mark.parametrize("name", exports.DRAWINGS)
def test_an_export_stays_one_plain_drawing(player, name):
    program, obj = in_place(exports.DRAWINGS[name])
    assert isinstance(obj.appearance.at(0), Drawing) and not obj.is_isolated
    # Chromium snaps letters to whole pixels, and measures a circle about a pixel short.
    most = 0.3 if name.startswith(("text", "dashes")) else 0.1
    assert_looks_alike(player, exports.DRAWINGS[name], program, most)


@pytest.mark.parametrize("name", [*exports.OBJECTS, *exports.GROUPS])
def test_an_export_keeps_its_masks_and_shadows(player, name):
    data = (exports.OBJECTS | exports.GROUPS)[name]
    program, node = in_place(data)
    assert isinstance(node, Object if name in exports.OBJECTS else Group)
    assert (b"data:image" in write_svg(program)) == (b"data:image" in data)
    assert_looks_alike(player, data, read_svg(write_svg(program)), 0.15)


@pytest.mark.parametrize("name", exports.IMAGES)
def test_what_the_model_cannot_hold_becomes_an_image(player, name):
    with pytest.warns(MotionVecWarning, match="becomes an image.* on line|on line.* an image"):
        program, obj = in_place(exports.IMAGES[name])
    assert isinstance(obj.appearance.at(0), Bitmap)
    assert_looks_alike(player, exports.IMAGES[name], program)


def test_a_wide_spread_is_drawn_in_fewer_pixels_since_each_looks_at_many(monkeypatch):
    monkeypatch.setattr(raster, "LONG_SIDE", 900)
    with pytest.warns(MotionVecWarning, match="becomes an image"):
        spread, plain = (
            read_artwork(exports.IMAGES[n]) for n in ("a shadow with a spread", "a pattern")
        )
    assert max(spread.pixel_size) < max(plain.pixel_size) == 900


def test_a_clip_that_cuts_nothing_leaves_the_shapes_as_they_are():
    frame = '<rect width="100" height="100" rx="20"/>'
    body = f'<clipPath id="c">{frame}</clipPath><g clip-path="url(#c)">{frame}</g>'
    assert read_artwork(art_file(body)).shapes[0].geometry == Rectangle(0, 0, 100, 100, 20)


def test_art_is_sized_and_centred_by_what_shows_of_it():
    program = Program((400, 400), 1, 1)
    obj = mv.create(program, exports.OBJECTS["an image fill"], (200, 200), size=90)
    rows, columns = np.nonzero(Renderer(program).frame(0)[..., 3] > 128)
    assert (columns.min(), rows.min(), columns.max(), rows.max()) == (155, 155, 244, 244)
    assert obj.masks


def test_an_object_carries_the_shadow_of_its_new_art_at_its_size():
    program = Program((200, 200), 1, 4)
    obj = mv.create(program, "red", size=28)
    mv.change_appearance(obj, exports.OBJECTS["a drop shadow"])
    [shadow] = obj.filters
    assert (shadow.x.at(0), shadow.y.at(0), shadow.sigma.at(0)) == pytest.approx((3, 4.5, 1))
    assert isinstance(obj.appearance.at(0), Drawing)


def test_layers_in_the_place_of_one_object_become_an_image():
    obj = mv.create(Program((200, 200), 1, 4), "red")
    with pytest.warns(MotionVecWarning, match="becomes an image.*several layers"):
        mv.change_appearance(obj, exports.GROUPS["a soft mask"])
    assert isinstance(obj.appearance.at(0), Bitmap) and not obj.is_isolated


@pytest.mark.parametrize(
    ("body", "words"),
    [
        (f'<circle r="9"><animate attributeName="r" values="9;1" {LOOP}/></circle>', "still"),
        ('<text y="20" font-family="No Such Sans">Logo</text>', "'No Such Sans' is not installed"),
        ('<style>@import url(http://example.invalid/a.css);</style><circle r="9"/>', "@import"),
        ('<style>g:has(a) { fill: red }</style><circle r="9"/>', "selector"),
        ('<foreignObject/><circle r="9"/>', "HTML"),
        ('<filter><feImage href="/logo.png"/></filter><circle r="9"/>', "own folder"),
        ('<circle r="9" fill="red" style="fill:undefined"/>', "fill, 'undefined', is not read"),
        ('<circle r="9" style="animation:spin 1s"/>', "still"),
        ('<style>@media (min-width:9px){*{fill:red}}</style><circle r="9"/>', "screen"),
        ('<circle r="9" style="clip-path:xywh(0 0 5px 5px)"/>', "clip-path.*left out"),
    ],
    ids=range(10),
)
def test_what_is_only_nearly_kept_gets_a_warning(body, words):
    with pytest.warns(MotionVecWarning, match=f"on line 2: .*{words}"):
        assert read_artwork(art_file(body)).shapes


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (art_file("<g/>"), "draws nothing"),
        (art_file('<circle cx="200" r="9"/>'), "draws nothing"),
        (art_file('<image href="data:image/png;base64,AAAA"/>'), "<image> on line 2.*damaged"),
        (art_file('<mask id="m"><g mask="url(#m)"/></mask>'), "deep"),
        (b'<!DOCTYPE svg [<!ENTITY a "x"><!ENTITY b "&a;&a;">]>' + art_file("&b;"), "entities"),
        (b'<!DOCTYPE svg [<!ENTITY % a "x">]>' + art_file(""), "entities"),
    ],
    ids=range(6),
)
def test_what_cannot_be_drawn_is_refused(data, words):
    with pytest.raises(MotionVecError, match=words):
        read_artwork(data)


@pytest.mark.parametrize("link", ["Links/a b.gif", "Links%2Fa%20b.gif", "{}/Links/a%20b.gif"])
def test_images_and_style_sheets_in_the_arts_own_folder_are_read(tmp_path, link):
    (tmp_path / "Links").mkdir()
    Image.new("RGB", (4, 4), "lime").save(tmp_path / "Links/a b.gif")
    (tmp_path / "a.css").write_text("rect{fill:red} circle{fill:red}")
    (tmp_path / "b.css").write_text("circle{fill:blue}")
    body = f"""<style>@import url("b.css");</style><rect width="20" height="20"/>
        <image x="20" width="20" height="20" xlink:href="{link.format(tmp_path.as_uri())}"/>
        <circle cx="50" cy="10" r="10"/>"""
    (tmp_path / "art.svg").write_bytes(b'<?xml-stylesheet href="a.css"?>' + art_file(body))
    mv.create(program := Program((60, 20), 1, 1), tmp_path / "art.svg", size=60)
    assert Renderer(program).frame(0)[10, 10::20, :3].tolist() == (255 * np.eye(3)).tolist()


def test_a_link_out_of_the_arts_folder_is_left_out(tmp_path):
    (folder := tmp_path / "art").mkdir()
    Image.new("RGB", (4, 4)).save(outside := tmp_path / "outside.png")
    (folder / "alias.png").symlink_to(outside)
    (folder / "notes.png").write_text("no image")
    for link in "../outside.png", outside, outside.as_uri(), "alias.png", "notes.png":
        data = art_file(f'<image width="9" height="9" href="{link}"/><circle r="9"/>')
        with pytest.warns(MotionVecWarning, match="own folder"):
            assert len(Artwork(data, folder=folder).piece.shapes) == 1
    # Nor may an SVG image within the art reach out, though resvg draws it.
    inner = base64.b64encode(art_file(f'<image width="99" height="99" href="{outside}"/>')).decode()
    data = art_file(f'<image width="99" height="99" href="data:image/svg+xml;base64,{inner}"/>')
    assert not picture_of(data, 16).pixels[..., 3].any()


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
