"""Bitmaps as a tracker would recover them: known art, put through H.264 and cut out again."""

from __future__ import annotations

import io
import tempfile
from pathlib import Path

import av
import cv2
import numpy as np
from scipy.spatial import cKDTree

from motionvec_engine.program import Bitmap, Color, Looks, Object, Program
from motionvec_engine.vectorize.tracing.tracer import trace_program
from tests.support.clips import EXACT, PAPER, Scene, Sprite, encode, pose

SIZE = (96, 96)


def art(*parts, size=SIZE, rotation=0) -> np.ndarray:
    """Straight RGBA of polygons about the picture's centre."""
    sprite = Sprite(parts, pose(size[0] / 2, size[1] / 2, rotation))
    return Scene([sprite], size, 1, None).frame(0)


def through_h264(frames: list[np.ndarray]) -> list[np.ndarray]:
    with tempfile.TemporaryDirectory() as folder:
        path = encode(frames, Path(folder) / "clip.mp4", options={"crf": "18", "qp": "18"})
        with av.open(io.BytesIO(path.read_bytes())) as video:
            return [
                frame.reformat(format="rgb24", interpolation=EXACT).to_ndarray()
                for frame in video.decode(video=0)
            ]


def recover(*pictures: np.ndarray) -> list[Bitmap]:
    """The colour has ringing and the paper's chroma at its edges, and the alpha has noise."""
    alphas = [picture[..., 3:] / 255 for picture in pictures]
    shown = [p[..., :3] * a + (1 - a) * PAPER for p, a in zip(pictures, alphas, strict=True)]
    mattes = [np.repeat(a * 255, 3, axis=2) for a in alphas]
    colors, mattes = (through_h264([f.round().astype("u1") for f in fs]) for fs in (shown, mattes))
    bitmaps = []
    for color, matte in zip(colors, mattes, strict=True):
        alpha = matte[..., 1:2] / 255
        straight = PAPER + (color.astype(float) - PAPER) / np.maximum(alpha, 0.05)
        pixels = np.dstack([straight.clip(0, 255), alpha * 255]).round().astype("u1")
        height, width = pixels.shape[:2]
        bitmaps.append(Bitmap.from_pixels(pixels, -width / 2, -height / 2))
    return bitmaps


def stage(*objects: Object, frame_count=1, background=Color(*PAPER)) -> Program:  # noqa: B008
    return Program((640, 480), 30, frame_count, background, objects)


def traced(*pictures: np.ndarray, tolerance=0.5, **channels) -> Object:
    """One object that shows a picture a frame, after tracing."""
    obj = Object(appearance=Looks(enumerate(recover(*pictures))), **channels)
    trace_program(stage(obj, frame_count=len(pictures)), tolerance)
    return obj


def line(points, width: float) -> np.ndarray:
    """The outline of a round-capped stroke, as a polygon."""
    zoom = 16
    canvas = np.zeros((SIZE[1] * zoom, SIZE[0] * zoom), np.uint8)
    places = np.round((np.asarray(points) + np.divide(SIZE, 2)) * zoom).astype(np.int32)
    cv2.polylines(canvas, [places], False, 1, round(width * zoom))
    rim = cv2.findContours(canvas, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0][0]
    return rim[:, 0] / zoom - np.divide(SIZE, 2)


def rounded_box(width: float, height: float, radius: float) -> np.ndarray:
    angles = np.radians(np.arange(0.01, 360, 3))
    around = np.stack([np.cos(angles), np.sin(angles)], axis=1)
    return radius * around + np.sign(around) * (width / 2 - radius, height / 2 - radius)


def nodes(shape) -> int:
    return sum(len(contour.points) // 3 for contour in shape.geometry.contours)


def outline_error(obj: Object, polygon: np.ndarray, frame=0, shape=0) -> float:
    """The greatest distance, either way, between a shape in the frame and a true outline."""
    contour = obj.appearance.at(frame).shapes[shape].geometry.contours[0]
    ours, true = _dense(obj.transform(frame).apply(contour.flatten(24))), _dense(polygon)
    return max(cKDTree(ours).query(true)[0].max(), cKDTree(true).query(ours)[0].max())


def color_error(color: Color, rgb) -> float:
    return np.abs(np.subtract(color.rgb, rgb)).max()


def _dense(polygon: np.ndarray) -> np.ndarray:
    ring = np.concatenate([polygon, polygon[:1]])
    along = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(ring, axis=0).T))])
    at = np.arange(0, along[-1], 0.05)
    return np.stack([np.interp(at, along, values) for values in ring.T], axis=1)
