"""Whatever a file's matrix, curve and gamut, its frames come out in sRGB."""

import numpy as np
import pytest
from PIL import Image, ImageCms

from motionvec_engine import MotionVecError, MotionVecWarning
from motionvec_engine.video.clip import open_clip
from tests.support.damage import coded

COLORS = np.array([[255, 255, 255], [220, 40, 30], [20, 180, 70], [90, 100, 140]])
SIGNAL = COLORS / 255
LIGHT = np.where(SIGNAL <= 0.04045, SIGNAL / 12.92, ((SIGNAL + 0.055) / 1.055) ** 2.4)
# From ITU-R BT.2087, and CSS Color 4.
IN_2020 = (
    LIGHT
    @ np.array([[0.6274, 0.3293, 0.0433], [0.0691, 0.9195, 0.0114], [0.0164, 0.088, 0.8956]]).T
)
IN_P3 = LIGHT @ np.array([[0.8225, 0.1775, 0], [0.0332, 0.9668, 0], [0.0171, 0.0724, 0.9105]]).T
BT601, BT709, BT2020 = (0.299, 0.114), (0.2126, 0.0722), (0.2627, 0.0593)


def ycbcr(signal, weights):
    red, blue = weights
    y = signal @ [red, 1 - red - blue, blue]
    return np.stack([y, (signal[:, 2] - y) / (2 - 2 * blue), (signal[:, 0] - y) / (2 - 2 * red)], 1)


def srgb_curve(light):
    return np.where(light <= 0.0031308, light * 12.92, 1.055 * light ** (1 / 2.4) - 0.055)


def hlg_curve(scene):
    high = 0.17883277 * np.log(np.maximum(12 * scene - 0.28466892, 1e-9)) + 0.55991073
    return np.where(scene <= 1 / 12, np.sqrt(3 * scene), high)


def hlg(display):
    luminance = (display @ [0.2627, 0.678, 0.0593])[:, None]
    return hlg_curve(display * luminance ** (-0.2 / 1.2))


def pq(nits):
    y = (nits / 10_000) ** 0.1593017578125
    return ((0.8359375 + 18.8515625 * y) / (1 + 18.6875 * y)) ** 78.84375


def constant_luminance(signal):
    light = np.where(signal < 0.081, signal / 4.5, ((signal + 0.099) / 1.099) ** (1 / 0.45))
    y = 1.099 * (light @ [0.2627, 0.678, 0.0593]) ** 0.45 - 0.099
    blue, red = signal[:, 2] - y, signal[:, 0] - y
    chroma = blue / np.where(blue <= 0, 1.9404, 1.5816), red / np.where(red <= 0, 1.7184, 0.9936)
    return np.stack([y, *chroma], 1)


def stripes(values, height=32, width=128):
    return np.tile(np.repeat(values, width // len(values), axis=0), (height, 1, 1))


def error(clip):
    [(_, rows)] = clip.frames()
    return np.abs(rows[8, rows.shape[1] // 8 :: rows.shape[1] // 4, :3] - COLORS).max()


@pytest.mark.parametrize(
    ("name", "values", "tags"),
    [
        ("HLG HDR in BT.2020", ycbcr(hlg(IN_2020 * 0.203), BT2020), (9, 9, 18)),
        (
            "HLG HDR in BT.2020",
            ycbcr(hlg_curve((IN_2020 * 0.203) ** (1 / 1.2)), BT2020),
            (9, 9, 18),
        ),
        ("PQ HDR in BT.2020", ycbcr(pq(IN_2020 * 203), BT2020), (9, 9, 16)),
        ("BT.2020", ycbcr(srgb_curve(IN_2020), BT2020), (9, 9, 14)),
        ("Display P3", ycbcr(srgb_curve(IN_P3), BT709), (1, 12, 13)),
    ],
    ids=["hlg", "hlg as zscale writes it", "pq", "bt2020", "p3"],
)
def test_wide_and_hdr_video(name, values, tags, tmp_path):
    tags = dict(zip(("colorspace", "color_primaries", "color_trc"), tags, strict=True))
    with pytest.warns(MotionVecWarning, match=f"converted from {name} to sRGB"):
        assert error(open_clip(coded(stripes(values), tmp_path / "a.mp4", **tags))) <= 4


@pytest.mark.parametrize(
    ("matrix", "values"),
    [
        (8, SIGNAL @ np.array([[1, 2, 1], [-1, 2, -1], [2, 0, -2]]).T / [4, 4.091, 4.091]),
        (10, constant_luminance(SIGNAL)),
    ],
    ids=["ycgco", "constant luminance"],
)
def test_matrices_that_ffmpeg_refuses(matrix, values, tmp_path):
    assert error(open_clip(coded(stripes(values), tmp_path / "a.mp4", colorspace=matrix))) <= 2


def test_a_matrix_that_cannot_be_read_can_be_overridden(tmp_path):
    path = coded(stripes(ycbcr(SIGNAL, BT709)), tmp_path / "a.mp4", colorspace=14)
    with pytest.raises(MotionVecError, match=r"ICtCp.*--matrix bt709"):
        open_clip(path)
    assert error(open_clip(path, matrix="BT.709")) <= 2
    with pytest.raises(MotionVecError, match="Choose from: bt601"):
        open_clip(path, matrix="srgb")


@pytest.mark.filterwarnings("error::motionvec_engine.MotionVecWarning")
def test_untagged_video_is_read_as_players_read_it(tmp_path):
    small = open_clip(coded(stripes(ycbcr(SIGNAL, BT601)), tmp_path / "sd.mp4"))
    assert error(small) <= 2
    assert small.recording.luma_weights == (0.299, 0.587, 0.114)
    path = coded(stripes(ycbcr(SIGNAL, BT709), 720), tmp_path / "hd.mp4")
    with pytest.warns(MotionVecWarning, match="as BT.709.*--matrix bt601"):
        assert error(open_clip(path)) <= 2
    assert error(open_clip(path, matrix="601")) > 15


def test_a_picture_with_a_display_p3_profile(tmp_path):
    srgb = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    profile = bytearray(srgb)
    for tag, primary in [
        (b"rXYZ", (0.5151, 0.2412, -0.0011)),
        (b"gXYZ", (0.2920, 0.6922, 0.0419)),
        (b"bXYZ", (0.1571, 0.0666, 0.7841)),
    ]:
        start = int.from_bytes(srgb[srgb.index(tag) + 4 :][:4]) + 8
        profile[start : start + 12] = np.rint(np.array(primary) * 65536).astype(">i4").tobytes()
    wide = Image.fromarray(stripes(np.rint(srgb_curve(IN_P3) * 255).astype(np.uint8)))
    wide.save(tmp_path / "p3.png", icc_profile=bytes(profile))
    with pytest.warns(MotionVecWarning, match="converted from"):
        assert error(open_clip(tmp_path / "p3.png")) <= 4
    for harmless in (srgb, b"damaged"):
        Image.fromarray(stripes(COLORS.astype(np.uint8))).save(
            tmp_path / "a.png", icc_profile=harmless
        )
        assert error(open_clip(tmp_path / "a.png")) == 0
