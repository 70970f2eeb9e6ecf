"""What Lottie, Telegram and After Effects can hold. The table in the docs is made from these."""

from ae_bridge.plan import gradients, passes
from motionvec_engine.lowering import Host

_LAYERS = dict.fromkeys(
    (
        "dashes", "trim paths", "keys on a primitive's parts", "parents", "motion paths", "masks",
        "mattes", "blur", "shadows", "blend modes", "group opacity", "eases that overshoot",
    ),
    "Kept",
)  # fmt: skip

LOTTIE = Host("Lottie", _LAYERS, {"keys outside the clip": passes.IDLE_KEYS} | passes.SHAPES)

TELEGRAM = Host(
    "A Telegram sticker",
    {k: v for k, v in _LAYERS.items() if k not in ("masks", "blur", "shadows", "blend modes")},
    {"masks": passes.MASKS_AS_MATTES, "gradient strokes": passes.PLAIN_STROKES, **LOTTIE.passes},
)

PROJECT = Host(
    "After Effects",
    _LAYERS | {"keys outside the clip": "Kept"},
    {"more than three dashes in a pattern": passes.LONG_DASHES} | passes.SHAPES,
)

SCRIPT = Host("An After Effects script", PROJECT.holds, {**gradients.PASSES, **PROJECT.passes})
