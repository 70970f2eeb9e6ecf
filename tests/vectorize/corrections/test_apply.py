import numpy as np
import pytest
from PIL import Image

from motionvec_engine.program import Color, Drawing, Group, MotionVecError, Program, Steps, Track
from motionvec_engine.program.errors import MotionVecWarning
from motionvec_engine.svg import write_svg
from motionvec_engine.vectorize.corrections import (
    Delete,
    Mask,
    Merge,
    Rename,
    Split,
    Swap,
    ToBackground,
    correct,
)
from motionvec_engine.vectorize.keyframes import fit_keys
from tests.support.clips import (
    BLUE,
    GREEN,
    PAPER,
    RED,
    YELLOW,
    Scene,
    Sprite,
    box,
    disc,
    flag,
    pose,
)
from tests.vectorize.corrections.stage import (
    FRAMES,
    as_object,
    program_of,
    scene_of,
    wrong_pixels,
)

pytestmark = pytest.mark.filterwarnings("error::motionvec_engine.program.errors.MotionVecWarning")

EARLY, LATE = range(8), range(8, FRAMES)
FLAG, BALL = [(flag(30), BLUE)], [(disc(10), RED)]


def sailing(frame):
    return pose(25 + 6 * frame, 60, rotation=5 * frame)


def rolling(frame):
    return pose(20 + 7 * frame, 18)


def back(frame):
    return pose(132 - 7 * frame, 22)


@pytest.fixture
def mend(tmp_path):
    """Correct a program against a scene, and check that its picture is right afterwards."""

    def run(program, scene, *corrections, allowed=4, **options):
        fit_keys(program)
        before = write_svg(program)
        result = correct(program, corrections, scene.save(tmp_path / "clip.mp4"), **options)
        assert write_svg(program) == before
        assert wrong_pixels(result, scene) <= allowed
        return result

    return run


def path_of(obj):
    return np.array(obj.positions())


def test_fragments_merge_into_one_look_and_one_smooth_move(mend):
    # The second fragment was cut out turned, larger and off centre, as a tracker would.
    view = pose(4, -7, rotation=70, scale=1.3)
    turned = [(flag(30) @ view[:2, :2].T + view[:2, 2], BLUE)]
    second = as_object(turned, lambda f: sailing(f) @ np.linalg.inv(view), LATE)
    program = program_of(
        as_object(FLAG, sailing, EARLY, name="flag"), second, as_object(BALL, rolling)
    )
    result = mend(program, scene_of((FLAG, sailing), (BALL, rolling)), Merge(1, 2))
    merged, ball = result.objects
    assert (merged.id, merged.name) == ("1", "flag")
    assert merged.appearance.is_constant and merged.visible.is_constant
    assert merged.rotation.frames == merged.x.frames == (0, 15)
    assert np.diff(merged.rotation.values) == pytest.approx(75, abs=0.5)
    assert (ball.x, ball.appearance) == (program.objects[2].x, program.objects[2].appearance)


def test_parts_merge_into_one_drawing(mend):
    body, dot = [(box(30, 18), GREEN)], [(disc(6, 12, -9), YELLOW)]
    program = program_of(as_object(body, sailing), as_object(dot, sailing, range(3, FRAMES)))
    (merged,) = mend(program, scene_of((body + dot, sailing)), Merge(2, 1)).objects
    assert merged.id == "2"
    assert merged.appearance.is_constant, "the video shows the dot from the start"
    assert [shape.fill.rgb for shape in merged.appearance.at(0).shapes] == [GREEN, YELLOW]


def test_a_small_part_is_not_lost_in_a_merge_with_a_large_one(mend):
    body, dot = [(box(70, 60), GREEN)], [(disc(3, 12, -9), YELLOW)]
    program = program_of(as_object(body, sailing), as_object(dot, sailing))
    (merged,) = mend(program, scene_of((body + dot, sailing)), Merge(1, 2)).objects
    assert [shape.fill.rgb for shape in merged.appearance.at(0).shapes] == [GREEN, YELLOW]


def test_unlike_fragments_keep_their_own_looks(mend):
    scene = scene_of((lambda f: BALL if f < 8 else FLAG, sailing))
    program = program_of(as_object(BALL, sailing, EARLY), as_object(FLAG, sailing, LATE))
    (merged,) = mend(program, scene, Merge(1, 2)).objects
    assert [look.frame for look in merged.appearance.keys] == [0, 8]


def test_a_merge_of_things_that_move_apart_keeps_the_picture_and_says_so(mend):
    program = program_of(as_object(FLAG, sailing), as_object(BALL, back))
    with pytest.warns(MotionVecWarning, match="Correction 1: These objects do not move as one"):
        result = mend(program, scene_of((FLAG, sailing), (BALL, back)), Merge(1, 2))
    assert len(result.objects) == 1


