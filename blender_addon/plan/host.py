"""What Blender holds of a program, and the passes that simplify the rest."""

from dataclasses import replace

from motionvec_engine.lowering import FEATURES, Host, lower, shapes
from motionvec_engine.lowering.stacking import gather_isolated
from motionvec_engine.program import Object, Program
from motionvec_engine.program.looks import can_blend

_BLENDS = "blends between looks"

BLENDER = Host(
    "Blender",
    holds={
        "a still background": "An object named Background",
        "dashes": "Inputs of the Shape modifier",
        "trim paths": "Inputs of the Shape modifier",
        "parents": "Parents",
        "motion paths": "A path as the parent",
        "masks": "A wire curve, and Clip modifiers",
        "mattes": "Wire objects, and Clip modifiers",
        "blur": "A Blur modifier",
        "shadows": "An object of its own",
        "blend modes": "Drawn normally, with a warning, and kept for an export",
        "group opacity": "A custom property, which drives the members' alpha",
        "keys outside the clip": "The same keys",
        "eases that overshoot": "The same keys",
    },
    passes={
        # A cut that changes only numbers needs a constant key, and no second object.
        _BLENDS: replace(
            FEATURES[_BLENDS],
            used_by=lambda node: isinstance(node, Object) and len(node.appearance.keys) > 1,
            remove=lambda node: shapes.blends_to_tracks(node, joins=can_blend),
        )
    },
)


def lowered(program: Program) -> Program:
    """A copy whose looks only cut, and whose depths alone give the order."""
    simpler = lower(program, BLENDER)
    gather_isolated(simpler)
    return simpler
