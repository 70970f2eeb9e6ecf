"""Lottie files as motion programs. Where players disagree, lottie-web's SVG renderer decides."""

from motionvec_engine.lottie.animation import read_lottie

__all__ = ["read_lottie"]
