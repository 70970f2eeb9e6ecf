"""Loops, trims, a camera and soft alpha, with the default settings."""

import numpy as np
import pytest
from PIL import Image

import motionvec_engine as mv
from motionvec_engine.program import Color, Ellipse, Group, Rectangle, Shape, Stroke, Track, Trim
from motionvec_engine.program.geometry import Contour, Outline
from motionvec_engine.render import Renderer
from motionvec_engine.vectorize.building import flow
from motionvec_engine.vectorize.building.clock import Clock, Stage
from motionvec_engine.vectorize.reels import Projector
from motionvec_engine.vectorize.screening import is_textured
from motionvec_engine.video.clip import open_clip
from tests.support.clips import BLUE, GREEN, INK, RED, YELLOW
from tests.vectorize.layers.designs import FRAMES, counterpart, design, drawn, keys, recovered


def test_a_loop_keeps_moving_through_its_seam(tmp_path):
    turn = Track([(0, 0), (FRAMES, 360)])
    truth = design(drawn(Rectangle(10, -8, 40, 16), BLUE, 96, 64, rotation=turn))
    result = recovered(truth, tmp_path, "png")
    assert result.loops
    seam = [FRAMES - 0.5]
    assert result.objects[0].positions(FRAMES - 1) == pytest.approx(
        truth.objects[0].positions(FRAMES - 1), abs=0.6
    )
    assert result.objects[0].matrices(seam)[0] @ [*result.objects[0].center, 1] == pytest.approx(
        truth.objects[0].matrices(seam)[0] @ [30, 0, 1], abs=1.5
    )


def test_a_slide_is_no_loop(tmp_path):
    truth = design(drawn(Ellipse(0, 0, 12, 12), RED, keys(30, 160), 64))
    assert not recovered(truth, tmp_path, "png").loops


def test_a_line_drawn_on_is_one_trimmed_stroke(tmp_path):
    tick = Outline((Contour.polygon([(40, 60), (80, 100), (150, 25)], closed=False),))
    shape = Shape(tick, stroke=Stroke(Color(*INK), 9), trim=Trim()).keyed("trim.end", keys(0.15, 1))
    [line] = recovered(design(drawn(shape)), tmp_path).objects
    assert [name.rpartition("0.")[2] for name in line.tracks()] in (["trim.end"], ["trim.start"])
    assert max(map(len, line.tracks().values())) <= 3


def test_a_pan_is_one_camera_over_a_still_world(tmp_path):
    colors = RED, GREEN, BLUE, YELLOW, INK
    places = [(30 + 52 * n, 30 + 33 * (n % 3)) for n in range(5)]
    boxes = [Rectangle(x - 9 - n, y - 12, 18 + 2 * n, 24) for n, (x, y) in enumerate(places)]
    truth = design(*(drawn(box, c, keys(0, -90)) for box, c in zip(boxes, colors, strict=True)))
    result = recovered(truth, tmp_path)
    [camera] = [group for group in result.groups if group.role == "camera"]
    assert len(camera.members) == 5 and len(camera.x) == 2
    assert [obj.tracks() for obj in camera.members] == [{}] * 5


