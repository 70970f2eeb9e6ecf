"""The arguments of `vectorize` that its stages need."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from motionvec_engine.program.files import PathLike

if TYPE_CHECKING:
    from motionvec_engine.vectorize.refinement.sweep import Aligner


@dataclass(frozen=True)
class Settings:
    background: PathLike | None = None
    regions: str = "auto"
    tolerance: float = 0.5
    bitmaps: bool = False
    dense_keys: bool = False
    force: bool = False
    aligner: Aligner | None = None
    progress: Callable[[str, int, int], None] = lambda stage, done, total: None
    fonts: PathLike | None = None

    @property
    def wants_sprites(self) -> bool:
        """Whether it asks for something that only objects made of images have."""
        return bool(self.bitmaps or self.background or self.aligner or self.regions == "components")
