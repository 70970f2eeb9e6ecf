"""Stage 4, last step: from refined layers to a program with a key on every frame."""

from collections import defaultdict

import numpy as np

from motionvec_engine.program import CHANNELS, HOLD, LINEAR, Bitmap, Looks, Object, Steps, Track
from motionvec_engine.program.affine import decompose
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.refinement.layers import Cel, Layer
from motionvec_engine.vectorize.refinement.motion import simplest_poses

# An opacity above this is taken to be full.
OPAQUE = 0.97


def to_object(layer: Layer, slots: list[int], frame_count: int) -> Object:
    """`slots` says when each frame of the reel first shows."""
    frames = sorted(layer.poses)
    by_shape: dict[Cel, list[int]] = defaultdict(list)
    for frame in frames:
        by_shape[layer.cels[frame].recolors or layer.cels[frame]].append(frame)
    poses: dict[int, Array] = {}
    for cel, shown in by_shape.items():
        information = np.array([layer.certainties.get(frame, np.eye(6) * 1e6) for frame in shown])
        touching = np.array([layer.trail[f].free + layer.trail[f].cut < 0.95 for f in shown])
        fitted = np.array([layer.poses[frame] for frame in shown])
        simple = simplest_poses(cel.sprite, fitted, information, touching)
        # The program counts from a pixel's corner, not its centre.
        simple[:, :2, 2] += 0.5
        poses |= dict(zip(shown, simple, strict=True))
    ends = [*slots[1:], frame_count]
    times = np.concatenate([np.arange(slots[frame], ends[frame]) for frame in frames])
    source = [frame for frame in frames for _ in range(slots[frame], ends[frame])]
    shapes = [layer.cels[frame].recolors or layer.cels[frame] for frame in source]
    jumps = np.append(np.diff(times) > 1, False) | [
        a is not b for a, b in zip(shapes, [*shapes[1:], shapes[-1]], strict=True)
    ]
    easings = [HOLD if jump else LINEAR for jump in jumps]
    bitmaps = {cel: _bitmap(cel) for cel in layer.distinct_cels}
    visible = np.zeros(frame_count, bool)
    visible[times] = True
    opacity = np.array([layer.opacities.get(frame, 1.0) for frame in source])
    obj = Object(
        appearance=Looks((slots[frame], bitmaps[layer.cels[frame]]) for frame in frames),
        opacity=Track.from_arrays(times, np.where(opacity > OPAQUE, 1.0, opacity.round(3))),
        depth=Steps((slots[frame], layer.depths[frame]) for frame in frames),
        visible=Steps.per_frame(visible),
    )
    channels = decompose(np.array([poses[frame] for frame in source]), (0, 0))
    for name, values in zip(CHANNELS, channels, strict=True):
        setattr(obj, name, Track.from_arrays(times, values.round(5) + 0.0, easings))
    return obj


def _bitmap(cel: Cel) -> Bitmap:
    """Trimmed to what shows, with the origin at the centre of its shape."""
    pixels, center = cel.sprite.pixels, (cel.recolors or cel).sprite.moments[0]
    rows, columns = (np.flatnonzero(pixels[..., 3].any(axis=axis)) for axis in (1, 0))
    top, left = (max(int(found[0]) - 1, 0) if len(found) else 0 for found in (rows, columns))
    bottom, right = (int(found[-1]) + 2 if len(found) else 1 for found in (rows, columns))
    x, y = (np.array([left, top]) - center - 0.5).tolist()
    return Bitmap.from_pixels(pixels[top:bottom, left:right], x, y, compress_level=1)