@pytest.mark.parametrize("other", [BALL, [(disc(10), (150, 40, 120))]])
def test_a_swap_gives_each_its_own_path_and_look(mend, other):
    first = as_object(BALL, lambda f: rolling(f) if f < 9 else back(f))
    second = as_object(other, lambda f: back(f) if f < 9 else rolling(f))
    result = mend(
        program_of(first, second), scene_of((BALL, rolling), (other, back)), Swap(1, 2, 9)
    )
    for obj, motion, parts in zip(result.objects, (rolling, back), (BALL, other), strict=True):
        assert path_of(obj) == pytest.approx(
            np.array([motion(f)[:2, 2] for f in range(FRAMES)]), abs=0.2
        )
        assert obj.appearance.is_constant and obj.color.rgb == parts[0][1]
        assert len(obj.x) == 2 and obj.y.is_constant


def test_a_split_changes_no_picture_and_takes_an_unused_id(mend):
    program = program_of(as_object(FLAG, sailing), as_object(BALL, rolling), as_object(BALL, back))
    program.add_group(Group(x=Track.constant(0)), program.objects[:1])
    scene = scene_of((FLAG, sailing), (BALL, rolling))
    result = mend(program, scene, Delete(3), Split(1, 6, "later"), Split("LATER", 10))
    assert [(obj.id, obj.visible.keys) for obj in result.objects if obj.group] == [
        ("1", ((0, True), (6, False))),
        ("4", ((0, False), (6, True), (10, False))),
        ("5", ((0, False), (10, True))),
    ]
    assert [obj.name.split()[0] for obj in result.objects[2:]] == ["later", "blue"]
    assert result.objects[2].x.frames == (6, 9)


def test_a_still_object_joins_the_background_as_shapes(mend):
    floor = [(box(160, 10), GREEN)], lambda f: pose(80, 91)
    program = program_of(as_object(*floor), as_object(BALL, rolling))
    result = mend(program, scene_of(floor, (BALL, rolling)), ToBackground(1))
    assert [obj.id for obj in result.objects] == ["2"]
    assert isinstance(result.background, Drawing)
    with pytest.warns(MotionVecWarning, match="now stands still: object 2"):
        mend(program, scene_of(floor, (BALL, rolling)), ToBackground(2), allowed=1000)


def around(motion, frame, reach):
    return [tuple(corner) for corner in box(2 * reach, 2 * reach, *motion(frame)[:2, 2])]


def test_a_rough_mask_finds_a_missed_object_in_every_frame(mend):
    post = [(box(8, 60), GREEN)], lambda f: pose(95, 60)
    program = program_of(as_object(*post), as_object(BALL, rolling))
    scene = scene_of((FLAG, sailing), post, (BALL, rolling))
    result = mend(program, scene, Mask(None, 4, around(sailing, 4, 24), "flag"), allowed=12)
    new = result.objects[-1]
    assert (new.id, new.name, new.visible.is_constant) == ("3", "flag", True)
    assert isinstance(new.appearance.at(0), Drawing)
    assert new.rotations()[15] - new.rotations()[0] == pytest.approx(75, abs=1.5)
    assert new.depth.at(12) < result.objects[0].depth.at(12), "it passes behind the post"


def test_a_mask_cuts_a_fused_object_in_two(mend, tmp_path):
    left, right = [(box(24, 24, -12), GREEN)], [(disc(11, 11), RED)]

    def parting(frame):
        return sailing(frame) @ pose(1.5 * max(frame - 8, 0), 0)

    painted = scene_of((right, parting)).frame(2)[..., 1] < 150
    Image.fromarray(painted).save(tmp_path / "mask.png")
    program = program_of(as_object(left + right, sailing))
    scene = scene_of((left, sailing), (right, parting))
    result = mend(program, scene, Mask(None, 2, tmp_path / "mask.png"), allowed=25)
    assert [obj.color.rgb for obj in result.objects] == [
        pytest.approx(GREEN, abs=6), pytest.approx(RED, abs=6)
    ]  # fmt: skip
    assert result.objects[1].positions()[15] == pytest.approx(
        (parting(15) @ [11, 0, 1])[:2], abs=0.6
    )


def test_a_mask_cuts_between_things_of_one_colour(mend):
    corners = [(-24, -12), (0, -12), (0, -5), (20, -5), (20, 5), (0, 5), (0, 12), (-24, 12)]
    fused = [(np.array(corners, float), GREEN)], sailing
    program, scene = program_of(as_object(*fused)), scene_of(fused)
    result = mend(program, scene, Mask(None, 0, box(24, 16, 37, 60)), allowed=25)
    widths = [np.ptp(obj.bounds(0)[0, ::2]) for obj in result.objects]
    assert widths == pytest.approx([24, 20], abs=1.5)


