"""The examples of docs/corrections.md, run as they stand."""

import re
import shlex
from pathlib import Path

import pytest

import motionvec_engine as mv
from motionvec_engine.cli import main
from tests.support.clips import three_shapes

PAGE = (Path(__file__).parents[2] / "docs/corrections.md").read_text(encoding="utf-8")
BLOCKS = dict(re.findall(r"```(\w+)\n(.*?)```", PAGE, re.DOTALL))


def test_the_examples_run_and_agree(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    three_shapes().save(tmp_path / "card.mp4")
    Path("card-corrections.txt").write_text(BLOCKS["text"])
    rerun = "motionvec vectorize card.mp4 --corrections card-corrections.txt -o rerun.svg"
    for line in [*BLOCKS["sh"].splitlines(), rerun]:
        with pytest.raises(SystemExit, match="0"):
            main(shlex.split(line)[1:])
    before, results = mv.load("card.svg"), [mv.load("mended.svg"), mv.load("rerun.svg")]
    exec(BLOCKS["python"], {})
    for program in [*results, mv.load("mended.svg")]:
        assert [obj.name for obj in program.objects] == [
            "ball",
            *(o.name for o in before.objects[1:]),
        ]
        assert program.objects[0].appearance.is_constant
        assert program.objects[0].bounds() == pytest.approx(before.objects[0].bounds(), abs=0.5)
