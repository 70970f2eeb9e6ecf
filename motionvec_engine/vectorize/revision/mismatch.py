"""The mismatch that revision lowers, in torch: the definition that `stack.py` answers to."""

from __future__ import annotations

import torch
from torch import Tensor
from torch.nn.functional import pad

from motionvec_engine.vectorize.compositing import composite
from motionvec_engine.vectorize.revision.stack import CHROMA_WEIGHT, EDGE_WEIGHT, PLAIN_LEVELS
from motionvec_engine.vectorize.segmentation import Segmentation
from motionvec_engine.vectorize.segmentation.colors import ALIKE_LEVELS


def mismatch(layers: Tensor, depths: Tensor, ground: Tensor, frame: Segmentation) -> Tensor:
    """The number of wrong pixels. Colours are the segmenter's luma and chroma, in levels.

    A layer's gain is what this rises by without it.
    """
    labels = torch.from_numpy(frame.labels().astype(int))
    colors, doubts = (torch.from_numpy(rows)[labels] for rows in (frame.colors, frame.doubts))
    luma, *chroma = (composite(layers, depths, ground) - colors.permute(2, 0, 1)).square()
    gaps = luma + CHROMA_WEIGHT * ALIKE_LEVELS / doubts * sum(chroma)
    around = pad(labels, (1, 1, 1, 1), value=-1)
    sides = around[:-2, 1:-1], around[2:, 1:-1], around[1:-1, :-2], around[1:-1, 2:]
    weights = torch.where((torch.stack(sides) == labels).all(dim=0), 1.0, EDGE_WEIGHT)
    return (weights * gaps / (gaps + (PLAIN_LEVELS + doubts) ** 2)).sum()
