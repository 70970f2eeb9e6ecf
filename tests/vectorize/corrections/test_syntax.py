import string
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from motionvec_engine.program import MotionVecError
from motionvec_engine.vectorize.corrections import (
    Delete,
    Mask,
    Merge,
    Rename,
    Split,
    Swap,
    ToBackground,
    load_corrections,
)
from motionvec_engine.vectorize.corrections.syntax import HEADER, parse_corrections

FIXTURE = Path(__file__).with_name("version-1.txt")
TEXT = FIXTURE.read_text(encoding="utf-8")
SIGNS = string.punctuation + "aZ09é中“”‘’„😀"
EXPECTED = [
    Merge("3", "7", "12"),
    Split("4", 30),
    Split("red circle 2", 31, "second ball"),
    Swap("2", "5", 41),
    Rename("3", 'café "sign" #1'),
    Delete("9", "10"),
    ToBackground("gray bar"),
    Mask("4", 12, FIXTURE.parent / "masks/ball.png"),
    Mask(None, 0, ((10, 10), (40.5, 10), (40, -4)), "lid"),
]


def parse(data):
    data = data if isinstance(data, bytes) else f"{HEADER}\n{data}".encode()
    return [line.correction for line in parse_corrections(data, FIXTURE)]


def test_version_1_reads_as_it_always_did():
    lines = load_corrections(FIXTURE)
    assert [line.correction for line in lines] == EXPECTED
    assert lines[0].place == f"{FIXTURE}, line 4"


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_any_editor_may_save_it(encoding, ending):
    assert parse(TEXT.replace("\n", ending).encode(encoding)) == EXPECTED


def test_one_file_can_follow_another():
    assert parse(TEXT.encode("utf-8-sig") * 2) == EXPECTED * 2


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("  MERGE\t3,\u00a07;  ", Merge("3", "7")),
        ("Merge 3 and 7", Merge("3", "7")),
        ("Swap 3 With 7 At Frame 040", Swap("3", "7", 40)),
        ("rename 3 to Left Eye # note", Rename("3", "Left Eye")),
        ("rename “red ball” ‘Bob’s ball’", Rename("red ball", "Bob’s ball")),
        ("rename 'red ball' Bob's", Rename("red ball", "Bob's")),
        ("rename 3 Hello, world", Rename("3", "Hello, world")),
        ('rename "new" "to"', Rename("new", "to")),
        ('mask "new" at 1 "my masks\\a.png"', Mask("new", 1, FIXTURE.parent / "my masks/a.png")),
        ("mask NEW at 1 Polygon (0, 0) (9, 0) (0, 9)", Mask(None, 1, ((0, 0), (9, 0), (0, 9)))),
    ],
)
def test_people_may_type_it_their_way(line, expected):
    assert parse(line) == [expected]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("join 3 7", "Unknown correction 'join'. Choose from: merge, split"),
        ("merge 3", "Expected an object's ID or name, but found nothing"),
        ("merge 3 7 #8", "Write an ID as 3"),
        ("split 3 40", "Expected 'at' or 'from'"),
        ("split 3 at 1.5", "whole number from 0, but found '1.5'"),
        ("split 3 at 1,200", "the end of the line, but found '200'"),
        ("swap 3 7 from -1", "whole number from 0"),
        ('rename 3 "ball', "not closed"),
        ('rename 3 ""', "Expected a name"),
        ("rename red circle 2 ball", "quotes round a name"),
        ("mask new at 0 polygon 1,1 5,5", "three or more corners"),
        ("mask new at 0 polygon 1,1 5,5 9,1 4", "three or more corners"),
        ("motionvec corrections 2", "version 2, and this motionvec reads up to 1. Upgrade"),
    ],
)
def test_an_error_names_the_line(line, message):
    with pytest.raises(MotionVecError, match=f"version-1.txt, line 4: .*{message}"):
        parse(f"delete 1\n\n{line}")


@pytest.mark.parametrize("data", [b"", b"# only this", b"merge 1 2", b"{\\rtf1", b"\x89PNG\r\n"])
def test_another_kind_of_file_is_told_how_to_begin(data):
    with pytest.raises(MotionVecError, match=HEADER):
        parse(data)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(MotionVecError, match=r"Cannot read the corrections .*gone\.txt"):
        load_corrections(tmp_path / "gone.txt")


@given(st.text(SIGNS, min_size=1))
def test_any_quoted_name_comes_back(name):
    quoted = name.replace('"', '""')
    assert parse(f'rename 1 "{quoted}"') == [Rename("1", name)]


WORDS = st.sampled_from([*TEXT.split(), "\n", '"', "'", "“", "\0", "9" * 30, "٣", "(", "polygon"])


@settings(max_examples=200)
@given(
    st.lists(WORDS | st.text(SIGNS, max_size=3), max_size=12).map(" ".join)
    | st.tuples(st.integers(0, len(TEXT)), st.binary(max_size=6)).map(
        lambda cut: TEXT.encode()[: cut[0]] + cut[1] + TEXT.encode()[cut[0] + 2 :]
    )
)
def test_any_input_is_read_or_refused_by_name(data):
    try:
        corrections = parse(data)
    except MotionVecError as error:
        assert str(error).startswith(str(FIXTURE))
    else:
        assert all(type(correction) in set(map(type, EXPECTED)) for correction in corrections)
