"""The arguments of `vectorize` that its stages need."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from motionvec_engine.program.files import PathLike

if TYPE_CHECKING:
    from motionvec_engine.vectorize.refinement.sweep import Aligner
    from motionvec_engine.vectorize.scenes.sharing import Cluster


@dataclass(frozen=True)
class Effort:
    shrink: int
    """How many times smaller the picture is solved than it could be."""
    sweeps: int
    """How often every layer is revised."""
    patience: float
    """How many times busier than usual a frame may be, before its small things go to patches."""
    redrafts: bool = True
    """Whether a second draft is made where sprites, or effects, may do better."""


EFFORTS = {
    "draft": Effort(2, 0, 0.5, redrafts=False),
    "normal": Effort(1, 1, 1.0),
    "thorough": Effort(1, 3, 3.0),
}


def quiet(stage: str, done: int, total: int) -> None:
    """Progress that nobody watches."""


@dataclass(frozen=True)
class Settings:
    background: PathLike | None = None
    regions: str = "auto"
    tolerance: float = 0.5
    bitmaps: bool = False
    dense_keys: bool = False
    force: bool = False
    aligner: Aligner | None = None
    progress: Callable[[str, int, int], None] = quiet
    fonts: PathLike | None = None
    effort: Effort = EFFORTS["normal"]
    cluster: Cluster | None = None

    @property
    def wants_sprites(self) -> bool:
        """Whether it asks for something that only objects made of images have."""
        return bool(self.bitmaps or self.background or self.aligner or self.regions == "components")
