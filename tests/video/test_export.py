from fractions import Fraction

import av
import numpy as np
import pytest
from PIL import Image

from motionvec_engine import MotionVecError
from motionvec_engine.program import Color, Drawing, Looks, Object, Program, Rectangle, Shape, Track
from motionvec_engine.program.errors import MotionVecWarning
from motionvec_engine.video.clip import open_clip
from motionvec_engine.video.export import export_video
from motionvec_engine.video.fidelity import sampled_errors
from motionvec_engine.video.numbering import numbered
from tests.support.clips import PAPER, RED, Scene, Sprite, box, pose
from tests.support.forms import save_tone

pytestmark = pytest.mark.filterwarnings("error::motionvec_engine.program.errors.MotionVecWarning")


def slider(background=PAPER, size=(64, 32), rate=25, frames=10):
    """A red square of 16 pixels, whose left edge is at 4 + 4 × frame."""
    square = Drawing((Shape(Rectangle(4, 8, 16, 16), Color(*RED)),))
    obj = Object(appearance=Looks.constant(square), x=Track([(0, 0), (10, 40)]))
    return Program(size, rate, frames, background and Color(*background), [obj])


def read_back(path):
    return open_clip(path.parent, fps=25) if path.suffix == ".png" else open_clip(path)


def left_edges(clip):
    middle = clip.size[1] // 2
    return [int(np.argmax(rows[middle, :, 1] < 140)) for _, rows in clip.frames()]


@pytest.mark.parametrize("suffix", [".mp4", ".MOV", ".webm", ".gif", ".png"])
def test_each_format_keeps_colour_motion_and_timing(suffix, tmp_path):
    export_video(slider(), tmp_path / f"a{suffix}")

    clip = read_back(tmp_path / f"a{suffix}")
    assert (clip.size, clip.frame_rate, clip.frame_count) == ((64, 32), 25, 10)
    assert not clip.has_alpha
    assert left_edges(clip) == list(range(4, 44, 4))
    rows, lossless = dict(clip.frames())[3].astype(int), suffix in (".gif", ".png")
    assert np.abs(rows[[16, 1], [24, 60]] - [RED, PAPER]).max() <= (0 if lossless else 3)


@pytest.mark.parametrize("suffix", [".mov", ".webm", ".gif", ".png"])
def test_alpha_survives_where_the_format_has_it(suffix, tmp_path):
    export_video(slider(None, size=(63, 31)), tmp_path / f"a{suffix}")

    rows = dict(read_back(tmp_path / f"a{suffix}").frames())[8].astype(int)
    square = np.zeros((31, 63), bool)
    square[8:24, 36:52] = True
    assert np.abs(rows[..., 3] - 255 * square).max() <= 12
    assert np.abs(rows[square][:, :3] - RED).max() <= 8  # Up to the very edge: no dark fringe.


def test_mp4_says_what_it_had_to_change(tmp_path):
    with pytest.warns(MotionVecWarning) as notices:
        export_video(slider(None, size=(63, 31)), tmp_path / "a.mp4")
    assert ["no alpha" in str(notices[0].message), "64×32" in str(notices[1].message)] == [True] * 2
    assert dict(open_clip(tmp_path / "a.mp4").frames())[0][0, 60].min() >= 253


@pytest.mark.parametrize("suffix", [".mp4", ".mov", ".webm"])
def test_movies_are_tagged_and_carry_sound_cut_to_their_length(suffix, tmp_path):
    rate = Fraction(30000, 1001)
    paths = [tmp_path / f"{name}{suffix}" for name in "ab"]
    for path in paths:
        export_video(slider(rate=rate, frames=15), path, audio=save_tone(tmp_path / "tone.wav", 2))

    assert paths[0].read_bytes() == paths[1].read_bytes()
    assert (open_clip(path).frame_rate, open_clip(path).frame_count) == (rate, 15)
    with av.open(str(path)) as container:
        frame = next(container.decode(video=0))
        assert (frame.colorspace, frame.color_range, frame.color_primaries) == (1, 1, 1)
    with av.open(str(path)) as container:
        mono = av.AudioResampler("flt", "mono", 8000)
        blocks = [b for frame in container.decode(audio=0) for b in mono.resample(frame)]
    wave = np.concatenate([block.to_ndarray()[0] for block in blocks])
    assert len(wave) / 8000 == pytest.approx(0.5, abs=0.03)
    assert np.abs(np.fft.rfft(wave, 8000)).argmax() == pytest.approx(440, abs=2)


