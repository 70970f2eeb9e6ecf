"""Another program, run beside Blender. There is no bpy here, and no thread."""

import os
import subprocess
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Self

from motionvec_engine.program import MotionVecError

# Seconds that a cancelled command gets to clean up before it is killed.
GRACE = 3


class Run:
    """One run of a command, with a folder of its own. Poll `is_running`, and always `close`."""

    def __init__(self, title: str, first_stage: str = "Starting") -> None:
        self.title, self._first_stage, self._started = title, first_stage, time.monotonic()
        self._folder = tempfile.TemporaryDirectory(prefix="motionvec-", ignore_cleanup_errors=True)
        self.folder = Path(self._folder.name)

    def start(self, arguments: Sequence[str | Path]) -> None:
        # Blender's own Python settings would send the command's Python to the wrong libraries.
        environment = {k: v for k, v in os.environ.items() if k not in ("PYTHONHOME", "PYTHONPATH")}
        try:
            with (self.folder / "out").open("wb") as out, (self.folder / "log").open("wb") as log:
                self._process = subprocess.Popen(
                    arguments,
                    stdin=subprocess.DEVNULL,
                    stdout=out,
                    stderr=log,
                    env={**environment, "PYTHONIOENCODING": "utf-8", "PYTHONUNBUFFERED": "1"},
                    creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
                )
        except OSError as error:
            self._folder.cleanup()
            raise MotionVecError(f"Cannot run {arguments[0]}: {error.strerror}.") from error

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def is_running(self) -> bool:
        return self._process.poll() is None

    @property
    def status(self) -> str:
        """The stage that the command last announced, and the time so far."""
        minutes, seconds = divmod(int(time.monotonic() - self._started), 60)
        return f"{[self._first_stage, *self.stages()][-1]} ({minutes}:{seconds:02})"

    def stages(self) -> list[str]:
        return [line.removesuffix("...") for line in self._lines() if line.endswith("...")]

    @property
    def printed(self) -> str:
        return (self.folder / "out").read_text("utf-8", "replace")

    @property
    def notices(self) -> list[str]:
        return [line.removeprefix("Note: ") for line in self._lines() if line.startswith("Note: ")]

    def wait(self) -> int:
        return self._process.wait()

    def finish(self, output: Path | None = None) -> None:
        """Wait, and pass on the command's own words if it failed or left no `output`."""
        status, lines = self.wait(), self._lines()
        if status != 0 or (output and not output.exists()):
            _, marked, reason = "\n".join(lines).partition("Error: ")
            last_words = f"The command stopped with status {status}. {' '.join(lines[-1:])}"
            is_plain = marked and not any(line.startswith("Traceback") for line in lines)
            raise MotionVecError(reason if is_plain else last_words.strip())

    def close(self) -> None:
        """Stop the command if it still runs, and remove its files."""
        self._process.terminate()
        try:
            self._process.wait(GRACE)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()
        self._folder.cleanup()

    def _lines(self) -> list[str]:
        return (self.folder / "log").read_text("utf-8", "replace").splitlines()
