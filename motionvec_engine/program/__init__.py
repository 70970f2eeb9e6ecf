"""The model of a motion program. It imports nothing else of ours."""

from motionvec_engine.program.affine import Affine
from motionvec_engine.program.appearance import Appearance, Bitmap, Drawing
from motionvec_engine.program.compositing import Blur, Filter, Mask, Shadow
from motionvec_engine.program.easing import HOLD, LINEAR, Easing
from motionvec_engine.program.errors import MotionVecError
from motionvec_engine.program.geometry import Contour, Ellipse, Geometry, Outline, Rectangle
from motionvec_engine.program.lettering import Letter, Lettering
from motionvec_engine.program.looks import Look, Looks
from motionvec_engine.program.motion_path import MotionPath
from motionvec_engine.program.objects import CHANNELS, Group, Mover, Object
from motionvec_engine.program.paint import Color, LinearGradient, Paint, RadialGradient
from motionvec_engine.program.program import Background, Marker, Program
from motionvec_engine.program.shapes import Shape, Stroke
from motionvec_engine.program.steps import Steps
from motionvec_engine.program.track import Key, Track
from motionvec_engine.program.trimming import Trim

__all__ = [
    "CHANNELS", "HOLD", "LINEAR", "Affine", "Appearance", "Background", "Bitmap", "Blur", "Color",
    "Contour", "Drawing", "Easing", "Ellipse", "Filter", "Geometry", "Group", "Key", "Letter",
    "Lettering", "LinearGradient", "Look", "Looks", "Marker", "Mask", "MotionPath",
    "MotionVecError", "Mover", "Object", "Outline", "Paint", "Program", "RadialGradient",
    "Rectangle", "Shadow", "Shape", "Steps", "Stroke", "Track", "Trim",
]  # fmt: skip
