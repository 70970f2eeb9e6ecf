"""The vectorizer's verdict, for a program that was stored and may have been changed since."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from motionvec_engine.program import Program
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.pipeline import check
from motionvec_engine.vectorize.reels import Projector
from motionvec_engine.vectorize.settings import Settings
from motionvec_engine.vectorize.verdict import Verdict
from motionvec_engine.video.clip import Clip


class _Excerpt(Projector):
    """The first frames of a video, which may be longer than the program."""

    def __init__(self, clip: Clip, count: int) -> None:
        super().__init__(clip)
        self._count = count

    def pictures(self, slots: Iterable[int] | None = None) -> Iterator[tuple[int, Array]]:
        return super().pictures(range(self._count) if slots is None else slots)


def grade(program: Program, clip: Clip, progress: Callable[[str, int, int], None]) -> Verdict:
    program, settings = program.copy(), Settings(progress=progress)
    program.frame_count = min(program.frame_count, clip.frame_count)
    projector = _Excerpt(clip, program.frame_count)
    verdict = check(program, projector, settings)
    if patches := [obj for obj in program.objects if obj.role == "patch"]:
        for patch in patches:
            program.remove(patch)
        bare = check(program, projector, settings)
        verdict = replace(verdict, patched=max(bare.wrong - verdict.wrong, 0.0))
    return verdict
