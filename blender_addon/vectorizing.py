"""The `motionvec` command's jobs, as Blender runs them: vectorize, check and correct. No bpy."""

import json
import os
import re
import shutil
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from motionvec_engine.program import MotionVecError

from .running import Run

HOW_TO_INSTALL = (
    "A video needs the motionvec command, which was not found. Press Install Engine in Edit > "
    "Preferences > Add-ons > motionvec. Or run `pip install .` in a clone of motionvec, and give "
    "the command's path there unless it is on PATH."
)
CORRECTIONS_HEADER = "motionvec corrections 1"


def find_command(preferred: str, installed: Path | None = None) -> str:
    """The command's path: `preferred` if given, the add-on's own, or one in a usual place."""
    if preferred:
        found = shutil.which(os.path.expanduser(preferred))
        if found is None:
            raise MotionVecError(f"{preferred} is not a program that can be run. {HOW_TO_INSTALL}")
        return found
    if installed is not None:
        return str(installed)
    # A program started from the desktop does not get the PATH that a shell sets up.
    usual = [os.path.expanduser("~/.local/bin"), "/opt/homebrew/bin", "/usr/local/bin"]
    found = shutil.which("motionvec", path=os.pathsep.join([*os.get_exec_path(), *usual]))
    if found is None:
        raise MotionVecError(HOW_TO_INSTALL)
    return found


@dataclass
class Origin:
    """The video that a program came from, and what the engine thinks of the match."""

    video: str
    options: list[str] = field(default_factory=list)
    """Those of the import that a correction takes too."""
    verdict: str = ""
    """Begins with good, check or poor."""
    doubts: list[dict[str, Any]] = field(default_factory=list)
    """Each has a `frame`, a `text` and the IDs of its `objects`. The weightiest is first."""
    corrections: int = 0
    """How many were made since the verdict."""
    held: dict[str, str] = field(default_factory=dict)
    """Names by ID of what a merge takes beside the selection, which cannot hold what is hidden."""
    is_held_by_hand: bool = False
    """If so, going to a doubt leaves `held` as it is."""

    @property
    def figures(self) -> str:
        """The verdict's second sentence. The advice after it is for those at a terminal."""
        return "".join(re.split(r"(?<=\.) ", self.verdict)[1:2])

    @property
    def worst_frame(self) -> int | None:
        found = re.search(r"frame (\d+)", self.verdict)
        return int(found[1]) if found else None


class Vectorizing(Run):
    def __init__(self, command: str, video: Path, options: Sequence[str]) -> None:
        super().__init__(video.name)
        self._program = self.folder / "out.svg"
        self.start([command, "vectorize", _existing(video), "-o", self._program, *options])

    def result(self) -> tuple[Path, list[str]]:
        """Wait for the program's file, and the command's notices."""
        self.finish(self._program)
        return self._program, self.notices

    @property
    def verdict(self) -> str:
        lines = [line for line in self.printed.splitlines() if line.startswith("Result: ")]
        return lines[-1].removeprefix("Result: ") if lines else ""


class Checking(Run):
    def __init__(self, command: str, program: Path, video: Path) -> None:
        super().__init__(video.name, "Looking for doubtful moments")
        page = self.folder / "report.html"
        self.start([command, "report", program, "--video", _existing(video), "-o", page, "--json"])

    def result(self) -> tuple[str, list[dict[str, Any]]]:
        """The verdict, which an older command does not give, and the doubts."""
        self.finish()
        try:
            found = json.loads(self.printed)
            return found.get("verdict", "").removeprefix("Result: "), list(found["doubts"])
        except (ValueError, KeyError, TypeError, AttributeError) as error:
            raise MotionVecError("The motionvec command is not of this version.") from error


class Correcting(Run):
    def __init__(self, command: str, svg: bytes, line: str, origin: Origin) -> None:
        video = Path(origin.video)
        super().__init__(video.name, "Correcting")
        self.before, self._after, lines = (self.folder / n for n in ("in.svg", "out.svg", "c.txt"))
        self.before.write_bytes(svg)
        lines.write_text(f"{CORRECTIONS_HEADER}\n{line}\n", "utf-8")
        given: list[str | Path] = [
            self.before,
            lines,
            "--video",
            _existing(video),
            "-o",
            self._after,
        ]
        self.start([command, "correct", *given, *origin.options])

    def result(self) -> Path:
        self.finish(self._after)
        return self._after


def correction(action: str, ids: Sequence[str], frame: int) -> str:
    """The line of a corrections file that does this to the selected objects."""
    names = " ".join(key if key.isdecimal() else '"' + key.replace('"', '""') + '"' for key in ids)
    line, fits, needed = {
        "MERGE": (f"merge {names}", len(ids) > 1, "two objects or more"),
        "SPLIT": (f"split {names} at {frame}", len(ids) == 1, "one object"),
        "SWAP": (f"swap {names} from {frame}", len(ids) == 2, "two objects"),
        "DELETE": (f"delete {names}", len(ids) > 0, "one object or more"),
    }[action]
    if not fits:
        raise MotionVecError(f"To {action.lower()}, select {needed}. Shift-click adds another.")
    return line


def _existing(video: Path) -> Path:
    if not video.exists():
        raise MotionVecError(f"There is no file {video}.")
    return video.absolute()
