"""A program as a Lottie animation."""

import warnings
from collections.abc import Callable

from lottie import objects

from ae_bridge.images import RECODING_ERROR, Images, Picture
from ae_bridge.lottie.fades import fades_in_group
from ae_bridge.lottie.properties import dumps, percent, position, unless
from ae_bridge.lottie.shapes import shape_groups
from ae_bridge.plan.layers import OPAQUE, Layer, plan_layers
from motionvec_engine.program import Program
from motionvec_engine.program.errors import MotionVecWarning

Locator = Callable[[Picture], tuple[str, str]]
"""Gives a picture's folder and file name, or no folder and a data URL."""


def animation_json(program: Program, name: str, locate: Locator) -> tuple[bytes, Images]:
    images = Images(compact=True)
    layers = plan_layers(program, images)[::-1]
    animation = objects.Animation(program.frame_count, float(program.frame_rate))
    animation.name = name
    animation.width, animation.height = map(int, program.size)
    ids = {picture: f"image_{index}" for index, picture in enumerate(images.pictures)}
    for picture, asset_id in ids.items():
        asset = objects.assets.Image(asset_id)
        asset.width, asset.height = picture.size
        asset.path, asset.file_name = locate(picture)
        asset.is_embedded = not asset.path
        animation.assets.append(asset)
    indices = {layer: index for index, layer in enumerate(layers, 1)}
    for layer in layers:
        made = _layer(layer, ids, program)
        made.index, made.parent_index = indices[layer], layer.parent and indices[layer.parent]
        animation.add_layer(made)
    if images.approximated:
        warnings.warn(
            f"Not every Lottie player reads WebP, so {images.approximated} of the images became "
            f"PNG or JPEG with colours about {RECODING_ERROR:g} levels off at most.",
            MotionVecWarning,
            stacklevel=2,
        )
    return dumps(animation.to_dict()).encode(), images


def _layer(layer: Layer, ids: dict[Picture, str], program: Program) -> objects.Layer:
    opacity = layer.opacity
    if layer.content is None:
        made = objects.NullLayer()
    elif isinstance(layer.content, Picture):
        made = objects.ImageLayer(ids[layer.content])
    else:
        made = objects.ShapeLayer()
        fade = None
        if fades_in_group(layer, program.size):
            fade, opacity = opacity.gated(layer.spans, layer.spans[-1][1]), OPAQUE
        made.shapes = shape_groups(layer.content, fade)
    made.name = layer.name
    made.in_point, made.out_point = int(layer.spans[0][0]), int(layer.spans[-1][1])
    # `ddd` must stay: without it, rlottie takes the layer for 3D and ignores its rotation.
    made.auto_orient = made.blend_mode = None
    source, transform = layer.transform, made.transform
    transform.anchor_point = unless(0, source.anchor)
    transform.position = position(source.x, source.y)
    transform.scale = unless(1, source.scale, percent)
    transform.rotation = unless(0, source.rotation)
    # rlottie draws the frame of the out point too, so the opacity is 0 there as in any gap.
    transform.opacity = percent(opacity.gated(layer.spans, program.frame_count))
    transform.skew = transform.skew_axis = None
    return made