def test_a_zoom_is_one_camera_though_nothing_stays_still_in_it_for_long(tmp_path):
    count, things = 30, []
    for n, color in enumerate((RED, GREEN, BLUE, YELLOW, INK, RED)):
        x, y, start = 22 + 74 * (n % 3), 34 + 60 * (n // 3), 3 * n
        hop = Track([(start, y - 9), (start + 6, y + 9), (start + 12, y)])
        things.append(drawn(Rectangle(-12 - n, -10, 24 + 2 * n, 20), color, x - 96, hop))
    truth, zoom = design(*things, frame_count=count), Track([(0, 1), (count - 1, 1.7)])
    lens = Group(x=Track.constant(96), y=Track.constant(64), scale_x=zoom, scale_y=zoom)
    lens.anchor = 0, 64
    truth.add_group(lens, things)
    [camera] = [group for group in recovered(truth, tmp_path).groups if group.role == "camera"]
    first, last = camera.scale_x.sample([0, count - 1])
    assert last / first == pytest.approx(1.7, abs=0.06)
    assert len(camera.members) == 6 and max(map(len, camera.tracks().values())) <= 4


def test_a_flow_that_never_stops_growing_is_no_camera():
    stage = Stage(Clock(np.arange(61)), None, 60, (192, 128), np.eye(3), 0.5)
    zoom, frames = np.array([1.0, 0, 0, 0]), np.arange(60.0)
    assert flow._keyed(zoom, 2 * frames, stage).matrices[-1, 0, 0] == pytest.approx(2.78, abs=0.05)
    assert flow._keyed(zoom, 60 * frames, stage) is None


def test_bars_that_swing_into_each_other_stay_bars(tmp_path):
    bar, turns = Rectangle(-34, -5, 68, 10), (-50, 0, 50)
    bars = [
        drawn(bar, BLUE, keys(96, 100 - abs(turn) / 5), keys(64 + 0.6 * turn, 64 + turn / 2),
              rotation=keys(0, turn))
        for turn in turns
    ]  # fmt: skip
    result = recovered(truth := design(*bars), tmp_path)
    assert len(result.objects) == 3
    for original in truth.objects:
        assert np.abs(counterpart(result, original).bounds() - original.bounds()).max() < 3


def test_a_soft_glow_keeps_its_colour_and_alpha(tmp_path):
    radius = np.hypot(*np.mgrid[-48:48, -48:48])
    rows = np.empty((96, 96, 4), np.uint8)
    rows[..., :3], rows[..., 3] = YELLOW, 255 * np.exp(-np.square((radius - 12).clip(0) / 14))
    Image.fromarray(rows).save(tmp_path / "glow.png")
    program = mv.vectorize(tmp_path / "glow.png", on_verdict=lambda verdict: None)
    shown = Renderer(program).frame(0).astype(int)
    assert np.abs(shown[..., 3] - rows[..., 3]).max() <= 2
    assert np.abs(shown[rows[..., 3] > 40, :3] - YELLOW).max() <= 6


def test_sprites_lift_two_holes_that_touch_at_a_corner(tmp_path):
    rows = np.full((96, 128, 3), 255, np.uint8)
    rows[10:86, 14:114] = BLUE
    rows[34:48, 50:64] = rows[48:62, 64:78] = 255
    Image.fromarray(rows).save(tmp_path / "holes.png")
    shown = Renderer(mv.vectorize(tmp_path / "holes.png", bitmaps=True)).frame(0)
    assert shown[[40, 55], [56, 70], :3].min() > 245


def test_a_photograph_among_flat_shapes_stays_an_image(tmp_path):
    grain = np.random.default_rng(0).normal(0, 14, (40, 40, 3))
    for frame in range(4):
        rows = np.full((128, 192, 3), 240, np.uint8)
        rows[20:50, 130:170] = RED
        rows[60:100, 20 + 9 * frame : 60 + 9 * frame] = (grain + np.array([90, 110, 70])).clip(
            0, 255
        )
        Image.fromarray(rows).save(tmp_path / f"frame{frame}.png")
    looks = [obj.appearance.at(0) for obj in mv.vectorize(tmp_path).objects]
    assert sorted(type(look).__name__ for look in looks) == ["Bitmap", "Drawing"]


def test_dense_line_art_with_ringing_is_no_photograph(tmp_path):
    rows = np.full((128, 192, 3), 240, np.uint8)
    for left in range(41, 100, 10):
        rows[30:79, left : left + 5] = BLUE
    rows[30:79, 41:96] -= np.random.default_rng(0).integers(0, 10, (49, 55, 3), np.uint8)
    Image.fromarray(rows).save(tmp_path / "lines.png")
    assert not is_textured(Projector(open_clip(tmp_path / "lines.png")))
