"""The largest inputs that we take. Each is far above real use, and is checked before the work."""

from motionvec_engine.program.errors import MotionVecError

MAX_FRAME_SIDE = 16_384
"""Pixels. No common codec or browser goes further."""
MAX_FRAME_PIXELS = 8192 * 8192
"""Twice an 8K frame."""
MAX_FRAMES = 250_000
"""Over an hour at 60 frames a second."""
MAX_FRAME_RATE = 10_000
"""Frames a second."""
MAX_OBJECTS = 20_000
"""The busiest clips that we know have a few hundred."""
MAX_FILE_BYTES = 128 * 2**20
"""For a program or a piece of art, not for a video. Also once each `<use>` is expanded."""
MAX_XML_DEPTH = 200
"""Elements within elements, counted through `<use>` too. Our own files go 12 deep."""
MAX_XML_ELEMENTS = 500_000
"""In the file, and again once each `<use>` is expanded."""
MAX_RESAMPLED_FRAMES = 2_000_000
"""Objects times frames, over the motion in a file that has to be read one frame at a time."""
MAX_IMAGE_PIXELS = 8192 * 8192
"""One decoded image: 256 MiB as RGBA."""
MAX_TOTAL_IMAGE_PIXELS = 16 * MAX_IMAGE_PIXELS
"""All the decoded images of one program."""


def check_frame_size(width: float, height: float) -> None:
    if max(width, height) > MAX_FRAME_SIDE or width * height > MAX_FRAME_PIXELS:
        raise MotionVecError(
            f"A frame of {width:g}×{height:g} pixels is past the limit of {MAX_FRAME_SIDE:,} a "
            f"side and {MAX_FRAME_PIXELS:,} in all. Crop it or scale it down."
        )


def check_frame_count(count: float) -> None:
    _check(count, MAX_FRAMES, "frames", "Use a shorter part of the clip.")


def check_frame_rate(rate: float) -> None:
    _check(rate, MAX_FRAME_RATE, "frames a second", "Use a lower frame rate.")


def check_object_count(count: int) -> None:
    _check(count, MAX_OBJECTS, "objects", "Split the program, or join objects that move together.")


def check_file_size(size: int) -> None:
    _check(size, MAX_FILE_BYTES, "bytes in one file", "Use smaller images or a shorter clip.")


def check_image_size(width: int, height: int) -> None:
    _check(width * height, MAX_IMAGE_PIXELS, "pixels in one image", "Scale the image down.")


def check_total_image_pixels(count: int) -> None:
    _check(count, MAX_TOTAL_IMAGE_PIXELS, "pixels of images", "Use fewer or smaller images.")


def check_element_count(count: int) -> None:
    _check(count, MAX_XML_ELEMENTS, "elements", "Simplify the drawing, or split the program.")


def check_resampled_frames(count: int) -> None:
    _check(count, MAX_RESAMPLED_FRAMES, "frames to resample", "Use fewer objects or frames.")


def _check(amount: float, limit: int, what: str, way_out: str) -> None:
    if amount > limit:
        raise MotionVecError(f"{round(amount):,} {what} is past the limit of {limit:,}. {way_out}")
