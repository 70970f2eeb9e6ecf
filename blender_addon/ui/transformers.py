"""The Run button: read the scene, transform the program, and write back what changed."""

from typing import Any

import bpy

from motionvec_engine.program import MotionVecError, Program
from motionvec_engine.transform import effects

from ..plan.checks import check_for_blender
from ..plan.scene import BACKGROUND_ID, plan_scene
from ..read.scene import Reading, read_scene
from ..transforming import run_effect, run_script
from ..write.scene import update_scene
from . import controls
from .reporting import attempt, can_read_scene, counted
from .scripts import chosen_script, given_parameters


class RunTransformer(bpy.types.Operator):
    """Run the effect or the script on the scene as it is now"""

    bl_idname = "motionvec.run_transformer"
    bl_label = "Run Transformer"
    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: Any) -> bool:
        return can_read_scene(cls, context)

    def execute(self, context: Any) -> set[str]:
        return attempt(self, lambda: _run(context.scene))


def _run(scene: Any) -> str:
    reading = read_scene(scene)
    program, result = reading.program, _transformed(reading, scene.motionvec_transformer)
    looks = {obj.id: obj.appearance for obj in program.objects}
    check_for_blender(
        [obj for obj in result.objects if obj.appearance != looks.get(obj.id)],
        None if result.background == program.background else result.background,
    )
    before, after = (
        plan_scene(p, reading.stage.unit, reading.stage.spacing) for p in (program, result)
    )
    if before == after:
        raise MotionVecError(
            "The transformer changed nothing. Check its settings and the selection."
        )
    update_scene(scene, before, after, reading.objects, reading.baked)
    old, new = ({mover.id: mover for mover in plan.movers} for plan in (before, after))
    changed = sum(old.get(key) != new.get(key) for key in old | new)
    return (
        f"Changed {counted(changed, 'object')}; the clip has {counted(result.frame_count, 'frame')}"
    )


def _transformed(reading: Reading, settings: Any) -> Program:
    ids = None
    if settings.scope == "SELECTED":
        ids = {key for key, obj in reading.objects.items() if obj.select_get()} - {BACKGROUND_ID}
        if not ids:
            raise MotionVecError(
                "No object of the program is selected. Select some, or choose All."
            )
    if settings.source == "EFFECT":
        given = controls.values(effects.named(settings.effect), settings.effect_settings)
        return run_effect(reading.program, effects.make(settings.effect, given), ids)
    with chosen_script(settings) as script:
        return run_script(reading.program, script, given_parameters(settings), ids)


CLASSES = [RunTransformer]
