"""A property test gets the same examples alone as in the whole suite."""

import importlib

from hypothesis import given, settings
from hypothesis import strategies as st


def test_examples_do_not_depend_on_the_modules_imported(tmp_path, monkeypatch):
    def examples():
        drawn = []

        @settings(max_examples=200)
        @given(st.floats(0, 1000))
        def draw(number):
            drawn.append(number)

        draw()
        return drawn

    before = examples()
    (tmp_path / "literals.py").write_text(f"NUMBERS = {[n + 0.123 for n in range(999)]}")
    monkeypatch.syspath_prepend(tmp_path)
    importlib.import_module("literals")
    assert examples() == before
