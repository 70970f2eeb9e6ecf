"""Programs with known faults, beside the video of what they should have been."""

from functools import cached_property

import numpy as np

from motionvec_engine.program import (
    Color,
    Contour,
    Drawing,
    Looks,
    Object,
    Outline,
    Program,
    Shape,
    Steps,
)
from motionvec_engine.render import Renderer
from tests.support.clips import PAPER, Scene, Sprite

SIZE, FRAMES = (160, 96), 16


def as_object(parts, pose, frames=range(FRAMES), **fields):
    """What a perfect vectorizer would make of a sprite, on some of its frames."""
    shapes = tuple(
        Shape(Outline((Contour.polygon([tuple(p) for p in points.tolist()]),)), Color(*rgb))
        for points, rgb in parts
    )
    visible = Steps.per_frame([frame in frames for frame in range(FRAMES)])
    obj = Object(appearance=Looks.constant(Drawing(shapes)), visible=visible, **fields)
    obj.set_local_matrices(list(frames), np.array([pose(frame) for frame in frames]))
    return obj


def program_of(*objects):
    return Program(SIZE, 30, FRAMES, Color(*PAPER), objects)


def scene_of(*sprites):
    """Each sprite is (parts, pose), from back to front."""
    return _DrawnOnce([Sprite(*sprite) for sprite in sprites], SIZE, FRAMES)


class _DrawnOnce(Scene):
    @cached_property
    def _drawn(self):
        return [Scene.frame(self, frame) for frame in range(self.frame_count)]

    def frame(self, frame):
        return self._drawn[frame]


def wrong_pixels(program, scene):
    """In the worst frame, the pixels that are a third of the range or more from the scene's."""
    renderer = Renderer(program)
    apart = [
        np.abs(renderer.frame(frame)[..., :3].astype(int) - scene.frame(frame)).max(axis=2)
        for frame in range(FRAMES)
    ]
    return max(int((each > 85).sum()) for each in apart)
