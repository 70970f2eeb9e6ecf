"""What After Effects cannot hold."""

import warnings

from ae_bridge.images import Picture
from motionvec_engine.program import MotionVecError, Program
from motionvec_engine.program.errors import MotionVecWarning

SIDE = 4, 30_000
FRAME_RATE = 1, 999
SECONDS = 10_800
NAME_BYTES = 255


def check_composition(program: Program) -> None:
    width, height = program.size
    rate = float(program.frame_rate)
    if not all(SIDE[0] <= side <= SIDE[1] for side in program.size):
        limit = f"is {SIDE[0]} to {SIDE[1]:,} px a side, and this program is {width}×{height}"
    elif not FRAME_RATE[0] <= rate <= FRAME_RATE[1]:
        limit = f"has {FRAME_RATE[0]} to {FRAME_RATE[1]} frames a second, and this program {rate:g}"
    elif (seconds := program.frame_count / rate) > SECONDS:
        limit = f"lasts at most {SECONDS:,} s, and this program lasts {seconds:,.1f} s"
    else:
        return
    raise MotionVecError(
        f"An After Effects composition {limit}. Change the program, or export it to Lottie."
    )


def check_footage(picture: Picture) -> None:
    if max(picture.size) > SIDE[1]:
        raise MotionVecError(
            f"After Effects imports images of at most {SIDE[1]:,} px a side, and one in this "
            f"program has {max(picture.size):,}. Use a smaller image, or export to Lottie."
        )


def storable_name(name: str) -> str:
    """A name as the project file can hold it: UTF-8 of bounded length that a zero byte ends."""
    data = name.replace("\0", "").encode(errors="ignore")
    kept = data[:NAME_BYTES].decode(errors="ignore")
    if kept != name:
        warnings.warn(
            f"The name {kept[:30]!r} was shortened: After Effects keeps {NAME_BYTES} bytes.",
            MotionVecWarning,
            stacklevel=2,
        )
    return kept
