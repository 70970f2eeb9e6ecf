"""Vectorizing a scene with known answers, and comparing the result with them."""

import numpy as np

import motionvec_engine as mv
from motionvec_engine.render import Renderer, rasterize
from motionvec_engine.video.clip import open_clip
from motionvec_engine.video.fidelity import sampled_errors
from tests.support.clips import Scene


def recover(scene, folder, **settings):
    """The program of a scene saved as H.264. Bitmaps and dense keys, unless told otherwise."""
    video = scene.save(folder / "clip.mp4")
    return mv.vectorize(video, **{"bitmaps": True, "dense_keys": True, **settings})


def mean_error(program, folder):
    return float(np.mean(list(sampled_errors(program, open_clip(folder / "clip.mp4")).values())))


def worst_share_wrong(program, scene):
    """Over all frames, the largest share of pixels that are plainly of another colour."""
    renderer = Renderer(program)
    gaps = (
        np.linalg.norm(renderer.frame(f)[..., :3] - scene.frame(f).astype(float), axis=2)
        for f in range(scene.frame_count)
    )
    return max((gap > 100).mean() for gap in gaps)


def _coverage(obj, frame):
    look = obj.appearance.at(frame)
    return rasterize(look, obj.transform(frame), obj.program.size)[..., 3]


def object_of(program, scene, sprite, frame):
    """The object whose shape best matches a sprite's in one frame."""
    truth = Scene([sprite], scene.size, background=None).frame(frame)[..., 3] > 20

    def overlap(obj):
        found = _coverage(obj, frame) > 0.5
        return (found & truth).sum() / (found | truth).sum()

    return max(program.stack(frame), key=overlap)


def pose_error(program, scene, sprite, reference=0, frames=None):
    """The furthest that any corner of a sprite strays, when carried by its object's motion."""
    obj, known = object_of(program, scene, sprite, reference), sprite.at(reference)
    corners = np.concatenate([points for points, _ in known.parts])
    own = (obj.transform(reference).inverse() @ mv.Affine.from_matrix(known.pose)).apply(corners)
    errors = []
    for frame in frames or range(scene.frame_count):
        assert obj.visible.at(frame), f"{obj} is missing from frame {frame}"
        truth = mv.Affine.from_matrix(sprite.at(frame).pose).apply(corners)
        errors.append(np.linalg.norm(obj.transform(frame).apply(own) - truth, axis=1).max())
    return max(errors)
