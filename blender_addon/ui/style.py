"""A program's shading and depth, and its palette."""

from collections import Counter
from typing import Any

import bpy
from bpy.props import EnumProperty, FloatProperty

from .. import rig, stored
from ..plan.texts import folded
from ..read.scene import read_site
from ..site import Site, Style
from ..write.materials import Surface
from ..write.modifiers import follow_slots
from ..write.scene import dropping_unused
from ..write.solids import take_over_extrusion, write_solids
from ..write.stage import set_up_shading
from .controls import typed
from .reporting import attempt, can_read_site, site_of


class Styled:
    """The options that an import and a later change share."""

    shading: EnumProperty(
        name="Shading",
        items=[
            ("FLAT", "Flat", "The source's own colours, which no light changes"),
            ("LIT", "Lit", "Principled materials, which take light and shadow"),
        ],
    )
    extrude: FloatProperty(
        name="Extrude",
        description="Depth added to the front and to the back of each shape, as on a curve",
        min=0,
        soft_max=1,
        precision=3,
        subtype="DISTANCE",
    )
    bevel: FloatProperty(
        name="Bevel",
        description="The radius of an extruded shape's edges. It is never more than the extrusion",
        default=Style.bevel,
        min=0,
        soft_max=0.1,
        step=0.1,
        precision=3,
        subtype="DISTANCE",
    )

    @property
    def style(self) -> Style:
        extrude, bevel = typed(self.extrude), typed(self.bevel)
        return Style(self.shading, extrude, min(bevel, extrude) if extrude else bevel)

    def draw_style(self, layout: Any) -> None:
        layout.row().prop(self, "shading", expand=True)
        layout.prop(self, "extrude")
        row = layout.row()
        row.active = self.extrude > 0
        row.prop(self, "bevel")


class SetStyle(bpy.types.Operator, Styled):
    """Change the shading and the depth. Flat colours are also matched to the scene's view again"""

    bl_idname = "motionvec.set_style"
    bl_label = "Shading and Depth"
    bl_options = {"REGISTER", "UNDO"}

    @classmethod
    def poll(cls, context: Any) -> bool:
        return can_read_site(cls, context)

    def invoke(self, context: Any, _event: Any) -> set[str]:
        self._start_from(site_of(context).style, everything=True)
        return context.window_manager.invoke_props_dialog(self)

    def draw(self, _context: Any) -> None:
        self.layout.use_property_split = True
        self.draw_style(self.layout)

    def execute(self, context: Any) -> set[str]:
        return attempt(self, lambda: self._restyle(site_of(context)))

    def _start_from(self, style: Style, everything: bool) -> None:
        for name, value in vars(style).items():
            if everything or not self.properties.is_property_set(name):
                setattr(self, name, value)

    def _restyle(self, site: Site) -> str:
        before, reading = site.style, read_site(site)
        self._start_from(before, everything=False)
        site.save_style(style := self.style)
        if not site.root and style.shading != before.shading:
            set_up_shading(site.scene, style.shading)
        with dropping_unused():
            surface = Surface.of(site)
            for material in _materials(site):
                surface.put_on(material)
            if (style.extrude, style.bevel) != (before.extrude, before.bevel):
                shown = folded(reading.program, reading.runs)
                write_solids(site, shown, reading.stage, reading.objects)
        return f"{site.holder.name} is {style.shading.lower()}"


def palette(site: Site) -> list[Any]:
    """The socket of each plain colour, the most used first."""
    paints = filter(None, (rig.paint_node(material) for material in _materials(site)))
    return [socket for paint in paints if not (socket := rig.paint_sockets(paint)[0]).is_linked]


@bpy.app.handlers.persistent
def follow_edits(_scene: Any, graph: Any) -> None:
    """So that a slot's material and a curve's extrusion work as ever, where modifiers draw."""
    for obj in [change.id.original for change in graph.updates if change.is_updated_geometry]:
        if isinstance(obj, bpy.types.Object) and obj.is_editable and stored.role(obj):
            follow_slots(obj)
            take_over_extrusion(obj)


@bpy.app.handlers.persistent
def follow_colors(_scene: Any, graph: Any) -> None:
    """So that a change in the palette shows in Solid shading too, which ignores the nodes."""
    changed = {change.id.original for change in graph.updates}
    for material in changed:
        is_meant = isinstance(material, bpy.types.Material) and material.node_tree in changed
        if is_meant and material.is_editable and (paint := rig.paint_node(material)):
            color = rig.paint_sockets(paint)[0]
            if not color.is_linked and color.default_value[:3] != material.diffuse_color[:3]:
                material.diffuse_color[:3] = color.default_value[:3]


def _materials(site: Site) -> list[Any]:
    ours = (obj for obj in site.objects() if stored.role(obj))
    uses = Counter(slot.material for obj in ours for slot in obj.material_slots if slot.material)
    return [material for material, _ in uses.most_common()]


CLASSES = [SetStyle]
