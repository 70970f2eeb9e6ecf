"""Timing, and picking out part of a clip."""

from fractions import Fraction

import av
import numpy as np
import pytest
from PIL import Image

from motionvec_engine import MotionVecError
from motionvec_engine.program.errors import MotionVecWarning
from motionvec_engine.video.clip import open_clip
from motionvec_engine.video.selection import as_box, as_rate, as_seconds
from tests.support.clips import encode
from tests.support.forms import animation, clean_frames, folder_of

pytestmark = pytest.mark.filterwarnings("error::motionvec_engine.program.errors.MotionVecWarning")


def counter(count):
    """Frames that spell their own number in binary stripes."""
    bits = (np.arange(count)[:, None] >> np.arange(8)) & 1
    return [np.tile(np.repeat(row * 255, 8)[:, None], (16, 1, 3)).astype(np.uint8) for row in bits]


def numbers(clip, slots=None):
    return {
        s: int((rows[8, 4::8, 1] > 128) @ (1 << np.arange(8))) for s, rows in clip.frames(slots)
    }


@pytest.fixture(scope="module", params=["mp4", "mkv"])
def four_seconds(request, tmp_path_factory):
    path = tmp_path_factory.mktemp("clip") / f"counter.{request.param}"
    return encode(counter(240), path, rate=60, options={"g": "24", "bf": "3"})


def test_a_variable_rate_puts_each_frame_at_its_own_time(tmp_path):
    slots = [0, 1, 2, 7, 8, 20]
    times = [Fraction(slot, 60) for slot in slots]
    clip = open_clip(encode(counter(6), tmp_path / "screen.mov", rate=60, times=times))
    assert clip.frame_rate == 60
    assert numbers(clip) == {slot: number for number, slot in enumerate(slots)}
    assert numbers(clip, [20, 5, 3, 7]) == {3: 2, 5: 2, 7: 3, 20: 5}
    assert numbers(clip, []) == {}


@pytest.mark.parametrize("suffix", ["mp4", "mkv"])
def test_broadcast_rates_stay_exact(suffix, tmp_path):
    rate = Fraction(30000, 1001)
    clip = open_clip(encode(counter(20), tmp_path / f"tv.{suffix}", rate=rate))
    assert (clip.frame_rate, clip.frame_count) == (rate, 20)


def test_frames_that_an_edit_list_hides_are_left_out(tmp_path):
    times = [Fraction(frame - 5, 30) for frame in range(15)]
    clip = open_clip(encode(counter(15), tmp_path / "trimmed.mov", times=times))
    assert numbers(clip) == {slot: slot + 5 for slot in range(10)}
    assert clip.frame_count == 10


@pytest.mark.parametrize("suffix", ["gif", "webp"])
def test_delays_play_as_in_a_browser(suffix, tmp_path):
    animation(counter(4), tmp_path / f"a.{suffix}", duration=[50, 10, 150, 200], lossless=True)
    clip = open_clip(tmp_path / f"a.{suffix}")
    assert (clip.frame_rate, clip.frame_count) == (20, 10)
    assert numbers(clip) == {0: 0, 1: 1, 3: 2, 6: 3}


def test_start_and_end_pick_out_frames(four_seconds):
    clip = open_clip(four_seconds, start=2.5, end="0:03")
    assert (clip.frame_rate, clip.frame_count) == (60, 30)
    assert numbers(clip) == {slot: 150 + slot for slot in range(30)}
    assert open_clip(four_seconds, start=3, end=99).frame_count == 60


def test_a_start_within_a_pause_shows_the_paused_picture(tmp_path):
    times = [Fraction(slot, 30) for slot in (0, 1, 2, 90, 91)]
    clip = open_clip(encode(counter(5), tmp_path / "pause.mov", times=times), start=2)
    assert numbers(clip) == {0: 2, 30: 3, 31: 4}


def test_fps_resamples_and_keeps_the_duration(four_seconds):
    slower = open_clip(four_seconds, start=1, fps=20)
    assert (slower.frame_rate, slower.frame_count) == (20, 60)
    assert numbers(slower) == {slot: 60 + 3 * slot for slot in range(60)}
    faster = open_clip(four_seconds, end=0.1, fps=120)
    assert (faster.frame_count, numbers(faster)) == (12, {2 * n: n for n in range(6)})


