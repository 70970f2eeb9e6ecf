"""Each of the paper's mapping types, on H.264 clips with known answers."""

from contextlib import closing

import pytest

from motionvec_engine.vectorize.background import estimate_backdrop
from motionvec_engine.vectorize.footage import Footage
from motionvec_engine.vectorize.regions import find_regions
from motionvec_engine.vectorize.tracking.claims import Mapping
from motionvec_engine.vectorize.tracking.reel import Reel
from motionvec_engine.vectorize.tracking.tracker import Tracker
from motionvec_engine.video.clip import open_clip
from tests.support.clips import BLUE, GREEN, INK, RED, Scene, Sprite, box, disc, flag, pose, star
from tests.support.recovery import object_of, pose_error, recover, worst_share_wrong

HALF_PIXEL = 0.5


def mappings_seen(folder):
    footage = Footage(open_clip(folder / "clip.mp4"))
    backdrop = estimate_backdrop(footage.samples)
    with closing(Reel()) as reel:
        tracker = Tracker(reel)
        for _, rows in footage.changes():
            tracker.step(find_regions(rows, backdrop))
    return set(+tracker.mappings)


@pytest.mark.parametrize(
    "motion",
    [
        lambda f: pose(35 + 7.3 * f, 48 + 0.4 * f),
        lambda f: pose(80, 48, rotation=17 * f),
        lambda f: pose(80, 48, scale=(0.8 + 0.07 * f, 1.3 - 0.04 * f)),
        lambda f: pose(60 + 3 * f, 48, rotation=4 * f, skew=3 * f),
    ],
    ids=["slide", "turn", "stretch", "shear"],
)
def test_one_to_one(motion, tmp_path):
    shape = Sprite([(flag(44), BLUE)], motion)
    scene = Scene([shape])
    program = recover(scene, tmp_path)
    assert mappings_seen(tmp_path) == {Mapping.APPEAR, Mapping.ONE_TO_ONE}
    (obj,) = program.objects
    assert obj.appearance.is_constant
    assert pose_error(program, scene, shape) < HALF_PIXEL


def test_one_to_many_without_a_split(tmp_path):
    shape = Sprite([(flag(50), RED)], lambda f: pose(35 + 8 * f, 48, rotation=2 * f))
    post = Sprite([(box(10, 84), INK)], pose(80, 48), depth=1)
    scene = Scene([shape, post])
    program = recover(scene, tmp_path)
    assert Mapping.ONE_TO_MANY in mappings_seen(tmp_path)
    assert len(program.objects) == 2
    assert pose_error(program, scene, shape) < HALF_PIXEL
    assert program.stack(6)[-1] is object_of(program, scene, post, 6)


def test_a_split_gives_each_piece_its_own_past(tmp_path):
    left = Sprite([(box(30, 40), GREEN)], lambda f: pose(65 - 3 * max(f - 4, 0), 48))
    right = Sprite([(box(26, 24), GREEN)], lambda f: pose(93 + 3 * max(f - 4, 0), 48))
    clock = Sprite([(disc(5), RED)], lambda f: pose(10 + 9 * f, 10))
    scene = Scene([left, right, clock])
    program = recover(scene, tmp_path)
    assert Mapping.SPLIT in mappings_seen(tmp_path)
    assert len(program.objects) == 3
    assert pose_error(program, scene, left, reference=11) < HALF_PIXEL
    assert pose_error(program, scene, right, reference=11) < HALF_PIXEL


def test_many_to_one_without_a_merge(tmp_path):
    a = Sprite([(flag(40), BLUE)], lambda f: pose(30 + 9 * f, 38))
    b = Sprite([(star(22, 12), BLUE)], lambda f: pose(130 - 9 * f, 58, rotation=3 * f))
    scene = Scene([a, b])
    program = recover(scene, tmp_path)
    assert Mapping.MANY_TO_ONE in mappings_seen(tmp_path)
    assert len(program.objects) == 2
    assert max(pose_error(program, scene, shape) for shape in (a, b)) < HALF_PIXEL


def test_pieces_merge_when_their_occluder_leaves(tmp_path):
    bar = Sprite([(box(90, 24), RED)], pose(80, 48))
    post = Sprite([(box(16, 50), INK)], lambda f: pose(80, 48 - 5 * f), depth=1)
    scene = Scene([bar, post])
    program = recover(scene, tmp_path)
    assert Mapping.MERGE in mappings_seen(tmp_path)
    assert len(program.objects) == 2
    assert pose_error(program, scene, bar, reference=11) < HALF_PIXEL


def test_many_to_many(tmp_path):
    a = Sprite([(box(44, 20), BLUE)], lambda f: pose(28 + 9 * f, 40))
    b = Sprite([(box(40, 22), BLUE)], lambda f: pose(132 - 9 * f, 55))
    post = Sprite([(box(8, 84), RED)], pose(80, 48), depth=1)
    scene = Scene([a, b, post])
    program = recover(scene, tmp_path)
    assert Mapping.MANY_TO_MANY in mappings_seen(tmp_path)
    assert len(program.objects) == 3
    assert max(pose_error(program, scene, shape) for shape in (a, b)) < HALF_PIXEL


def test_appear_and_disappear(tmp_path):
    early = Sprite([(flag(30), RED)], lambda f: pose(30 + f, 48) if f < 7 else None)
    late = Sprite([(star(18, 9), GREEN)], lambda f: pose(120, 40 + f) if f >= 4 else None)
    program = recover(Scene([early, late]), tmp_path)
    assert {Mapping.APPEAR, Mapping.DISAPPEAR} <= mappings_seen(tmp_path)
    assert [obj.visible.keys for obj in program.objects] == [
        ((0, True), (7, False)),
        ((0, False), (4, True)),
    ]


def test_entry_and_exit(tmp_path):
    shape = Sprite([(flag(44), BLUE)], lambda f: pose(-30 + 12 * f, 48, rotation=10))
    scene = Scene([shape], frame_count=20)
    program = recover(scene, tmp_path)
    (obj,) = program.objects
    assert obj.appearance.is_constant
    assert pose_error(program, scene, shape, reference=9, frames=range(2, 17)) < HALF_PIXEL
    assert worst_share_wrong(program, scene) < 0.002


def test_depth_swap(tmp_path):
    a = Sprite([(flag(50), RED)], lambda f: pose(30 + 10 * f if f < 10 else 220 - 10 * f, 44), 1)
    b = Sprite([(box(26, 40), BLUE)], pose(80, 50), depth=lambda f: 0 if f < 10 else 2)
    scene = Scene([a, b], frame_count=20)
    program = recover(scene, tmp_path)
    red, blue = object_of(program, scene, a, 0), object_of(program, scene, b, 0)
    assert program.stack(5) == [blue, red]
    assert program.stack(14) == [red, blue]
    assert max(pose_error(program, scene, shape) for shape in (a, b)) < HALF_PIXEL
