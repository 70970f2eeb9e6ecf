"""A damaged, deep, self-referring or hugely expanding file gets an error that says so."""

import copy
import gzip
import json
import random
import warnings
import zipfile

import pytest

import motionvec_engine as mv
from motionvec_engine.lottie import limits, read_lottie
from motionvec_engine.render import Renderer
from tests.lottie.features import FEATURES, SLIDER, shapes, star
from tests.lottie.files import (
    animation,
    fill,
    group,
    keyed,
    layer,
    opened,
    oval,
    path,
    precomp,
    repeater,
)
from tests.lottie.test_containers import MORPH, zipped


def nested(depth):
    item = oval()
    for _ in range(depth):
        item = group(item)
    return shapes(item, fill())


def doubling(levels):
    assets = [{"id": f"c{n}", "layers": [precomp(f"c{n + 1}")] * 2} for n in range(levels)]
    return animation(precomp("c0"), assets=[*assets, {"id": f"c{levels}", "layers": [SLIDER]}])


def mattes_that_show(levels):
    assets = [
        {"id": f"c{n}", "layers": [precomp(f"c{n + 1}"), SLIDER | {"tt": 1}]} for n in range(levels)
    ]
    return animation(precomp("c0"), assets=assets)


def turning_for_an_hour():
    turning = group(oval(), r=keyed((0, 0), (200_000, 1e6)))
    return shapes(turning, oval(), fill(), op=200_000) | {"op": 200_000}


REFUSED = {
    "not a Lottie animation": lambda: {"name": "package.json"},
    '"fr" is missing': lambda: animation(SLIDER, fr=None),
    "must all be positive": lambda: animation(SLIDER, op=0),
    "where a number belongs": lambda: shapes(oval(p=[float("nan"), 0]), fill()),
    "not a pair of numbers": lambda: shapes(path({"v": [[1, 2], [3]], "i": [], "o": []}), fill()),
    "frames is past the limit": lambda: animation(SLIDER, op=1e9),
    "pixels is past the limit": lambda: animation(SLIDER, w=1e6),
    "contains itself": lambda: animation(precomp(), inner=[precomp()]),
    "its own parent": lambda: animation(layer(ind=1, parent=2), layer(ind=2, parent=1)),
    "parents and groups above": lambda: animation(
        *(layer(ind=n, parent=n + 1) for n in range(400))
    ),
    "within one another": lambda: nested(100),
    "objects once it is expanded": lambda: doubling(30),
    "once it is expanded": lambda: mattes_that_show(28),
    "layers and shapes once it is expanded": lambda: shapes(oval(), *[repeater(1000)] * 3),
    "points on one star": lambda: shapes(star(1, pt=1e9), fill()),
    "frame by frame": turning_for_an_hour,
}


@pytest.mark.parametrize("words", REFUSED)
def test_the_error_names_the_cause(words):
    with pytest.raises(mv.MotionVecError, match=words):
        opened(REFUSED[words]())


@pytest.mark.parametrize(
    ("words", "data"),
    [
        ("not valid JSON", b""),
        ("not valid JSON", MORPH[:200].encode()),
        ("nested too deeply", b"[" * 200_000),
        ("cannot be unpacked", gzip.compress(MORPH.encode())[:-20]),
        ("cannot be unzipped", b"PK\3\4 and no more"),
    ],
    ids=range(5),
)
def test_damaged_bytes_are_refused(words, data):
    with pytest.raises(mv.MotionVecError, match=words):
        read_lottie(data)


def test_a_bomb_is_not_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_JSON_BYTES", 10_000)
    bomb = b" " * 1_000_000
    # What follows the limit is damaged, so unpacking it all would give another error.
    with pytest.raises(mv.MotionVecError, match="10,000 bytes of JSON"):
        read_lottie(gzip.compress(bomb)[:-8])
    with pytest.raises(mv.MotionVecError, match="10,000 bytes in one zipped file"):
        mv.load(zipped(tmp_path / "a.lottie", {"a/a.json": bomb}))
    with pytest.raises(mv.MotionVecError, match="not zipped by Deflate"):
        mv.load(zipped(tmp_path / "b.lottie", {"a/a.json": MORPH}, zipfile.ZIP_BZIP2))


ODD_VALUES = [
    None,
    True,
    "",
    "x",
    0,
    -1,
    0.5,
    1e-9,
    1e6,
    -1e11,
    1e300,
    [],
    {},
    [[]],
    [{}],
    [0],
    [1, "x"],
    {"k": []},
    {"k": [{"t": 0}]},
]


def mutated(seed):
    """One of the features, with a few values changed, removed or swapped."""
    rng = random.Random(seed)
    document = json.loads(json.dumps(rng.choice([*FEATURES.values()])))
    places, waiting = [], [document]
    while waiting:
        holder = waiting.pop()
        for key in holder if isinstance(holder, dict) else range(len(holder)):
            places.append((holder, key))
            waiting += [holder[key]] * isinstance(holder[key], dict | list)
    for holder, key in rng.sample(places, rng.randint(1, 3)):
        other, its_key = rng.choice(places)
        holder[key] = copy.deepcopy(rng.choice([*ODD_VALUES, *[other[its_key]] * 6]))
    return document


def survives(seed):
    """Whether it opens. Whatever opens can be drawn."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", mv.MotionVecWarning)
        try:
            program = opened(mutated(seed))
        except mv.MotionVecError:
            return False
        Renderer(program, (32, 32)).frame(7.5)
    return True


def test_a_mutated_file_opens_or_is_refused():
    assert 100 < sum(map(survives, range(400))) < 400


def test_a_mutated_archive_opens_or_is_refused(tmp_path):
    whole = zipped(tmp_path / "a.lottie", {"manifest.json": "{}", "a/a.json": MORPH}).read_bytes()
    rng, refused = random.Random(0), 0
    for _ in range(300):
        data = bytearray(whole)
        data[rng.randrange(len(data))] = rng.randrange(256)
        try:
            read_lottie(bytes(data))
        except mv.MotionVecError:
            refused += 1
    assert 100 < refused < 300
