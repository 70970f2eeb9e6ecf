from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import motionvec_engine as mv
from motionvec_engine.transform.tables.outputs import output_paths
from motionvec_engine.transform.tables.reading import Row, Table, read_table

PLAIN = 'name,text\nZoë,"Hi, you"\nAna,5 €\n'
FORMS = {
    "plain": PLAIN.encode(),
    "mark and crlf": PLAIN.replace("\n", "\r\n").encode("utf-8-sig"),
    "old mac lines": PLAIN.replace("\n", "\r").encode(),
    "unicode text": "name\ttext\r\nZoë\tHi, you\r\nAna\t5 €\r\n".encode("utf-16"),
    "semicolons": "name;text\nZoë;Hi, you\nAna;5 €".encode(),
    "sep line": "sep=;\r\nname;text\nZoë;Hi, you\nAna;5 €\n".encode("utf-8-sig"),
    "title, gaps": 'Cards, 2025;;\n;;\nname;text;\n\nZoë;"Hi, you";\n;;\nAna;5 €;\n\n'.encode(),
    "padded": ' NAME , Text \n Zoë , "Hi, you" \n Ana ,5 €\xa0\n'.encode(),
    "empty first column": ',name,text\n,Zoë,"Hi, you"\n,Ana,5 €\n'.encode(),
    "decomposed": PLAIN.replace("ë", "e\u0308").encode(),
}
ROWS = [["Zoë", "Hi, you"], ["Ana", "5 €"]]


@pytest.fixture
def read(tmp_path):
    def read(data, known=("name", "text"), encoding=None):
        (tmp_path / "rows.csv").write_bytes(data)
        return read_table(tmp_path / "rows.csv", lambda text: text.lower() in known, encoding)

    return read


def cells(table):
    return [list(row.cells.values()) for row in table.rows]


@pytest.mark.parametrize("known", [("name", "text"), ()], ids=["known", "unknown"])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_rows(form, known, read):
    table = read(FORMS[form], known)
    assert [column.lower() for column in table.columns] == ["name", "text"]
    assert cells(table) == ROWS


def test_a_windows_encoding_is_read_and_said(read):
    with pytest.warns(mv.MotionVecWarning, match="Windows-1252, as in 'Zoë'"):
        assert cells(read(PLAIN.encode("cp1252"))) == ROWS
    assert cells(read("name\nЖанна\n".encode("cp1251"), encoding="cp1251")) == [["Жанна"]]


def test_a_single_column_may_hold_commas(read):
    assert cells(read(b"text\nHi, you\nBye\n")) == [["Hi, you"], ["Bye"]]


def test_rows_are_numbered_as_in_a_spreadsheet_and_a_long_one_is_marked(read):
    table = read(b'Title\n\nname,text\na,"two\nlines"\n\nb,c,d\n')
    assert [(row.number, bool(row.problem)) for row in table.rows] == [(4, False), (6, True)]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "no rows"),
        (b"name,text\n", "no rows"),
        (b"PK\x03\x04", "workbook"),
        (b"name,Name\na,b\n", "2 columns called name"),
        (b'name,text\na,"open\nb,c\n', "Row 2 .* never closes"),
        (b"name\n\x81\x8d\n", "--encoding"),
    ],
)
def test_a_bad_table_is_refused(data, message, read):
    with pytest.raises(mv.MotionVecError, match=message):
        read(data)


def paths(names, output, column="Name"):
    rows = [Row(number, {"n": "1", column: name}) for number, name in enumerate(names, 2)]
    return output_paths(Table(["n", column], rows), output, (".svg", ".mp4"))


def test_outputs_are_named_from_a_column():
    def names(*arguments):
        return [path.as_posix() for path in paths(*arguments)]

    assert names(["Ana", "ana", "", "CON"], "out") == [
        "out/Ana.svg", "out/ana-3.svg", "out/row-4.svg", "out/_CON.svg",
    ]  # fmt: skip
    assert names(["Ana"], "out/card.mp4") == ["out/card-Ana.mp4"]
    assert names(["Ana"], "out/{n}/{NAME}-{row}.mp4") == ["out/1/Ana-2.mp4"]
    assert names(["a.mp4", "b"], "out", "File name") == ["out/a.mp4", "out/b.svg"]
    with pytest.raises(mv.MotionVecError, match=r"'nmae'. Choose from: n, Name, row"):
        names(["Ana"], "out/{nmae}.svg")


@given(
    st.lists(st.text("./\\:~ aA\0{}") | st.sampled_from(["..", "../x", "/tmp/x", "é" * 300])),
    st.sampled_from(["out", "out/{name}", "out/{name}{name}/x.svg", "out/card.svg"]),
)
def test_no_cell_leads_out_of_the_folder_or_onto_another_row(names, output):
    found = paths(names, output)
    assert len({str(path).casefold() for path in found}) == len(names)
    for path in found:
        assert path.parts[0] == "out"
        assert ".." not in path.parts
        assert len(path.parts) == max(len(Path(output).parts), 2)
        assert len(path.name.encode()) < 255
