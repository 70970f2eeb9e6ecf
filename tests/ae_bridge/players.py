"""Real Lottie players: lottie-web (SVG and canvas) and dotLottie in Chromium, and rlottie."""

import base64
import io
import re
from functools import cache
from pathlib import Path
from urllib.request import url2pathname

import numpy as np
from PIL import Image
from rlottie_python import LottieAnimation

from motionvec_engine.program import Bitmap, Looks
from tests.support.browser import over_white

MODULES = Path(__file__).parents[2] / "node_modules"
PAGE = Path(__file__).with_name("checkers") / "players.html"
DISK = "https://disk.invalid"
IN_BROWSER = ("lottie-web svg", "lottie-web canvas", "dotLottie")
PLAYERS = (*IN_BROWSER, "rlottie")


def _base64(path):
    return base64.b64encode(path.read_bytes()).decode()


def _from_disk(route):
    """A canvas takes no image from a file URL. Anything else, such as a player's CDN, must fail."""
    url = route.request.url
    if url.startswith(DISK):
        path = url2pathname(url.removeprefix(DISK))
        route.fulfill(path=path, headers={"Access-Control-Allow-Origin": "*"})
    else:
        route.abort()


class Players:
    """One animation, paused in every player."""

    def __init__(self, browser):
        self.page = browser.new_page()
        self.page.route(re.compile("^https?:"), _from_disk)
        self.page.goto(PAGE.as_uri())
        dist = MODULES / "@lottiefiles/dotlottie-web/dist"
        sources = [(dist / "index.js").read_text(), _base64(dist / "dotlottie-player.wasm")]
        self.page.evaluate("sources => loadDotLottie(...sources)", sources)
        self._devtools = self.page.context.new_cdp_session(self.page)

    def install_font(self, family, path):
        self.page.evaluate("args => installFont(...args)", [family, _base64(path)])

    def open(self, json_path, archive_path, size):
        self.size = size
        self.page.set_viewport_size({"width": size[0] * len(IN_BROWSER), "height": size[1]})
        folder = json_path.parent.as_uri().replace("file://", DISK) + "/"
        arguments = [json_path.read_text(), folder, _base64(archive_path), *size]
        self.page.evaluate("args => openAnimation(...args)", arguments)
        self._rlottie = LottieAnimation.from_file(str(json_path))
        return self

    def frame(self, frame):
        """{player: RGB rows over white}. rlottie has no half frames."""
        self.page.evaluate("frame => showFrame(frame)", frame)
        shot = self._devtools.send("Page.captureScreenshot", {"optimizeForSpeed": True})
        strip = np.asarray(Image.open(io.BytesIO(base64.b64decode(shot["data"]))).convert("RGB"))
        pictures = dict(zip(IN_BROWSER, np.hsplit(strip, len(IN_BROWSER)), strict=True))
        if frame == int(frame):
            width, height = self.size
            data = self._rlottie.lottie_animation_render(int(frame), width=width, height=height)
            image = Image.frombuffer("RGBA", self.size, data, "raw", "BGRa")
            pictures["rlottie"] = over_white(np.asarray(image))
        return pictures


def with_images_replaced(program, substitute):
    """The same objects, keys and order, with `substitute(bitmap)` in place of each bitmap."""

    @cache
    def replaced(appearance):
        return substitute(appearance) if isinstance(appearance, Bitmap) else appearance

    program = program.copy()
    program.background = replaced(program.background)
    for obj in program.objects:
        looks = obj.appearance.keys
        obj.appearance = Looks(k._replace(appearance=replaced(k.appearance)) for k in looks)
    return program
