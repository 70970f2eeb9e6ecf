"""Corrections on programs with keyed shapes, parents, nested groups, shots and patches."""

import warnings
from pathlib import Path

import numpy as np
import pytest

import motionvec_engine as mv
from motionvec_engine.program import (
    Color,
    Drawing,
    Ellipse,
    Group,
    Looks,
    Object,
    Rectangle,
    Shape,
    Steps,
    Track,
)
from motionvec_engine.program.errors import MotionVecWarning
from motionvec_engine.svg import read_svg, write_svg
from motionvec_engine.vectorize.corrections import (
    Delete,
    Mask,
    Merge,
    Split,
    Swap,
    ToBackground,
    correct,
    load_corrections,
)
from motionvec_engine.vectorize.corrections.syntax import HEADER, header
from tests.support.clips import BLUE, GREEN, INK, PAPER, RED, YELLOW, box, star
from tests.vectorize.layers.designs import backdrop, design, drawn, film, gaps, keys, polygon

pytestmark = pytest.mark.filterwarnings("error::motionvec_engine.program.errors.MotionVecWarning")

LATE = range(8, 16)


def tree():
    """Two shots. A morph in nested groups carries a dot and a wing, and lasts through the cut."""
    paths = keys(polygon(star(22, 9)), polygon(star(18, 15)))
    morph = Shape(paths.values[0], Color(*RED)).keyed("geometry", paths)
    inner = Group(group=Group(x=keys(0, 30)), y=keys(0, 10))
    body = drawn(morph, x=40, y=34, rotation=keys(0, 40), group=inner, id="body")
    tints = keys(Color(*BLUE), Color(*INK))
    wing = Shape(Rectangle(0, -4, 16, 8)).keyed("fill", tints)
    first, second = (
        Group(role="shot", visible=Steps([(0, shown), (8, not shown)])) for shown in (True, False)
    )
    grounds = backdrop(keys(PAPER, (220, 240, 230))), backdrop(Track.constant(YELLOW))
    grounds[0].group, grounds[1].group = first, second
    objects = [
        body,
        drawn(Ellipse(0, 0, 5, 5), GREEN, -28, group=inner, parent=body, id="dot"),
        drawn(wing, x=24, rotation=Track.constant(30), group=inner, parent=body, id="wing"),
        drawn(Ellipse(0, 0, 11, 11), BLUE, keys(20, 110), 100, group=first, id="early"),
        drawn(Ellipse(0, 0, 11, 11), BLUE, keys(20, 110), 100, group=second, id="late"),
        drawn(Rectangle(-12, -9, 24, 18), GREEN, 160, keys(20, 80), group=second, id="block"),
    ]
    for depth, obj in enumerate(objects, 1):
        obj.depth = Steps.constant(float(depth))
    return design(*grounds, *objects)


def by_id(program):
    return {obj.id: obj for obj in program.objects}


@pytest.fixture(scope="module")
def video(tmp_path_factory):
    return film(tree(), tmp_path_factory.mktemp("tree"))


@pytest.fixture
def mend(video):
    """Correct a stored program. Its picture must be right, and the untouched as they were."""

    def run(*corrections, touched, program=None):
        program = read_svg(write_svg(program or tree()))
        result = read_svg(write_svg(correct(program, corrections, video)))
        assert (gaps(result, tree()) > 110).sum(axis=(1, 2)).max() <= 4
        now = {node.id: node for node in result.nodes}
        for old in (*program.objects, *program.backdrops):
            if old.id not in touched:
                new = now[old.id]
                assert (new.tracks(), new.appearance) == (old.tracks(), old.appearance)
                assert (new.group.id, new.depth) == (old.group.id, old.depth)
                assert new.matrices(range(16)) == pytest.approx(old.matrices(range(16)), abs=0.01)
        return result

    return run


def test_a_split_parent_still_carries_its_children(mend):
    result = mend(Split("body", 6, "later"), touched={"body"})
    (later,) = (obj for obj in result.objects if obj.name == "later")
    assert later.appearance.keys[0].appearance.shapes[0].track("geometry").frames == (6, 15)
    assert by_id(result)["dot"].parent.id == "body"


def test_the_halves_of_a_morph_merge_again(mend):
    result = mend(Split("body", 6, "later"), Merge("body", "later"), touched={"body"})
    assert len(result.objects) == 6 and len(by_id(result)["body"].appearance.keys) <= 2


def test_merged_parts_keep_the_keys_of_their_shapes(mend):
    merged = by_id(mend(Merge("body", "wing"), touched={"body", "wing"}))["body"]
    (look,) = merged.appearance.keys
    assert [[(name, len(track)) for name, track in s.tracks] for s in look.appearance.shapes] == [
        [("geometry", 2)],
        [("fill", 2)],
    ]
    assert len(merged.enclosing) == 2


