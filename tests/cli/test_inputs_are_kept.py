"""No command writes over a file that it reads, whatever names its output expands to."""

import os
from pathlib import Path

import pytest
from PIL import Image

from motionvec_engine.program import Program
from tests.support.programs import disc, thing

ADD_ART = """import motionvec_engine as mv
def transform(program, art="art_" + "0002" + ".png"):
    mv.create(program, art, (8, 8))
"""


@pytest.fixture
def refused(motionvec):
    """Run a command that must leave every file as it was."""
    Program((16, 16), 10, 4, None, [thing(disc())]).save("in.svg")
    Path("frames").mkdir()
    for name in ("frames/clip_0001.png", "frames/clip_0002.png", "art_0002.png"):
        Image.new("RGB", (16, 16), "red").save(name)
    Path("add.py").write_text(ADD_ART)

    def contents():
        return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}

    def run(*arguments):
        before = contents()
        result = motionvec(*arguments)
        assert result.status == 1
        assert "would overwrite" in result.out + result.err
        assert contents() == before

    return run


@pytest.mark.parametrize("output", ["clip.png", "clip_####.png", "../frames/clip_%04d.png"])
def test_a_folder_of_frames(refused, output):
    refused("vectorize", "frames", "-o", f"frames/{output}")


def test_frames_through_a_linked_folder(refused):
    os.symlink("frames", "link")
    refused("vectorize", "frames", "-o", "link/clip.png")


@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_a_program_through_a_link(refused, link):
    link("in.svg", "other.svg")
    refused("export", "other.svg", "-o", "in.svg")


def test_another_video_of_the_same_run(refused):
    Path("frames.svg").write_bytes(Path("art_0002.png").read_bytes())
    refused("vectorize", "frames", "frames.svg", "-o", ".")


def test_art_whose_name_a_script_works_out(refused):
    refused("transform", "in.svg", "add.py", "-o", "art.png")


def test_a_file_that_a_script_opens_itself(refused):
    Path("data.json").write_text("{}")
    Path("read.py").write_text("def transform(program):\n    open('DATA.JSON'.lower()).read()")
    refused("transform", "in.svg", "read.py", "-o", "data.json")


def test_the_art_of_another_row(refused, motionvec):
    Path("rows.csv").write_text("name,art\nart,frames/clip_0001.png\nframes/clip,art_0002.png\n")
    before = Path("art_0002.png").read_bytes()
    run = motionvec(
        "transform", "in.svg", "add.py", "--table", "rows.csv", "-o", "{name}.png", "-j1"
    )
    assert "would overwrite art_0002.png" in run.out + run.err
    assert Path("art_0002.png").read_bytes() == before


def test_an_earlier_output_is_replaced(refused, motionvec):
    for _ in range(2):
        assert motionvec("transform", "in.svg", "add.py", "-o", "frames/out.png").status == 0
