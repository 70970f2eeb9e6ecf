"""The add-on's own copy of the `motionvec` command, from the wheel that the zip carries. No bpy."""

import os
import re
import shutil
import sys
from collections.abc import Generator
from dataclasses import dataclass
from pathlib import Path

from motionvec_engine.program import MotionVecError

from .running import Run

TITLE = "Installing the engine"
_PIP_STAGE = re.compile(
    r"^\s*((?:Collecting|Downloading) [A-Za-z][\w.]*(?:-[A-Za-z]+)*|Installing)", re.M
)


class _Pip(Run):
    def stages(self) -> list[str]:
        return _PIP_STAGE.findall(self.printed)


@dataclass(frozen=True)
class Engine:
    """A Python environment in `folder`, which is to hold the engine's wheel from `wheels`."""

    folder: Path
    wheels: Path

    @property
    def command(self) -> Path | None:
        """Nothing unless an installation has run to its end."""
        path = self._program("motionvec")
        return path if self._stamp.exists() and path.exists() else None

    @property
    def is_current(self) -> bool:
        """Whether it is the engine that came with this add-on."""
        names = [wheel.name for wheel in self._carried()]
        return self.command is not None and self._stamp.read_text("utf-8") in names

    def install(self) -> Generator[Run, None, None]:
        """Yields each run, and goes on when that has ended. Unless all succeed, nothing is left."""
        if not (wheels := self._carried()):
            raise MotionVecError(
                "This copy of the add-on carries no engine. Install it from a zip."
            )
        self.remove()
        try:
            with Run(TITLE, "Making a Python environment") as run:
                run.start([sys.executable, "-m", "venv", self.folder])
                yield run
                run.finish()
            with _Pip(TITLE, "Looking for libraries") as run:
                quiet = ("--no-input", "--disable-pip-version-check", "--progress-bar=off")
                run.start([self._program("python"), "-m", "pip", "install", *quiet, wheels[0]])
                yield run
                try:
                    run.finish(self._program("motionvec"))
                except MotionVecError as error:
                    raise MotionVecError(
                        f"The engine could not be installed. {error} Check the network and the "
                        "free space, and try again."
                    ) from error
            self._stamp.write_text(wheels[0].name, "utf-8")
        finally:
            if self.command is None:
                self.remove()

    def remove(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)

    @property
    def _stamp(self) -> Path:
        return self.folder / "installed.txt"

    def _carried(self) -> list[Path]:
        return sorted(self.wheels.glob("motionvec-*.whl"))

    def _program(self, name: str) -> Path:
        return self.folder / (f"Scripts/{name}.exe" if os.name == "nt" else f"bin/{name}")