def test_a_merge_across_a_cut_leaves_both_shots(mend):
    ball = by_id(mend(Merge("early", "late"), touched={"early", "late"}))["early"]
    assert ball.group is None and ball.on_screen().all() and len(ball.x) == 2


def test_a_swap_of_a_child_and_an_object_in_a_shot_keeps_the_picture(mend):
    found = by_id(mend(Swap("wing", "block", 12), touched={"wing", "block"}))
    assert found["wing"].bounds(14) == pytest.approx(by_id(tree())["block"].bounds(14), abs=1)


def test_an_object_joins_the_background_of_its_own_shot(mend):
    result = mend(ToBackground("block", "body"), touched={"block", "body"})
    assert {"block", "body"} < {obj.id for obj in result.backdrops}
    assert result.background == Color(*PAPER)


def test_a_mask_takes_an_object_out_of_a_backdrop(mend):
    steps = ToBackground("block"), Mask(None, 10, box(36, 30, 160, 60), "block")
    result = mend(*steps, touched={"block"})
    assert len(result.backdrops) == 2 and result.objects[-1].group is result.shots[1]


def test_a_mask_follows_a_shape_that_deforms_as_one_path(tmp_path):
    paths = keys(polygon(star(26, 10)), polygon(star(20, 18)))
    morph = Shape(paths.values[0], Color(*RED)).keyed("geometry", paths)
    truth = design(drawn(morph, x=keys(40, 120), y=60))
    result = correct(design(), Mask(None, 0, box(64, 64, 40, 60)), film(truth, tmp_path))
    ((shape,),) = (look.appearance.shapes for look in result.objects[0].appearance.keys)
    assert 2 <= len(shape.track("geometry")) <= 4
    assert (gaps(result, truth) > 110).sum(axis=(1, 2)).max() <= 12


def test_a_mask_makes_an_object_of_what_only_a_patch_held(mend):
    program = tree()
    program.remove(by_id(program)["block"])
    looks = Looks(
        (f, Drawing((Shape(polygon(box(24, 18, 160, 20 + 4 * f)), Color(*GREEN)),))) for f in LATE
    )
    visible, front = Steps([(0, False), (8, True)]), Steps.constant(9.0)
    program.add(Object(id="p", appearance=looks, visible=visible, depth=front, role="patch"))
    result = mend(Mask(None, 10, box(36, 30, 160, 60)), touched={"p"}, program=program)
    assert "p" not in by_id(result)
    assert np.flatnonzero(result.objects[-1].on_screen()).tolist() == list(LATE)
    with pytest.raises(mv.MotionVecError, match=r"is a patch.*mask new"):
        mend(Merge("body", "p"), touched=(), program=program)


def test_only_the_correction_that_makes_the_picture_worse_says_so(video):
    program = tree()
    program.add(drawn(Ellipse(0, 0, 8, 8), INK, 170, 112, id="ghost"))
    with pytest.warns(MotionVecWarning) as said:
        result = correct(program, [Delete("ghost"), Delete("body")], video)
    assert [str(each.message).split(",")[0] for each in said] == [
        "Correction 2: This makes the picture worse on 16 frames"
    ]
    assert by_id(result)["dot"].bounds() == pytest.approx(by_id(program)["dot"].bounds())


def test_a_format_1_program_is_corrected(tmp_path):
    program = mv.load(Path(__file__).parents[2] / "svg/fixtures/version-1.svg")
    obj = max(program.objects, key=lambda obj: obj.on_screen().sum())
    frames = np.flatnonzero(obj.on_screen())
    steps = Split(obj, int(frames[len(frames) // 2]), "later"), Merge(obj, "later")
    result = correct(program, steps, film(program, tmp_path, "png"))
    assert [each.id for each in result.objects] == [each.id for each in program.objects]
    assert (gaps(result, program) > 110).mean() < 0.001


@pytest.mark.parametrize(
    ("first", "origin"), [(HEADER, "does not name"), (f"{HEADER} for 0.0.9", "motionvec 0.0.9")]
)
def test_vectorizing_warns_of_a_file_for_another_release(first, origin, video, tmp_path):
    (path := tmp_path / "mend.txt").write_text(f"{first}\nrename body x\n")
    with pytest.raises(MotionVecWarning, match=f"written for .*{origin}.*IDs"):
        mv.vectorize(video, corrections=path)
    assert by_id(correct(tree(), path, video))["body"].name == "x"
    path.write_text(f"{header()}\nrename body x\n")
    with warnings.catch_warnings(action="error"):
        assert len(load_corrections(path, check_release=True)) == 1
