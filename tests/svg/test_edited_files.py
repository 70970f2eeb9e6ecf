"""A file that other tools or people have changed opens as a browser plays it."""

import gzip
import re
from xml.dom import minidom

import pytest
from lxml import etree

from motionvec_engine.program import Program
from motionvec_engine.program.errors import MotionVecWarning
from motionvec_engine.render import Renderer
from motionvec_engine.svg import read_svg, write_svg
from tests.support.browser import gross_share
from tests.support.programs import OVERSHOOT, SAMPLES, disc, everything, picture, summary, thing
from tests.svg.documents import FIXTURES, LOOP, link, program_file

pytestmark = pytest.mark.filterwarnings("error")


def declared(text: str, encoding: str) -> str:
    return f'<?xml version="1.0" encoding="{encoding}"?>\n{text}'


def prefixed(text: str) -> bytes:
    renamed = re.sub(r"<(/?)", r"<\1s:", text).replace('xmlns="', 'xmlns:s="')
    return renamed.replace("xlink:", "x:").replace("xmlns:xlink", "xmlns:x").encode()


def wrapped(text: str) -> bytes:
    """With every list, and every image, broken over lines."""
    text = re.sub(
        r'(values|keyTimes|keySplines)="[^"]*', lambda m: m[0].replace(";", " ;\n  ") + ";", text
    )
    return re.sub(r"(base64,.{60})", r"\1&#10;", text).encode()


RESAVES = {
    "utf-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "blank lines first": lambda text: ("\n\n" + declared(text, "UTF-8")).encode(),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "utf-16 that says utf-8": lambda text: declared(text, "UTF-8").encode("utf-16"),
    "utf-8 that says utf-16": lambda text: declared(text, "UTF-16").encode(),
    "latin-1": lambda text: declared(text, "ISO-8859-1").encode("latin-1"),
    "indented": lambda text: minidom.parseString(text).toprettyxml().encode(),
    "canonical": lambda text: etree.canonicalize(text).encode(),
    "other prefixes": prefixed,
    "wrapped": wrapped,
    "comments": lambda text: text.replace("><", "><!-- note --><?tool x?><").encode(),
    "compressed": lambda text: gzip.compress(text.encode()),
}


@pytest.fixture(scope="module")
def original():
    program = SAMPLES["changes"]()
    program.objects[0].name = "Café"
    return write_svg(program).decode(), summary(program)


@pytest.mark.parametrize("form", RESAVES)
def test_a_file_saved_another_way_is_the_same_program(original, form):
    text, expected = original
    assert summary(read_svg(RESAVES[form](text))) == expected


def test_an_undeclared_windows_encoding_is_read_with_a_warning(original):
    text, expected = original
    with pytest.warns(MotionVecWarning, match="Windows-1252"):
        assert summary(read_svg(text.encode("cp1252"))) == expected


def test_a_file_cleaned_up_and_saved_by_inkscape_is_the_same_program():
    # Made by `inkscape --vacuum-defs --export-type=svg -o inkscape-1.2.svg version-1.svg`.
    assert summary(read_svg((FIXTURES / "inkscape-1.2.svg").read_bytes())) == summary(everything())


def test_an_edit_to_what_plays_beats_the_note_of_what_it_was_cut_from():
    data = write_svg(
        Program((9, 9), 10, 10, None, [thing(disc(), x=[(0, 0, OVERSHOOT), (10, 50)])])
    )
    assert b'data-cut-from="0 .34 1.56 .64 1:0;10:50"' in data
    (obj,) = read_svg(data.replace(b';50"', b';80"')).objects
    assert obj.x.at(10) == 80


SLIDE = f'<animateTransform attributeName="transform" values="20 20;100 60" {LOOP}/>'
SPIN = f"""<animateTransform attributeName="transform" type="rotate" {LOOP}
  from="0 60 40" to="90 60 40"/>"""
