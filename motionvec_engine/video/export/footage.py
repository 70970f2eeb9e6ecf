"""The frames of a program, at the size and rate of an export."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction

from motionvec_engine.program import Color, MotionVecError, Program
from motionvec_engine.program.appearance import Pixels
from motionvec_engine.program.limits import MAX_FRAME_PIXELS, MAX_FRAME_SIDE
from motionvec_engine.render import Renderer

Progress = Callable[[str, int, int], None]


@dataclass(frozen=True)
class Footage:
    program: Program
    scale: float
    rate: Fraction
    progress: Progress | None = None

    def __post_init__(self) -> None:
        width, height = (side * self.scale for side in self.program.size)
        fits = max(width, height) <= MAX_FRAME_SIDE and width * height <= MAX_FRAME_PIXELS
        if not (self.scale > 0 and fits):
            raise MotionVecError(
                f"A scale of {self.scale:g} cannot be rendered. Choose one above 0 that gives at "
                f"most {MAX_FRAME_SIDE:,} pixels a side and {MAX_FRAME_PIXELS:,} in all."
            )

    @property
    def size(self) -> tuple[int, int]:
        width, height = (max(round(side * self.scale), 1) for side in self.program.size)
        return width, height

    @property
    def frame_count(self) -> int:
        return max(round(self.program.frame_count * self.rate / self.program.frame_rate), 1)

    @property
    def has_alpha(self) -> bool:
        background = self.program.background
        if background is None or isinstance(background, Color):
            return background is None or background.alpha < 1
        bare = Program(self.program.size, 1, 1, background)
        # The outermost pixels are left out: resampling an image softens its border.
        return bool(Renderer(bare).frame(0)[1:-1, 1:-1, 3].min(initial=255) < 255)

    def frames(self, stage: str = "Rendering") -> Iterator[Pixels]:
        """Straight RGBA rows."""
        renderer = Renderer(self.program, self.size)
        for index in range(self.frame_count):
            yield renderer.frame(float(index * self.program.frame_rate / self.rate))
            if self.progress:
                self.progress(stage, index + 1, self.frame_count)
