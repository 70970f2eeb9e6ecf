"""Small jobs, in a module that worker processes can import."""

import os
import time
import warnings
from pathlib import Path

from motionvec_engine.program import MotionVecError
from motionvec_engine.program.errors import MotionVecWarning
from motionvec_engine.program.files import replacing, write_atomically


def shout(source: Path, output: Path, ending: str = "!") -> int:
    text = "".join(
        p.read_text() for p in (sorted(source.iterdir()) if source.is_dir() else [source])
    )
    if text == "mistake":
        raise MotionVecError(f"{source} is no good.")
    if text == "fault":
        raise KeyError("oops")
    if text == "crash":
        os._exit(9)
    if text == "odd":
        warnings.warn(f"{source} is odd.", MotionVecWarning, stacklevel=1)
        write_atomically(output.parent / "odd_footage/1.txt", b"beside")
    with replacing(output) as draft:
        draft.write_text(text.upper() + ending)
        if text == "slow" and not Path("hurry").exists():
            Path("stalled").touch()
            time.sleep(300)
    return os.getpid()