BAR = '<rect x="-12" y="-6" width="24" height="12" fill="red"/>'
EDITS = {
    "restyled, with a shape and an image added": f"""
        <g data-object="1">{SLIDE}<circle r="9" fill="red" style="fill:#00f;opacity:.6"/></g>
        <path d="M5 70h40l-20-30z" transform="rotate(-10)" fill="green"/>
        <image href="{link(picture().data)}" x="70" width="40" height="40"
          transform="rotate(9)"/>""",
    "put in a layer that was moved, and duplicated": f"""
        <g id="layer" transform="translate(8,-5)" fill="navy">
          <g data-object="1">{SLIDE}<circle r="9"/></g>
          <g data-object="1" transform="matrix(1.4 .5 .2 1 30 60)">{BAR}</g>
        </g>""",
    "restacked against its depths": """
        <g data-object="1" data-depth="2"><circle cx="50" cy="40" r="25" fill="red"/></g>
        <g data-object="2" data-depth="1"><circle cx="70" cy="40" r="25" fill="blue"/></g>""",
    "one stretch of a group changed": f"""
        <g data-group="g1">{SLIDE}<g data-object="1">{BAR}</g></g>
        <g data-group="g1" transform="translate(30 60)"><g data-object="2">{BAR}</g></g>""",
    "a background moved and raised": f"""
        <g data-object="1">{SLIDE}{BAR}</g>
        <rect data-background="color" width="120" height="80" transform="translate(70)"/>""",
    "attributes with their own timing": f"""
        <circle data-object="1" cy="40" r="9">
          <animate attributeName="cx" values="10;110;60" keyTimes="0;.33;1" {LOOP}/>
          <animate attributeName="fill" from="red" to="rgb(0,0,255)" {LOOP}/>
        </circle>""",
    "put in a layer that fades, and is clipped": f"""
        <clipPath id="c"><circle cx="60" cy="40" r="25"/></clipPath>
        <g opacity=".5" clip-path="url(#c)"><g transform="translate(4)">
          <g data-object="1">{SLIDE}{BAR}</g><circle data-object="2" cx="60" cy="40" r="30"/>
        </g></g>""",
    "dashed, and given a shadow": """
        <filter id="f" x="-1" y="-1" width="3" height="3"><feDropShadow dx="9"/></filter>
        <ellipse data-object="1" cx="50" cy="40" rx="30" ry="20" filter="url(#f)" fill="none"
          stroke="red" stroke-width="6" stroke-dasharray="30 50"/>""",
    "a parent dragged away from its children": f"""
        <g data-parent="1">{SLIDE}<g data-object="1" transform="translate(0 20)">{BAR}</g>
          <g data-object="2"><circle r="5"/></g></g>""",
    "a jump after a ramp": f"""
        <g data-object="1">{BAR}<animateTransform attributeName="transform" dur="1000ms"
          values="10,20; 50,20; 50,60; 110,60" keyTimes="0;.35;.35;1" fill="freeze"/></g>""",
}


def assert_plays_alike(player, data: bytes, program: Program) -> None:
    player.open(data)
    for frame in (3, 8):
        assert gross_share(player.frame(frame), Renderer(program).frame(frame)) < 0.004


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("edit", EDITS)
def test_an_edited_file_opens_as_it_plays(player, edit, version):
    data = program_file(EDITS[edit], version=version)
    assert_plays_alike(player, data, read_svg(data))


def test_transforms_in_another_order_are_read_a_frame_at_a_time_with_a_warning(player):
    data = program_file(f'<g data-object="1">{SPIN}<g>{SLIDE}{BAR}</g></g>')
    with pytest.warns(MotionVecWarning, match="line 2, in object '1'.*key on every frame"):
        assert_plays_alike(player, data, read_svg(data))


def test_new_and_duplicated_elements_get_free_ids():
    body = (
        f'<g data-object="2">{BAR}</g>{BAR}<g data-object="2">{BAR}</g><g data-object="1">{BAR}</g>'
    )
    assert [obj.id for obj in read_svg(program_file(body)).stack(0)] == ["2", "3", "4", "1"]