def test_scale_and_fps_sample_the_motion_itself(tmp_path):
    export_video(slider(), tmp_path / "a.mov", scale=2, fps=50)
    clip = open_clip(tmp_path / "a.mov")
    assert (clip.size, clip.frame_rate, clip.frame_count) == ((128, 64), 50, 20)
    assert left_edges(clip)[:19] == list(range(8, 84, 4))


def test_a_fast_gif_drops_frames_rather_than_slow_down(tmp_path):
    with pytest.warns(MotionVecWarning, match="this one has 30"):
        export_video(slider(rate=60, frames=12), tmp_path / "a.gif")
    with Image.open(tmp_path / "a.gif") as image:
        delays = [image.seek(n) or image.info["duration"] for n in range(image.n_frames)]
        assert image.info["loop"] == 0
    assert (len(delays), sum(delays)) == (6, 200)


def test_numbered_files_follow_the_name_and_point_out_stale_ones(tmp_path):
    names = [numbered(tmp_path / name, 7).name for name in ("a.png", "a###.png", "a%02d_b.png")]
    assert names == ["a_0007.png", "a007.png", "a07_b.png"]
    export_video(slider(frames=3), tmp_path / "a.png")
    with pytest.warns(MotionVecWarning, match=r"a_0002\.png on"):
        export_video(slider(frames=2), tmp_path / "a.png")


@pytest.mark.parametrize("suffix", [".mp4", ".mov", ".webm", ".gif", ".png"])
def test_an_interrupt_leaves_the_earlier_output_alone(suffix, tmp_path):
    def interrupt(stage, done, total):
        if (stage, done) == ("Rendering", 5):
            raise KeyboardInterrupt

    export_video(slider(), tmp_path / f"a{suffix}")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(KeyboardInterrupt):
        export_video(slider((0, 0, 0)), tmp_path / f"a{suffix}", progress=interrupt)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_bad_options_are_explained_and_leave_no_file(tmp_path):
    [silent] = export_video(slider(), tmp_path / "silent.mp4")
    (tmp_path / "text.wav").write_text("la la la")
    for name, options, message in [
        ("a.gif", {"audio": silent}, "has no sound"),
        ("a.mp4", {"audio": silent}, r"silent\.mp4 has no sound"),
        ("a.mp4", {"audio": tmp_path / "missing.wav"}, "no sound file"),
        ("a.mp4", {"audio": tmp_path / "text.wav"}, "cannot be read as sound"),
        ("a.mp4", {"scale": 0}, "scale"),
        ("a.mp4", {"scale": 1e6}, "scale"),
        ("a.mp4", {"scale": float("nan")}, "scale"),
        ("a.avi", {}, "Choose from"),
    ]:
        with pytest.raises(MotionVecError, match=message):
            export_video(slider(), tmp_path / name, **options)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["silent.mp4", "text.wav"]


def test_the_measured_error_is_the_mean_colour_distance(tmp_path):
    scene = Scene([Sprite([(box(15.9, 15.9), RED)], lambda f: pose(12 + 4 * f, 16))], (64, 32), 10)
    clip = open_clip(scene.save(tmp_path / "a.mov", rate=25, codec="qtrle", pixels="rgb24"))
    assert max(sampled_errors(slider(), clip).values()) < 0.0005

    empty = Program((64, 32), 25, 10, Color(*PAPER))
    missing = np.linalg.norm(np.subtract(RED, PAPER)) / 255 * 16 * 16 / (64 * 32)
    assert list(sampled_errors(empty, clip).values()) == pytest.approx([missing] * 3, rel=0.01)
