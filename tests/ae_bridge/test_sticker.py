"""Telegram stickers: within the published limits, and right in rlottie, which Telegram uses."""

import gzip
import json

import numpy as np
import pytest
from lottie.exporters.tgs_validator import Severity, TgsValidator
from PIL import Image
from rlottie_python import LottieAnimation

import ae_bridge
from motionvec_engine.program import Contour, MotionVecError, Outline, Program
from motionvec_engine.program.errors import MotionVecWarning
from motionvec_engine.render import Renderer
from tests.ae_bridge import scenes
from tests.ae_bridge.lottie_json import nodes
from tests.ae_bridge.tree_scenes import TREES
from tests.support.browser import gross_share
from tests.support.programs import drawn, thing


def sticker(program, path):
    ae_bridge.export(program, path)
    tree = json.loads(gzip.decompress(path.read_bytes()))
    assert (tree["tgs"], tree["w"], tree["h"], tree["fr"], tree["ip"]) == (1, 512, 512, 60, 0)
    for node in nodes(tree):
        assert "ty" not in node or not node.keys() & {"masksProperties", "ef", "tm"}
        assert node.get("ty") not in (1, 2, 5, "gs", "mm", "rp", "sr")
    return tree


@pytest.mark.filterwarnings("error::motionvec_engine.program.errors.MotionVecWarning")
@pytest.mark.parametrize("name", ["masks", "nesting", "shots"])
def test_a_sticker_is_the_program_in_a_square_at_60_frames_a_second(tmp_path, name):
    program, path = TREES[name](), tmp_path / "scene.tgs"
    assert sticker(program, path)["op"] == 30
    validator = TgsValidator(Severity.Error)
    validator.check_file(str(path))
    assert validator.errors == []
    player, renderer = LottieAnimation.from_tgs(str(path)), Renderer(program)
    for frame in (0, 13, 15, 25):
        data = player.lottie_animation_render(frame, width=240, height=240)
        square = np.asarray(Image.frombuffer("RGBA", (240, 240), data, "raw", "BGRa"))
        # rlottie takes a level off the whole frame for each matte, so only plain mistakes count.
        assert gross_share(square[40:200], renderer.frame(frame * 24 / 60)) < 0.002
        assert square[:39, :, 3].max() == square[201:, :, 3].max() == 0


@pytest.mark.parametrize(
    ("name", "loss"), [("strokes", "gradient strokes"), ("blends", "blend modes")]
)
def test_what_telegram_forbids_is_left_out_with_a_warning(tmp_path, name, loss):
    with pytest.warns(MotionVecWarning, match=f"A Telegram sticker cannot hold {loss}"):
        sticker(TREES[name](), tmp_path / "scene.tgs")


def scribble():
    points = np.random.default_rng(0).uniform(0, 512, (30_000, 2)).tolist()
    art = drawn(Outline((Contour.polygon([*map(tuple, points)]),)), scenes.RED)
    return Program((512, 512), 60, 180, None, [thing(art)])


@pytest.mark.parametrize(
    ("make", "limit"),
    [
        (lambda: Program((512, 512), 30, 91), "at most 3 s"),
        (scenes.images, "cannot hold images"),
        (scribble, "at most 64 KB"),
    ],
)
def test_a_program_past_the_limits_is_refused(tmp_path, make, limit):
    with pytest.raises(MotionVecError, match=limit):
        ae_bridge.export(make(), tmp_path / "scene.tgs")
    assert list(tmp_path.iterdir()) == []
