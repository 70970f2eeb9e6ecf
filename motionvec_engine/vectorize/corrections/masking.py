"""A mask: cut its object out of the frame, take it away from others, and follow it."""

from __future__ import annotations

import cv2
import numpy as np
from scipy import ndimage

from motionvec_engine.program import Affine, Appearance, MotionVecError, Object
from motionvec_engine.queries.properties import footprint
from motionvec_engine.queries.silhouette import silhouette
from motionvec_engine.render.boxes import Box
from motionvec_engine.render.painting import Canvas
from motionvec_engine.vectorize.corrections.artwork import Layer, as_bitmap, zoom_of
from motionvec_engine.vectorize.corrections.backgrounds import paint_out
from motionvec_engine.vectorize.corrections.evidence import Evidence, layer_of
from motionvec_engine.vectorize.corrections.following import follow
from motionvec_engine.vectorize.corrections.matching import grown
from motionvec_engine.vectorize.corrections.takes import Flags, Take

# Of the full range: colours this near are the same, give or take compression.
_SAME = 0.09
# Pixels of context round a mask.
_MARGIN = 8
# Of an object's area: with this much under the mask, it is a piece of the mask's object.
_SWALLOWED = 0.85
# Of the mask's object or of its own area: an object that shows this much of it holds a part of it.
_HOLDS = 0.1


def lift(
    evidence: Evidence, frame: int, region: Flags, target: Object | None
) -> tuple[Take, dict[Object, Take]]:
    """The mask's object through the clip, and what is left of each object that held some of it."""
    rows, columns = np.nonzero(region)
    tight = Box(int(columns.min()), int(rows.min()), int(columns.max()) + 1, int(rows.max()) + 1)
    box = grown(tight, _MARGIN).overlap(evidence.frame_box) or tight
    picture = dict(evidence.pictures([frame])).get(frame)
    if picture is None:
        raise MotionVecError(f"The video ends before frame {frame}. Choose an earlier frame.")
    view = evidence.view(frame, picture, box, np.inf, evidence.program.objects)
    cutout, baked = _cut_out(view.video, view.behind, region[box.within(evidence.frame_box)])
    lifted = Layer(as_bitmap(cutout, box), np.eye(3))
    if baked:
        program, whole = evidence.program, evidence.frame_box
        canvas = evidence.view(frame, picture, whole, np.inf, program.objects).behind
        hole = lifted.pixels(whole)[..., 3] > 0.02
        paint_out(program, frame, box, as_bitmap(_filled(canvas, hole), whole))
        evidence = evidence.also()

    swallowed, cut = [], {}
    stack = evidence.objects_in(frame, box)
    for obj in stack:
        share, holds, rest = _share(obj, frame, lifted, evidence, picture)
        if share >= _SWALLOWED and (holds or obj is target):
            swallowed.append(obj)
        elif holds and rest is not None:
            cut[obj] = rest
    givers = [*swallowed, *cut]
    hints = [Take.of(obj) for obj in givers]
    hints = [
        take.wearing(lifted.appearance, np.linalg.pinv(take.matrices[frame])) for take in hints
    ]
    if target is not None and target not in givers:
        swallowed.append(target)
    under = [obj.depth.at(frame) for obj in givers or [*stack, *evidence.program.backdrops]]
    depth = max(under, default=0.0) + (0.0 if givers and not cut else 0.5)

    # What remains of the cut objects is in the picture while the new one is followed.
    olds = {obj: Take.of(obj) for obj in [*swallowed, *cut]}
    trimmed = {obj: olds[obj].wearing(rest, np.eye(3)) for obj, rest in cut.items()}
    take = follow(lifted, frame, depth, evidence.also(*trimmed.values()), olds, hints)
    left = {obj: olds[obj].only(~_covers(take, obj)) for obj in swallowed if obj is not target}
    for obj, rest in cut.items():
        start = layer_of(obj, frame)._replace(appearance=rest)
        found = follow(
            start, frame, obj.depth.at(frame), evidence.also(take), [obj], [trimmed[obj]]
        )
        # Where the video does not settle it, the pose stays; so does a look from another time.
        looks, now = obj.appearance, obj.appearance.at(frame)
        same = np.array([looks.at(at) == now for at in range(len(take.shown))])
        left[obj] = olds[obj].overlaid(trimmed[obj].only(same)).overlaid(found)
    return take, left


