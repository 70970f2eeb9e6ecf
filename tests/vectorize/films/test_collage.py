"""Pictures and flat art that slide, zoom and fade over a photograph."""

import cv2
import numpy as np
import pytest

import motionvec_engine as mv
from motionvec_engine.program import Bitmap, Color, Drawing
from motionvec_engine.render import Renderer
from motionvec_engine.vectorize.collage.draft import draft_collage
from motionvec_engine.vectorize.pipeline import solve
from motionvec_engine.vectorize.reels import Projector
from motionvec_engine.vectorize.scenes.scene import Scene
from motionvec_engine.vectorize.settings import Settings
from motionvec_engine.video.clip import open_clip
from tests.support import clips
from tests.support.photographs import photograph

SIZE, WHITE = (192, 120), (255, 255, 255)
LETTERS = [(clips.flag(20) + np.array([x, 0]), WHITE) for x in (-24, 0, 24)]


def eased(frame, first, last):
    return 1 - (1 - np.clip((frame - first) / (last - first), 0, 1)) ** 2


def pasted(rows, picture, matrix):
    """The picture's centre goes where the matrix says."""
    middle = (np.array(picture.shape[1::-1]) - 1) / 2
    matrix = (clips.pose(-0.5, -0.5) @ matrix @ clips.pose(*-middle))[:2]
    cover = cv2.warpAffine(np.ones(picture.shape, np.float32), matrix, SIZE)
    over = cv2.warpAffine(picture.astype(np.float32), matrix, SIZE)
    return np.rint(over + rows * (1 - cover)).astype(np.uint8)


def titled(rows, frame, matrix, opacity=1.0):
    title = clips.Sprite(LETTERS, matrix, opacity=opacity)
    return clips.Scene([title], SIZE, background=rows).frame(frame)


def recovered(frames, folder):
    verdicts = []
    video = clips.encode(frames, folder / "advert.mp4")
    mv.vectorize(video, on_verdict=verdicts.append).save(folder / "advert.svg")
    program = mv.load(folder / "advert.svg")
    renderer = Renderer(program)
    assert verdicts[0].grade == "good"
    assert max(gap(renderer.frame(f), rows) for f, rows in enumerate(frames)) < 4.5
    assert all(obj.appearance.is_constant for obj in program.tree.drawn)
    assert max(len(track) for node in program.nodes for track in node.tracks().values()) <= 4
    return program


def gap(shown, rows):
    return np.abs(shown[..., :3].astype(int) - rows).mean()


def bare(program, frame):
    program = program.copy()
    for obj in program.objects:
        program.remove(obj)
    return Renderer(program).frame(frame)


def test_a_title_and_a_picture_that_rest_are_lifted_off_the_photograph(tmp_path):
    ground, inset = photograph(SIZE) // 2, photograph((50, 44), 5) // 2 + 120
    frames = [
        titled(
            pasted(ground, inset, clips.pose(230 - 130 * eased(f, 0, 10), 80)),
            f, clips.pose(100, 47), eased(f, 4, 12),
        )
        for f in range(40)
    ]  # fmt: skip
    program = recovered(frames, tmp_path)
    picture, title = sorted(program.objects, key=lambda obj: "opacity" in obj.tracks())
    assert (list(picture.tracks()), list(title.tracks())) == (["x"], ["opacity"])
    assert isinstance(picture.appearance.at(0), Bitmap)
    assert picture.x.at(39) - picture.x.at(5) == pytest.approx(-32.5, abs=0.5)
    assert title.opacity.at(8) == pytest.approx(0.75, abs=0.06)
    assert isinstance(drawing := title.appearance.at(0), Drawing)
    assert min(min(shape.fill.rgb) for shape in drawing.shapes) > 240
    assert gap(bare(program, 39), ground) < 3


