"""Broken files, limits, and files that point to other files."""

import re
import socket
import struct
import subprocess
import sys
import warnings
import zlib
from fractions import Fraction

import numpy as np
import pytest
from PIL import Image

from motionvec_engine import MotionVecError
from motionvec_engine.program.errors import MotionVecWarning
from motionvec_engine.video.clip import open_clip
from tests.support.clips import encode
from tests.support.forms import FORMS, animation, clean_frames, folder_of, save_tone

FASTSTART = {"movflags": "+faststart"}


def cut(path, share):
    data = path.read_bytes()
    path.write_bytes(data[: int(len(data) * share)])
    return path


def noise(count):
    return list(np.random.default_rng(0).integers(0, 256, (count, 32, 32, 3), np.uint8))


@pytest.mark.parametrize(
    ("content", "message"),
    [(None, "There is no file"), (b"", "is empty"), (b"Dear diary\n" * 99, "cannot be read as a")],
)
@pytest.mark.parametrize("name", ["a.mp4", "a.gif", "a.h264"])
def test_what_is_no_video_is_refused(name, content, message, tmp_path):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    with pytest.raises(MotionVecError, match=f"{message}|no frame that can be decoded"):
        open_clip(tmp_path / name)


@pytest.mark.parametrize(("name", "codec"), [("a.wav", "pcm_s16le"), ("a.mp4", "aac")])
def test_sound_alone_is_named(name, codec, tmp_path):
    with pytest.raises(MotionVecError, match="only sound"):
        open_clip(save_tone(tmp_path / name, 0.2, codec))


def test_folders_without_a_sequence_are_explained(tmp_path):
    with pytest.raises(MotionVecError, match="no numbered pictures"):
        open_clip(tmp_path)
    folder_of([*noise(2), clean_frames()[0]], tmp_path / "mixed")
    with pytest.raises(
        MotionVecError, match=r"frame3\.png is 160×96, but the first frame is 32×32"
    ):
        list(open_clip(tmp_path / "mixed").frames())


@pytest.mark.parametrize("name", ["one.mp4", "one.png", "one.jpg", "one.gif", "one.webp"])
def test_a_single_frame_is_a_clip(name, tmp_path):
    if name.endswith("mp4"):
        encode(clean_frames()[:1], tmp_path / name)
    else:
        Image.fromarray(clean_frames()[0]).save(tmp_path / name)
    clip = open_clip(tmp_path / name)
    assert (clip.size, clip.frame_count, len(list(clip.frames()))) == ((160, 96), 1, 1)


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv", "a.avi", "a.gif", "a.png"])
def test_a_truncated_video_says_how_much_was_read(name, tmp_path):
    path = tmp_path / name
    if path.suffix in (".gif", ".png"):
        animation(noise(60), path)
    else:
        encode(noise(60), path, container_options=FASTSTART if path.suffix == ".mp4" else None)
    whole = [rows for _, rows in open_clip(path).frames()]

    with pytest.warns(MotionVecWarning, match="cut short") as notices:
        clip = open_clip(cut(path, 0.5))

    frames = list(clip.frames())
    assert 20 <= len(frames) <= 31
    assert re.search(rf"first {len(frames)} frames \(\d\.\d\d s", str(notices[0].message))
    assert all(np.array_equal(rows, whole[slot]) for slot, rows in frames)


def test_a_damaged_frame_is_passed_over_with_a_notice(tmp_path):
    path = encode(noise(9), tmp_path / "a.mov", codec="png", pixels="rgb24")
    pieces = path.read_bytes().split(b"IHDR")
    path.write_bytes(b"IHDR".join(pieces[:5]) + b"????" + b"IHDR".join(pieces[5:]))
    with pytest.warns(MotionVecWarning, match="damaged frames"):
        slots = [slot for slot, _ in open_clip(path).frames()]
    assert slots == [0, 1, 2, 3, 5, 6, 7, 8]


def test_a_truncated_file_that_cannot_be_read_at_all_says_so(tmp_path):
    with pytest.raises(MotionVecError, match="cut short"):
        open_clip(cut(encode(noise(20), tmp_path / "index-last.mp4"), 0.5))
    animation(noise(20), tmp_path / "a.webp")
    with pytest.raises(MotionVecError, match="cut short"):
        open_clip(cut(tmp_path / "a.webp", 0.5))