def test_a_mask_brings_back_an_object_that_was_lost(mend):
    program = program_of(as_object(BALL, rolling, range(6), name="ball"))
    result = mend(program, scene_of((BALL, rolling)), Mask("ball", 11, around(rolling, 11, 15)))
    (ball,) = result.objects
    assert (ball.id, ball.name, ball.visible) == ("1", "ball", Steps.constant(True))
    assert len(ball.x) == 2 and ball.y.is_constant and ball.rotation.is_constant


def test_a_mask_takes_a_still_object_out_of_the_background(mend):
    still = FLAG, lambda f: pose(60, 60)
    scene = scene_of(still, (BALL, rolling))
    baked = mend(program_of(as_object(*still), as_object(BALL, rolling)), scene, ToBackground(1))
    result = mend(baked, scene, Mask(None, 0, around(still[1], 0, 20)))
    assert isinstance(result.background, Color)
    assert result.background.rgb == pytest.approx(PAPER, abs=2)
    assert result.objects[-1].x.is_constant and result.objects[-1].visible.is_constant


def test_later_lines_may_use_a_merged_id_or_an_old_name(mend):
    halves = as_object(BALL, rolling, EARLY, name="a"), as_object(BALL, rolling, LATE, name="b")
    steps = Merge("a", "b"), Rename(2, "first"), Rename("A", "<ball> & 'co'")
    result = mend(program_of(*halves), scene_of((BALL, rolling)), *steps)
    assert [(obj.id, obj.name) for obj in result.objects] == [("1", "<ball> & 'co'")]


def test_dense_keys_and_bitmaps_can_be_kept(mend):
    steps = Mask(None, 0, around(rolling, 0, 14))
    result = mend(program_of(), scene_of((BALL, rolling)), steps, bitmaps=True, dense_keys=True)
    assert len(result.objects[0].x) == FRAMES
    assert not isinstance(result.objects[0].appearance.at(0), Drawing)


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        ([Delete(9)], "Correction 1: No object has the ID or name '9'"),
        ([Delete("red bal")], 'Did you mean "red ball"'),
        ([Delete(1), Rename(1, "x")], "Correction 2: An earlier correction removed object '1'"),
        ([Rename(2, "red ball"), Delete("red ball")], "Give one of their IDs: 1, 2"),
        ([Rename(1, " ")], "is no name"),
        ([Merge(1, "red ball")], "two or more different objects"),
        ([Swap(1, 1, 3)], "two different objects"),
        ([Swap(1, 2, 8)], "would never show"),
        ([Split(1, 12)], "shows from frame 0 to 7"),
        ([Split(1, 16)], "Frames run from 0 to 15"),
        ([Split(1, 2.5)], "no frame 2.5"),
        ([Mask(None, 0, [(100, 60), (140, 60), (120, 90)])], "only background under this mask"),
        ([Mask(None, 0, [(300, 60), (340, 60), (320, 90)])], "covers none"),
        ([Mask(None, 0, np.eye(50))], "The mask is 50×50 and the picture is 160×96"),
        ([Mask(None, 0, "nowhere.png")], "no mask image nowhere.png"),
        ([Mask(None, 0, __file__)], "Save it as a PNG"),
        ([Mask(None, 0, [1, 2, 3])], "three or more"),
        (["merge 1 2"], "is no correction"),
    ],
)
def test_a_slip_is_named(steps, message, ball_video):
    halves = as_object(BALL, rolling, EARLY, name="red ball"), as_object(BALL, rolling, LATE)
    with pytest.raises(MotionVecError, match=message):
        correct(program_of(*halves), steps, ball_video)


@pytest.fixture(scope="module")
def ball_video(tmp_path_factory):
    return scene_of((BALL, rolling)).save(tmp_path_factory.mktemp("ball") / "ball.mp4")


def test_a_large_mask_in_a_clear_video_is_followed_to_a_part_of_a_pixel(tmp_path):
    def drifting(frame):
        return pose(130 + 9.3 * frame, 125, rotation=2 * frame)

    scene = Scene([Sprite([(flag(190), BLUE)], drifting)], (331, 255), 6, background=None)
    for frame, rows in enumerate(scene.frames()):
        Image.fromarray(rows).save(tmp_path / f"{frame}.png")
    steps = Mask(None, 0, scene.frame(0)[..., 3])
    (obj,) = correct(Program(scene.size, 30, 6), steps, tmp_path).objects
    found = obj.matrices([5])[0] @ np.linalg.inv(obj.matrices([0])[0])
    corners = np.column_stack([flag(190), np.ones(7)]).T
    assert found @ drifting(0) @ corners == pytest.approx(drifting(5) @ corners, abs=0.5)