def test_crop_cuts_the_same_pixels_out(tmp_path):
    video = encode(clean_frames(), tmp_path / "a.mp4")
    [(_, whole)] = open_clip(video).frames([4])
    clip = open_clip(video, crop=(11, 3, 71, 41))
    assert clip.size == (71, 41)
    assert np.array_equal(dict(clip.frames())[4], whole[3:44, 11:82])


def test_a_clip_that_turns_transparent_only_later_has_alpha(tmp_path):
    frames = [np.full((96, 160, 4), 255, np.uint8), *clean_frames(alpha=True)]
    assert open_clip(encode(frames, tmp_path / "a.mov", codec="qtrle", pixels="argb")).has_alpha


def test_a_recording_whose_window_is_resized_keeps_its_first_size(tmp_path):
    parts = [encode([f[:h] for f in clean_frames()], tmp_path / f"{h}.h264") for h in (96, 48)]
    (tmp_path / "both.h264").write_bytes(b"".join(part.read_bytes() for part in parts))
    shapes = [rows.shape for _, rows in open_clip(tmp_path / "both.h264").frames()]
    assert shapes == [(96, 160, 3)] * 24


def test_a_folder_says_what_it_left_out(tmp_path):
    folder_of(counter(11), tmp_path / "shot")
    (tmp_path / "shot/frame5.png").rename(tmp_path / "shot/thumbnail1.png")
    with pytest.warns(MotionVecWarning, match="thumbnail1.png were left out.*after frame4.png"):
        clip = open_clip(tmp_path / "shot")
    assert list(numbers(clip).values()) == [0, 1, 2, 3, 5, 6, 7, 8, 9, 10]


def test_sixteen_bit_frames_keep_their_levels(tmp_path):
    Image.fromarray(np.full((8, 8), 0x8040, np.uint16)).save(tmp_path / "0.png")
    [(_, rows)] = open_clip(tmp_path).frames()
    assert (rows == 0x80).all()


def test_pixels_are_those_of_an_exact_conversion(tmp_path):
    video = encode(clean_frames(), tmp_path / "a.mp4")
    with av.open(str(video)) as container:
        luma, blue, red = (float(bytes(p)[0]) for p in next(container.decode(video=0)).planes)
    y, u, v = (luma - 16) / 219, (blue - 128) / 224, (red - 128) / 224
    bt709 = 255 * np.array([y + 1.5748 * v, y - 0.1873 * u - 0.4681 * v, y + 1.8556 * u])
    assert np.abs(dict(open_clip(video).frames([0]))[0][0, 0] - bt709).max() <= 0.6


def test_options_are_read_as_people_type_them():
    assert {as_seconds(t, "start") for t in (62.5, "62.5", " 62.5s", "1:02.5", "0:01:02.50")} == {
        62.5
    }
    assert {as_rate(r) for r in (29.97, "29.97", "30000/1001")} == {Fraction(30000, 1001)}
    assert (as_rate("30"), as_rate(12.5)) == (30, 12.5)
    boxes = [(1, 2, 30, 40), "1,2,30,40", "1, 2, 30, 40", "1 2 30 40", "30x40+1+2"]
    assert {as_box(box, (50, 50)) for box in boxes} == {(1, 2, 30, 40)}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"start": 5}, r"4\.00 s long"),
        ({"start": 2, "end": 1}, "no frame from 2 to 1"),
        ({"start": -1}, "not a time"),
        ({"end": float("nan")}, "not a time"),
        ({"end": "1,5"}, "not a time"),
        ({"fps": 0}, "frame rate"),
        ({"fps": "30/0"}, "frame rate"),
        ({"fps": 1e9}, "frame rate"),
        ({"crop": "0,0,65,16"}, "does not fit in the 64×16"),
        ({"crop": "0,0,0,4"}, "does not fit"),
        ({"crop": (1, 2, 3)}, "not a box"),
    ],
)
def test_a_bad_selection_is_explained(four_seconds, options, message):
    with pytest.raises(MotionVecError, match=message):
        open_clip(four_seconds, **options)
