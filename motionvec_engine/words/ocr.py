"""Reading one line of glyphs, with the PP-OCR recognizer that RapidOCR installs.

Its model is run here directly: the line is found already, we need each character's place and
confidence, and RapidOCR's own pipeline takes longer to import than a clip takes to read.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from motionvec_engine.program import Affine, MotionVecError
from motionvec_engine.typesetting.boxes import union
from motionvec_engine.words.glyphs import Glyph

HEIGHT = 48  # pixels, as the model wants
INK = 34  # of them for the letters
MARGIN = 12
WIDEST = 3200
USUAL_GAP = 0.14  # of the ink's height: wider spacing is closed up, or it reads as spaces


class Character(NamedTuple):
    text: str
    x: float
    """About where its middle is, in the row's coordinates."""
    confidence: float
    spaced: bool
    """Whether a space was read before it."""


def read(glyphs: Sequence[Glyph]) -> list[Character]:
    boxes = np.array([glyph.box for glyph in glyphs])
    left, top, _, bottom = union(boxes)
    gaps = boxes[1:, 0] - boxes[:-1, 2]
    extra = max(np.percentile(gaps, 35) - USUAL_GAP * (bottom - top), 0) if len(gaps) else 0.0
    shifts = np.concatenate([[0], np.cumsum(np.clip(gaps, 0, extra))])
    zoom = INK / (bottom - top)
    edges = (boxes[:, ::2] - shifts[:, None] - left) * zoom + MARGIN
    width = int(np.ceil((edges.max() + MARGIN) / 8) * 8)
    if width > WIDEST:
        return []
    ink = np.zeros((HEIGHT, width), np.float32)
    for glyph, shift, (start, end) in zip(glyphs, shifts, edges, strict=True):
        first, last = max(int(start) - 1, 0), int(end) + 2
        x, y = MARGIN - first - (left + shift) * zoom, (HEIGHT - INK) / 2 - top * zoom
        tile = glyph.coverage(Affine(zoom, 0, 0, zoom, x, y), (last - first, HEIGHT))
        ink[:, first:last] = np.maximum(ink[:, first:last], tile)
    session, alphabet = _model()
    picture = np.repeat((1 - 2 * ink)[None, None], 3, axis=1)
    [[chances]] = session.run(None, {session.get_inputs()[0].name: picture})
    best, found, spaced = chances.argmax(axis=1), [], False
    # Connectionist temporal classification: a run of columns is one character, and 0 parts them.
    for run in np.split(np.arange(len(best)), np.flatnonzero(np.diff(best)) + 1):
        text = alphabet[best[run[0]]]
        if text.strip():
            column = (run.mean() + 0.5) * width / len(best)
            closed = np.interp(column, edges.mean(axis=1), shifts)
            x = (column - MARGIN) / zoom + left + closed
            found.append(Character(text, float(x), _confidence(chances[run], text), spaced))
        spaced = text.isspace() or (spaced and not text)
    return found


def _confidence(chances: np.ndarray, text: str) -> float:
    """Doubt between "o" and "O", or "l" and "I", is no doubt that it is a letter."""
    alike = next((each for each in ("Oo0", "Il1|", "'’‘") if text in each), text + text.swapcase())
    columns = [column for c in set(alike) if (column := _columns().get(c))]
    return float(chances[:, columns].sum(axis=1).max())


@cache
def _columns() -> dict[str, int]:
    return {character: column for column, character in enumerate(_model()[1])}


@cache
def _model() -> tuple[Any, list[str]]:
    import onnxruntime

    package = find_spec("rapidocr")
    folder = Path(package.origin).parent / "models" if package and package.origin else None
    path = folder and folder / "PP-OCRv6_rec_small.onnx"
    if not path or not path.is_file():
        raise MotionVecError(
            "Reading words needs the model of RapidOCR 3.10. Run: pip install 'rapidocr~=3.10.0'"
        )
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.log_severity_level = 3
    # Further optimising takes longer than it saves on a few lines.
    options.graph_optimization_level = onnxruntime.GraphOptimizationLevel.ORT_ENABLE_BASIC
    session = onnxruntime.InferenceSession(str(path), options, ["CPUExecutionProvider"])
    characters = session.get_modelmeta().custom_metadata_map["character"].splitlines()
    return session, ["", *characters, " "]
