"""Chromium plays a file as the model says."""

import base64
import io

import numpy as np
import pytest
from PIL import Image

from motionvec_engine.program import (
    CHANNELS,
    HOLD,
    LINEAR,
    Color,
    Contour,
    Drawing,
    Easing,
    Ellipse,
    MotionPath,
    Program,
    Shape,
    Stroke,
    Track,
    Trim,
)
from motionvec_engine.render import Renderer
from motionvec_engine.svg import write_svg
from tests.support.browser import distance, gross_share
from tests.support.programs import SAMPLES, disc, thing
from tests.svg.features import FEATURES

MATRICES = """times => times.map(time => {
  document.documentElement.setCurrentTime(time);
  return [...document.querySelectorAll('circle')].map(circle => {
    const {a, b, c, d, e, f} = circle.getCTM();
    return [[a, c, e], [b, d, f]];
  });
})"""


def random_track(rng, low, high) -> Track:
    """Any easing at all, on whole and quarter frames, from before the clip to after it."""
    frames = np.unique(rng.integers(-20, 120, 6) / 4 // (step := rng.choice([1, 0.25])) * step)
    curves = [Easing(*np.round(rng.uniform([0, -0.7] * 2, [1, 1.7] * 2), 2)) for _ in frames]
    easings = [rng.choice([HOLD, LINEAR, curve, curve]) for curve in curves]
    return Track.from_arrays(frames, rng.uniform(low, high, len(frames)), easings)


def test_random_keys_play_at_frames_and_half_frames_and_loop(player):
    rng, program = np.random.default_rng(1), Program((100, 100), 30, 24)
    spans = [(0, 100), (0, 100), (-90, 90), (0.5, 1.5), (-1, 1), (-20, 20)]
    for _ in range(40):
        tracks = {
            name: random_track(rng, *span).keys for name, span in zip(CHANNELS, spans, strict=True)
        }
        program.add(thing(disc(), anchor=(3, -2), **{n: list(k) for n, k in tracks.items()}))
    frames = np.arange(0, 24, 0.5)

    def poses(shift):
        return np.stack([obj.matrices(frames + shift)[:, :2] for obj in program.objects], axis=1)

    # A key time may be 0.005 frames off, which shows in very fast moves. A jump may not be late.
    blur = np.maximum(np.abs(poses(0.005) - poses(0)), np.abs(poses(-0.005) - poses(-1e-12)))
    player.open(program)
    for turn in (0, 2):
        played = np.array(
            player.page.evaluate(MATRICES, ((frames + 24 * turn) / 30 + 1e-6).tolist())
        )
        assert (np.abs(played - poses(0)) <= blur + np.array([0.002, 0.002, 0.05])).all()


def test_a_file_plays_in_an_img_tag(player):
    # A page cannot set the time of an image. So the clock is made slow, and started early.
    program = SAMPLES["changes"]()
    slowed = write_svg(program).replace(b'dur="0.5s"', b'dur="120000s" begin="-35000s"')
    source = "data:image/svg+xml;base64," + base64.b64encode(slowed).decode()
    player.page.goto("about:blank")
    player.page.set_content(f'<img src="{source}">')
    shot = player.page.locator("img").screenshot()
    shown = np.asarray(Image.open(io.BytesIO(shot)).convert("RGB"))
    assert gross_share(shown, Renderer(program).frame(3.5)) < 0.003


@pytest.mark.parametrize("name", ["shapes", "groups"])
def test_a_filter_on_an_object_crops_none_of_it(player, name):
    before = player.open(SAMPLES[name]()).frame(0)
    player.page.evaluate(
        """() => {
          const svg = document.documentElement;
          svg.insertAdjacentHTML('beforeend', '<filter id="same"><feOffset/></filter>');
          svg.querySelectorAll('[data-object]').forEach(node => node.style.filter = 'url(#same)');
        }"""
    )
    changed = np.abs(player.frame(0).astype(int) - before).max(axis=-1) > 128
    assert changed.sum() < 5


@pytest.mark.parametrize("name", FEATURES)
def test_a_feature_plays_on_whole_and_half_frames(player, name):
    program = FEATURES[name]()
    renderer = Renderer(program)
    player.open(program)
    # Chromium measures a curve along chords, which moves the end of a dash by up to a pixel.
    most = 0.4 if name == "trims" else 0.22
    # Out of order, since a browser may keep what it drew for the frame before.
    for frame in (0, 6.5, 3, 11.5, 4.5):
        apart = distance(player.frame(frame + 0.002), renderer.frame(frame))
        assert apart.reshape(60, 4, 80, 4).mean(axis=(1, 3)).max() < most, frame


def test_deleting_an_object_leaves_its_children_alone(player):
    program = FEATURES["tree"]()
    hand = next(obj for obj in program.objects if obj.parent in program.objects)
    player.open(program).page.evaluate(
        "id => document.querySelectorAll(`[data-object='${id}']`).forEach(node => node.remove())",
        hand.id,
    )
    program.remove(hand)
    assert gross_share(player.frame(7), Renderer(program).frame(7)) < 0.002


def test_a_tiny_program_plays_its_paths_right_when_it_is_enlarged(player):
    curve = Contour(((2, 20), (4, -6), (20, 30), (22, 4)), closed=False)
    ring = Shape(Ellipse(12, 12, 5, 5), None, Stroke(Color(0, 0, 0), 1, "butt"), trim=Trim(0, 0.9))
    ball = thing(disc(1), motion_path=MotionPath(curve, Track([(0, 0), (10, 1)])))
    program, size = Program((24, 24), 24, 10, None, [thing(Drawing((ring,))), ball]), (720, 720)
    player.open(program, size)
    for frame in (1, 3.5, 8):
        apart = distance(player.frame(frame), Renderer(program, size).frame(frame))
        assert apart.reshape(120, 6, 120, 6).mean(axis=(1, 3)).max() < 0.5


def test_a_blend_mode_leaves_the_page_behind_a_clear_program_alone(player):
    program = Program((40, 40), 10, 2, None)
    program.add(thing(disc(), x=20, y=20, blend_mode="multiply"))
    on_white = player.open(program).frame(0)[20, 20]
    player.page.evaluate("document.documentElement.style.background = '#444'")
    assert player.frame(0)[20, 20].tolist() == on_white.tolist()
