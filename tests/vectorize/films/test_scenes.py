"""A film that cuts between flat art, a photograph with titles and camera footage."""

import warnings
from fractions import Fraction

import cv2
import numpy as np
import pytest

import motionvec_engine as mv
from motionvec_engine.program import Bitmap, Drawing
from motionvec_engine.program.errors import MotionVecWarning
from motionvec_engine.render import Renderer
from motionvec_engine.vectorize.scenes.cuts import find_cuts, thumbnails_of
from motionvec_engine.vectorize.scenes.excerpt import excerpt
from motionvec_engine.vectorize.scenes.filmed import is_filmed
from motionvec_engine.vectorize.scenes.pacing import paced
from motionvec_engine.vectorize.scenes.scene import Scene
from motionvec_engine.vectorize.settings import Settings
from motionvec_engine.video.clip import open_clip
from tests.support import clips
from tests.support.photographs import footage, photograph

SIZE, LENGTH = (160, 96), 12


def titled(seed=0):
    title = clips.Sprite([(clips.flag(30), clips.YELLOW)], lambda f: clips.pose(25 + 9 * f, 48))
    return clips.Scene([title], background=photograph(SIZE, seed)).frames()


@pytest.fixture(scope="module")
def film(tmp_path_factory):
    frames = [
        *clips.three_shapes().frames(), *titled(), *footage(SIZE, LENGTH, 1),
        *clips.three_shapes(clips.INK).frames()[::-1],
    ]  # fmt: skip
    folder, verdicts, stages = tmp_path_factory.mktemp("film"), [], []
    with pytest.warns(MotionVecWarning, match="Frames 24 to 35 are camera footage"):
        mv.vectorize(
            clips.encode(frames, folder / "film.mp4"),
            on_verdict=verdicts.append,
            progress=lambda stage, *_: stages.append(stage),
        ).save(folder / "film.svg")
    return mv.load(folder / "film.svg"), frames, verdicts[0], stages


def test_each_shot_is_a_group_with_a_marker(film):
    program = film[0]
    assert program.markers == [(f"shot {n + 1}", n * LENGTH, LENGTH) for n in range(4)]
    for n, shot in enumerate(program.shots):
        shown = np.flatnonzero(shot.visible.sample(np.arange(program.frame_count)))
        assert (shot.name, shown.tolist()) == (f"shot {n + 1}", [*range(n * 12, n * 12 + 12)])


def test_each_shot_gets_the_draft_that_suits_it(film):
    program = film[0]
    assert [len(shot.members) for shot in program.shots] == [3, 1, 0, 3]
    for obj in program.objects:
        assert obj.appearance.is_constant
        assert isinstance(obj.appearance.at(0), Drawing)
    grounds = [[look.appearance for look in obj.appearance.keys] for obj in program.backdrops]
    assert [sum(isinstance(look, Bitmap) for look in own) for own in grounds] == [0, 1, LENGTH, 0]


def test_every_frame_is_right_and_the_verdict_names_the_footage(film):
    program, frames, verdict, _ = film
    renderer = Renderer(program)
    for frame, rows in enumerate(frames):
        assert np.abs(renderer.frame(frame)[..., :3].astype(int) - rows).mean() < 4.5
    assert (verdict.grade, verdict.samples, verdict.footage) == ("good", 48, ((24, 35),))
    assert str(verdict).endswith("Frames 24 to 35 are camera footage, and are kept as pictures.")


def test_progress_names_the_scene_and_the_time_left(film):
    assert any("(scene 1 of 4)" in stage for stage in film[3])
    assert any("(scene 4 of 4, about " in stage and "left)" in stage for stage in film[3])


def test_the_time_left_goes_by_scenes_of_the_same_kind(tmp_path):
    clip, said, now = open_clip(clips.encode(titled(), tmp_path / "a.mp4")), [], [0.0]
    kinds = "flat", "textured", "textured", "flat"
    scenes = [Scene(clip, 3 * n, 3 * n + 3, kind) for n, kind in enumerate(kinds)]
    settings = Settings(progress=lambda stage, *_: said.append(stage))
    for scene, own in paced(scenes, settings, lambda: now[0]):
        own.progress("Working", 0, 1)
        now[0] += 10 if scene.kind == "flat" else 170
    assert [stage.partition(", ")[2] for stage in said] == [
        "", "about 30 s left)", "about 3 min left)", "about 10 s left)",
    ]  # fmt: skip


def test_camera_footage_alone_is_refused_unless_forced(tmp_path):
    video = clips.encode(footage(SIZE, 6), tmp_path / "water.mp4")
    with pytest.raises(mv.MotionVecError, match=r"camera footage.*--force"):
        mv.vectorize(video)
    with warnings.catch_warnings(action="ignore"):
        assert mv.vectorize(video, force=True, bitmaps=True).frame_count == 6


def test_a_swarm_is_kept_as_pictures_and_called_poor_without_being_tracked(tmp_path):
    random, verdicts, stages = np.random.default_rng(0), [], []
    places, speeds = random.uniform(0, 1, (900, 2)) * SIZE, random.normal(0, 2, (900, 2))
    colors, frames = random.integers(90, 256, (900, 3)).tolist(), []
    for frame in range(12):
        frames.append(np.zeros((96, 160, 3), np.uint8))
        for place, color in zip((places + frame * speeds) % SIZE, colors, strict=True):
            cv2.circle(frames[-1], place.astype(int).tolist(), 1, color, -1, cv2.LINE_AA)
    video = clips.encode(frames, tmp_path / "swarm.mp4")
    program = mv.vectorize(
        video, on_verdict=verdicts.append, progress=lambda stage, *_: stages.append(stage)
    )
    assert "Tracking" not in stages
    assert (verdicts[0].grade, verdicts[0].footage) == ("poor", ())
    assert [obj.role for obj in program.objects] == ["patch"]
    [(_, rows)] = open_clip(video).frames([5])
    assert np.abs(Renderer(program).frame(5)[..., :3].astype(int) - rows).mean() < 8


def test_a_pan_and_a_fade_are_neither_cuts_nor_footage(tmp_path):
    world = photograph((400, 96))
    pan = [world[:, 6 * f : 6 * f + 160] for f in range(30)]
    fade = [(pan[0] * (f / 8)).astype(np.uint8) for f in range(8)]
    twice = [rows for rows in pan[::2] for _ in range(2)]
    for n, frames in enumerate([pan, fade + pan, twice]):
        clip = open_clip(clips.encode(frames, tmp_path / f"{n}.mp4"))
        assert (find_cuts(thumbnails_of(clip)), is_filmed(clip)) == ([], False)


@pytest.mark.parametrize("fps", [None, Fraction(12), Fraction(50)])
def test_an_excerpt_has_the_frames_of_the_whole(fps, tmp_path):
    clip = open_clip(clips.encode(footage(SIZE, 30), tmp_path / "a.mp4"), start=0.1, fps=fps)
    whole = [rows for _, rows in clip.frames(range(clip.frame_count))]
    for first in range(1, 6):
        part = [rows for _, rows in excerpt(clip, first, first + 4).frames(range(4))]
        assert np.array_equal(part, whole[first : first + 4])