@pytest.mark.parametrize(
    ("view", "keyed"),
    [
        (lambda f: clips.pose(140 - 4.3 * f, 60), {"x"}),
        (lambda f: clips.pose(96, 60, scale=0.9 + 0.012 * f), {"scale_x", "scale_y"}),
    ],
    ids=["pan", "zoom"],
)
def test_a_photograph_that_moves_is_stored_once_with_few_keys(view, keyed, tmp_path):
    world = photograph((300, 150), 2)
    grounds = [pasted(np.zeros((120, 192, 3)), world, view(f)) for f in range(20)]
    frames = [titled(rows, f, clips.pose(60, 30), eased(f, 2, 8)) for f, rows in enumerate(grounds)]
    program = recovered(frames, tmp_path)
    [ground], [title] = program.backdrops, program.objects
    assert isinstance(ground.appearance.at(0), Bitmap)
    assert {name: len(track) for name, track in ground.tracks().items()} == dict.fromkeys(keyed, 2)
    assert list(title.tracks()) == ["opacity"]
    assert gap(bare(program, 19), grounds[19]) < 4.5


def test_a_title_that_never_leaves_is_not_smeared_into_a_pan(tmp_path):
    world = photograph((300, 120), 3)
    grounds = [np.ascontiguousarray(world[:, 5 * f : 5 * f + 192]) for f in range(20)]
    program = recovered([titled(rows, 0, clips.pose(96, 60)) for rows in grounds], tmp_path)
    [title] = program.objects
    assert not title.tracks()
    assert gap(bare(program, 10)[48:72, 60:132], grounds[10][48:72, 60:132]) < 6


def test_a_fade_of_the_whole_shot_is_one_colour_with_keys(tmp_path):
    ground = photograph(SIZE, 4)
    scene = [titled(ground, f, clips.pose(-40 + 120 * eased(f, 6, 16), 60)) for f in range(28)]
    frames = [
        np.rint(rows * min(f / 6, 1, (27 - f) / 6)).astype("u1") for f, rows in enumerate(scene)
    ]
    program = recovered(frames, tmp_path)
    veils = {obj.name: obj for obj in program.objects if obj.name.startswith("fade")}
    assert (sorted(veils), len(program.objects)) == (["fade in", "fade out"], 3)
    assert veils["fade in"].opacity.at(3) == pytest.approx(0.5, abs=0.04)
    fill = veils["fade out"].appearance.at(0).shapes[0].fill
    assert isinstance(fill, Color)
    assert max(fill.rgb) < 6


def test_what_never_rests_on_a_plain_ground_is_left_to_the_sprite_draft(tmp_path):
    inset, paper = photograph((50, 44), 5) // 2, np.full((120, 192, 3), 240.0)
    frames = [pasted(paper, inset, clips.pose(40 + 9 * min(f, 11), 60)) for f in range(20)]
    moving, resting = (clips.encode(frames[:n], tmp_path / f"{n}.mp4") for n in (12, 20))
    assert draft_collage(open_clip(moving), Settings()) is None
    assert draft_collage(open_clip(resting), Settings()) is not None


def test_a_crowd_is_left_to_the_sprite_draft(tmp_path):
    crowd = [
        clips.Sprite([(clips.disc(3), WHITE)], lambda f, x=x, y=y: clips.pose(x + 2 * f, y))
        for x in range(10, 170, 24)
        for y in range(10, 115, 20)
    ]
    video = clips.Scene(crowd, SIZE, 10, photograph(SIZE) // 2).save(tmp_path / "crowd.mp4")
    assert draft_collage(open_clip(video), Settings()) is None


def test_a_photograph_that_was_taken_for_flat_art_is_still_a_collage(tmp_path):
    ground, picture = np.full((*SIZE[::-1], 3), clips.BLUE, np.uint8), photograph((64, 64))
    frames = [pasted(ground, picture, clips.pose(50 + 80 * eased(f, 0, 7), 60)) for f in range(12)]
    clip = open_clip(clips.encode(frames, tmp_path / "advert.mp4"))
    program, verdict = solve(Scene(clip, 0, 12, "flat"), Projector(clip), Settings())
    [obj] = program.objects
    assert verdict.grade == "good" and isinstance(obj.appearance.at(0), Bitmap)
