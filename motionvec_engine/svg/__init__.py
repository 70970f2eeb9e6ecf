"""The SVG file of a motion program."""

from motionvec_engine.svg.loading import load, read_svg
from motionvec_engine.svg.writing.program import write_svg

__all__ = ["load", "read_svg", "write_svg"]
