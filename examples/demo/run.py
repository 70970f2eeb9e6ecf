"""Make a small video, vectorize it, and write a Lottie and a page: python run.py [FOLDER]"""

import shlex
import subprocess
import sys
from pathlib import Path

from page import write_page
from scene import space

from motionvec_engine.video.export import export_video


def motionvec(*arguments: str | Path) -> None:
    words = [str(argument) for argument in arguments]
    print(f"\n$ motionvec {shlex.join(words)}", flush=True)
    if status := subprocess.call([sys.executable, "-m", "motionvec_engine.cli", *words]):
        sys.exit(status)


def main(folder: Path) -> None:
    video, program = folder / "space.mp4", folder / "space.svg"
    print(f"Making {video}. The first run also compiles the vectorizer's inner loops.")
    export_video(space(), video)
    motionvec("vectorize", video, "-o", program)
    motionvec("info", program)
    motionvec("export", program, "-o", folder / "space.json")
    print(f"\nOpen {write_page(folder).resolve()} in a browser.")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "out/demo"))
