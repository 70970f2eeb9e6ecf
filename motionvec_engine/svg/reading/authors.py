"""The programs that the paper's authors published: an image an object, and a value a frame."""

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from motionvec_engine.program import (
    HOLD,
    LINEAR,
    Affine,
    Bitmap,
    Color,
    Looks,
    MotionVecError,
    Object,
    Program,
    Steps,
    Track,
    limits,
)
from motionvec_engine.program.affine import Floats
from motionvec_engine.program.objects import CHANNELS
from motionvec_engine.svg.numbers import check_range
from motionvec_engine.svg.reading import values
from motionvec_engine.svg.reading.animation import only, parse_rows
from motionvec_engine.svg.reading.document import Document
from motionvec_engine.svg.reading.stage import empty_program, make_ids_unique
from motionvec_engine.svg.reading.still import StillReader, inherit, is_shown
from motionvec_engine.svg.reading.xml import Element, blaming, refusal


def read_authors_program(document: Document) -> Program:
    program = empty_program(document.root, "data-duration")
    elements = document.drawn(document.root)
    limits.check_object_count(len(elements))
    document.resample(len(elements) * program.frame_count)
    reader = _ShapeReader(document, program)
    z_indices: dict[Object, Floats] = {}
    for element in elements:
        with blaming(element):
            if element.tag == "rect" and element.get("id") == "background":
                program.background = Color.parse(document.properties(element).get("fill", "black"))
                continue
            obj, z_index = reader.read(element)
            backdrop = _as_background(obj, program) if obj.id == "bg" else None
            if backdrop is not None:
                program.background = backdrop
            else:
                z_indices[obj] = z_index
    make_ids_unique(list(z_indices))
    for obj in z_indices:
        program.add(obj)
    if z_indices:
        _stack(program, np.array(list(z_indices.values())))
    return program


class _ShapeReader:
    def __init__(self, document: Document, program: Program) -> None:
        self._document, self._count = document, program.frame_count
        self._stills = StillReader(document, program.size)

    def read(self, holder: Element) -> tuple[Object, Floats]:
        """The object in a `<g id="shape_N">`, and its z-index on each frame."""
        inside = self._document.drawn(holder)
        if holder.tag != "g" or [child.tag for child in inside] != ["image"]:
            raise MotionVecError("In the authors' format, each object is a <g> with one <image>.")
        matrices, visible = np.eye(3), np.ones(self._count, bool)
        z_index, opacity = np.zeros(self._count), 1.0
        for element in (holder, inside[0]):
            own = self._document.properties(element)
            animations = dict(self._document.animations(element))
            inherit({}, own)
            opacity *= values.share(own.get("opacity", "1"))
            matrices = matrices @ self._matrices(element, animations.pop("transform", []))
            if "display" in animations:
                texts = self._values(only(animations.pop("display")))
                visible &= self._per_frame(np.array([*map(is_shown, texts)]))
            else:
                visible &= is_shown(own.get("display", ""))
            if "z-index" in animations:
                z_index = self._rows(only(animations.pop("z-index")))[:, 0]
            for name, others in animations.items():
                raise refusal(others[0], f"The authors' format has no changing {name!r}.")
        taken = {"transform": "", "display": "", "z-index": "", "opacity": "1"}
        appearance = self._stills.read(inside, {}, {inside[0]: taken}).appearance
        obj = Object(
            id=holder.get("id", "").removeprefix("shape_"),
            appearance=Looks.constant(appearance),
            opacity=Track.constant(opacity),
            visible=Steps.per_frame(visible),
        )
        _set_motion(obj, np.broadcast_to(matrices, (self._count, 3, 3)), visible)
        return obj, z_index

    def _matrices(self, element: Element, animations: list[Element]) -> Floats:
        total = values.transform(element.get("transform", "")).matrix
        for animation in animations:
            kind, rows = animation.get("type", "translate"), self._rows(animation)
            with blaming(animation):
                values.check_arguments(kind, rows.shape[1])
                step = np.array([values.call_matrix(kind, row).matrix for row in rows.tolist()])
                total = total @ step if animation.get("additive") == "sum" else step
                check_range(total)
        return total

    def _values(self, animation: Element) -> list[str]:
        """One a frame. Their `dur` can disagree with the frame rate, so it is not read."""
        # With one value there is nothing for key times to say.
        timed = animation.get("keyTimes") is not None and ";" in animation.get("values", "").strip(
            "; "
        )
        if animation.get("values") is None or timed:
            raise refusal(animation, "The authors' format has a value a frame, and no keyTimes.")
        return list(animation.get("values").strip().removesuffix(";").split(";"))

    def _rows(self, animation: Element) -> Floats:
        with blaming(animation):
            return self._per_frame(parse_rows(self._values(animation)))

    def _per_frame(self, rows: NDArray) -> NDArray:
        """A short list stays on its last value."""
        return rows[np.minimum(np.arange(self._count), len(rows) - 1)]


