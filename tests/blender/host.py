"""A real Blender in another process, with the built zip installed and nothing else.

The tests' own environment cannot hold bpy, which pins numpy. The code that runs in Blender is in
`inside/`.
"""

import json
import os
import subprocess
import tempfile
from pathlib import Path

from blender_addon import package

INSIDE = Path(__file__).parent / "inside"
DEFAULT_ENVIRONMENT = package.ROOT / ".venv-bpy4.5"


def bpy_python() -> Path:
    """The Python of an environment that holds only bpy. MOTIONVEC_BPY names another such."""
    folder = Path(os.environ.get("MOTIONVEC_BPY", DEFAULT_ENVIRONMENT)).absolute()
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if not python.exists():
        raise RuntimeError(f"There is no Blender in {folder}. Run `make bpy`.")
    return python


class Blender:
    """`call("module.function", ...)` runs a function of `inside/`, and gives what it returns."""

    def __init__(self, folder: Path, built: Path | None = None) -> None:
        """Build the zip in `folder`, and install it in a Blender whose settings live there too."""
        self.zip = built or package.build(package.this_platform(), folder)
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        self._process = subprocess.Popen(
            [bpy_python(), "-I", INSIDE / "serve.py", self.zip],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            cwd=folder,
            env={**os.environ, "BLENDER_USER_RESOURCES": str(folder / "settings")},
            encoding="utf-8",
        )

    def __enter__(self) -> "Blender":
        return self

    def __exit__(self, *_: object) -> None:
        self._process.kill()
        self._process.communicate()
        self._log.close()

    def call(self, function: str, *arguments: object):
        print(json.dumps([function, arguments], default=str), file=self._process.stdin, flush=True)
        line = self._process.stdout.readline()
        if not line:
            self._log.seek(0)
            raise RuntimeError(f"Blender stopped:\n{self._log.read().decode()[-4000:]}")
        failure, result = json.loads(line)
        if failure:
            raise AssertionError(f"In Blender:\n{failure}")
        return result
