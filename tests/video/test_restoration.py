"""Dither, matte fringes and interlacing are undone, and what only resembles them is left alone."""

from fractions import Fraction
from functools import partial

import cv2
import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont

from motionvec_engine import MotionVecWarning
from motionvec_engine.video.clip import open_clip
from motionvec_engine.video.restoration.chroma import follow_luma
from motionvec_engine.video.restoration.flats import find_flat_colors, flatten
from tests.support import damage
from tests.support.clips import GREEN, RED, Scene, Sprite, box, disc, encode, pose, three_shapes
from tests.support.forms import clean_frames

pytestmark = pytest.mark.filterwarnings("error::motionvec_engine.program.errors.MotionVecWarning")
WHITE = 255, 255, 255


def pictures(clip):
    return np.array([rows for _, rows in clip.frames(range(clip.frame_count))]).astype(int)


def restored(path, notice):
    with pytest.warns(MotionVecWarning, match=notice):
        clip = open_clip(path)
        return clip, pictures(clip)


def worst_inside(found, clean):
    """The greatest error away from edges, but for one pixel in a thousand."""
    flat = [cv2.morphologyEx(f, cv2.MORPH_GRADIENT, np.ones((5, 5))).max(2) == 0 for f in clean]
    return np.quantile(np.abs(found - np.array(clean))[np.array(flat)].max(1), 0.999)


@pytest.mark.parametrize(
    "save",
    [damage.web_dithered, *(partial(damage.ffmpeg_gif, dither=kind) for kind in ("ed", "bayer"))],
    ids=["web palette", "ffmpeg from pictures", "ffmpeg from video"],
)
def test_dither_gives_way_to_flat_colour(save, tmp_path):
    path = save(clean_frames(), tmp_path / "a.gif")
    clip, found = restored(path, "is dithered")
    assert clip.recording.repairs == ("dither",)
    assert worst_inside(pictures(open_clip(path, as_is=True)), clean_frames()) > 40
    assert worst_inside(found, clean_frames()) <= 12
    assert np.abs(found - clean_frames()).mean() < 3
    assert np.array_equal(dict(clip.frames([7]))[7], found[7])


def test_ffmpegs_yellow_smear_on_white_is_undone_but_not_true_yellow(tmp_path):
    sprites = [
        Sprite([(disc(18), RED)], lambda f: pose(40 + 20 * f, 70)),
        Sprite([(box(40, 24), GREEN)], lambda f: pose(200 - 10 * f, 130)),
        Sprite([(box(50, 40), (255, 255, 0)), (box(12, 12), (0, 0, 0))], lambda f: pose(30, 22)),
    ]
    clean = Scene(sprites, size=(240, 160), frame_count=8, background=WHITE).frames()
    path = damage.ffmpeg_gif(clean, tmp_path / "a.gif", "ed")
    assert worst_inside(pictures(open_clip(path, as_is=True)), clean) > 80
    assert worst_inside(restored(path, "is dithered")[1], clean) <= 12


def test_small_text_and_stars_are_not_dither(tmp_path):
    page = Image.new("RGB", (200, 120), (10, 10, 40))
    for line in range(7):
        words = "Small print, 3.50 a week: minimum illumination"
        ImageDraw.Draw(page).text((2, 9 * line), words, WHITE, ImageFont.load_default(8))
    for star in np.random.default_rng(0).integers((0, 70), (200, 120), (60, 2)).tolist():
        page.putpixel(star, WHITE)
    page.quantize(64, dither=Image.Dither.NONE).save(tmp_path / "a.gif")
    recording = open_clip(tmp_path / "a.gif").recording
    assert (recording.repairs, recording.pixel_size, recording.paletted) == ((), None, True)


@pytest.mark.parametrize(
    ("matte", "threshold"), [(WHITE, 1), ((0, 0, 0), 1), ((200, 200, 120), 1), (WHITE, 100)]
)
def test_a_matte_fringe_becomes_alpha(matte, threshold, tmp_path):
    clean = np.array(clean_frames(alpha=True))
    clip, found = restored(damage.matted(clean, tmp_path / "a.gif", matte, threshold), "fringe")
    assert clip.recording.repairs == ("matte",)
    edge = (clean[..., 3] >= max(threshold, 30)) & (clean[..., 3] < 255)
    assert np.abs(found - clean)[edge].mean(axis=0).max() < 6


