import io
import shutil
import warnings

import numpy as np
import pytest
from bidi import get_display
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from fontTools.ttLib import TTFont
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

import motionvec_engine as mv
from motionvec_engine.render import Renderer
from motionvec_engine.typesetting import characters, fonts
from motionvec_engine.typesetting.layout import Style, set_in_box, set_lines


def drawn(text, size=(600, 160)):
    program = mv.Program(size, 24, 1, mv.Color(255, 255, 255))
    mv.create(program, text)
    return Renderer(program).frame(0)[..., :3].astype(int)


@pytest.mark.parametrize(
    ("text", "font"),
    [
        ("AVATAR office Toy", "Poppins Bold"),
        ("مرحبا (123) عالم", "Noto Sans Arabic"),
        ("नमस्ते क्षत्रिय", "Poppins"),
    ],
)
def test_text_is_shaped_as_chromium_shapes_it(chromium, tmp_path, text, font):

    shutil.copy(fonts.named(font).path, tmp_path / "font.ttf")
    (tmp_path / "page.html").write_text(
        "<meta charset=utf-8><style>@font-face{font-family:f;src:url(font.ttf)}</style>"
        f"<p dir=auto style='font:100px f;text-rendering:geometricPrecision'>{text}",
        "utf-8",
    )
    page = chromium.new_page(viewport={"width": 1200, "height": 400})
    page.goto((tmp_path / "page.html").as_uri())
    page.evaluate("document.fonts.ready")
    theirs = np.asarray(Image.open(io.BytesIO(page.screenshot())).convert("L")) < 128
    page.close()
    ours = drawn(mv.Text(text, font, size=100), (1200, 400))[..., 0] < 128
    centred = [np.argwhere(ink) - np.argwhere(ink).mean(axis=0) for ink in (ours, theirs)]
    a, b = ({*map(tuple, points.round().tolist())} for points in centred)
    assert len(a & b) > 0.8 * len(a | b)


@settings(max_examples=300)
@given(st.text("aבع1٢ ,-$()!", min_size=1, max_size=12))
def test_the_order_of_mixed_directions_is_unicodes(text):
    levels = characters.levels(text, characters.base_level(text))
    ours = "".join(text[index] for index in characters.visual_order(levels))
    assert ours.replace(")", "(") == get_display(text).replace(")", "(")


@pytest.mark.parametrize("emoji", ["🎉", "👍🏽", "🇫🇷", "❤️", "👩‍🚀"])
def test_an_emoji_is_one_coloured_letter(emoji):
    block = set_lines(f"a{emoji}b", Style(fonts.named("Inter"), 50))
    assert [(c.start, c.end) for c in block.clusters][1] == (1, 1 + len(emoji))
    assert [len(c.glyphs) for c in block.clusters] == [1, 1, 1]
    picture = drawn(mv.Text(emoji, "Inter", size=100))
    assert (np.ptp(picture, axis=2) > 60).sum() > 1500


@pytest.mark.parametrize("version", [0, 1])
def test_colour_fonts_of_layers_and_of_paints(tmp_path, version):
    def square(left):
        pen = TTGlyphPen(None)
        pen.moveTo((left, 0))
        for corner in (left, 800), (left + 500, 800), (left + 500, 0):
            pen.lineTo(corner)
        pen.closePath()
        return pen.glyph()

    names = [".notdef", "flag", "left", "right"]
    font = FontBuilder(1000)
    font.setupGlyphOrder(names)
    font.setupCharacterMap({0x1F6A9: "flag"})
    font.setupGlyf(dict(zip(names, map(square, (0, 0, 0, 500)), strict=True)))
    font.setupHorizontalMetrics({name: (1000, 500 * (name == "right")) for name in names})
    font.setupHorizontalHeader()
    paints = [(10, (2, 0), "left"), (10, (2, 1), "right")]
    font.setupCOLR({"flag": (1, paints) if version else [("left", 0), ("right", 1)]}, version)
    font.setupCPAL([[(1, 0, 0, 1), (0, 0, 1, 1)]])
    font.save(tmp_path / "flags.ttf")
    picture = drawn(mv.Text("🚩", tmp_path / "flags.ttf", size=100))
    assert picture[80, [240, 260, 340, 360]].tolist() == [
        [255, 255, 255], [255, 0, 0], [0, 0, 255], [255, 255, 255]
    ]  # fmt: skip


def test_letters_that_a_font_lacks_come_from_another():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        block = set_lines("Li 李雪 علي", Style(fonts.named("Lora Bold"), 50))
    families = [cluster.glyphs[0].font.family for cluster in block.clusters]
    assert families[:2] == ["Lora", "Lora"] and "Lora" not in families[2:]
    assert families[2] == families[3] and len(families) == 5
    with pytest.warns(mv.MotionVecWarning, match="Bebas Neue has no 'ễ'"):
        set_lines("Nguyễn", Style(fonts.named("Bebas Neue"), 50))


def test_fonts_are_found_by_any_of_their_names(tmp_path, monkeypatch):
    bold = fonts.named("Montserrat Bold")
    assert (bold.weight, bold.italic, fonts.named("montserrat").weight) == (700, False, 400)
    assert fonts.named(bold.postscript_name) == fonts.named("montserrat-bold") == bold
    with pytest.raises(mv.MotionVecError, match="choose from: Montserrat Bold"):
        fonts.named("Monserat Bold")
    web = TTFont(fonts.named("Bebas Neue").path)
    for record in web["name"].names:
        record.string = "Our Brand" if record.nameID in (1, 16) else record.string
    web.flavor = "woff2"
    web.save(tmp_path / "brand.woff2")
    (tmp_path / "broken.woff").write_bytes(b"wOFF" + bytes(40))
    monkeypatch.setenv("MOTIONVEC_FONTS", str(tmp_path))
    assert (drawn(mv.Text("Hi", "our brand")) == drawn(mv.Text("Hi", "Bebas Neue"))).all()


@settings(max_examples=40)
@given(
    st.lists(
        st.sampled_from(["I", "Ågy", "well-known", "你好。", "علي", "Wolfeschlegel\n"]), min_size=1
    ),
    st.floats(30, 900),
    st.floats(20, 400),
)
def test_text_fits_its_box_and_keeps_its_words(words, width, height):
    text = " ".join(words).strip()
    block = set_in_box(text, Style(fonts.named("Lora Italic"), 60), (width, height))
    assert (block.bounds[2:] - block.bounds[:2] <= np.array([width, height]) + 1e-6).all()
    assert "".join(block.text.split()) == "".join(text.split())
    assert block.style.size <= 60


def test_a_box_wraps_evenly_and_only_when_that_is_worth_it():
    style = Style(fonts.named("Inter"), 40)
    one_line = np.ptp(set_lines("to be or not to be", style).bounds[::2])
    assert set_in_box("to be or not to be", style, (0.95 * one_line, 200)).rows == 1
    wrapped = set_in_box("to be or not to be", style, (0.8 * one_line, 200))
    assert (wrapped.text, wrapped.style.size) == ("to be or\nnot to be", 40)
    assert set_in_box("你好，世界。", style, (130, 400)).text == "你好，\n世界。"
    with pytest.warns(mv.MotionVecWarning, match="too small to read"):
        drawn(mv.Text("far too many words for it", box=(40, 12)))
