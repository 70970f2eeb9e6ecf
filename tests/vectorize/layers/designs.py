"""Small designs, filmed with our own renderer and vectorized with the default settings."""

import numpy as np
from PIL import Image

import motionvec_engine as mv
from motionvec_engine.program import (
    Color,
    Contour,
    Drawing,
    Looks,
    Object,
    Outline,
    Program,
    Rectangle,
    Shape,
    Steps,
    Track,
)
from motionvec_engine.render import Renderer
from motionvec_engine.vectorize.layering.film import Film
from motionvec_engine.vectorize.layering.ground import find_ground
from motionvec_engine.vectorize.layering.peeling import Peeler
from motionvec_engine.vectorize.segmentation import Segmenter
from tests.support.clips import PAPER, encode

SIZE, FRAMES = (192, 128), 16
FORMS = ["h264", "png"]


def keys(*values, last=FRAMES - 1):
    """Evenly spaced, from the first frame to the last."""
    return Track(zip(np.linspace(0, last, len(values)).tolist(), values, strict=True))


def polygon(corners, closed=True):
    return Outline((Contour.polygon([*map(tuple, np.asarray(corners, float).tolist())], closed),))


def drawn(shape, rgb=None, x=0.0, y=0.0, frames=None, **fields):
    """An object of one shape, or of a geometry and its colour."""
    shape = shape if rgb is None else Shape(shape, Color(*rgb))
    x, y = (place if isinstance(place, Track) else Track.constant(place) for place in (x, y))
    if frames is not None:
        fields["visible"] = Steps([(0, False), (frames.start, True), (frames.stop, False)])
    return Object(appearance=Looks.constant(Drawing((shape,))), x=x, y=y, **fields)


def backdrop(colors, frames=None):
    shape = Shape(Rectangle(0, 0, *SIZE)).keyed("fill", colors.map(lambda rgb: Color(*rgb)))
    return drawn(shape, frames=frames, role="background")


def design(*objects, frame_count=FRAMES):
    """The objects are given from back to front."""
    return Program(SIZE, 30, frame_count, Color(*PAPER), objects)


def film(program, folder, form="h264"):
    renderer = Renderer(program)
    frames = [renderer.frame(frame)[..., :3] for frame in range(program.frame_count)]
    if form == "h264":
        return encode(frames, folder / "clip.mp4")
    (folder := folder / "frames").mkdir()
    for number, rows in enumerate(frames):
        Image.fromarray(rows).save(folder / f"{number}.png")
    return folder


def recovered(program, folder, form="h264"):
    """As it is read back from its file, and with no patch to cover for its shapes."""
    mv.vectorize(film(program, folder, form)).save(folder / "result.svg")
    result = mv.load(folder / "result.svg")
    for obj in result.objects:
        assert all(isinstance(look.appearance, Drawing) for look in obj.appearance.keys)
        if obj.role == "patch":
            result.remove(obj)
    return result


def layers_of(program):
    """From the smallest."""
    renderer, segment = Renderer(program), Segmenter((0.299, 0.587, 0.114), 0.0)
    pictures = (np.ascontiguousarray(renderer.frame(n)[..., :3]) for n in range(FRAMES))
    film = Film([*map(segment, pictures)], SIZE, 0.5)
    ground = find_ground(film)
    return film, ground, sorted(Peeler(film).peel(lambda *_: None), key=lambda x: x.areas[0])


def gaps(first, second, frames=None):
    """By frame and pixel: the most levels by which a channel of two programs differs."""
    one, other = Renderer(first), Renderer(second)
    frames = range(first.frame_count) if frames is None else frames
    return np.array([np.abs(one.frame(f).astype(int) - other.frame(f)).max(axis=2) for f in frames])


def counterpart(result, original, frame=0):
    """The object whose box is nearest to that of one in the design."""
    box = original.bounds(frame)
    return min(result.stack(frame), key=lambda obj: np.abs(obj.bounds(frame) - box).max())
