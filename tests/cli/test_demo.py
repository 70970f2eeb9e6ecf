import io
import subprocess
import sys
from pathlib import Path

import numpy as np
from PIL import Image

import motionvec_engine as mv

DEMO = Path(__file__).resolve().parents[2] / "examples/demo/run.py"


def test_the_demo_page_plays_three_matching_pictures_offline(chromium, tmp_path):
    printed = subprocess.check_output([sys.executable, DEMO, tmp_path], text=True)
    assert printed.endswith(f"Open {tmp_path / 'index.html'} in a browser.\n")
    program = mv.load(tmp_path / "space.svg")
    planet = max(program.objects, key=lambda obj: np.ptp(obj.bounds(0)[0, ::2])).group
    assert len(planet.members) == 5 and list(planet.tracks()) == ["rotation"]
    assert len(program.objects) == 14 and all(obj.visible.is_constant for obj in program.objects)

    with chromium.new_context(offline=True, viewport={"width": 1400, "height": 600}) as context:
        page, trouble = context.new_page(), []
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("request", lambda request: trouble.extend({request.url[:4]} - {"file", "data"}))
        page.goto((tmp_path / "index.html").as_uri())
        page.wait_for_function("video.readyState >= 2")
        shots = []
        for frame in 20, 45:
            page.evaluate("frame => { slider.value = frame; slider.oninput(); }", frame)
            page.wait_for_function(f"!video.seeking && label.value == 'frame {frame}'")
            for screen in page.locator(".screen").all():
                image = Image.open(io.BytesIO(screen.screenshot())).convert("RGB")
                shots.append(np.asarray(image.resize((160, 90), Image.Resampling.BOX)) / 255)

    assert trouble == []
    apart = np.linalg.norm(np.array(shots)[:, None] - shots, axis=-1).mean(axis=(2, 3))
    assert max(apart[:3, :3].max(), apart[3:, 3:].max()) < 0.015 < apart[:3, 3:].min()
