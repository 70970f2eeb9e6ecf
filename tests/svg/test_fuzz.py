"""Whatever is done to a file, the readers give a sound result or a MotionVecError."""

import copy
import random
import re
import warnings

import pytest
from lxml import etree

from motionvec_engine.program import MotionVecError, Program
from motionvec_engine.program.errors import MotionVecWarning
from motionvec_engine.render import Renderer
from motionvec_engine.svg import read_svg, write_svg
from motionvec_engine.svg.artwork import read_artwork
from tests.support.programs import SAMPLES
from tests.svg.documents import FIXTURES, authors_sample
from tests.svg.features import FEATURES

ODD = [
    "", " ", "0", "-1", "1", ".5", "1e-320", "1e-8", "1e11", "-1e11", "1e999", "nan", "50%", "none",
    "auto", "inherit", ";", "0;0", "1 2 3", "#m0", "url(#m0)", "url(", "|", ":", "hold", "٣", "z",
    "scale(0)", "skewX(90)", "M0 0", "sum", "discrete", "spline", "rotate", "display", "d", "fill",
]  # fmt: skip
TAGS = ["g", "use", "rect", "path", "image", "animate", "animateTransform", "stop", "symbol", "svg"]
NAMES = [
    "transform",
    "opacity",
    "display",
    "href",
    "data-object",
    "data-group",
    "data-parent",
    "data-role",
    "clip-path",
    "mask",
    "style",
]
SEEDS = {name: write_svg(build()) for name, build in SAMPLES.items()}
SEEDS |= {name: write_svg(FEATURES[name]()) for name in ("trims", "mattes", "tree")}
SEEDS |= {"authors": authors_sample(), "art": (FIXTURES / "art.svg").read_bytes()}


def mutate(data: bytes, rng: random.Random) -> bytes:
    if rng.random() < 0.1:
        start = rng.randrange(len(data))
        return data[:start] + rng.randbytes(rng.randrange(3)) + data[start + rng.randrange(9) :]
    root = etree.fromstring(data)
    for _ in range(rng.choice([1, 1, 2, 4])):
        elements = list(root.iter(etree.Element))
        element, other = rng.choice(elements), rng.choice(elements)
        name = rng.choice([*element.attrib] * 4 + [*other.attrib, rng.choice(NAMES)])
        tokens = re.split(r"(-?[\d.]+)", element.get(name, ""))
        match rng.randrange(8):
            case 0:
                element.attrib.pop(name, None)
            case 1:
                element.set(name, other.get(name) or rng.choice(ODD))
            case 2:
                element.append(copy.deepcopy(other))
            case 3 if element is not root:
                element.getparent().remove(element)
            case 4:
                element.tag = "{http://www.w3.org/2000/svg}" + rng.choice(TAGS)
            case _:
                tokens[rng.randrange(len(tokens))] = rng.choice(ODD + tokens)
                element.set(name, "".join(tokens))
    return etree.tostring(root)


def survives(name: str, data: bytes) -> bool:
    """Whether it is read. If so, it must draw, and save in a form that opens and saves the same."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", MotionVecWarning)
        try:
            program = Program((9, 9), 1, 1, read_artwork(data)) if name == "art" else read_svg(data)
            Renderer(program, (16, 12)).frame(2.5)
            saved = write_svg(program)
        except MotionVecError:
            return False
        assert write_svg(read_svg(saved)) == saved
    return True


@pytest.mark.parametrize("name", SEEDS)
def test_damaged_files_are_read_soundly_or_refused(name):
    # Art is seldom refused, since what cannot be read in it is left out.
    seeds = range(40 if name == "art" else 20)
    verdicts = {survives(name, mutate(SEEDS[name], random.Random(seed))) for seed in seeds}
    assert verdicts == {True, False}
