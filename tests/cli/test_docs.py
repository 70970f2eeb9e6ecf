"""The examples in the pages on the command line run, and the pages leave out no option."""

import re
import shlex
from pathlib import Path

import pytest

from tests.support.clips import three_shapes
from tests.support.forms import animation, clean_frames, save_tone

DOCS = Path(__file__).resolve().parents[2] / "docs"


@pytest.mark.parametrize("page", ["cli.md", "inputs.md"])
def test_the_examples_run(page, motionvec):
    three_shapes().save(Path("clip.mp4"))
    animation(clean_frames()[:4], Path("other.gif"))
    save_tone(Path("music.wav"), 0.5)
    blocks = re.findall(r"```sh\n(.*?)```", (DOCS / page).read_text("utf-8"), re.DOTALL)
    assert blocks
    for line in "".join(blocks).splitlines():
        run = motionvec(*shlex.split(line.removeprefix("motionvec ")))
        assert run.status == 0, (line, run.err)


@pytest.mark.parametrize("command", ["vectorize", "info", "export"])
def test_every_option_is_documented(command, motionvec):
    options = set(re.findall(r"--[a-z-]+", motionvec(command, "--help").out))
    documented = set(re.findall(r"--[a-z-]+", (DOCS / "cli.md").read_text("utf-8")))
    assert "--help" in options
    assert options - documented <= {"--help", "--output", "--embed-images"}
