"""Gaussian Blur and Drop Shadow, for which py-aep has no template.

A project describes each effect's parameters, in the layout of the plug-in SDK's `PF_ParamDef`.
After Effects replaces that description with the installed plug-in's when it opens the project, so
only the match names and the kinds of value count.
"""

import struct
from typing import Any

from py_aep.binary.mutations import build_expression_control
from py_aep.binary.property_chunks import TDSN_SENTINEL

_LAYER, _ANGLE, _CHECKBOX, _COLOR, _MENU, _NO_DATA, _SLIDER = 0, 3, 4, 5, 7, 9, 10


def _slider(most: float) -> bytes:
    """Two doubles and a description, then the valid range, the slider's range and the default."""
    return bytes(48) + struct.pack(">5fh", 0, most, 0, min(most, 255), 0, 1)


EFFECTS: dict[str, tuple[str, list[tuple[str, int, bytes, str | None]]]] = {
    "ADBE Gaussian Blur 2": (
        "Gaussian Blur",
        [
            ("Blurriness", _SLIDER, _slider(30_000), None),
            (
                "Blur Dimensions",
                _MENU,
                struct.pack(">ihh", 1, 3, 1),
                "Horizontal and Vertical|Horizontal|Vertical",
            ),
            ("", _CHECKBOX, b"", "Repeat Edge Pixels"),
        ],
    ),
    "ADBE Drop Shadow": (
        "Drop Shadow",
        [
            ("Shadow Color", _COLOR, bytes([255, 0, 0, 0] * 2), None),
            ("Opacity", _SLIDER, _slider(255), None),
            ("Direction", _ANGLE, b"", None),
            ("Distance", _SLIDER, _slider(4000), None),
            ("Softness", _SLIDER, _slider(30_000), None),
            ("", _CHECKBOX, b"", "Shadow Only"),
        ],
    ),
}
"""Each effect's name, and its parameters: a name, a kind, that kind's fields and any labels."""


def add_effect(parade: Any, match: str) -> Any:
    """As py-aep's own `add_property` adds an expression control."""
    name, parameters = EFFECTS[match]
    parts = [_chunk(b"parn", struct.pack(">i", len(parameters) + 2))]
    parts.append(_parameter(f"{match}-0000", "", _LAYER, bytes(72) + b"\xff" * 4, None, flags=2))
    parts += [_parameter(f"{match}-{n:04}", *each) for n, each in enumerate(parameters, 1)]
    parts.append(_parameter("ADBE Effect Built In Params", "", _NO_DATA, b"", None))
    parade._ensure_materialized()
    layer = parade._containing_layer
    chunks = build_expression_control(
        match,
        name,
        _chunk(b"LIST", b"parT" + b"".join(parts)),
        tdsn_name=TDSN_SENTINEL,
        time_base=layer.containing_comp._cdta.internal_timebase,
        layer_id=layer.id,
    )
    return parade._attach_effect(*chunks, match)


def _parameter(
    match: str, name: str, kind: int, fields: bytes, labels: str | None, flags: int = 0
) -> bytes:
    definition = struct.pack(">15xB32sI4x92s", kind, name.encode(), flags, fields)
    described = _chunk(b"tdmn", match.encode().ljust(40, b"\0")) + _chunk(b"pard", definition)
    return described + (_chunk(b"pdnm", _chunk(b"Utf8", labels.encode())) if labels else b"")


def _chunk(kind: bytes, data: bytes) -> bytes:
    return kind + struct.pack(">I", len(data)) + data + bytes(len(data) % 2)
