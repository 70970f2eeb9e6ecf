"""Replacement art in the forms that users have, and text."""

import io
import sys

import numpy as np
import pytest
from PIL import Image, ImageCms, ImageDraw, ImageFont

import motionvec_engine as mv
from motionvec_engine.program import Drawing
from motionvec_engine.render import Renderer
from motionvec_engine.svg import write_svg
from tests.support.programs import BLUE, box, thing
from tests.transform.scenes import stage

QUARTERS = np.array([[(200, 30, 30), (30, 160, 60)], [(40, 60, 200), (128, 128, 128)]], np.uint8)
FLAG = Image.fromarray(QUARTERS.repeat(16, axis=0).repeat(32, axis=1))
SVG = """<svg xmlns="http://www.w3.org/2000/svg" viewBox="-5 -5 30 30">
<path d="M0 0h8v4H0z" fill="#c81e1e"/><path d="M8 0h8v4H8z" fill="#1ea03c"/>
<path d="M0 4h8v4H0z" fill="#283cc8"/><path d="M8 4h8v4H8z" fill="gray"/></svg>"""


def encoded(image, format, **options):
    buffer = io.BytesIO()
    image.save(buffer, format, **options)
    return buffer.getvalue()


def rotated(format):
    exif = Image.Exif()
    exif[0x0112] = 6
    return encoded(FLAG.rotate(90, expand=True), format, exif=exif)


def with_margin():
    sheet = Image.new("RGBA", (200, 200))
    sheet.paste(FLAG, (11, 90))
    return sheet


def deep_color():
    import cv2

    return cv2.imencode(".png", np.asarray(FLAG)[..., ::-1].astype(np.uint16) * 257)[1].tobytes()


def swapped_primaries():
    """A profile whose red and blue have changed places, as have the pixels' channels."""
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    profile = profile.replace(b"rXYZ", b"....").replace(b"bXYZ", b"rXYZ").replace(b"....", b"bXYZ")
    return encoded(Image.fromarray(np.asarray(FLAG)[..., ::-1]), "PNG", icc_profile=profile)


FORMS = {
    "png": lambda: encoded(FLAG, "PNG"),
    "palette": lambda: encoded(FLAG.quantize(4), "PNG"),
    "palette with a clear margin": lambda: encoded(with_margin().quantize(8), "PNG"),
    "16-bit": deep_color,
    "cmyk jpeg": lambda: encoded(FLAG.convert("CMYK"), "JPEG", quality=95),
    "cmyk tiff": lambda: encoded(FLAG.convert("CMYK"), "TIFF"),
    "rotated jpeg": lambda: rotated("JPEG"),
    "rotated png": lambda: rotated("PNG"),
    "profile": swapped_primaries,
    "webp": lambda: encoded(FLAG, "WEBP", lossless=True),
    "gif": lambda: encoded(FLAG, "GIF"),
    "svg": SVG.encode,
    "svg with a mark and crlf": lambda: SVG.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16 svg": lambda: SVG.encode("utf-16"),
}


def shown(data, tmp_path):
    """The middles of the four quarters, after the art replaces an 80×40 box."""
    program, file = stage(thing(box(80, 40), x=100, y=100)), tmp_path / "Logo é.PNG"
    file.write_bytes(data)
    mv.change_appearance(program, file)
    assert program.objects[0].bounds(0)[0] == pytest.approx([60, 80, 140, 120], abs=0.5)
    return Renderer(program).frame(0)[90:120:20, 80:140:40, :3].astype(int)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_shows_the_same_picture(form, tmp_path):
    assert np.abs(shown(FORMS[form](), tmp_path) - QUARTERS).max() <= 4


def test_16_bit_grey_is_scaled_and_not_clipped(tmp_path):
    levels = np.array([[10, 90], [170, 250]])
    image = Image.fromarray((levels * 257).astype(np.uint16).repeat(16, 0).repeat(32, 1))
    assert (shown(encoded(image, "PNG"), tmp_path) == levels[..., None]).all()


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "not an image"),
        (b"%PDF-1.7", "not an image"),
        (encoded(FLAG, "PNG")[:70], "damaged"),
        (encoded(Image.new("RGBA", (9, 9)), "PNG"), "empty"),
        (b"<svg", "Logo"),
    ],
)
def test_bad_art_is_refused(data, message, tmp_path):
    with pytest.raises(mv.MotionVecError, match=message):
        shown(data, tmp_path)


def test_a_large_photograph_does_not_bloat_the_program():
    noise = np.random.default_rng(0).integers(0, 256, (700, 900, 3), np.uint8)
    program = stage(thing(box(40, 40), x=100, y=100))
    mv.change_appearance(program, encoded(Image.fromarray(noise), "JPEG"))
    assert len(write_svg(program)) < 80_000


@pytest.fixture
def font(tmp_path):
    """Pillow's own font as a file, since a machine may have no other."""
    path = tmp_path / "font.otf"
    path.write_bytes(ImageFont.load_default(20).font_bytes)
    return path


def test_text_is_outlines_that_match_the_font_when_large(font):
    program = mv.Program((700, 400), 24, 1)
    words = mv.create(program, mv.Text("Rag8", font, "black", size=250))
    assert isinstance(words.appearance.at(0), Drawing)
    ours = Renderer(program).frame(0)[..., 3] > 127
    sheet = Image.new("L", (2800, 1600))
    ImageDraw.Draw(sheet).text((100, 100), "Rag8", 255, ImageFont.truetype(font, 1000))
    left, top, right, bottom = sheet.getbbox()
    x, y = (left + right) // 2, (top + bottom) // 2
    theirs = np.asarray(sheet.crop((x - 1400, y - 800, x + 1400, y + 800)).reduce(4)) > 127
    assert (ours ^ theirs).sum() < 0.03 * theirs.sum()


def test_text_takes_the_objects_colour_and_place_and_may_have_lines(font):
    obj = thing(box(200, 100), x=150, y=100)
    stage(obj)
    mv.change_appearance(obj, mv.Text("Hi\n<&>", font))
    assert obj.color == BLUE
    assert obj.sizes(0)[0][1] == pytest.approx(100)
    assert obj.positions(0)[0] == pytest.approx([150, 100])


def test_text_that_cannot_be_drawn_is_refused(font):
    for text, message in [
        (mv.Text("A\U0010abcd", font), "has no .*, and nor has any installed font"),
        (mv.Text("Hi", "No Such Sans"), "Unknown font"),
        (mv.Text("Hi", __file__), "not a scalable font"),
        (mv.Text("  "), "empty"),
    ]:
        with pytest.raises(mv.MotionVecError, match=message):
            mv.create(stage(), text)


@pytest.mark.parametrize("font", [None, "DejaVu Serif Bold"])
def test_text_is_set_where_harfbuzz_has_no_wheel(monkeypatch, font):
    def picture():
        program = mv.Program((300, 120), 1, 1)
        mv.create(program, mv.Text("Hénd 12\nbig", font, "red", align="right"), (150, 60))
        return Renderer(program).frame(0)[..., 3] > 127

    shaped = picture()
    monkeypatch.setitem(sys.modules, "uharfbuzz", None)
    assert (picture() ^ shaped).sum() < 0.03 * shaped.sum()
    with pytest.raises(mv.MotionVecError, match="uharfbuzz"):
        mv.create(mv.Program((99, 99), 1, 1), mv.Text("سلام"))
