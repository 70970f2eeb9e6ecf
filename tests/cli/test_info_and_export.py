import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import ae_bridge
import motionvec_engine as mv
from motionvec_engine.cli.formats import BRIDGE_SUFFIXES, SUFFIXES
from motionvec_engine.program import Steps
from tests.transform.scenes import film
from tests.video.test_export import slider

NAME = '[bold]"球"\n\x9b[2J'


@pytest.fixture(autouse=True)
def saved(motionvec):
    program = slider()
    program.objects[0].name = NAME
    program.objects[0].visible = Steps([(0, False), (2, True), (8, False)])
    program.save("a.svg")


def test_info_as_json(motionvec):
    facts = json.loads(motionvec("info", "a.svg", "--json").out)
    [entry] = facts["objects"]
    assert [facts[key] for key in ("width", "height", "frame_rate", "frame_count")] == [
        64,
        32,
        25,
        10,
    ]
    assert (entry["id"], entry["name"]) == ("1", mv.load("a.svg").objects[0].name)
    assert (entry["visible"], entry["animated"], entry["keys"]) == ([[2, 7]], ["x"], 2)


def test_info_prints_a_name_as_plain_text_on_one_line(motionvec):
    lines = motionvec("info", "a.svg").out.splitlines()
    assert lines[0] == "64×32, 10 frames at 25 a second (0.40 s), background #f4f0e6, 1 object"
    assert lines[3].split() == ["1", '[bold]"球"', "[2J", "vector", "2-7", "2", "x"]


def test_info_prints_the_tree_and_lists_the_shots(motionvec):
    program = film()
    ball = program.objects[1]
    mv.set_parent(hat := mv.create(program, "gold", name="hat"), ball)
    mv.add_shadow(hat)
    program.save("film.svg")
    lines = motionvec("info", "film.svg").out.splitlines()
    rows = [
        next(row for row in lines if row.startswith(f"{n.id} ")) for n in (ball.group, ball, hat)
    ]
    left = lines[2].index("Name")
    assert [len(row[left:]) - len(row[left:].lstrip()) for row in rows] == [0, 2, 4]
    assert rows[2].endswith(f"parent {ball.id}, shadow")
    assert lines[-1].split()[1:] == ["shot", "3", "20-29", "#2846dc"]
    facts = json.loads(motionvec("info", "film.svg", "--json").out)
    assert [shot["visible"] for shot in facts["shots"]] == [[[0, 9]], [[10, 19]], [[20, 29]]]
    assert [entry["role"] for entry in facts["other_nodes"]] == ["background"] * 3


def test_a_console_without_unicode_gets_escapes_not_a_traceback():
    command = [sys.executable, "-m", "motionvec_engine.cli", "info", "a.svg"]
    printed = subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert rb"\u7403" in printed


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_the_suffix_picks_the_format(suffix, motionvec):
    run = motionvec("export", "a.svg", "-o", f"new/b{suffix.upper()}")

    written = min(path for path in Path("new").iterdir() if path.is_file())
    assert (run.status, run.out.startswith(str(written))) == (0, True)
    magic = {
        ".svg": b"<svg", ".json": b'{"', ".lottie": b"PK", ".jsx": b"addComp", ".aep": b"RIFX",
        ".mp4": b"avc1", ".mov": b"ap4h", ".webm": b"V_VP9", ".gif": b"GIF89a", ".png": b"IHDR",
        ".tgs": b"\x1f\x8b\x08",
    }  # fmt: skip
    assert magic[suffix] in written.read_bytes()


def test_the_table_of_formats_knows_all_that_the_bridge_writes():
    assert BRIDGE_SUFFIXES == ae_bridge.SUFFIXES


def test_a_notice_is_one_plain_line(motionvec):
    run = motionvec("export", "a.svg", "-o", "b.gif", "--fps", "60")
    assert "Note: GIF plays at most 50 frames a second, so this one has 30." in run.err.splitlines()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["info", "missing.svg"], "missing.svg"),
        (["export", "a.svg", "-o", "b.docx"], ".svg, .json, .lottie"),
        (["export", "a.svg", "-o", "./a.svg"], "would overwrite a.svg"),
        (["export", "a.svg", "-o", "a.svg/b.mp4"], "Cannot write in"),
        (["export", "a.svg", "-o", "b.json", "--audio", "x.wav"], "--audio does not apply"),
        (["export", "a.svg", "-o", "b" * 300 + ".mp4"], "Cannot write"),
    ],
)
def test_a_mistake_is_one_line_and_no_file(arguments, message, motionvec):
    assert message in motionvec(*arguments).refusal
    assert os.listdir() == ["a.svg"]


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_disk_that_takes_no_more_leaves_the_earlier_output_alone(suffix, motionvec):
    import resource

    motionvec("export", "a.svg", "-o", f"b{suffix}")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100, limits[1]))
    try:
        run = motionvec("export", "a.svg", "-o", f"b{suffix}")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)

    assert "File too large. Choose a writable place with free space" in run.refusal
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
