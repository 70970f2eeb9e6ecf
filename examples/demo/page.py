"""A page that plays a video, its program and its Lottie side by side, with no network."""

import html
import re
import shutil
from pathlib import Path

import motionvec_engine as mv

HERE = Path(__file__).resolve().parent
PLAYER = HERE.parents[1] / "node_modules/lottie-web/build/player/lottie.min.js"


def write_page(folder: Path) -> Path:
    """From space.mp4, space.svg and space.json in `folder`."""
    files = {kind: folder / f"space.{kind}" for kind in ("mp4", "svg", "json")}
    program, markup = mv.load(files["svg"]), files["svg"].read_text("utf-8")
    fields = {kind: f"{path.stat().st_size / 1000:.0f} kB" for kind, path in files.items()} | {
        "width": program.size[0],
        "height": program.size[1],
        "rate": float(program.frame_rate),
        "last": program.frame_count - 1,
        "count": len(program.objects),
        "names": html.escape(", ".join(obj.name for obj in program.objects)),
        # Both are inlined, because a page opened from disk may not read or steer other files.
        "program": markup[markup.index("<svg") :],
        "lottie": files["json"].read_text("utf-8").replace("<", "\\u003c"),
    }
    if PLAYER.exists():
        shutil.copy(PLAYER, folder)
    template = (HERE / "page.html").read_text("utf-8")
    page = folder / "index.html"
    page.write_text(re.sub(r"{{(\w+)}}", lambda field: str(fields[field[1]]), template), "utf-8")
    return page
