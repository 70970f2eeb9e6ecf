"""Titles as a vectorizer leaves them: an object for each piece of ink, which knows no text."""

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

import motionvec_engine as mv
from motionvec_engine.program import Bitmap, Contour, Drawing, Looks, Outline, Shape, Track
from motionvec_engine.render import Renderer
from motionvec_engine.typesetting import fonts

FINE = 4  # samples to a pixel
NAVY = mv.Color(20, 30, 80)


def stage(frames=24, size=(640, 240)):
    return mv.Program(size, 24, frames, mv.Color(255, 255, 255))


def ink(text, font, size, at, frame_size, anchor="ms", spacing=0.0):
    """Drawn by Pillow and FreeType, which share nothing with our typesetting."""
    style = fonts.named(font)
    face = ImageFont.truetype(style.path, size * FINE, style.index)
    if style.coordinates:
        face.set_variation_by_axes(list(style.coordinates))
    image = Image.new("L", (frame_size[0] * FINE, frame_size[1] * FINE))
    pen, x, y = ImageDraw.Draw(image), at[0] * FINE, at[1] * FINE
    for n, part in enumerate(text if spacing else [text]):
        step = face.getlength(text[:n]) + n * spacing * size * FINE
        pen.text((x + step, y), part, 255, face, anchor="ls" if spacing else anchor)
    return np.asarray(image)


def write(program, text, font="Poppins Bold", size=60, at=(320, 140), color=NAVY, **options):
    """The new objects, from left to right, each with its anchor in its middle."""
    solid = (ink(text, font, size, at, program.size, **options) > 127).astype(np.uint8)
    solid = cv2.resize(solid, None, fx=2, fy=2, interpolation=cv2.INTER_NEAREST)
    loops, [tree] = cv2.findContours(solid, cv2.RETR_CCOMP, cv2.CHAIN_APPROX_NONE)
    loops = [(cv2.approxPolyDP(loop, 1.6, True)[:, 0] + 0.5) / (2 * FINE) for loop in loops]
    made = []
    for index in sorted(np.flatnonzero(tree[:, 3] < 0), key=lambda n: loops[n][:, 0].mean()):
        x, y = (loops[index].min(axis=0) + loops[index].max(axis=0)) / 2
        own = [loops[n] - (x, y) for n in (index, *np.flatnonzero(tree[:, 3] == index))]
        outline = Outline(tuple(Contour.polygon([*map(tuple, p.tolist())]) for p in own))
        looks = Looks.constant(Drawing((Shape(outline, color),)))
        made.append(
            program.add(mv.Object(appearance=looks, x=Track.constant(x), y=Track.constant(y)))
        )
    return made


def paste(program, text, font="Poppins Bold", size=60, at=(320, 140)):
    """The text as one image."""
    alpha = np.asarray(Image.fromarray(ink(text, font, size, at, program.size)).reduce(FINE))
    pixels = np.dstack([np.zeros((*alpha.shape, 3), np.uint8), alpha])
    return program.add(mv.Object(appearance=Looks.constant(Bitmap.from_pixels(pixels))))


def arrive(objects, name, change, every=2, length=6):
    """Each in turn comes to rest from `change` away."""
    for n, obj in enumerate(objects):
        rest = getattr(obj, name).at(0)
        keys = [(n * every, rest + change, mv.Easing(0.2, 0.6, 0.4, 1)), (n * every + length, rest)]
        setattr(obj, name, Track(keys))


def pictures(program, frames):
    renderer = Renderer(program)
    return np.array([renderer.frame(frame).astype(int) for frame in frames])


def texts(program):
    return [group.text for group in program.groups if group.lettering]
