"""Turn the video of a motion graphic into an editable motion program."""

from types import FunctionType

from motionvec_engine.arguments import explained
from motionvec_engine.loading import load
from motionvec_engine.program import Affine, Color, Easing, Group, MotionVecError, Object, Program
from motionvec_engine.program.errors import MotionVecWarning
from motionvec_engine.program.events import Collision, Event, Span
from motionvec_engine.program.methods import provide
from motionvec_engine.queries import METHODS
from motionvec_engine.svg import write_svg
from motionvec_engine.transform import effects
from motionvec_engine.transform.appearance import change_appearance
from motionvec_engine.transform.art.text import Text
from motionvec_engine.transform.beats import find_beats
from motionvec_engine.transform.colors import recolor, swap_colors
from motionvec_engine.transform.motion import (
    adjust_global_motion,
    adjust_local_motion,
    animate,
    copy_motion,
    set_motion,
)
from motionvec_engine.transform.queries import event_query, prop_query
from motionvec_engine.transform.reframing import reframe
from motionvec_engine.transform.rigging import group, set_parent, ungroup
from motionvec_engine.transform.scene import (
    change_background,
    create,
    delete,
    duplicate,
    reorder,
)
from motionvec_engine.transform.scripts import Script, ScriptError
from motionvec_engine.transform.shots import arrange_shots
from motionvec_engine.transform.targets import with_repeats
from motionvec_engine.transform.timing import delay, retime
from motionvec_engine.transform.treatments import add_mask, add_shadow, blur, clear, set_matte, trim
from motionvec_engine.transform.words.setting import set_text
from motionvec_engine.vectorize import vectorize
from motionvec_engine.words import find_words

provide(*(explained(method) for method in METHODS), write_svg)

__all__ = [
    "Affine",
    "Collision",
    "Color",
    "Easing",
    "Event",
    "Group",
    "MotionVecError",
    "MotionVecWarning",
    "Object",
    "Program",
    "Script",
    "ScriptError",
    "Span",
    "Text",
    "add_mask",
    "add_shadow",
    "adjust_global_motion",
    "adjust_local_motion",
    "animate",
    "arrange_shots",
    "blur",
    "change_appearance",
    "change_background",
    "clear",
    "copy_motion",
    "create",
    "delay",
    "delete",
    "duplicate",
    "effects",
    "event_query",
    "find_beats",
    "find_words",
    "group",
    "load",
    "prop_query",
    "recolor",
    "reframe",
    "reorder",
    "retime",
    "set_matte",
    "set_motion",
    "set_parent",
    "set_text",
    "swap_colors",
    "trim",
    "ungroup",
    "vectorize",
    "with_repeats",
]
globals().update({n: explained(f) for n in __all__ if isinstance(f := globals()[n], FunctionType)})
