"""Turn the video of a motion graphic into an editable motion program."""

from motionvec_engine.program import Affine, MotionVecError, Program

__all__ = ["Affine", "MotionVecError", "Program"]
