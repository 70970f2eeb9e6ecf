from pathlib import Path

import av
import numpy as np
import pytest

import motionvec_engine as mv
from tests.transform.scenes import bouncing, clicks, save_wave, soft_disc

PAINT = """import motionvec_engine as mv

def transform(program, color, which="ball"):
    mv.recolor(program.select(which), color)
"""


@pytest.fixture
def transform(motionvec):
    bouncing().save("in.svg")
    Path("paint.py").write_text(PAINT)
    return lambda *arguments: motionvec("transform", "in.svg", *arguments)


def colors(path):
    return [obj.color.hex for obj in mv.load(path).objects]


def test_a_script_with_settings(transform):
    run = transform("paint.py", "-o", "out.svg", "--set", "Color=#123456")
    assert (run.status, run.out.split(":")[0]) == (0, "out.svg")
    assert colors("out.svg") == ["#2846dc", "#123456"]


def test_an_effect_on_some_objects(transform):
    assert (
        transform("recolor", "--select", "blue", "--set", "color=gold", "-o", "o.svg").status == 0
    )
    assert colors("o.svg") == ["#ffd700", "#dc2828"]


def test_the_list_of_effects(motionvec):
    out = motionvec("transform", "--effects").out
    assert all(f"{name}: " in out for name in mv.effects.EFFECTS)
    assert "factor=2.0" in out


def test_a_video_retimed_to_beats_carries_the_sound(transform):
    save_wave("c.wav", clicks(np.arange(0.4, 5, 0.5), 5))
    assert transform("beats", "--set", "audio=c.wav", "-o", "out.mp4").status == 0
    with av.open("out.mp4") as video:
        assert max(np.abs(frame.to_ndarray()).max() for frame in video.decode(audio=0)) > 0.2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["explode"], "Choose from: stretch"),
        (["absent.py"], "no script file absent.py"),
        (["reverse", "--select", "moon"], "Choose from: floor"),
        (["reverse", "--set", "fast"], "KEY=VALUE"),
        (["paint.py"], "needs a value for color"),
        (["paint.py", "--set", "color=blurple"], "paint.py, line 4: 'blurple' is not a colour"),
        (["paint.py", "--set", "color=red", "--select", "ball"], "--select would do nothing"),
        (["reverse", "-o", "in.svg"], "would overwrite in.svg"),
    ],
)
def test_a_mistake_is_a_sentence_and_writes_nothing(transform, arguments, message):
    run = transform("-o", "out.svg", *arguments)
    assert run.status == 1
    assert message in run.err
    assert "Traceback" not in run.err
    assert not Path("out.svg").exists()


def test_a_bad_row_is_reported_by_number_and_the_others_finish(transform):
    table = (
        "Our cards;;\r\n;;\r\nName;COLOUR;Notes\r\nZoë;#112233;\r\nBo;blurple;\r\n../up;gold;x\r\n"
    )
    Path("rows.csv").write_bytes(table.encode("cp1252"))
    run = transform("paint.py", "--table", "rows.csv", "-o", "out")
    assert "1 of 3 failed" in run.refusal
    assert "Columns not used: Notes" in run.err
    [failed] = [line for line in run.out.splitlines() if "failed: " in line]
    assert failed.startswith("row 5")
    assert "paint.py, line 4" in failed
    assert sorted(map(str, Path().rglob("*.svg"))) == ["in.svg", "out/Zoë.svg", "out/up.svg"]
    assert colors("out/Zoë.svg")[1] == "#112233"


def test_a_spreadsheet_error_is_not_printed_on_a_card(transform):
    Path("rows.csv").write_text("text\n#N/A\n")
    assert "spreadsheet error #N/A" in transform("replace", "--table", "rows.csv", "-o", "out").out


def test_art_is_found_beside_the_table_and_a_change_to_it_is_not_skipped(transform):
    Path("job").mkdir()
    Path("job/rows.csv").write_text("output,art,select\na,coin.png,ball\n")
    for color in mv.Color(0, 200, 0), mv.Color(200, 0, 200):
        Path("job/coin.png").write_bytes(soft_disc(9, color).data)
        assert transform("replace", "--table", "job/rows.csv", "-o", "out").status == 0
        assert colors("out/a.svg") == ["#2846dc", color.hex]


@pytest.mark.parametrize(
    ("table", "output", "message"),
    [
        ("tint\nred\n", "out", "Choose from: color, which"),
        ("name\nAna\n", "out", "needs a value for color"),
        ("name,color\nin,red\n", ".", "would overwrite in.svg"),
    ],
)
def test_a_table_that_cannot_work_is_refused_once(transform, table, output, message):
    Path("rows.csv").write_text(table)
    assert message in transform("paint.py", "--table", "rows.csv", "-o", output).refusal
