"""Where an object's appearance changes because no affine motion explains it."""

from itertools import pairwise
from math import ceil

from motionvec_engine.program.appearance import Appearance, Bitmap
from motionvec_engine.program.objects import Object


def redraws(obj: Object) -> list[int]:
    """The frames at which its picture or its outlines change. A change of colour is no redraw."""

    def form(appearance: Appearance) -> object:
        if isinstance(appearance, Bitmap):
            return appearance
        return [shape.geometry for shape in appearance.shapes]

    looks = pairwise(obj.appearance.keys)
    frames = {b.frame for a, b in looks if form(a.appearance) != form(b.appearance)}
    for path, track in obj.tracks().items():
        if path.startswith("appearance") and path.endswith(".geometry"):
            frames |= {ceil(b.frame) for a, b in pairwise(track.keys) if a.value != b.value}
    return sorted(frames)
