import numpy as np
import pytest

from motionvec_engine.program import Group, Key, Steps, Track
from motionvec_engine.program.easing import NAMED_EASINGS
from motionvec_engine.vectorize.grouping import find_groups
from motionvec_engine.vectorize.keyframes import fit_keys
from tests.vectorize.keyframes.motions import box, distances, key_count, stage, tracked

IN_OUT = NAMED_EASINGS["ease-in-out"]


def eased(start, end, first=5, last=45):
    return Track([Key(first, start, IN_OUT), Key(last, end)])


def carried(members, *others, **motion):
    program = stage(*members, *others)
    program.add_group(Group(**motion), members)
    return program


def word(left=0, letters=4, y=0, **options):
    return [box(20, 30 - 8 * (k % 2), x=left + 24 * k, y=y, **options) for k in range(letters)]


def regroup(truth, noise=0.04):
    """Track, group and fit. Grouping alone must move nothing, and both keep one tolerance."""
    dense = tracked(truth, noise)
    program = dense.copy()
    find_groups(program)
    assert distances(dense, program).max() < 1e-3
    fit_keys(program)
    assert distances(dense, program).max() <= 0.502
    return program


def membership(program):
    return sorted([int(obj.id) for obj in group.members] for group in program.groups)


@pytest.mark.parametrize(
    "motion",
    [
        {"x": eased(200, 900)},
        {"x": eased(200, 900), "rotation": eased(0, 120), "anchor": (36, 0)},
        {"x": Track.constant(600), "scale_x": eased(0, 2), "scale_y": eased(0, 2)},
        {"x": eased(200, 900), "scale_x": eased(1, 2.5), "anchor": (36, 0)},
    ],
)
def test_the_group_of_a_word_carries_its_motion(motion):
    truth = carried(word(), y=Track.constant(500), **motion)
    program = regroup(truth)
    assert membership(program) == [[1, 2, 3, 4]]
    assert key_count(program) == key_count(truth)


def test_parts_of_a_face_keep_their_own_motion():
    blink = [(20, 1), (23, 0.1), (26, 1)]
    eyes = [box(16, 16, x=x, y=-15, scale_y=blink) for x in (-25, 25)]
    face = [box(120, 120, x=0, y=0), *eyes, box(50, 8, x=0, y=30)]
    program = regroup(carried(face, x=eased(200, 900), y=eased(300, 500), rotation=eased(-20, 20)))
    assert membership(program) == [[1, 2, 3, 4]]
    assert key_count(program) == 3 * 2 + 2 * 3
    assert program.objects[1].scale_y.frames == (20, 23, 26)


def test_wheels_spin_on_a_car_that_does_not():
    wheels = [box(30, 30, x=x, y=30, rotation=eased(0, 700)) for x in (-50, 50)]
    program = regroup(
        carried([box(160, 50, x=0, y=0), *wheels], x=eased(200, 900), y=eased(500, 500))
    )
    assert membership(program) == [[1, 2, 3]]
    assert program.groups[0].rotation.is_constant
    assert key_count(program) == 3 * 2


def test_letters_that_appear_one_by_one_are_one_group():
    letters = word(letters=5)
    for k, letter in enumerate(letters):
        letter.visible = Steps([(0, False), (4 * k, True), (40 + 4 * k, False)])
    program = regroup(carried(letters, x=eased(200, 900, 0, 55), y=Track.constant(500)))
    assert membership(program) == [[1, 2, 3, 4, 5]]
    assert key_count(program) == 2


def test_far_or_independent_objects_stay_alone():
    far = [box(x=eased(200, 900), y=y) for y in (100, 900)]
    passing = [box(x=eased(200, 900), y=500), box(x=eased(230, 860), y=545)]
    assert membership(regroup(stage(*far, *passing))) == []


def test_a_ball_that_leaves_its_carrier_is_no_member():
    ball = box(20, 20, x=eased(200, 900), y=[(22, 470), (50, 380)])
    assert membership(regroup(stage(box(x=eased(200, 900)), ball))) == []


def test_still_letters_form_words_by_spacing_line_and_colour():
    dot = box(5, 5, x=324, y=283)
    line = [*word(300, y=300), *word(408, 3, y=300)]
    below, blue = word(300, 2, y=345), word(348, 2, y=345, color=(0, 0, 255))
    program = regroup(stage(*line, *below, *blue, dot, box(600, 300, x=400, y=300)))
    assert membership(program) == [[1, 2, 3, 4, 12], [5, 6, 7], [8, 9], [10, 11]]
    assert key_count(program) == 0


def test_a_program_with_nothing_to_group_is_left_alone():
    for program in (
        stage(),
        stage(box(), frames=1),
        stage(box(visible=Steps.constant(False)), box()),
    ):
        find_groups(program)
        fit_keys(program)
        assert program.groups == []


def test_the_result_is_the_same_every_time():
    results = [regroup(carried(word(), x=eased(200, 900), y=eased(300, 500))) for _ in range(2)]
    first, second = (np.array([o.matrices(range(60)) for o in p.objects]) for p in results)
    assert (first == second).all()
