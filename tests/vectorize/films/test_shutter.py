"""Motion blur is taken out of the shapes, and recorded as the program's shutter."""

import numpy as np
import pytest

import motionvec_engine as mv
from motionvec_engine.program import Blur, Color, Ellipse, Rectangle, Shape, Stroke, Track
from motionvec_engine.render import Renderer
from motionvec_engine.vectorize.reels import Projector
from motionvec_engine.vectorize.scenes.cuts import thumbnails_of
from motionvec_engine.vectorize.shutter.estimate import find_shutter
from motionvec_engine.video.clip import open_clip
from motionvec_engine.video.export.shutter import BlurringRenderer
from tests.support.clips import BLUE, INK, RED, YELLOW, encode
from tests.vectorize.layers.designs import SIZE, design, drawn, gaps

COUNT = 12


def darting(start, stop):
    return Track([(2, start), (9, stop)])


def two_movers():
    return design(
        drawn(Ellipse(0, 0, 24, 24), RED, darting(30, 160), 32),
        drawn(Rectangle(-25, -20, 50, 40), BLUE, darting(150, 50), 94),
        frame_count=COUNT,
    )


def filmed(program, shutter, folder):
    renderer, moments = Renderer(program), shutter * np.linspace(-7 / 16, 7 / 16, 8)
    frames = [
        np.mean([renderer.frame(frame + moment)[..., :3] for moment in moments], axis=0)
        for frame in range(COUNT)
    ]
    return encode((np.rint(rows).astype("u1") for rows in frames), folder / "clip.mp4")


def projector_of(video):
    projector = Projector(open_clip(video))
    projector.shutter = find_shutter(projector, thumbnails_of(projector.clip))
    return projector


def test_blurred_shapes_come_back_sharp_with_the_shutter(tmp_path):
    truth, verdicts = two_movers(), []
    mv.vectorize(filmed(truth, 0.5, tmp_path), on_verdict=verdicts.append).save(tmp_path / "a.svg")
    result = mv.load(tmp_path / "a.svg")
    assert result.shutter == pytest.approx(0.5, abs=0.051)
    assert len(result.objects) == 2
    assert (gaps(result, truth) > 100).mean() < 0.003
    assert (verdicts[0].grade, verdicts[0].patched) == ("good", 0)


@pytest.mark.parametrize("shutter", [0.3, 0.8])
def test_the_shutter_is_measured(shutter, tmp_path):
    found = projector_of(filmed(two_movers(), shutter, tmp_path)).shutter
    assert found.share == pytest.approx(shutter, abs=0.11)


def test_sharp_motion_and_a_designers_blur_are_no_shutter(tmp_path):
    truth = two_movers()
    assert projector_of(filmed(truth, 0, tmp_path)).shutter is None
    truth.objects[0].filters = (Blur(Track.constant(3)),)
    assert projector_of(filmed(truth, 0, tmp_path)).shutter is None


def test_a_smeared_outline_is_put_back(tmp_path):
    panel = Shape(Rectangle(-25, -40, 50, 80), Color(*YELLOW), Stroke(Color(*INK), 5))
    truth = design(drawn(panel, None, darting(35, 155), 64), frame_count=COUNT)
    projector = projector_of(filmed(truth, 0.6, tmp_path))
    exposure = list(projector.exposures())[5]
    sharp = Renderer(truth).frame(exposure.slot)[40:88, :, :3]
    for rows, least, most in (exposure.rows, 8, 99), (projector.sharp(exposure), 0, 3):
        wrong = np.abs(rows[40:88].astype(int) - sharp).max(axis=2) > 70
        assert least <= wrong.sum(axis=1).mean() <= most


def test_what_appears_in_motion_is_blurred_on_both_sides_at_once():
    def box(first):
        slide = Track([(first, 16 * first), (9, 144)])
        return drawn(Rectangle(0, 40, 40, 40), BLUE, slide, frames=range(first, COUNT))

    early, late = (BlurringRenderer(design(box(f)), SIZE, 0.5).frame(4) for f in (1, 4))
    assert np.abs(early.astype(int) - late).max() <= 2
