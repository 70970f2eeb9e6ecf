"""docs/file-format.md is true."""

import re
from pathlib import Path

from motionvec_engine.program import limits

PAGE = (Path(__file__).parents[2] / "docs" / "file-format.md").read_text(encoding="utf-8")


def test_the_example_runs(tmp_path, monkeypatch):
    blocks = dict(re.findall(r"```(\w+)\n(.*?)```", PAGE, re.DOTALL))
    monkeypatch.chdir(tmp_path)
    Path("ball.svg").write_bytes(blocks["svg"].encode())
    exec(blocks["python"], {})
    assert Path("copy.svg").read_bytes() == blocks["svg"].encode()


def test_the_stated_limits_are_the_real_ones():
    table = PAGE.split("## Limits")[1].split("##")[0]
    stated = {int(text.replace(",", "")) for text in re.findall(r"\| ([\d,]+)", table)}
    assert stated == {value for name, value in vars(limits).items() if name.startswith("MAX_")}
