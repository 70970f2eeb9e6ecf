"""A bad value is understood or raises MotionVecError, and a program that saves always opens."""

import inspect
import math
import pickle
import warnings
from contextlib import suppress

import numpy as np
import pytest

import motionvec_engine as mv
from motionvec_engine.program import Affine, Color, Program
from motionvec_engine.svg import read_svg, write_svg
from tests.support.programs import box, disc, thing

JUNK = [None, "red", "", 5, 0, -1, 2.5, math.nan, math.inf, (), (1, 2), ("a", "b"), [1, 2, 3],
        {"a": 1}, {1: "a"}, b"x", object(), np.zeros((2, 2)), True]  # fmt: skip


def scene():
    return Program((64, 48), 10, 6, None, [thing(disc(), x=[(0, 5), (5, 50)]), thing(box(), y=9)])


def junk():
    return [*JUNK, scene(), scene().objects[0]]


def escapes(change):
    """Any error but ours, from a change and a save; and any error at all from opening the file."""
    program = scene()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            with suppress(mv.MotionVecError):
                change(program)
            try:
                data = write_svg(program)
            except mv.MotionVecError:
                return None
            read_svg(data)
    except Exception as error:
        return repr(error)[:80]
    return None


def usual(program):
    """A good value for each name that a required parameter has."""
    first, second = program.objects
    others = dict.fromkeys(("matte", "parent"), second)
    return others | {
        "obj": first, "self": first, "program": program, "appearance": "red", "background": "red",
        "color": "red", "swaps": ["blue"], "box": (0, 0, 9, 9), "amount": 2, "frames": 2,
        "fn": Affine.translate(1, 2), "kind": "position", "size": (48, 64), "text": "a",
        "source": (0, 3), "target": (0, 2), "shots": [],
    }  # fmt: skip


OPERATORS = [
    function
    for function in map(vars(mv).get, mv.__all__)
    if inspect.isfunction(function) and function not in (mv.vectorize, mv.load, mv.find_beats)
]


@pytest.mark.parametrize("function", OPERATORS, ids=lambda function: function.__name__)
def test_junk_for_each_argument(function):
    parameters = inspect.signature(function).parameters.values()
    named = [p for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)]

    def call(program, name, value):
        good = usual(program)
        if function is mv.copy_motion:
            good["source"], good["target"] = program.objects
        function(
            **{p.name: good.get(p.name) for p in named if p.default is p.empty} | {name: value}
        )

    found = {
        (p.name, repr(value)): error
        for p in named
        if p.annotation != "bool"
        for value in junk()
        if (error := escapes(lambda program: call(program, p.name, value)))  # noqa: B023
    }
    assert found == {}


@pytest.mark.parametrize(
    "name",
    [
        *("size", "frame_rate", "frame_count", "background", "shutter", "loops", "markers"),
        *(f"node.{name}" for name in ("id", "name", "anchor", "x", "opacity", "visible", "depth")),
        *(f"node.{name}" for name in ("appearance", "parent", "group", "matte", "masks", "role")),
    ],
)
def test_junk_for_each_attribute(name):
    def assign(program, value):
        holder = program.objects[0] if "." in name else program
        setattr(holder, name.removeprefix("node."), value)

    found = {repr(v): e for v in junk() if (e := escapes(lambda p: assign(p, v)))}  # noqa: B023
    assert found == {}


@pytest.mark.parametrize(
    "value", [None, 5, ("a", "b"), object()], ids=lambda junk: type(junk).__name__
)
@pytest.mark.parametrize(
    "call",
    [mv.load, mv.vectorize, mv.find_beats, scene().save, lambda v: scene().select(color=[v])],
)
def test_junk_for_a_file_or_a_query(call, value):
    with pytest.raises(mv.MotionVecError):
        call(value)


def test_plain_values_are_understood():
    program = scene()
    program.background, program.frame_count, program.size = "red", 12.0, [99.5, np.int64(50)]
    obj = program.objects[0]
    obj.x, obj.opacity, obj.visible, obj.appearance = 7, 0.5, False, box()
    loaded = read_svg(write_svg(program))
    assert (loaded.background, loaded.frame_count, loaded.size) == (Color(255, 0, 0), 12, (100, 50))
    obj = loaded.objects[0]
    assert (obj.x.at(3), obj.opacity.at(3), obj.visible.at(3)) == (7, 0.5, False)


def test_the_error_names_the_argument_and_a_callbacks_own_error_stands():
    with pytest.raises(mv.MotionVecError, match=r"create\(\), position must be a pair.*not 5"):
        mv.create(scene(), "red", 5)
    with pytest.raises(mv.MotionVecError, match="frame count must be a positive whole number"):
        scene().frame_count = 2.5
    with pytest.raises(ZeroDivisionError):
        mv.retime(scene(), (0, 3), (0, 2), ease=lambda _: 1 / 0)
    assert pickle.loads(pickle.dumps(mv.vectorize)) is mv.vectorize
