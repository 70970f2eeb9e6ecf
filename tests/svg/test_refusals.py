"""What cannot be read gets an error that says what and where."""

import re
import socket

import pytest

import motionvec_engine as mv
from motionvec_engine.svg import read_svg
from motionvec_engine.svg.artwork import read_artwork
from tests.support.programs import picture
from tests.svg.documents import FIXTURES, LOOP, art_file, link, program_file

DOT = '<circle r="5"/>'
IMAGE = f'<image width="8" height="6" href="{link(picture().data)}"/>'


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", "empty"),
        (b"\x00\x00\x00\x20ftypisom\xff\xfe", "not an SVG file"),
        (b"<html><body/></html>", "not an SVG file"),
        (art_file(DOT), "plain SVG file.*motionvec vectorize"),
        ((FIXTURES / "version-1.svg").read_bytes()[:9000], "damaged or cut short"),
        (b"\x1f\x8bnot gzip at all", "damaged"),
        (program_file("<hologram/><script/>", version=3), "version '3'.*Upgrade"),
        (b'<?xml version="1.0" encoding="klingon"?>' + program_file(""), "klingon"),
        (program_file("", rate=0), "must be positive"),
        (program_file("", rate="29,97"), "'29,97' is not a number"),
        (program_file("", frames=2.5), "whole number"),
        (program_file("").replace(b"viewBox", b"viewbox"), "no viewBox"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_is_no_program_is_named_with_the_reason(data, words, tmp_path):
    path = tmp_path / "card.svg"
    path.write_bytes(data)
    with pytest.raises(mv.MotionVecError, match=f"card.svg: .*{words}"):
        mv.load(path)


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    with pytest.raises(mv.MotionVecError, match=r"Cannot read .*absent\.svg"):
        mv.load(tmp_path / "absent.svg")
    with pytest.raises(mv.MotionVecError, match="is a folder"):
        mv.load(tmp_path)


def moving(attributes: str, timing=LOOP) -> str:
    return f'{DOT}<animateTransform attributeName="transform" {attributes} {timing}/>'


@pytest.mark.parametrize(
    ("inside", "tag", "words"),
    [
        ("<text>Hello</text>", "text", "Convert text to paths"),
        (f"{DOT}<foreignObject/>", "foreignObject", "Only shapes"),
        (f"{DOT}<script/>", "script", "Only <animate>"),
        ('<circle r="5"><set attributeName="r" to="9"/></circle>', "set", "Only <animate>"),
        ('<circle r="5" style="filter:blur(2px)"/>', "circle", "filter"),
        ('<circle r="5" fill="blurple"/>', "circle", "not a colour"),
        ('<circle r="5em"/>', "circle", "not a number"),
        ('<circle r="5" fill="url(#gone)"/>', "circle", "not in the file"),
        ('<pattern id="p"/><circle r="5" fill="url(#p)"/>', "pattern", "Only colours"),
        ('<path d="M0 0L5"/>', "path", "wrong numbers"),
        (f'<g transform="twist(4)">{DOT}</g>', "g", "no transform"),
        (f'<g clip-path="url(#c)">{DOT}</g>', "g", "not in the file"),
        (IMAGE + DOT, "image", "mixed"),
        ('<image width="8" href="data:image/png;base64,AAAA"/>', "image", "damaged"),
        ("<style>g:has(circle) { fill: red }</style>", "style", "g:has(circle)"),
        (f'{DOT}<animate attributeName="fill" values="red;blue" {LOOP}/>', "animate", "group's"),
        (moving('values="0;9" keyTimes="0;.5"'), "animateTransform", "keyTimes must rise"),
        (moving('values="0;9;4;2" keyTimes="0;.4.8;1"'), "animateTransform", "set apart"),
        (moving('values="0;9;4" keyTimes="0;1"'), "animateTransform", "3 values but 2"),
        (
            moving('values="0;9" calcMode="spline" keySplines="0 2 1 1"'),
            "animateTransform",
            "0 to 1",
        ),
        (moving('values="0;9" calcMode="paced"'), "animateTransform", "paced"),
        (moving('values="0;9" begin="1s"'), "animateTransform", "begin"),
        (moving('values="0;9"', 'dur="3s"'), "animateTransform", "Set its dur to 1"),
        (moving('type="matrix" values="1 0 0 1 0 0"'), "animateTransform", "Browsers ignore"),
    ],
    ids=lambda value: "" if "<" in value else value,
)
def test_an_element_that_cannot_be_read_is_named(inside, tag, words):
    place = f"Cannot read <{tag}[^>]*> on line 3, in object 'door'"
    with pytest.raises(mv.MotionVecError, match=f"{place}.*{re.escape(words)}"):
        read_svg(program_file(f'<g data-object="door">\n{inside}</g>'))


@pytest.fixture
def listener():
    """A port of our own. Nothing may have called it by the end of the test."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        yield f"http://127.0.0.1:{server.getsockname()[1]}/"
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


@pytest.mark.parametrize(("read", "build"), [(read_svg, program_file), (read_artwork, art_file)])
def test_nothing_outside_the_file_is_read(read, build, listener, tmp_path):
    (tmp_path / "real.png").write_bytes(picture().data)
    (tmp_path / "real.svg").write_bytes(art_file('<circle id="dot" r="5"/>'))
    (tmp_path / "broken.dtd").write_text("<!NONSENSE")
    for folder in (tmp_path.as_uri() + "/", listener):
        entity = f'<!DOCTYPE svg [<!ENTITY e SYSTEM "{folder}real.svg">]>'.encode()
        with pytest.raises(mv.MotionVecError, match="entities"):
            read(entity + build("&e;"))
        for data, words in [
            (build(f'<image width="8" height="6" href="{folder}real.png"/>{DOT}'), "Embed"),
            (build(f'<use href="{folder}real.svg#dot"/>{DOT}'), "Embed"),
            (f'<?xml-stylesheet href="{folder}real.css"?>'.encode() + build(DOT), "style sheet"),
            (build(f'<style>@import "{folder}real.css";</style>{DOT}'), "style sheet"),
        ]:
            if read is read_svg:
                with pytest.raises(mv.MotionVecError, match=words):
                    read(data)
            else:
                with pytest.warns(mv.MotionVecWarning, match=words):
                    assert read(data) == read(build(DOT))
        assert read(f'<!DOCTYPE svg SYSTEM "{folder}broken.dtd">'.encode() + build(DOT))
