"""What the add-on keeps in a .blend beside Blender's own data. Saved files rely on every name here.

Motion, shapes, colours and images are not copied: they are read from the data that Blender draws.
A change to these names, to a rig or to a shared node group's sockets needs a new VERSION, and code
that reads the older ones.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from motionvec_engine.program import MotionVecError
from motionvec_engine.program.affine import Point

from .plan.scene import Stage

VERSION = 1
# The custom property that marks a scene, object, curve, collection or node group as ours.
KEY = "motionvec"
# A scene's custom property. Where it is 1, materials emit sRGB values for the Raw view transform.
BLEND_IN_SRGB = "motionvec_blend_in_srgb"

# The roles of objects.
OBJECT, GROUP, SHEAR_HELPER, LOOK, CAMERA = "object", "group", "shear helper", "look", "camera"
# The roles of collections.
OBJECTS, LIBRARY, CUTS = "objects", "library", "cuts"
# The roles of node groups.
PAINT, FROM_SRGB, LINEAR, RADIAL = "Paint", "From sRGB", "Linear Gradient", "Radial Gradient"
LAYERS, SHAPES, FILL, STROKE, PICK, SHEAR = "Layers", "Shapes", "Fill", "Stroke", "Look", "Skew"
# The Stroke node group takes these by their index.
CAPS, JOINS = ("butt", "round", "square"), ("miter", "round", "bevel")


@dataclass(frozen=True)
class Identity:
    id: str
    name: str
    anchor: Point
    order: int


def mark(block: Any, role: str, **facts: Any) -> None:
    block[KEY] = {"version": VERSION, "role": role, **facts}


def role(block: Any) -> str | None:
    """What a data-block is to us, if anything."""
    record: Any = None if block is None else block.get(KEY)
    return record.get("role") if hasattr(record, "get") else None


def save_identity(obj: Any, role: str, identity: Identity) -> None:
    # Blender cuts long names and numbers equal ones. `label` shows if the user has renamed it.
    mark(
        obj,
        role,
        id=identity.id,
        name=identity.name,
        label=obj.name,
        anchor=[float(number) for number in identity.anchor],
        order=identity.order,
    )


def load_identity(obj: Any) -> Identity:
    record = obj[KEY]
    name = record["name"] if obj.name == record["label"] else obj.name
    x, y = record["anchor"]
    return Identity(record["id"], name, (x, y), record["order"])


def save_fill_rules(curve: Any, parts: list[int]) -> None:
    """For each slot, which part it is of a fill by the non-zero rule, or 0. Blender has no rule."""
    if any(parts):
        mark(curve, "drawing", non_zero=parts, splines=len(curve.splines))


def load_fill_rules(curve: Any) -> dict[int, int]:
    """Once the user adds or removes a spline, what Blender shows is what counts."""
    is_valid = role(curve) and curve[KEY]["splines"] == len(curve.splines)
    return dict(enumerate(curve[KEY]["non_zero"])) if is_valid else {}


def save_stage(scene: Any, stage: Stage) -> None:
    mark(
        scene,
        "stage",
        size=list(stage.size),
        frame_rate=str(stage.frame_rate),
        unit=stage.unit,
        spacing=stage.spacing,
    )


def holds_program(scene: Any) -> bool:
    return role(scene) is not None


def load_stage(scene: Any, first_frame: int) -> Stage:
    """The stage from `first_frame` to the scene's last, at the scene's frame rate."""
    if not holds_program(scene):
        raise MotionVecError("This scene holds no motion program. Import one, or switch scenes.")
    record = scene[KEY]
    if record["version"] > VERSION:
        raise MotionVecError(
            f"A newer motionvec add-on made this scene (format {record['version']}; this one "
            f"reads up to {VERSION}). Update the add-on to edit or export it."
        )
    shown = scene.render.fps / scene.render.fps_base
    rate = Fraction(record["frame_rate"])
    # Blender keeps the rate as a 32-bit float, so the exact one is ours until the user changes it.
    if abs(shown / rate - 1) > 1e-6:
        exact = Fraction(scene.render.fps) / Fraction(f"{scene.render.fps_base:.7g}")
        rate = exact.limit_denominator(100_000)
    width, height = record["size"]
    count = scene.frame_end - first_frame + 1
    return Stage((width, height), rate, count, record["unit"], record["spacing"])
