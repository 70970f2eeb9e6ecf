"""Runs the `motionvec` command beside Blender. It has no bpy in it, and starts no thread."""

import os
import shutil
import subprocess
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

from motionvec_engine.program import MotionVecError

HOW_TO_INSTALL = (
    "Importing a video needs the motionvec command, which was not found. In a terminal, run "
    "`pip install .` in a clone of motionvec (Python 3.11 or newer). Then, unless the command is "
    "on PATH, give its path in Edit > Preferences > Add-ons > motionvec."
)
# Seconds that a cancelled command gets to clean up before it is killed.
GRACE = 3


def find_command(preferred: str) -> str:
    """The command's path: `preferred` if that is given, or else from the usual places."""
    if preferred:
        found = shutil.which(os.path.expanduser(preferred))
        if found is None:
            raise MotionVecError(f"{preferred} is not a program that can be run. {HOW_TO_INSTALL}")
        return found
    # A program started from the desktop does not get the PATH that a shell sets up.
    usual = [os.path.expanduser("~/.local/bin"), "/opt/homebrew/bin", "/usr/local/bin"]
    found = shutil.which("motionvec", path=os.pathsep.join([*os.get_exec_path(), *usual]))
    if found is None:
        raise MotionVecError(HOW_TO_INSTALL)
    return found


class Vectorizing:
    """One run of the command. Poll `is_running`, call `result`, and always `close`."""

    def __init__(self, command: str, video: Path, options: Sequence[str]) -> None:
        if not video.exists():
            raise MotionVecError(f"There is no file {video}.")
        self.video = video
        self._started = time.monotonic()
        self._folder = tempfile.TemporaryDirectory(prefix="motionvec-", ignore_cleanup_errors=True)
        self._output, self._log = (Path(self._folder.name, name) for name in ("out.svg", "log"))
        # Blender's own Python settings would send the command's Python to the wrong libraries.
        environment = {k: v for k, v in os.environ.items() if k not in ("PYTHONHOME", "PYTHONPATH")}
        try:
            with self._log.open("wb") as log:
                self._process = subprocess.Popen(
                    [command, "vectorize", str(video.absolute()), "-o", self._output, *options],
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.DEVNULL,
                    stderr=log,
                    env={**environment, "PYTHONIOENCODING": "utf-8"},
                    creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
                )
        except OSError as error:
            self._folder.cleanup()
            raise MotionVecError(f"Cannot run {command}: {error.strerror}.") from error

    @property
    def is_running(self) -> bool:
        return self._process.poll() is None

    @property
    def status(self) -> str:
        """The stage that the command last announced, and the time so far."""
        stages = [line.removesuffix("...") for line in self._lines() if line.endswith("...")]
        minutes, seconds = divmod(int(time.monotonic() - self._started), 60)
        return f"{stages[-1] if stages else 'Starting'} ({minutes}:{seconds:02})"

    def result(self) -> tuple[Path, list[str]]:
        """Wait for the program's file, and the command's notices."""
        status, lines = self._process.wait(), self._lines()
        if status != 0 or not self._output.exists():
            _, marked, reason = "\n".join(lines).partition("Error: ")
            last_words = f"The command stopped with status {status}. {' '.join(lines[-1:])}"
            is_plain = marked and not any(line.startswith("Traceback") for line in lines)
            raise MotionVecError(reason if is_plain else last_words.strip())
        return self._output, [line[6:] for line in lines if line.startswith("Note: ")]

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
        return self._log.read_text("utf-8", "replace").splitlines()