def test_a_white_outline_is_no_fringe(tmp_path):
    image = Image.new("RGBA", (120, 120))
    ImageDraw.Draw(image).ellipse((20, 20, 100, 100), RED, WHITE)
    image.save(tmp_path / "a.gif")
    recording = open_clip(tmp_path / "a.gif").recording
    assert (recording.repairs, recording.pixel_size) == ((), None)


@pytest.fixture(scope="module")
def moments():
    return three_shapes(frame_count=24).frames()


def wrong_share(found, clean):
    return (np.abs(found - np.array(clean)).max(axis=3) > 70).mean()


@pytest.mark.parametrize("flagged", [False, True])
@pytest.mark.parametrize("top_first", [True, False])
def test_interlaced_video_shows_its_first_fields(moments, flagged, top_first, tmp_path):
    fields = [(n, n + 1)[:: 1 if top_first else -1] for n in range(0, 24, 2)]
    path = damage.woven(moments, fields, tmp_path / "a.mp4", flagged)
    clip, found = restored(path, "is interlaced")
    assert (clip.frame_count, clip.frame_rate, clip.recording.repairs) == (12, 30, ("interlace",))
    combed = wrong_share(pictures(open_clip(path, as_is=True)), moments[::2])
    assert wrong_share(found, moments[::2]) < combed / 4


@pytest.mark.parametrize("phase", range(5))
def test_telecine_gives_back_every_picture(moments, phase, tmp_path):
    cadence = (0, 0), (1, 1), (1, 2), (2, 3), (3, 3)
    fields = [(n + a, n + b) for n in range(0, 24, 4) for a, b in cadence][phase:][:25]
    path = damage.woven(moments, fields, tmp_path / "a.mp4", rate=Fraction(30000, 1001))
    clip, found = restored(path, "telecined.*23.976")
    assert (clip.frame_count, clip.frame_rate) == (20, Fraction(24000, 1001))
    nearest = [np.abs(rows - np.array(moments)).mean(axis=(1, 2, 3)).argmin() for rows in found]
    assert np.diff(nearest[1:]).tolist() == [1] * 18
    assert wrong_share(found[1:], [moments[n] for n in nearest[1:]]) < 1e-4


def test_whole_frames_are_left_alone_though_flagged_or_striped(moments, tmp_path):
    flagged = damage.woven(moments, [(n, n) for n in range(24)], tmp_path / "a.mp4", flagged=True)
    assert open_clip(flagged).recording.repairs == ()
    scanlines = np.where(np.arange(96)[:, None, None] % 2, moments, np.uint8(0))
    recording = open_clip(encode(scanlines, tmp_path / "b.mp4")).recording
    assert (recording.repairs, recording.chroma_subsampling) == ((), (2, 2))
    assert not recording.lossless


def test_bled_chroma_returns_to_the_edge_and_a_third_colour_stays():
    shape = np.zeros((64, 96), np.float32)
    shape[:, 40:] = 1
    luma, chroma = 100 - 140 * shape, 80 * shape
    bled = cv2.GaussianBlur(chroma, (0, 0), 1.3)
    assert np.abs(bled - chroma).max() > 25
    assert np.abs(follow_luma(luma, bled)[1] - chroma).max() < 2
    luma[:, 38:42], chroma[:, 38:42] = 20, -80
    bled = cv2.GaussianBlur(chroma, (0, 0), 1.3)
    assert follow_luma(luma, bled)[1][:, 39:41].max() < -30


def test_noise_leaves_flat_colours_and_gradients_keep_their_steps():
    rng = np.random.default_rng(0)
    signal = np.full((60, 200, 3), (27000, 39000, 22000), np.uint16)
    signal[:10] += rng.integers(0, 700, (10, 200, 3), np.uint16)
    signal[30:] = np.linspace(50000, 56000, 200)[:, None]
    flat = signal.copy()
    flatten(flat, find_flat_colors([signal]))
    assert (flat[:30] == (27000, 39000, 22000)).all()
    assert np.array_equal(flat[30:], signal[30:])
