"""Each feature, opened and drawn by us, looks as lottie-web plays the file."""

import io
import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from motionvec_engine.render import Renderer
from tests.lottie.features import FEATURES
from tests.lottie.files import SIDE, opened
from tests.render.test_against_chromium import assert_alike

LOTTIE_WEB = Path(__file__).parents[2] / "node_modules/lottie-web/build/player/lottie.min.js"
FRAMES = (1, 5, 10, 14, 18)
PLAY = """([files, frames, side]) => {
  document.body.style.margin = 0;
  JSON.parse(files).forEach((file, row) => frames.forEach((frame, column) => {
    const container = document.body.appendChild(document.createElement('div'));
    container.style.cssText = `position:absolute;isolation:isolate;width:${side}px;
      height:${side}px;left:${column * side}px;top:${row * side}px`;
    const animationData = structuredClone(file);
    lottie.loadAnimation({container, animationData, autoplay: false}).goToAndStop(frame, true);
  }));
}"""


@pytest.fixture(scope="module")
def played(chromium):
    """For each feature, its frames side by side."""
    page = chromium.new_page(viewport={"width": SIDE * len(FRAMES), "height": SIDE * len(FEATURES)})
    page.add_script_tag(path=LOTTIE_WEB)
    page.evaluate(PLAY, [json.dumps([*FEATURES.values()]), FRAMES, SIDE])
    page.wait_for_load_state("networkidle")
    sheet = np.asarray(Image.open(io.BytesIO(page.screenshot())).convert("RGB"))
    page.close()
    return dict(zip(FEATURES, np.split(sheet, len(FEATURES)), strict=True))


@pytest.mark.filterwarnings("error", "ignore:Layers that turn in 3D", "ignore:.*though lottie-web")
@pytest.mark.parametrize("name", FEATURES)
def test_it_is_drawn_as_lottie_web_plays_it(played, name):
    renderer = Renderer(opened(FEATURES[name]))
    ours = np.hstack([renderer.frame(frame) for frame in FRAMES])
    assert (played[name] < 250).any()
    assert_alike(ours, played[name], mean=0.005, patch=0.15)
