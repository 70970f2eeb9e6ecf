"""From recovered bitmaps to vector shapes, colour keys and path morphs."""

from motionvec_engine.vectorize.tracing.compression import compress_bitmaps
from motionvec_engine.vectorize.tracing.tracer import trace_program

__all__ = ["compress_bitmaps", "trace_program"]