def _set_motion(obj: Object, matrices: Floats, visible: NDArray[np.bool_]) -> None:
    """Keys on the frames where it shows. On the others the files have placeholders."""
    frames = np.flatnonzero(visible) if visible.any() else np.zeros(1, int)
    obj.set_local_matrices(frames, matrices[frames])
    easings = [HOLD if gap > 1 else LINEAR for gap in np.diff(frames, append=frames[-1])]
    for name in CHANNELS:
        if not (track := getattr(obj, name)).is_constant:
            setattr(obj, name, Track.from_arrays(frames, track.values, easings))


def _as_background(obj: Object, program: Program) -> Color | Bitmap | None:
    """Their background image over their background colour, as one. None if it is not so plain."""
    image, pose = obj.appearance.at(0), obj.transform(0)
    moves = not all(getattr(obj, name).is_constant for name in CHANNELS)
    if moves or not isinstance(image, Bitmap) or pose != Affine.translate(pose.e, pose.f):
        return None
    box = image.x + pose.e, image.y + pose.f, image.width, image.height
    if box != (0, 0, *program.size) or not obj.visible.at(0) or obj.opacity.at(0) != 1:
        return None
    pixels, under = image.pixels, program.background
    if isinstance(under, Color) and pixels[..., 3].min() < 255:
        flat = Image.new("RGBA", image.pixel_size, under.rgb)
        flat.alpha_composite(Image.fromarray(pixels))
        pixels = np.asarray(flat)
        image = Bitmap.from_pixels(pixels[..., :3])
    if (pixels == pixels[0, 0]).all():
        red, green, blue, alpha = pixels[0, 0].tolist()
        return Color(red, green, blue, alpha / 255)
    return Bitmap(image.data, *box)


def _stack(program: Program, z_indices: Floats) -> None:
    """Whole depths that obey the z-indices wherever two objects' boxes meet, and seldom change.

    The z-indices are an optimizer's output, and differ on every frame for no visible reason.
    """
    objects, frames = program.objects, np.arange(program.frame_count)
    boxes = np.array([_boxes(obj, frames) for obj in objects])
    visible = np.array([obj.visible.sample(frames) for obj in objects])
    usual = [np.median(z[on]) if on.any() else 0 for z, on in zip(z_indices, visible, strict=True)]
    depths = np.argsort(np.argsort(usual, kind="stable")).astype(float)
    history = np.empty(z_indices.shape)
    for frame in frames:
        order = np.argsort(z_indices[:, frame], kind="stable")
        order = order[visible[order, frame]]
        low, high = boxes[order, frame, 0], boxes[order, frame, 1]
        for place, index in enumerate(order):
            meets = ((low[:place] < high[place]) & (high[:place] > low[place])).all(axis=1)
            depths[index] = max(depths[index], depths[order[:place][meets]].max(initial=-1) + 1)
        history[:, frame] = depths
    for obj, row in zip(objects, history, strict=True):
        obj.depth = Steps.per_frame(row)


def _boxes(obj: Object, frames: NDArray[np.int_]) -> Floats:
    """The least and the greatest (x, y) on each frame."""
    left, top, right, bottom = obj.appearance.at(0).bounds
    corners = obj.matrices(frames)[:, :2] @ [[left, left, right, right], [top, bottom] * 2, [1] * 4]
    return np.stack([corners.min(axis=-1), corners.max(axis=-1)], axis=1)
