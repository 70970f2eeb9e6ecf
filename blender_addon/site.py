"""Where a program lives: in a scene of its own, or under a root empty in anyone's scene."""

import json
from dataclasses import asdict, dataclass
from fractions import Fraction
from typing import Any

from motionvec_engine.program import MotionVecError

from . import stored
from .plan.scene import Stage
from .plan.space import Clock


@dataclass(frozen=True)
class Style:
    """`extrude` and `bevel` are as on a curve: each adds to both the front and the back."""

    shading: str = "FLAT"
    extrude: float = 0.0
    bevel: float = 0.01

    @property
    def thickness(self) -> float:
        return 2 * (self.extrude + self.bevel) if self.extrude else 0.0


@dataclass(frozen=True)
class Site:
    scene: Any
    root: Any = None

    @property
    def holder(self) -> Any:
        """What keeps the program's own record."""
        return self.root or self.scene

    @property
    def record(self) -> Any:
        return self.holder[stored.KEY]

    def objects(self) -> list[Any]:
        """All that belongs here, the user's own objects among it."""
        return [obj for obj in self.scene.objects if obj != self.root and root_of(obj) == self.root]

    @property
    def style(self) -> Style:
        return Style(**self.holder.get(stored.STYLE, {}))

    def save_style(self, style: Style) -> None:
        self.holder[stored.STYLE] = asdict(style)

    def save_stage(self, stage: Stage, **more: Any) -> None:
        """`more` is whatever else of the program has no place in Blender."""
        stored.mark(
            self.holder,
            stored.ROOT if self.root else stored.STAGE,
            size=list(stage.size),
            frame_rate=str(stage.frame_rate),
            unit=stage.unit,
            spacing=stage.spacing,
            step=float(stage.clock.step),
            more=json.dumps(more),
        )
        if self.root:
            self.root[stored.FIRST_FRAME] = int(stage.clock.start)
            self.root[stored.FRAME_COUNT] = stage.frame_count

    @property
    def more(self) -> dict[str, Any]:
        return json.loads(self.record.get("more", "{}"))

    def load_stage(self, first_frame: int) -> Stage:
        """A scene's runs from `first_frame` to its last. A root has a range of its own."""
        record, scene = self.record, self.scene
        if record["version"] > stored.VERSION:
            raise MotionVecError(
                f"A newer motionvec add-on made this scene (format {record['version']}; this one "
                f"reads up to {stored.VERSION}). Update the add-on to edit or export it."
            )
        step, rate = record.get("step", 1.0), Fraction(record["frame_rate"])
        # Blender keeps the rate as a 32-bit float, so the exact one is ours until it is changed.
        if abs(scene_rate(scene) / step / rate - 1) > 1e-6:
            rate = (scene_rate(scene) / Fraction(step)).limit_denominator(100_000)
        count = scene.frame_end - first_frame + 1
        if self.root:
            first_frame = self.root.get(stored.FIRST_FRAME, scene.frame_start)
            count = max(int(self.root.get(stored.FRAME_COUNT, count)), 1)
        width, height = record["size"]
        clock = Clock(first_frame, step)
        return Stage((width, height), rate, count, record["unit"], record["spacing"], clock)


def scene_rate(scene: Any) -> Fraction:
    return Fraction(scene.render.fps) / Fraction(f"{scene.render.fps_base:.7g}")


def root_of(obj: Any) -> Any:
    """The root above an object. One of ours that has lost its parent goes by its collection."""
    top = obj
    while stored.role(top) != stored.ROOT and top.parent is not None:
        top = top.parent
    if stored.role(top) == stored.ROOT:
        return top
    if stored.role(obj) is None or not obj[stored.KEY].get("facts", {}).get("rooted"):
        return None
    beside = (other for collection in obj.users_collection for other in collection.objects)
    return next((other for other in beside if stored.role(other) == stored.ROOT), None)


def sites(scene: Any) -> list[Site]:
    own = [Site(scene)] if stored.role(scene) == stored.STAGE else []
    return own + [Site(scene, obj) for obj in scene.objects if stored.role(obj) == stored.ROOT]


def chosen_site(context: Any) -> Site | None:
    """That of the selection; or else the scene's own, or its only one."""
    scene, objects = context.scene, context.view_layer.objects
    picked = list(objects.selected)
    for obj in [objects.active, *picked] if objects.active in picked else picked:
        if root := root_of(obj):
            return Site(scene, root)
    if stored.role(scene) == stored.STAGE:
        return Site(scene)
    if len(found := sites(scene)) == 1:
        return found[0]
    root = objects.active and root_of(objects.active)
    return Site(scene, root) if root else None
