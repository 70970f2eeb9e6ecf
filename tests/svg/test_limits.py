"""A file past a limit is refused by a process that has little memory and little time."""

import gzip
import json
import os
import struct
import subprocess
import sys
import zlib

import pytest

from motionvec_engine.program import limits
from tests.svg.documents import LOOP, art_file, authors_file, authors_shape, link, program_file

# Any of these files, taken at its word, would need many times more.
CAPPED = """
import json, resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
resource.setrlimit(resource.RLIMIT_CPU, (20, 20))
from pathlib import Path
import motionvec_engine as mv
from motionvec_engine.svg.artwork import read_artwork

def message(path):
    try:
        read_artwork(path.read_bytes()) if path.stem.startswith("art") else mv.load(path)
    except mv.MotionVecError as error:
        return str(error)

print(json.dumps({path.stem: message(path) for path in Path(sys.argv[1]).iterdir()}))
"""


def claimed_image(width: int, height: int) -> str:
    """A PNG header, with no pixels after it."""
    chunks = [b"IHDR" + struct.pack(">IIBBBBB", width, height, 8, 6, 0, 0, 0), b"IDAT"]
    framed = (struct.pack(">I", len(c) - 4) + c + struct.pack(">I", zlib.crc32(c)) for c in chunks)
    data = b"\x89PNG\r\n\x1a\n" + b"".join(framed)
    return f'<image href="{link(data)}"/>'


def multiplied(leaf: str, levels: int, times: int) -> str:
    steps = (f'<g id="n{n + 1}">' + f'<use href="#n{n}"/>' * times + "</g>" for n in range(levels))
    return f'<defs><g id="n0">{leaf}</g>{"".join(steps)}</defs><use href="#n{levels}"/>'


LONG_PATH = f'<path d="M0 0{"l1 1" * 20_000}"/>'
GROWING = f"""<circle><animate attributeName="r" values="1;2;1" keyTimes="0;.3333333;1" {LOOP}/>
</circle>""".replace("1s", "25000s")
CASES = {
    "frame side": (lambda: program_file("", size="100000 2"), "a side"),
    "frame area": (lambda: program_file("", size="16000 16000"), "in all"),
    "frame count": (lambda: program_file("", frames=10**11), "frames is past"),
    "frame rate": (lambda: program_file("", rate=10**9), "frames a second"),
    "objects": (
        lambda: program_file(
            "".join(f'<g data-object="{n}"/>' for n in range(limits.MAX_OBJECTS + 1))
        ),
        "objects is past",
    ),
    "elements": (lambda: program_file("<g/>" * 3_000_000), "elements is past"),
    "depth": (lambda: program_file("<g>" * 300 + "</g>" * 300), "deep"),
    "great depth": (lambda: program_file("<g>" * 100_000 + "</g>" * 100_000), "deep"),
    "depth through use": (lambda: program_file(multiplied("<g/>", 5000, 1)), "deep"),
    "use of itself": (lambda: program_file('<g id="a"><use href="#a"/></g>'), "deep"),
    "uses of uses": (lambda: program_file(multiplied("<g/>", 12, 10)), "elements is past"),
    "art of uses": (lambda: art_file(multiplied(LONG_PATH, 4, 10)), "bytes in one file"),
    "art of gradients": (lambda: art_file('<linearGradient id="a" href="#a"/>'), "deep"),
    "image": (lambda: program_file(claimed_image(9000, 9000)), "pixels in one image"),
    "huge image": (lambda: program_file(claimed_image(10**5, 10**5)), "past the limit"),
    "images": (
        lambda: program_file("".join(claimed_image(8000, 8000 + n) for n in range(20))),
        "pixels of images",
    ),
    "resampling": (lambda: program_file(GROWING, frames=250_000), "frames to resample"),
    "authors": (
        lambda: authors_file(*map(authors_shape, range(99))).replace(b'n="5"', b'n="250000"'),
        "frames to resample",
    ),
    "compressed": (lambda: gzip.compress(bytes(limits.MAX_FILE_BYTES + 9), 1), "bytes in one file"),
    "digits": (lambda: program_file(f'<circle r="{"1" * 300_000}!"/>'), "not a number"),
    "spaces": (lambda: program_file(f'<circle fill="url({" " * 300_000}!"/>'), "outside the file"),
    "file size": (lambda: b"", "bytes in one file"),
}


@pytest.fixture(scope="module")
def messages(tmp_path_factory):
    folder = tmp_path_factory.mktemp("limits")
    for name, (build, _) in CASES.items():
        (folder / f"{name}.svg").write_bytes(build())
    os.truncate(folder / "file size.svg", 4 * 2**30)
    # Each of numpy's threads would reserve address space.
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-c", CAPPED, str(folder)]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    (folder / "file size.svg").unlink()
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.parametrize("name", CASES)
def test_a_file_past_a_limit_is_refused(messages, name):
    assert CASES[name][1] in (messages[name] or "it was read")