def test_a_playlist_is_not_followed_to_another_file(tmp_path):
    encode(clean_frames(), tmp_path / "private.ts")
    playlists = {
        "list.mp4": "ffconcat version 1.0\nfile private.ts\n",
        "list.m3u8": "#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\nprivate.ts\n#EXT-X-ENDLIST\n",
    }
    for name, text in playlists.items():
        (tmp_path / name).write_text(text)
        with pytest.raises(MotionVecError, match="cannot be read as a video"):
            open_clip(tmp_path / name)


def test_no_connection_is_made(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as server:
        url = f"http://127.0.0.1:{server.getsockname()[1]}/a.ts"
        playlist = tmp_path / "a.m3u8"
        playlist.write_text(
            f"#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n{url}\n#EXT-X-ENDLIST\n"
        )
        with pytest.raises(MotionVecError, match="Only local files"):
            open_clip(url)
        with pytest.raises(MotionVecError):
            open_clip(playlist)
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


CAPPED = """
import resource, sys
from motionvec_engine import MotionVecError
from motionvec_engine.video.clip import open_clip
resource.setrlimit(resource.RLIMIT_CPU, (10, 10))
for path in sys.argv[1:]:
    try:
        open_clip(path)
        print("opened")
    except MotionVecError as error:
        print(error)
"""
CAP_MEMORY = "import resource; resource.setrlimit(resource.RLIMIT_DATA, (700 << 20, 700 << 20))"


def claiming_size(path, side):
    """The same small file, with a header that claims a huge picture."""
    data = bytearray(path.read_bytes())
    if path.suffix == ".png":
        data[16:24] = struct.pack(">II", side, side)
        data[29:33] = struct.pack(">I", zlib.crc32(data[12:29]))
    elif path.suffix == ".gif":
        data[6:10] = struct.pack("<HH", side, side)
    else:
        data[24:30] = (side - 1).to_bytes(3, "little") * 2
    path.write_bytes(data)
    return path


def test_a_file_past_a_limit_is_refused_within_caps_on_memory_and_time(tmp_path):
    paths = []
    for name in "a.gif", "a.png", "a.webp":
        animation(noise(2), tmp_path / name)
        paths.append(claiming_size(tmp_path / name, 16_000))
    for side in 12_000, 60_000:
        Image.fromarray(noise(1)[0]).save(tmp_path / f"{side}.png")
        paths.append(claiming_size(tmp_path / f"{side}.png", side))
    wide = [np.zeros((2, 20_000, 3), np.uint8)]
    paths.append(encode(wide, tmp_path / "wide.mov", codec="png", pixels="rgb24"))
    times = [Fraction(0), Fraction(1, 60), Fraction(5000)]
    paths.append(encode(noise(3), tmp_path / "long.mkv", rate=60, times=times))

    command = [sys.executable, "-c", CAP_MEMORY + CAPPED, *paths]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()

    assert ["limit" in line for line in lines] == [True] * len(paths), lines


FUZZED = ["h264.mkv", "animation.mov", "vp9-alpha.webm", "dithered.gif", "apng.png", "alpha.webp"]


@pytest.mark.parametrize("form", [f for f in FORMS if f.name in FUZZED], ids=lambda f: f.name)
def test_a_damaged_file_gives_frames_or_a_message(form, tmp_path):
    path = form.save(tmp_path)
    whole, random = np.frombuffer(path.read_bytes(), np.uint8), np.random.default_rng(0)
    refused = 0
    for attempt in range(24):
        data = whole.copy()
        reach = (60, 600, len(data))[attempt % 3]  # Headers are where damage matters most.
        data[random.integers(0, reach, 4)] = random.integers(0, 256, 4)
        path.write_bytes(data.tobytes())
        try:
            with warnings.catch_warnings(action="ignore", category=MotionVecWarning):
                clip = open_clip(path)
                frames = list(clip.frames())
            for slot, rows in frames:
                assert 0 <= slot < clip.frame_count
                assert rows.shape == (*clip.size[::-1], 3 + clip.has_alpha)
        except MotionVecError:
            refused += 1
    assert refused < 24


def test_a_title_that_is_not_utf_8_does_no_harm(tmp_path):
    def name(stream):
        stream.metadata["title"] = stream.container.metadata["title"] = "cafe au lait"

    path = encode(noise(3), tmp_path / "a.mkv", configure=name)
    path.write_bytes(path.read_bytes().replace(b"cafe", b"caf\xe9"))
    assert len(list(open_clip(path).frames())) == 3
