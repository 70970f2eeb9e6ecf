import pickle

import pytest

import motionvec_engine as mv
from tests.transform.scenes import bouncing

RENAME = "def transform(program, word='é'):\n    program.objects[0].name = word\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_script_runs_however_it_was_saved(encoding, tmp_path):
    (tmp_path / "s.py").write_bytes(RENAME.replace("\n", "\r\n").encode(encoding))
    assert mv.Script.from_path(tmp_path / "s.py").run(bouncing()).objects[0].name == "é"


def test_text_is_parsed_to_the_type_of_its_parameter():
    source = """
def transform(program, count: int, speed=1, loud=False, label="", **params):
    program.seen = count, speed, loud, label, params, params["First Name"]
"""
    given = {"COUNT": "3", "speed": "1,5", "loud": "yes", "label": "12", "first_name": "Ana"}
    seen = mv.Script(source).run(bouncing(), given | {"code": "007", "n": "2"}).seen
    assert seen == (3, 1.5, True, "12", {"First Name": "Ana", "code": "007", "n": 2}, "Ana")


def test_a_script_may_return_another_program_and_import_its_neighbours(tmp_path):
    (tmp_path / "motionvec_test_neighbour.py").write_text("FRAMES = 5\n")
    (tmp_path / "s.py").write_text(
        "import motionvec_engine as mv\nfrom motionvec_test_neighbour import FRAMES\n"
        "def transform(program):\n    return mv.Program((9, 9), 24, FRAMES)\n"
    )
    assert mv.Script.from_path(tmp_path / "s.py").run(bouncing()).frame_count == 5


@pytest.mark.parametrize(
    ("source", "line", "reason"),
    [
        ("def transform(program):\n    x = (\n", 2, "SyntaxError"),
        ("import absent_module\n", 1, "ModuleNotFoundError"),
        ("def f():\n    1 / 0\ndef transform(program):\n    f()\n", 2, "ZeroDivisionError"),
        ("def transform(program):\n\n    program.select(color='green')\n", 3, "Nothing matches"),
        ("def transform(program):\n    raise SystemExit(3)\n", 2, "SystemExit"),
        ("def transform():\n    pass\n", 1, "must take the program"),
        ("x = 1\n", None, "must define transform"),
    ],
)
def test_an_error_carries_the_file_and_line(source, line, reason):
    with pytest.raises(mv.ScriptError, match=reason) as caught:
        mv.Script(source, "edit.py").run(bouncing())
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.file, error.line) == ("edit.py", line)
    assert str(error).startswith(f"edit.py, line {line}: " if line else "edit.py: ")


def test_an_unknown_parameter_lists_the_known_ones():
    with pytest.raises(mv.MotionVecError, match=r"'wrod'. Choose from: word"):
        mv.Script(RENAME).run(bouncing(), {"wrod": "x"})
