"""The tutorial, the gallery and the reference run as written, on really vectorized clips."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest

import motionvec_engine as mv
from motionvec_engine.cli import main
from tests.transform.scenes import ink

ROOT = Path(__file__).resolve().parents[2]
BLOCK = re.compile(r'^```(\w+)(?: title="(.*?)")?\n(.*?)^```', re.DOTALL | re.MULTILINE)


@pytest.fixture(scope="module")
def follow(tmp_path_factory):
    """Does what a page says, in a copy of the gallery. A command that two pages share runs once."""
    folder, done = tmp_path_factory.mktemp("gallery"), set()
    ignored = shutil.ignore_patterns("out")
    shutil.copytree(ROOT / "examples/gallery", folder, ignore=ignored, dirs_exist_ok=True)

    def command(line):
        program, *arguments = shlex.split(line)
        if program == "python":
            runpy.run_path(arguments[0])["main"](Path(arguments[1]))
            return
        with pytest.raises(SystemExit) as end:
            main(arguments)
        assert end.value.code == 0, line

    def follow(page):
        names = {}
        for language, file, text in BLOCK.findall((ROOT / "docs" / page).read_text("utf-8")):
            if file and Path(file).exists():
                assert Path(file).read_text("utf-8") == text, f"{page} misquotes {file}"
            elif file:
                Path(file).write_text(text, "utf-8")
            elif language == "python":
                exec(compile(text, page, "exec"), names)
            elif language == "sh":
                for line in [line for line in text.splitlines() if line not in done]:
                    command(line)
                    done.add(line)
        return names

    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        yield follow


def test_the_tutorial(follow):
    follow("tutorial.md")
    assert {obj.name for obj in mv.load("out/bounce.svg").objects} == {
        "yellow circle",
        "blue circle",
    }
    assert mv.load("out/slow.svg").frame_count == 150
    assert {path.stem for path in Path("out/seasons").glob("*.svg")} == {
        "Summer",
        "Autumn",
        "Winter",
    }
    assert Path("out/spinning.gif").exists()


def test_the_gallery(follow):
    follow("gallery.md")
    pictures = re.findall(r"\(gallery/(.*?)\)", (ROOT / "docs/gallery.md").read_text("utf-8"))
    for name in pictures:
        assert mv.load(ROOT / "docs/gallery" / name).size == mv.load(f"out/{name}").size

    [word] = mv.load("out/afternoon.svg").select(text="Good afternoon")
    assert word.lettering.family == "Poppins"
    assert all(obj.on_screen().argmax() > 0 for obj in word.members)

    [ball] = mv.load("out/bounce.svg").select(color="blue")
    hits = ball.collisions()
    assert [hit.frame for hit in hits] == [16, 36, 51, 62]
    [coin], [bank] = (mv.load("out/coin.svg").select(id=o.id) for o in (ball, hits[0].other))
    assert coin.sizes(0)[0] == pytest.approx([24, 24], abs=1)
    assert ink(bank, 36)[:, 1].min() - ink(coin, 36)[:, 1].max() == pytest.approx(1, abs=1.5)

    [ball] = mv.load("out/music.svg").select(color="blue")
    beats = np.array([hit.frame for hit in ball.collisions()]) / (25 * 60 / 84)
    assert beats == pytest.approx([1, 2, 3, 4], abs=84 / 60 / 25)

    assert len(mv.load("out/snow.svg").select(color="white", motion="down")) == 12
    assert len(mv.load("out/rising.svg").select(size="small", motion="up")) == 12


def test_the_reference(follow):
    follow("tutorial.md")
    assert follow("python.md")["program"].objects


def test_the_reference_leaves_nothing_out(capsys):
    page = (ROOT / "docs/python.md").read_text("utf-8")
    with pytest.raises(SystemExit):
        main(["transform", "--help"])
    options = set(re.findall(r"--[a-z]+", capsys.readouterr().out)) - {"--help", "--output"}
    assert [word for word in [*mv.__all__, *options] if word not in page] == []
    for name, effect in mv.effects.EFFECTS.items():
        [row] = [line for line in page.splitlines() if line.startswith(f"| `{effect.__name__}`")]
        own = {each.name for each in effect.parameters()} - {"first", "last"}
        assert f"`{name}`" in row
        assert [each for each in own if f"`{each}" not in row] == []
