import datetime
import json
from pathlib import Path

import pytest
from openpyxl import Workbook

import motionvec_engine as mv
from motionvec_engine.cli.formats import write_output
from motionvec_engine.transform.tables.reading import read_table
from motionvec_engine.vectorize.corrections import Delete, Spell, correct, load_corrections
from tests.cli.conftest import motionvec  # noqa: F401
from tests.words.titles import stage, texts, write

# ruff: noqa: F811


def workbook(path, rows, formats=()):
    book = Workbook()
    book.active.append(["Notes on this workbook"])
    sheet = book.create_sheet("Names")
    for row in rows:
        sheet.append(row)
    for address, pattern in formats:
        sheet[address].number_format = pattern
    book.save(path)
    return path


@pytest.mark.parametrize(
    ("value", "pattern", "shown"),
    [
        (7, "General", "7"),
        (0.1 + 0.2, "General", "0.3"),
        (7, "000", "007"),
        (1219.9, '"$"#,##0.00', "$1,219.90"),
        (-2.5, "0", "-3"),
        (4.5, r"#,##0.00\ [$€-407];[Red]\-0", "4.50 €"),
        (0.125, "0.0%", "12.5%"),
        (True, "General", "TRUE"),
        (datetime.date(2027, 3, 5), "d mmmm yyyy", "5 March 2027"),
        (datetime.date(2027, 3, 5), "mm-dd-yy", "2027-03-05"),
        (datetime.time(19, 5), "h:mm AM/PM", "7:05 PM"),
        ("two\nlines", "@", "two\nlines"),
    ],
)
def test_a_workbooks_cells_read_as_they_are_shown(tmp_path, value, pattern, shown):
    rows = [["Our campaign"], [], [None, "Text"], [None, value, None, "a note"], [None] * 3]
    table = read_table(workbook(tmp_path / "a.xlsx", rows, [("B4", pattern)]), "Text".__eq__)
    assert [(row.number, row.cells, row.problem) for row in table.rows] == [
        (4, {"Text": shown}, None)
    ]


def test_a_workbook_makes_cards_and_a_page_of_them(motionvec, chromium):
    program = stage(1)
    write(program, "Dear Sam")
    program.save("card.svg")
    names = ["Al", "<b>علي</b> #1?", "m" * 99, "=A1&A2"]
    workbook("names.xlsx", [["Text"], *([name] for name in names)])
    command = ["transform", "card.svg", "set-text", "--select", "sam", "--jobs", "1"]
    command += ["--table", "names.xlsx", "-o", "out"]
    for _ in range(2):
        run = motionvec(*command, "--page", "pages/all.html")
        assert run.status == 1 and "row 4: 'Dear mmm" in run.err and "too small" in run.err
    [text] = json.loads(motionvec("info", "out/Al.svg", "--json").out)["texts"]
    assert (text["text"], text["font"]) == ("Dear Al", "Poppins Bold")
    page = chromium.new_page()
    page.goto(Path("pages/all.html").absolute().as_uri())
    page.evaluate("Promise.all([...document.images].map(image => image.decode()))")
    cards = page.locator("figure")
    assert cards.evaluate_all("all => all.map(c => [c.className, !!c.querySelector('img')])") == [
        ["made", True], ["made", True], ["warned", True], ["failed", False]
    ]  # fmt: skip
    assert names[1] in cards.nth(1).inner_text() and "has no result" in cards.nth(3).inner_text()
    page.close()
    assert ".html" in motionvec(*command, "--page", "card.svg").refusal


def test_a_correction_mends_a_reading(tmp_path):
    program = stage(2)
    write(program, "C0de it", "Inter Bold", at=(320, 90))
    missed = write(program, "Ёж жив", "Roboto Black", at=(320, 200))
    [first] = mv.find_words(program)
    write_output(program, tmp_path / "clip.mp4")
    ids = " ".join(obj.id for obj in missed)
    (tmp_path / "mend.txt").write_text(
        f'motionvec corrections 1\ntext {first.id} as Code it\ntext {ids} "Ёж жив"\n', "utf-8"
    )
    assert load_corrections(tmp_path / "mend.txt")[0].correction == Spell(first.id, text="Code it")
    mended = correct(program, tmp_path / "mend.txt", tmp_path / "clip.mp4")
    assert texts(mended) == ["Code it", "Ёж жив"]
    assert mended.select(text="Ёж жив")[0].lettering.font == "Roboto Black"
    assert [o.appearance for o in mended.objects] == [o.appearance for o in program.objects]
    steps = [Delete(*mended.select(text="it")[0].members), Spell("Ёж жив", text="")]
    [left] = texts(correct(mended, steps, tmp_path / "clip.mp4"))
    assert (len(left), left[-2:]) == (4, "de")
    with pytest.raises(mv.MotionVecError, match=r"Correction 1: .* too few letters"):
        correct(mended, Spell("Code it", text="C"), tmp_path / "clip.mp4")
