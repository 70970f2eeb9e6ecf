"""Finding an appearance in a picture, with the vectorizer's aligner for the last pixel or two."""

from __future__ import annotations

import cv2
import numpy as np

from motionvec_engine.program import Affine, Appearance
from motionvec_engine.program.affine import Floats
from motionvec_engine.program.appearance import Pixels
from motionvec_engine.render.boxes import Box
from motionvec_engine.render.painting import Canvas
from motionvec_engine.vectorize.corrections.artwork import Layer, over, straight, zoom_of
from motionvec_engine.vectorize.corrections.evidence import View
from motionvec_engine.vectorize.refinement.alignment import Placed, Scene, align
from motionvec_engine.vectorize.refinement.sprite import Sprite

# Pixels along the longer side at which two appearances are compared, and a search is made.
_COARSE = 48
# What clear pixels stand on for the aligner, which knows no alpha: a colour that art seldom has.
_UNDERLAY = np.array([0.45, 0.62, 0.38, 1], np.float32)


class Matcher:
    def __init__(self, appearance: Appearance, zoom: float) -> None:
        """`zoom` is about how many frame pixels a unit of the appearance covers."""
        self.appearance = appearance
        enlarged = Layer(appearance, Affine.scale(zoom).matrix)
        box = grown(enlarged.box, 3)
        self._sprite = Sprite(straight(enlarged.pixels(box)))
        self._from_sprite = np.linalg.inv(_to_pixels(box) @ enlarged.matrix)

    def refine(self, guess: Layer, view: View, fit_opacity: bool = False) -> Layer:
        """The best fit within a pixel or two of a guess."""
        in_front = [Placed(Sprite(straight(view.before)), np.eye(3))] if view.before.any() else []
        scene = Scene(_opaque(view.video), _opaque(view.behind), in_front=in_front)
        to_view = _to_pixels(view.box)
        placed = Placed(self._sprite, to_view @ guess.matrix @ self._from_sprite, guess.opacity)
        fit = align(placed, scene, fit_opacity)
        matrix = np.linalg.inv(to_view) @ fit.pose @ np.linalg.inv(self._from_sprite)
        return Layer(self.appearance, matrix, fit.opacity) if np.isfinite(matrix).all() else guess


def slide_to_best(guess: Layer, view: View) -> Layer:
    """The shift of a layer, anywhere in a view, that best explains what the view leaves wrong."""
    box = guess.box
    scale = min(_COARSE / max(box.width, box.height), 1.0)

    def small(pixels: Canvas, margin: tuple[int, int] = (0, 0)) -> Canvas:
        padded = np.pad(pixels, ((margin[0],) * 2, (margin[1],) * 2, (0, 0)))
        size = max(round(padded.shape[1] * scale), 1), max(round(padded.shape[0] * scale), 1)
        return np.atleast_3d(cv2.resize(padded, size, interpolation=cv2.INTER_AREA))

    # The change in squared error from covering each pixel, as three correlations. The margin lets
    # the layer hang over the edge of the picture.
    margin, own = (box.height * 3 // 4, box.width * 3 // 4), small(guess.pixels(box))
    open_, video = 1 - view.before[..., 3:], view.video[..., :3]
    wrong = (over(view.before, view.behind)[..., :3] - video) ** 2
    base = open_ * (video**2 - wrong).sum(axis=2, keepdims=True)
    energy = (own[..., :3] ** 2).sum(axis=2, keepdims=True) / np.maximum(own[..., 3:], 1e-3)
    cost = sum(
        cv2.matchTemplate(small(picture, margin), np.ascontiguousarray(template), cv2.TM_CCORR)
        for picture, template in (
            (base, own[..., 3:]), (open_, energy), (-2 * open_ * video, own[..., :3])
        )
    )  # fmt: skip
    rows, columns = np.indices(np.shape(cost))
    dx = columns / scale - margin[1] + view.box.left - box.left
    dy = rows / scale - margin[0] + view.box.top - box.top
    # Of places that are about as good, the nearest.
    best = np.argmin(cost * (1 - 0.1 * np.hypot(dx, dy) / max(view.box.width, view.box.height)))
    return guess._replace(
        matrix=Affine.translate(dx.flat[best], dy.flat[best]).matrix @ guess.matrix
    )


def register(source: Layer, target: Layer) -> Floats:
    """The matrix from one appearance's coordinates to another's that makes them look most alike.

    Of a symmetric shape's equal answers, it is the one that least changes how the source stands.
    """
    if min(abs(np.linalg.det(layer.matrix)) for layer in (source, target)) < 1e-9:
        return np.eye(3)
    box = grown(target.box, max(target.box.width, target.box.height) // 4)
    to_small = Affine.scale(min(2 * _COARSE / max(box.width, box.height), 2.0)).matrix
    goal = Layer(target.appearance, to_small @ target.matrix)
    window = grown(goal.box, _COARSE // 2)
    wanted = goal.pixels(window)
    view = View(window, wanted, np.zeros_like(wanted), np.zeros_like(wanted))
    start = Layer(source.appearance, to_small @ source.matrix)
    (from_centre, from_spread), (to_centre, to_spread) = _moments(start), _moments(goal)
    zoom = (np.linalg.det(to_spread) / np.linalg.det(from_spread)) ** 0.5
    trials = []
    for angle in range(-180, 180, 10):
        turn = Affine.rotate(angle).matrix[:2, :2]
        for price, linear in enumerate(
            (turn, zoom * turn, to_spread @ turn @ np.linalg.inv(from_spread))
        ):
            move = Affine.from_matrix(np.column_stack([linear, to_centre - linear @ from_centre]))
            trials.append(
                (start._replace(matrix=move.matrix @ start.matrix), price + abs(angle) / 60)
            )
    area = float(wanted[..., 3].sum())

    def cost(trial: tuple[Layer, float]) -> float:
        return view.error(trial[0].pixels(window)) + 0.004 * area * trial[1]

    matcher = Matcher(source.appearance, zoom_of(start.matrix) * zoom)
    best = sorted(trials, key=cost)[:4]
    best += [(matcher.refine(matcher.refine(layer, view), view), p + 0.2) for layer, p in best]
    return np.linalg.inv(goal.matrix) @ min(best, key=cost)[0].matrix


def grown(box: Box, margin: int) -> Box:
    return Box(box.left - margin, box.top - margin, box.right + margin, box.bottom + margin)


def _moments(layer: Layer) -> tuple[Floats, Floats]:
    """The centre of its alpha, and the square root of the covariance."""
    own = Layer(layer.appearance, layer.matrix)
    zoom = 2 * _COARSE / max(own.box.width, own.box.height)
    own = own._replace(matrix=Affine.scale(zoom).matrix @ own.matrix)
    centre, covariance = Sprite(straight(own.pixels(own.box))).moments
    values, axes = np.linalg.eigh(covariance)
    return (centre + 0.5 + own.box[:2]) / zoom, axes * np.sqrt(values) @ axes.T / zoom


def _to_pixels(box: Box) -> Floats:
    """The aligner counts from the centre of the first pixel, and the program from its corner."""
    return Affine.translate(-box.left - 0.5, -box.top - 0.5).matrix


def _opaque(pixels: Canvas) -> Pixels:
    return (over(pixels, _UNDERLAY)[..., :3] * 255 + 0.5).astype(np.uint8)
