"""One picture as regions of flat colour or gradient, with sub-pixel boundaries."""

from motionvec_engine.vectorize.segmentation.segmenter import Segmentation, Segmenter

__all__ = ["Segmentation", "Segmenter"]
