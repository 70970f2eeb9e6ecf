"""The frames of a program, at the size and rate of an export."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from motionvec_engine.program import Color, MotionVecError, Program, Steps
from motionvec_engine.program.appearance import Pixels
from motionvec_engine.program.limits import MAX_FRAME_PIXELS, MAX_FRAME_SIDE
from motionvec_engine.render import Renderer
from motionvec_engine.video.export.shutter import BlurringRenderer

Progress = Callable[[str, int, int], None]


@dataclass(frozen=True)
class Footage:
    program: Program
    scale: float
    rate: Fraction
    progress: Progress | None = None
    shutter: float = 0.0
    moments: Sequence[int] | None = None
    """The program's frames to show, if not all of it."""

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
        if self.moments is not None:
            return len(self.moments)
        return max(round(self.program.frame_count * self.rate / self.program.frame_rate), 1)

    @property
    def has_alpha(self) -> bool:
        ground = self.program.ground
        if isinstance(ground, Color) and ground.alpha == 1:
            return False
        if ground is None and not self.program.backdrops:
            return True
        bare = self.program.copy()
        for obj in bare.objects:
            obj.visible = Steps.constant(False)
        renderer = Renderer(bare, (min(bare.size[0], 256), min(bare.size[1], 256)))
        frames = self.moments or range(bare.frame_count if bare.backdrops else 1)
        # The outermost pixels are left out: resampling an image softens its border.
        return any(renderer.frame(f)[1:-1, 1:-1, 3].min(initial=255) < 255 for f in frames)

    def frames(self, stage: str = "Rendering") -> Iterator[Pixels]:
        """Straight RGBA rows."""
        renderer = (
            BlurringRenderer(self.program, self.size, self.shutter)
            if self.shutter
            else Renderer(self.program, self.size)
        )
        step = self.program.frame_rate / self.rate
        for index in range(self.frame_count):
            yield renderer.frame(self.moments[index] if self.moments else float(index * step))
            if self.progress:
                self.progress(stage, index + 1, self.frame_count)
