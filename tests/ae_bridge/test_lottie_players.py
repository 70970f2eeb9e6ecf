"""Exports in real players, against Chromium's picture of the SVG."""

import numpy as np
import pytest
from PIL import Image

import ae_bridge
from motionvec_engine.program import Bitmap
from motionvec_engine.typesetting import fonts
from tests.ae_bridge import scenes
from tests.ae_bridge.players import PLAYERS, Players, with_images_replaced
from tests.ae_bridge.tree_scenes import TREES
from tests.ae_bridge.worded import FAMILY, worded
from tests.support.browser import error
from tests.support.trees import random_tree

LIMIT = 0.005
FRAMES = sorted([*range(scenes.FRAMES), 0.5, 2.5, 3.5, 4.5, 6.5, 8.5])


@pytest.fixture(scope="module")
def worst_errors(chromium, player, tmp_path_factory):
    players = Players(chromium)
    players.install_font(FAMILY, fonts.named(FAMILY).path)

    def measure(program, frames=FRAMES, shown=None, zoom=1, **options):
        folder = tmp_path_factory.mktemp("played")
        text, archive = folder / "my scene #1.json", folder / "scene.lottie"
        ae_bridge.export(shown or program, text, **options)
        ae_bridge.export(shown or program, archive, live_text=options.get("live_text", False))
        size = tuple(side * zoom for side in program.size)
        player.open(program, size)
        players.open(text, archive, size)
        errors = {name: [] for name in PLAYERS}
        for frame in frames:
            wanted = player.frame(frame)
            for name, picture in players.frame(frame).items():
                errors[name].append((round(error(picture, wanted), 5), frame))
        return {name: max(values) for name, values in errors.items()}

    yield measure
    players.page.close()


def over_limit(errors):
    return {name: worst for name, worst in errors.items() if worst[0] > LIMIT}


@pytest.mark.parametrize("name", [name for name in scenes.SCENES if name != "images"])
def test_every_player_shows_every_frame_and_half_frame(worst_errors, name):
    assert over_limit(worst_errors(scenes.SCENES[name]())) == {}


CANVAS = "lottie-web canvas"
LOOSE = 0.02
SHORT_OF = {
    "group_fades": {CANVAS: LOOSE, "rlottie": LOOSE},
    "masks": {CANVAS: None, "dotLottie": None},
    "mattes": {"rlottie": LOOSE},
    "luma_mattes": {CANVAS: None, "rlottie": LOOSE},
    "strokes": {CANVAS: None, "rlottie": LOOSE},
    # Players blur in linear light, or by boxes.
    "effects": {"lottie-web svg": 0.01, CANVAS: None, "dotLottie": LOOSE, "rlottie": None},
    "blends": {"rlottie": None},
}
"""Where the docs say that a player differs: its own limit, or None if it lacks the feature."""


@pytest.mark.parametrize("name", TREES)
def test_players_show_the_scene_tree(worst_errors, name):
    errors = worst_errors(TREES[name](), [0, 2, 3.5, 6, 8.5, 9, 11])
    limits = dict.fromkeys(PLAYERS, LIMIT) | SHORT_OF.get(name, {})
    assert {p: errors[p] for p, limit in limits.items() if limit and errors[p][0] > limit} == {}


@pytest.mark.parametrize("seed", range(3))
def test_web_players_show_a_random_tree(worst_errors, seed):
    errors = worst_errors(random_tree(seed), [0, 4.5, 9, 13.5, 20])
    assert over_limit(errors).keys() <= {CANVAS, "rlottie"}


def test_live_text_stands_where_the_outlines_did(worst_errors):
    live = worst_errors(worded(), [0, 5.5, 11], live_text=True)["lottie-web svg"]
    blank = worst_errors(worded(), [11], shown=scenes.stage())["lottie-web svg"]
    # The browser moves upright type onto whole pixels.
    assert live[0] < 0.01 < blank[0] / 3


def test_images_differ_only_by_the_players_own_filtering(worst_errors):
    """Players sample an image up to a pixel apart. Played three times larger, that error shrinks
    to a third, while an error in the export would stay as it was."""

    def enlarged(bitmap):
        image = Image.fromarray(bitmap.pixels)
        pixels = np.asarray(image.resize((image.width * 3, image.height * 3), Image.BILINEAR))
        return Bitmap.from_pixels(pixels, bitmap.x, bitmap.y, (bitmap.width, bitmap.height))

    frames = [0, 3.5, 4, 8, 11]
    assert over_limit(worst_errors(scenes.images(), frames)).keys() <= {"dotLottie", "rlottie"}
    finer = with_images_replaced(scenes.images(), enlarged)
    assert over_limit(worst_errors(finer, frames, zoom=3, embed_images=False)) == {}


def test_a_wrong_picture_fails_in_every_player(worst_errors):
    wrong = scenes.shear()
    wrong.objects[0].anchor = 2, 2
    assert over_limit(worst_errors(scenes.shear(), [5], shown=wrong)).keys() == set(PLAYERS)