def _cut_out(video: Canvas, background: Canvas, region: Flags) -> tuple[Canvas, bool]:
    """The object's premultiplied pixels, and whether the background holds them too.

    A mask may be rough: colours that run on across its edge are not the object's.
    """
    outside = ndimage.distance_transform_edt(~region)
    ring = video[(outside > 1.5) & (outside < 4.5)]
    cells, index, counts = np.unique(
        (ring * 12).round(), axis=0, return_inverse=True, return_counts=True
    )
    common = [
        ring[index.ravel() == k].mean(axis=0)
        for k in range(len(cells))
        if counts[k] > len(ring) / 30
    ]
    alike = np.any([_same(video, color) for color in common] or [~region], axis=0)
    labels = ndimage.label(alike | ~region)[0]
    own = region & ~np.isin(labels, labels[~region])
    # All but nothing left: the mask cuts between things of one colour, and is taken at its word.
    plain = _same(video, background)
    if own.sum() < 0.1 * (region & ~plain).sum():
        own = region
    # Compression leaves thin lines of difference along edges, even where the background is right.
    thick = [ndimage.binary_erosion(flags).sum() for flags in (own & ~plain, own)]
    baked = thick[0] < 0.05 * thick[1] and (own & plain).sum() > 0.4 * own.sum()
    own &= ~alike if baked else ~plain
    # Specks of noise go, but hairlines stay.
    labels = ndimage.label(own, np.ones((3, 3)))[0]
    own &= (np.bincount(labels.ravel()) >= max(own.sum() / 200, 4))[labels]
    if not own.any():
        raise MotionVecError("The video shows only background under this mask. Check the frame.")

    # An edge pixel is a mix of the nearest colours well inside and well outside.
    depth = ndimage.distance_transform_edt(own)
    core = own & ((depth > 3) | (depth >= ndimage.maximum_filter(depth, 5)))
    near = ndimage.binary_dilation(own) & (outside < 1.5)
    inner, outer = _nearest(video, core), _nearest(video, ~near)
    span = inner - outer
    contrast = (span**2).sum(axis=2)
    mix = ((video - outer) * span).sum(axis=2) / np.maximum(contrast, 1e-6)
    alpha = np.where(contrast < _SAME**2, own, mix.clip(0, 1) * near)
    alpha = np.where(depth > 2, 1, np.where(alpha > 0.08, alpha, 0))[..., None]
    # A colour that is no such mix is the object's own, such as a thin outline.
    foreign = np.abs(outer + span * mix.clip(0, 1)[..., None] - video).max(axis=2) > 2.5 * _SAME
    pixels = np.where((own & foreign)[..., None], video, inner * alpha)
    return pixels.astype(np.float32), bool(baked)


def _same(first: Canvas, second: Canvas) -> Flags:
    return np.abs(first - second).max(axis=-1) < _SAME


def _nearest(pixels: Canvas, known: Flags) -> Canvas:
    rows, columns = ndimage.distance_transform_edt(
        ~known, return_distances=False, return_indices=True
    )
    return pixels[rows, columns]


def _filled(pixels: Canvas, hole: Flags) -> Canvas:
    """With a hole, and its fringe, painted over in the colours around it."""
    hole = ndimage.binary_dilation(hole, iterations=2)
    filled = _nearest(pixels, ~hole)
    return np.where(hole[..., None], cv2.blur(filled, (3, 3)), pixels).astype(np.float32)


def _share(
    obj: Object, frame: int, lifted: Layer, evidence: Evidence, picture: np.ndarray
) -> tuple[float, bool, Appearance | None]:
    """How much of an object is under the mask's, whether it shows that, and its look without it."""
    layer = layer_of(obj, frame)
    box = layer.box.overlap(evidence.frame_box)
    if box is None:
        return 0.0, False, None
    view = evidence.view(frame, picture, box, obj.depth.at(frame), [obj])
    own, taken = layer.pixels(box), lifted.pixels(box)[..., 3] > 0.5
    ink = own[..., 3] > own[..., 3].max() / 2
    bare = ink & (view.before[..., 3] < 0.5)
    right = bare & _same(own + view.behind * (1 - own[..., 3:]), view.video)
    covered = ndimage.binary_dilation(taken)
    share = (ink & covered).sum() / max(ink.sum(), 1)
    least = _HOLDS * min(ink.sum(), silhouette(lifted.appearance).area)
    holds = bool((right & taken).sum() > least)
    # The rest is worth keeping only if the video shows it.
    if not holds or (right & ~covered).sum() < max(0.6 * (bare & ~covered).sum(), 9):
        return share, holds, None

    zoom = zoom_of(layer.matrix)
    to_sheet = Affine.scale(zoom).matrix
    sheet = Layer(layer.appearance, to_sheet)
    pixels = sheet.pixels(sheet.box)
    stencil = lifted._replace(matrix=to_sheet @ np.linalg.pinv(layer.matrix))
    hole = ndimage.grey_dilation(stencil.pixels(sheet.box)[..., 3], (3, 3))
    rim = ndimage.binary_dilation(hole > 0.1, iterations=3) & (hole <= 0.1)
    if rim.any() and (pixels[rim, 3] > 0.5).mean() > 0.9:
        pixels = _filled(pixels, hole > 0.1)  # It lay on the object, which goes on beneath.
    else:
        pixels = pixels * (hole < 0.5)[..., None]
        labels = ndimage.label(pixels[..., 3] > 0.3)[0]
        bodies = np.unique(
            labels[ndimage.binary_erosion(labels > 0) | (hole == 0) & (pixels[..., 3] > 0.9)]
        )
        kept = ndimage.binary_dilation(np.isin(labels, bodies[bodies > 0]), iterations=2)
        pixels = pixels * kept[..., None]
    return share, holds, as_bitmap(pixels.astype(np.float32), sheet.box, zoom)


def _covers(take: Take, obj: Object) -> Flags:
    """For each frame: whether the middle of an object is within the take's box."""
    middles = np.column_stack([footprint(obj).positions, np.ones(len(take.shown))])
    x, y, _ = np.einsum("nij,nj->in", np.linalg.pinv(take.matrices), middles)
    left, top, right, bottom = take.looks.at(0).bounds
    return take.shown & (left <= x) & (x <= right) & (top <= y) & (y <= bottom)
