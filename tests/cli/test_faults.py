"""However a command ends, it says so in a line, and leaves no draft and no process behind."""

import errno
import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pytest

from motionvec_engine.program import Color, Program
from tests.support.programs import disc, thing

LONG = "n" * 300
STALL = """import os, time
from motionvec_engine.program.files import replacing

def transform(program, name="one"):
    with replacing(f"{name}.txt") as draft:
        draft.write_text(str(os.getpid()))
        time.sleep(300)
"""


@pytest.fixture(autouse=True)
def program(motionvec):
    Program((16, 16), 10, 4, Color(0, 0, 0), [thing(disc())]).save("a.svg")


@pytest.mark.parametrize(
    "words",
    [
        f"vectorize {LONG}.mp4 -o b.svg",
        f"vectorize a.mp4 -o {LONG}.svg",
        f"vectorize a.mp4 b.mp4 -o {LONG}/",
        f"info {LONG}.svg",
        f"export a.svg -o {LONG}/b.svg",
        f"export a.svg -o {LONG[:250]}.png",
        f"export a.svg -o b.mp4 --audio {LONG}.wav",
        f"report a.svg --video a.mp4 -o {LONG}.html",
        f"correct a.svg {LONG}.txt --video a.mp4 -o b.svg",
        f"transform a.svg {LONG}.py -o b.svg",
        f"transform a.svg reverse --table {LONG}.csv -o out",
    ],
    ids=lambda words: words.replace(LONG[:250], "LONG").replace(LONG[:50], ""),
)
def test_a_name_that_is_too_long(words, motionvec):
    run = motionvec(*words.split())
    assert run.refusal and run.err.count("\n") == 1
    assert os.listdir() == ["a.svg"]


def fail_with(error, monkeypatch):
    def save(self, path):
        raise error

    monkeypatch.setattr(Program, "save", save)


def test_a_full_temporary_folder(motionvec, monkeypatch):
    fail_with(OSError(errno.ENOSPC, "No space left on device"), monkeypatch)
    assert "set TMPDIR" in motionvec("export", "a.svg", "-o", "b.svg").refusal


def test_a_bug_ends_in_one_line_and_a_log(motionvec, monkeypatch, tmp_path):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    Path("b.svg").write_text("earlier work")
    fail_with(ZeroDivisionError("on two\nlines"), monkeypatch)
    run = motionvec("export", "a.svg", "-o", "b.svg")
    assert (run.status, run.err.count("\n")) == (70, 1)
    assert "a bug in motionvec (ZeroDivisionError: on two lines)" in run.err
    assert "in save\n    raise error" in Path(run.err.split()[-1]).read_text()
    assert Path("b.svg").read_text() == "earlier work"


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


@pytest.mark.parametrize(
    ("rows", "send", "number", "status"),
    [
        (0, os.kill, signal.SIGHUP, 130),
        (2, os.killpg, signal.SIGINT, 130),
        (2, os.kill, signal.SIGKILL, -signal.SIGKILL),
    ],
    ids=["hang-up", "ctrl-c with workers", "parent killed"],
)
def test_a_signal_leaves_nothing(rows, send, number, status):
    Path("stall.py").write_text(STALL)
    Path("rows.csv").write_text("name\none\ntwo\n")
    output = ["--table", "rows.csv", "-o", "{name}.svg", "-j2"] if rows else ["-o", "b.svg"]

    def drafts():
        return list(Path().glob(".motionvec-*.txt"))

    with subprocess.Popen(
        [sys.executable, "-m", "motionvec_engine.cli", "transform", "a.svg", "stall.py", *output],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        # A background job's children are born ignoring these.
        preexec_fn=lambda: [
            signal.signal(n, signal.SIG_DFL) for n in (signal.SIGINT, signal.SIGHUP)
        ],
    ) as run:
        wait_for(lambda: len(drafts()) == (rows or 1))
        send(run.pid, number)
        # The pipe closes only when the workers, which share it, have gone too.
        said = run.communicate(timeout=120)[1]
    assert (run.returncode, said.replace("Working...", "").strip(), drafts()) == (status, "", [])
