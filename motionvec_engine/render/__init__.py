"""From a program to pixels, as a browser draws its file."""

from motionvec_engine.render.painting import rasterize
from motionvec_engine.render.renderer import Renderer

__all__ = ["Renderer", "rasterize"]
