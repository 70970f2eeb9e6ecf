"""How right a program is, in one word."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

GOOD_PERCENT, POOR_PERCENT = 1.0, 5.0
"""Of the ink: how much of it may be wrong in a good result, and in one to check."""
GOOD_WORST_PERCENT = 12.0
"""And in the worst frame of a good one, against the ink of a typical frame."""
PATCHED_PERCENT, LOST_PERCENT = 3.0, 40.0
"""A picture that needs patches for this much of its ink is to check, and for this much, poor."""


@dataclass(frozen=True)
class Verdict:
    wrong: float
    """Percent of the ink, over the whole clip."""
    worst_frame: int
    worst_wrong: float
    patched: float
    """Percent of the ink that only patches get right."""
    error: float
    """The mean RGB distance from the video."""
    samples: int
    footage: tuple[tuple[int, int], ...] = ()
    """The first and last frame of each shot of camera footage, which is kept as pictures."""

    @property
    def grade(self) -> Literal["good", "check", "poor"]:
        if self.wrong > POOR_PERCENT or self.patched > LOST_PERCENT:
            return "poor"
        is_good = self.wrong <= GOOD_PERCENT and self.worst_wrong <= GOOD_WORST_PERCENT
        return "good" if is_good and self.patched <= PATCHED_PERCENT else "check"

    def __str__(self) -> str:
        said = f"Result: {self.grade}. {self.wrong:.1f}% of the picture is wrong"
        if self.worst_wrong:
            said += f", at worst {self.worst_wrong:.1f}% on frame {self.worst_frame}"
        if self.patched >= 0.05:
            said += f"; patches, traced frame by frame, hold {self.patched:.1f}%"
        advice = (
            "pictures" if self.patched > LOST_PERCENT and self.wrong <= GOOD_PERCENT else self.grade
        )
        return said + _ADVICE[advice] + (f" {self.footage_note}" if self.footage else "")

    @property
    def footage_note(self) -> str:
        spans = ", ".join(f"{first} to {last}" for first, last in self.footage)
        return f"Frames {spans} are camera footage, and are kept as pictures."


def overall(verdicts: list[tuple[int, Verdict]]) -> Verdict:
    """From those of parts, by where their clocks start. Footage does not dilute what is wrong."""
    if len(verdicts) == 1:
        return verdicts[0][1]
    solved = [verdict for _, verdict in verdicts if not verdict.footage]

    def mean(name: str, among: list[Verdict]) -> float:
        total = sum(getattr(verdict, name) * verdict.samples for verdict in among)
        return total / max(sum(verdict.samples for verdict in among), 1)

    start, worst = max(verdicts, key=lambda item: item[1].worst_wrong)
    return Verdict(
        wrong=mean("wrong", solved),
        worst_frame=start + worst.worst_frame,
        worst_wrong=worst.worst_wrong,
        patched=mean("patched", solved),
        error=mean("error", [verdict for _, verdict in verdicts]),
        samples=sum(verdict.samples for _, verdict in verdicts),
        footage=tuple((first + a, first + b) for first, each in verdicts for a, b in each.footage),
    )


_ADVICE = {
    "good": ".",
    "check": ". Look at it with `motionvec report`.",
    "pictures": ". It plays as the video does, but a patch cannot be edited part by part.",
    "poor": ". Use a larger or cleaner export, or a part of it with --crop, --start and --end.",
}
