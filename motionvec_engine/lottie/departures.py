"""Where lottie-web draws a file otherwise than After Effects, which the program follows."""

from __future__ import annotations

from functools import cache

import numpy as np

from motionvec_engine.lottie.document import Document
from motionvec_engine.program import Drawing, Mover, Object, Program, Rectangle
from motionvec_engine.program.affine import Floats

# Of a masked element's box, which leaves strokes out: how far past it a browser draws.
_MARGIN = 0.1
_FRAMES_TRIED = 6
# Of the frame's longer side: a pixel or less on a phone.
_HAIRLINE = 0.0025
# Nodes times the objects in them. Past this, the rest go unchecked.
_MOST_MEMBERS = 3000


def departure(what: str, instead: str) -> str:
    return f"{what} is drawn as in After Effects, though lottie-web {instead}"


def name_cropped_strokes(program: Program, document: Document) -> None:
    """Under a matte or any but the plainest masks, wide strokes are cut and thin ones resampled."""

    @cache
    def boxes(obj: Object, frame: int) -> Floats:
        """Corners of its outlines and of its ink, in the frame's coordinates."""
        look, corners = obj.appearance.at(frame).at(frame), [np.zeros((0, 2, 2))]
        if not all(node.visible.at(frame) for node in (obj, *obj.enclosing)):
            return corners[0]
        matrix = obj.transform(frame)
        zoom = abs(np.linalg.det(matrix.matrix)) ** 0.5
        for shape in look.shapes if isinstance(look, Drawing) else ():
            reach = zoom * shape.stroke.width / 2 if shape.stroke else 0.0
            for points in (matrix.apply(contour.flatten(4)) for contour in shape.contours):
                low, high = points.min(axis=0), points.max(axis=0)
                corners.append(np.array([[low, low - reach], [high, high + reach]]))
        return np.concatenate(corners)

    def is_cropped(members: list[Object], frame: int) -> bool:
        corners = np.concatenate([boxes(obj, frame) for obj in members])
        if not len(corners):
            return False
        low, high = corners.min(axis=0), corners.max(axis=0)
        beyond = np.maximum(low[0] - low[1], high[1] - high[0])
        return bool((beyond > _MARGIN * (high[0] - low[0]) + 1).any())

    def has_hairline(members: list[Object], frame: int) -> bool:
        corners = np.concatenate([boxes(obj, frame) for obj in members])
        widths = 2 * abs(corners[:, 1, 0] - corners[:, 0, 0])
        return bool(((widths > 0) & (widths < _HAIRLINE * max(program.size))).any())

    frames = np.unique((np.arange(_FRAMES_TRIED) + 0.5) * program.frame_count // _FRAMES_TRIED)
    left = _MOST_MEMBERS
    for node in filter(_needs_mask_element, program.nodes):
        members = [n for n in program.tree.below([node], "group") if isinstance(n, Object)]
        if (left := left - len(members)) < 0:
            return
        if not any(map(_is_stroked, members)):
            continue
        if any(is_cropped(members, int(frame)) for frame in frames):
            what = departure("A wide stroke under a matte or a mask", "may crop it")
            document.lose(what, node.name)
        if any(has_hairline(members, int(frame)) for frame in frames):
            what = departure("A hairline under a matte or a mask", "may blur it")
            document.lose(what, node.name)


def _needs_mask_element(node: Mover) -> bool:
    # A rectangle is a precomp's edge, and no mask of the file's.
    masks = (mask for mask in node.masks if not isinstance(mask.geometry.values[0], Rectangle))
    return node.matte is not None or any(
        mask.mode != "add" or mask.inverted or mask.opacity.values != (1,) for mask in masks
    )


def _is_stroked(obj: Object) -> bool:
    look = obj.appearance.at(0)
    return isinstance(look, Drawing) and any(shape.stroke for shape in look.shapes)
