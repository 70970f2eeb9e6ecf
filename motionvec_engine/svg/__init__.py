"""The SVG file of a motion program."""

from motionvec_engine.svg.writing.program import write_svg

__all__ = ["write_svg"]
