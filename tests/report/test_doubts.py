from motionvec_engine.report.comparison import Patch
from motionvec_engine.report.doubts import find_doubts
from tests.support.clips import BLUE, RED, box, disc, pose
from tests.vectorize.corrections.stage import as_object, program_of

BALL = [(disc(8), RED)]


def rolling(frame):
    return pose(20 + 7 * frame, 30)


def back(frame):
    return pose(132 - 7 * frame, 32)


def doubts(*objects, patches=()):
    found = find_doubts(program_of(*objects), list(patches))
    return [(doubt.kind, doubt.frame, [obj.id for obj in doubt.objects]) for doubt in found]


def test_only_look_alikes_cross_in_doubt():
    assert doubts(as_object(BALL, rolling), as_object(BALL, back)) == [("crossing", 8, ["1", "2"])]
    assert doubts(as_object(BALL, rolling), as_object([(disc(8), BLUE)], back)) == []


def test_a_handover_follows_the_motion_through_a_gap():
    first = as_object(BALL, rolling, range(5))
    elsewhere = as_object(BALL, lambda f: pose(20, 80), range(9, 16))
    assert doubts(first, elsewhere, as_object(BALL, rolling, range(10, 16))) == [
        ("handover", 10, ["1", "3"])
    ]


def test_a_leap_is_doubted_but_a_stutter_is_not():
    assert doubts(as_object(BALL, lambda f: pose(20 + f + 80 * (f > 6), 30))) == [
        ("leap", 7, ["1"])
    ]
    assert doubts(as_object(BALL, lambda f: pose(10 + 18 * (f // 2), 30))) == []


def test_a_crumb_is_doubted():
    assert doubts(as_object(BALL, rolling, [4])) == [("brief", 4, ["1"])]


def test_a_wrong_patch_is_laid_to_the_object_that_fits_it_once_for_each_stretch():
    panel = as_object([(box(150, 90), BLUE)], lambda f: pose(80, 48))
    patches = [
        Patch(f, (44, 44, 56, 56), share) for f, share in [(1, 0.001), (2, 0.01), (12, 0.002)]
    ]
    assert doubts(panel, as_object(BALL, lambda f: pose(50, 50)), patches=patches) == [
        ("picture", 2, ["2"]),
        ("picture", 12, ["2"]),
    ]
