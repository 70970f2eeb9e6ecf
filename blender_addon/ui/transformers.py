"""The Run button: read the scene, transform the program, and write back what changed."""

from dataclasses import replace
from typing import Any

import bpy

from motionvec_engine.program import MotionVecError, Program
from motionvec_engine.transform import effects

from .. import rig, stored
from ..plan.checks import check_for_blender
from ..plan.scene import BACKGROUND_ID, MoverPlan, plan_scene
from ..plan.texts import carried_over, folded
from ..plan.thinning import thin_new_keys
from ..read.scene import Reading, read_site
from ..site import Site
from ..transforming import run_effect, run_script
from ..write.scene import gist, update
from ..write.solids import write_solids
from . import controls
from .reporting import attempt, can_read_site, counted, site_of
from .scripts import chosen_script, given_parameters


class RunTransformer(bpy.types.Operator):
    """Run the effect or the script on the scene as it is now"""

    bl_idname = "motionvec.run_transformer"
    bl_label = "Run Transformer"
    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: Any) -> bool:
        return can_read_site(cls, context)

    def execute(self, context: Any) -> set[str]:
        return attempt(self, lambda: _run(site_of(context)))


def _run(site: Site) -> str:
    reading = read_site(site)
    result = _transformed(reading, site.scene.motionvec_transformer)
    thin_new_keys(reading.program, result)
    if not (changed := write_back(site, reading, reading.program, result)):
        raise MotionVecError(
            "The transformer changed nothing. Check its settings and the selection."
        )
    return f"Changed {changed}; the clip has {counted(result.frame_count, 'frame')}"


def write_back(site: Site, reading: Reading, program: Program, result: Program) -> str:
    """Bring the site from `program`, which it shows, to `result`. Says how much that changed."""
    result.check()
    stage = reading.stage
    step = stage.clock.step * float(program.frame_rate / result.frame_rate) if site.root else 1
    clock = replace(stage.clock, step=step)
    runs = carried_over(reading.runs, program, result, keep=clock == stage.clock)
    before = plan_scene(program, stage.unit, stage.spacing, stage.clock, reading.runs)
    after = plan_scene(result, stage.unit, stage.spacing, clock, runs)
    if before == after:
        return ""
    old, new = ({mover.id: mover for mover in plan.movers} for plan in (before, after))
    changed = {key for key in old | new if old.get(key) != new.get(key)}
    restyled = {key for key in new if key not in old or _looks(old[key]) != _looks(new[key])}
    ground = result.ground if BACKGROUND_ID in changed else None
    check_for_blender([node for node in result.nodes if node.id in restyled], ground)
    picked = selected_ids(reading)
    objects, redrawn = update(site, before, after, reading.objects, reading.baked, reading.palette)
    if site.style.extrude:
        write_solids(site, folded(result, runs), after.stage, objects, redrawn)
    # Another look may show now, in place of one that was selected.
    parts = rig.Parts(site.objects())
    for node in (objects[key] for key in picked if key in redrawn):
        for look in (node, *parts.of(node, stored.LOOK)):
            if look.visible_get():
                look.select_set(True)
    # Adding or removing one object shifts the heights of all in front of it.
    only_lifted = {key for key in old.keys() & new.keys() if gist(old[key]) == gist(new[key])}
    return counted(len(changed - only_lifted or changed), "object")


def selected_ids(reading: Reading) -> list[str]:
    """Picking a look, a mask, a shadow or a path picks its node."""
    picked = set(bpy.context.view_layer.objects.selected)
    parts = (stored.LOOK, stored.MASKS, stored.SHADOW)
    picked |= {rig.parent(obj) for obj in picked if stored.role(obj) in parts}
    nodes = ((key, obj) for key, obj in reading.objects.items() if key != BACKGROUND_ID)
    return [key for key, obj in nodes if not picked.isdisjoint({obj, rig.route(obj) or obj})]


def _looks(plan: MoverPlan) -> tuple[object, ...]:
    return plan.art, plan.masks, plan.filters, plan.facts, plan.as_one


def _transformed(reading: Reading, settings: Any) -> Program:
    ids = None
    has_root = stored.ROOT in map(stored.role, bpy.context.view_layer.objects.selected)
    if settings.scope == "SELECTED" and not has_root:
        ids = selected_ids(reading)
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
