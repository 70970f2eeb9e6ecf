"""GIF, with one palette for the whole clip so that flat colours do not flicker."""

from __future__ import annotations

import math
import warnings
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

import av
import numpy as np
from av.filter import Graph

from motionvec_engine.program.appearance import Pixels
from motionvec_engine.program.errors import MotionVecWarning
from motionvec_engine.video.export.container import writing
from motionvec_engine.video.export.footage import Footage

MAX_RATE = 50
"""Delays are hundredths of a second, and browsers play a delay of 1 as 10."""


def write_gif(footage: Footage, path: Path) -> None:
    if footage.rate > MAX_RATE:
        footage = replace(footage, rate=footage.rate / math.ceil(footage.rate / MAX_RATE))
        warnings.warn(
            f"GIF plays at most {MAX_RATE} frames a second, so this one has "
            f"{float(footage.rate):.4g}.",
            MotionVecWarning,
            stacklevel=3,
        )
    with writing(path, "gif") as output:
        stream: Any = output.add_stream("gif", footage.rate)
        codec = stream.codec_context
        codec.width, codec.height, codec.pix_fmt = *footage.size, "pal8"
        codec.time_base = 1 / footage.rate
        graph = Graph()
        pictures = _inlet(graph, footage.size, footage.rate)
        colours = _inlet(graph, (16, 16), footage.rate)
        # Dithering would speckle flat colour, and make every frame differ from the last.
        mapper = graph.add("paletteuse", "dither=none")
        pictures.link_to(mapper, 0, 0)
        colours.link_to(mapper, 0, 1)
        graph.link_nodes(mapper, graph.add("buffersink")).configure()
        colours.push(_palette(footage))
        colours.push(None)

        def drain() -> None:
            try:
                while True:
                    output.mux(stream.encode(graph.pull()))
            except (BlockingIOError, EOFError):
                return

        for index, rows in enumerate(footage.frames()):
            pictures.push(_frame(rows, index, footage.rate))
            drain()
        pictures.push(None)
        drain()
        output.mux(stream.encode())


def _palette(footage: Footage) -> av.VideoFrame:
    graph = Graph()
    graph.link_nodes(
        _inlet(graph, footage.size, footage.rate), graph.add("palettegen"), graph.add("buffersink")
    ).configure()
    for index, rows in enumerate(footage.frames("Choosing colours")):
        graph.push(_frame(rows, index, footage.rate))
        # Pulling makes the filter take the frame in, though it answers only at the end.
        try:
            graph.pull()
        except BlockingIOError:
            continue
    graph.push(None)
    palette = graph.vpull()
    palette.pts = 0
    return palette


def _inlet(graph: Graph, size: tuple[int, int], rate: Fraction) -> Any:
    return graph.add_buffer(
        width=size[0], height=size[1], format=av.VideoFormat("bgra"), time_base=1 / rate
    )


def _frame(rgba: Pixels, index: int, rate: Fraction) -> av.VideoFrame:
    frame = av.VideoFrame.from_ndarray(np.ascontiguousarray(rgba[..., [2, 1, 0, 3]]), "bgra")
    frame.pts, frame.time_base = index, 1 / rate
    return frame
