"""What the add-on keeps in a .blend beside Blender's own data. Saved files rely on every name here.

Motion, shapes, colours and images are not copied: they are read from the data that Blender draws.
Only live text keeps its letters too, since Blender draws it anew.
A change to these names, to a rig or to a shared node group's sockets needs a new VERSION, and code
that reads the older ones.
"""

from dataclasses import dataclass
from typing import Any

from motionvec_engine.program.affine import Point

VERSION = 2
# The custom property that marks a scene, object, curve, collection or node group as ours.
KEY = "motionvec"
# A scene's custom property. Where it is 1, materials emit sRGB values for the Raw view transform.
BLEND_IN_SRGB = "motionvec_blend_in_srgb"
# Custom properties of what holds a program: its shading and depth, and the video that it came from.
STYLE, SOURCE = "motionvec_style", "motionvec_source"
# Another, if a video came in without its backgrounds: those, as an SVG program, for corrections.
BACKGROUNDS = "motionvec_backgrounds"
# Custom properties of a root: the scene's frame on which its program starts, and its length.
FIRST_FRAME, FRAME_COUNT = "first_frame", "frame_count"
# Custom properties of a node. The first two are its own, where drivers add in those of its groups.
OWN_OPACITY, OWN_HIDDEN, BLUR_PREFIX = "opacity", "hidden", "blur "

# The roles of what holds a program: a scene of its own, or an empty in any scene.
STAGE, ROOT = "stage", "root"
# The roles of other objects.
OBJECT, GROUP, SHEAR_HELPER, LOOK, CAMERA = "object", "group", "shear helper", "look", "camera"
ROUTE, MASKS, SHADOW, VIDEO, LIGHT = "route", "masks", "shadow", "video", "light"
# The roles of a text object's data, which keeps the letters that it came in for, and of its font.
TEXT, TYPEFACE = "text", "typeface"
# The roles of collections, beside ROOT.
OBJECTS, SHOT, PARTS = "objects", "shot", "parts"
# The roles of shader node groups.
PAINT, FROM_SRGB, OPACITY = "Paint", "From sRGB", "Opacity"
LINEAR, RADIAL, OVAL = "Linear Gradient", "Radial Gradient", "Oval Gradient"
# The roles of the node groups of modifiers, in the order that they stand in.
MODIFIERS = LAYERS, SHAPE, MASK, CAST, SHEAR, CLIP, BLUR, KNOCKOUT, FLATTEN, SOLID, COVER = (
    "Layers", "Shape", "Mask", "Shadow", "Skew", "Clip", "Blur", "Knockout", "Flatten", "Solid",
    "Cover",
)  # fmt: skip
# The roles of node groups within those.
FILL, STROKE, TRIM, DASH, TILES, RETILE = "Fill", "Stroke", "Trim", "Dash", "Tiles", "Retile"
GATHER, GRAIN, REPAINT = "Gather", "Grain", "Repaint"
# The roles of modifiers that only version 1 made.
SHAPES, PICK = "Shapes", "Look"
# Attributes: each point's place from before the skew, for gradients; how much of a face has been
# made transparent; and that with its object's fade in it too, for mattes and shadows.
REST_POSITION, CLEAR, ABSENT = "motionvec_position", "motionvec_clear", "motionvec_absent"
# The attribute that marks the faces of a blur.
SOFT = "motionvec_soft"


@dataclass(frozen=True)
class Identity:
    id: str
    name: str
    anchor: Point
    order: int
    facts: dict[str, Any]


def mark(block: Any, role: str, **facts: Any) -> None:
    block[KEY] = {"version": VERSION, "role": role, **facts}


def role(block: Any) -> str | None:
    """What a data-block is to us, if anything."""
    record: Any = None if block is None else block.get(KEY)
    return record.get("role") if hasattr(record, "get") else None


def is_outdated(block: Any) -> bool:
    return role(block) is not None and block[KEY]["version"] < VERSION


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
        facts=identity.facts,
    )


def load_identity(obj: Any) -> Identity:
    record = obj[KEY]
    name = record["name"] if obj.name == record["label"] else obj.name
    x, y = record["anchor"]
    # Version 1 had no keys but those of looks that blend.
    facts = dict(record["facts"]) if "facts" in record else {"blends": True}
    return Identity(record["id"], name, (x, y), record["order"], facts)


def save_fill_rules(curve: Any, parts: list[int]) -> None:
    """For each slot, which part it is of a fill by the non-zero rule, or 0. Blender has no rule."""
    if any(parts):
        mark(curve, "drawing", non_zero=parts, splines=len(curve.splines))


def load_fill_rules(curve: Any) -> dict[int, int]:
    """Once the user adds or removes a spline, what Blender shows is what counts."""
    is_valid = role(curve) and curve[KEY]["splines"] == len(curve.splines)
    return dict(enumerate(curve[KEY]["non_zero"])) if is_valid else {}
