import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import motionvec_engine as mv
from motionvec_engine.program import Affine, Group, Letter, Lettering, Track
from motionvec_engine.queries.words import letters, rest


def spelled(*texts):
    """Discs that stand for letters, which drop into line one after another."""
    program = mv.Program((400, 200), 10, 30)
    for text in texts:
        discs = [mv.create(program, "red", (100 + 20 * n, 90), size=16) for n in range(len(text))]
        for n, disc in enumerate(discs):
            disc.letter = Letter(n, n + 1, Affine.translate(20 * n, -10))
            disc.y = Track([(n, 10.0), (n + 8, 90.0)])
        program.add_group(Group(lettering=Lettering(text, 20, align="left")), discs[::-1])
    return program


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.text(), st.floats(0.1, 1e4), st.booleans())
def test_a_record_comes_back_from_its_encoding(text, size, italic):
    record = Lettering(text, size, italic=italic)
    assert record.encode().isascii()
    assert Lettering.decode(record.encode()) == record


@pytest.mark.parametrize(
    "encoded",
    ["", "[]", "{}", '{"text":1,"size":2}', '{"text":"a","size":NaN}', '{"text":"a","size":0}',
     '{"text":"a","size":1,"align":"up"}', "0 1 0 0 0 0 0 0", "1 1 1 0 0 1 0 0"],
)  # fmt: skip
def test_a_damaged_record_is_refused(encoded):
    for record in Lettering, Letter:
        with pytest.raises(mv.MotionVecError, match="damaged"):
            record.decode(encoded)


def test_the_baseline_follows_the_letters_through_edits():
    program = spelled("drop")
    [word] = program.select(text="drop")
    frame, pose = rest(word)
    assert frame >= 11 and pose == Affine.translate(100, 100)
    mv.adjust_global_motion(letters(word), Affine.translate(5, 7))
    mv.delay(letters(word), 15)
    frame, pose = rest(word)
    assert frame >= 26 and pose.apply((0, 0)) == pytest.approx((105, 107))


def test_words_are_selected_as_people_type_them():
    program = spelled("It’s on, go", "DE\nCON", "go")
    long, stacked, short = program.groups
    assert program.select(text="go") == [short]
    assert program.select("it's on, go") == [long]
    assert program.select(text="it's") == letters(long)[:4]
    assert program.select(text="decon") == program.select("DE CON") == [stacked]
    with pytest.raises(mv.MotionVecError, match=r"Choose from: .*'go'"):
        program.select(text="stop")
