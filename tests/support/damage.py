"""Clean frames, spoilt as formats and encoders spoil them."""

from __future__ import annotations

from pathlib import Path

import av
import numpy as np
from av.filter import Graph
from av.video.reformatter import Interpolation
from PIL import Image

from tests.support.clips import encode


def save_gif(images: list[Image.Image], path: Path, **settings) -> Path:
    images[0].save(path, save_all=True, append_images=images[1:], duration=40, **settings)
    return path


def web_dithered(frames: list[np.ndarray], path: Path) -> Path:
    """Floyd and Steinberg's error diffusion, to the 216 web colours."""
    return save_gif([Image.fromarray(rows).convert("P") for rows in frames], path)


def ffmpeg_gif(frames: list[np.ndarray], path: Path, dither: str) -> Path:
    """As `ffmpeg -i IN out.gif`: "ed" is what it does to pictures, and "bayer" to a video."""
    source = "rgb24" if dither == "ed" else "yuv420p"
    flags = Interpolation.BICUBIC
    graph = Graph()
    height, width = frames[0].shape[:2]
    graph.link_nodes(
        graph.add("buffer", f"video_size={width}x{height}:pix_fmt={source}:time_base=1/25"),
        graph.add("scale", f"sws_dither={dither}"),
        graph.add("format", "bgr8"),
        graph.add("buffersink"),
    ).configure()
    with av.open(str(path), "w") as output:
        stream = output.add_stream("gif", 25, width=width, height=height, pix_fmt="bgr8")
        for index, rows in enumerate(frames):
            frame = av.VideoFrame.from_ndarray(rows).reformat(format=source, interpolation=flags)
            frame.pts = index
            graph.push(frame)
            output.mux(stream.encode(graph.pull()))
        output.mux(stream.encode())
    return path


def matted(frames: list[np.ndarray], path: Path, matte, threshold: int = 1) -> Path:
    """As Photoshop saves a transparent GIF."""
    images = []
    for rows in frames:
        alpha = rows[..., 3:] / 255
        mixed = np.rint(rows[..., :3] * alpha + np.array(matte) * (1 - alpha))
        solid = np.dstack([mixed, np.full(rows.shape[:2], 255)]) * (rows[..., 3:] >= threshold)
        images.append(Image.fromarray(solid.astype(np.uint8)))
    return save_gif(images, path, disposal=2)


def woven(frames, fields: list[tuple[int, int]], path: Path, flagged=False, **settings) -> Path:
    """`fields` numbers the pictures that give each frame's top rows and bottom rows."""
    rows = np.arange(len(frames[0]))[:, None, None] % 2
    options = {"crf": "14", **({"flags": "+ildct+ilme"} if flagged else {})}
    mixed = [np.where(rows, frames[bottom], frames[top]) for top, bottom in fields]
    return encode(mixed, path, pixels="yuv422p", options=options, **settings)


def coded(planes: np.ndarray, path: Path, **tags) -> Path:
    """A short video of rows of Y from 0 to 1 and two chromas about 0, in 10 bits, with `tags`."""
    levels = np.rint(planes * [876, 896, 896] + [64, 512, 512]).astype("<u2")
    with av.open(str(path), "w") as output:
        height, width = planes.shape[:2]
        stream = output.add_stream("libx264", 25, {"qp": "0", "preset": "ultrafast"})
        stream.width, stream.height, stream.pix_fmt = width, height, "yuv444p10le"
        frame = av.VideoFrame(width, height, "yuv444p10le")
        for name, value in tags.items():
            setattr(stream.codec_context, name, value)
            setattr(frame, name, value)
        for index, plane in enumerate(frame.planes):
            padding = (0, 0), (0, plane.line_size // 2 - width)
            plane.update(np.pad(levels[..., index], padding).tobytes())
        output.mux([*stream.encode(frame), *stream.encode()])
    return path
