"""Dots, ticks and fine print that the layers lack or mangle are inked from the video."""

import cv2
import numpy as np
import pytest

import motionvec_engine as mv
from motionvec_engine.program import (
    Color,
    Drawing,
    Ellipse,
    Looks,
    Object,
    Outline,
    Rectangle,
    Shape,
    Stroke,
    Track,
)
from motionvec_engine.render import Renderer
from motionvec_engine.render.boxes import Box
from motionvec_engine.vectorize.checking import glance
from motionvec_engine.vectorize.details.faults import fault_levels
from motionvec_engine.vectorize.details.inking import Inker
from motionvec_engine.vectorize.details.mark import Mark
from motionvec_engine.vectorize.details.reinking import reink
from motionvec_engine.vectorize.patches.patcher import Patcher
from motionvec_engine.vectorize.pipeline import check, refine
from motionvec_engine.vectorize.reels import Projector
from motionvec_engine.vectorize.settings import Settings
from motionvec_engine.vectorize.tracing.edges import signed_area
from motionvec_engine.video.clip import open_clip
from tests.support.clips import encode
from tests.vectorize.layers.designs import (
    FORMS,
    FRAMES,
    SIZE,
    design,
    drawn,
    film,
    gaps,
    keys,
    polygon,
)

GREEN, SALMON, NAVY = (120, 198, 138), (255, 140, 105), (10, 20, 60)
"""The first two have the same luma."""
SPOTS = [(-30, -20), (-8, 12), (14, -9), (33, 21)]


def card(*others, color=GREEN):
    panel = drawn(Rectangle(-50, -40, 100, 80), color, keys(60, 110), 64, rotation=keys(0, 10))
    for obj in others:
        obj.parent = panel
    return design(panel, drawn(Rectangle(4, 4, 30, 10), SALMON), *others)


def refined(draft, true, folder, form="h264"):
    projector = Projector(open_clip(film(true, folder, form)))
    return check(draft, projector, Settings(), refine(draft, projector, Settings(), range(FRAMES)))


def wrong(program, true):
    return np.count_nonzero(gaps(program, true) > 40)


@pytest.mark.parametrize("form", FORMS)
def test_dots_that_differ_in_hue_alone_hang_from_their_object(form, tmp_path):
    true, draft = card(*(drawn(Ellipse(*at, 1.6, 1.6), SALMON) for at in SPOTS)), card()
    refined(draft, true, tmp_path, form)
    [dots] = draft.objects[2:]
    shapes = dots.appearance.at(0).shapes
    assert dots.parent is draft.objects[0] and not dots.role
    assert [shape.fill for shape in shapes] == [Color(*SALMON)] * len(SPOTS)
    assert np.sum(gaps(draft, true) > 90) < 0.15 * np.sum(gaps(card(), true) > 90)


@pytest.mark.parametrize("form", FORMS)
def test_a_hairline_that_differs_in_hue_alone_comes_back(form, tmp_path):
    line = Shape(
        polygon([(-35, -10), (0, 15), (35, -20)], False), None, Stroke(Color(*SALMON), 1.2)
    )
    true, draft = card(drawn(line)), card()
    refined(draft, true, tmp_path, form)
    assert wrong(draft, true) < 0.5 * wrong(card(), true)


def test_such_dots_survive_the_whole_vectorizer(tmp_path):
    true = card(*(drawn(Ellipse(*at, 1.4, 1.4), SALMON) for at in SPOTS))
    result, bare = mv.vectorize(film(true, tmp_path)), gaps(card(), true) > 90
    assert np.mean(gaps(result, true)[bare] > 90) < 0.15


def test_a_faint_small_shape_comes_back(tmp_path):
    true, draft = card(drawn(Rectangle(-4, -3, 8, 6), (104, 182, 122))), card()
    refined(draft, true, tmp_path)
    assert np.sum(gaps(draft, true) > 10) < 0.3 * np.sum(gaps(card(), true) > 10)


def test_a_mark_shows_only_while_the_video_has_it(tmp_path):
    true, draft = card(drawn(Ellipse(0, 0, 2, 2), NAVY, frames=range(4, 11))), card()
    refined(draft, true, tmp_path)
    [dot] = draft.objects[2:]
    assert np.flatnonzero(dot.visible.sample(np.arange(FRAMES))).tolist() == [*range(4, 11)]
    assert isinstance(dot.appearance.at(0).shapes[0].geometry, Ellipse)


@pytest.mark.parametrize("is_ghost", [False, True])
def test_a_tiny_dot_in_one_frame_is_patched(is_ghost, tmp_path):
    programs = card(drawn(Ellipse(0, 0, 1.2, 1.2), NAVY, frames=range(7, 8))), card()
    true, draft = programs[:: -1 if is_ghost else 1]
    refined(draft, true, tmp_path)
    [patch] = (obj for obj in draft.objects if obj.role == "patch")
    assert np.flatnonzero(patch.visible.sample(np.arange(FRAMES))).tolist() == [7]
    assert gaps(draft, true).max() < 70


def test_what_touches_up_an_edge_is_a_patch_and_the_verdict_counts_it(tmp_path):
    true, draft = card(drawn(Rectangle(-50, 37, 100, 3), (240, 190, 90))), card()
    verdict = refined(draft, true, tmp_path)
    [band] = draft.objects[2:]
    assert band.role == "patch" and band.parent is draft.objects[0]
    assert verdict.patched > 1 > verdict.wrong


@pytest.mark.parametrize("color", [GREEN, (255, 0, 0), (0, 0, 255), (255, 255, 0), NAVY])
def test_a_codecs_fringes_are_no_marks(color, tmp_path):
    draft = card(color=color)
    refined(draft, card(color=color), tmp_path)
    assert len(draft.objects) == 2


def test_an_edge_that_is_a_little_off_is_no_fault():
    first, second = (np.full((20, 20, 3), 255, np.uint8) for _ in range(2))
    first[:, :9], second[:, :10], first[3, 16] = NAVY, NAVY, NAVY
    levels = fault_levels(first, second, np.eye(3, 4), ghosts=True)
    assert np.argwhere(levels).tolist() == [[3, 16]]


@pytest.mark.parametrize("seed", range(8))
def test_a_marks_polygons_and_paths_keep_its_area(seed):
    random, turns = np.random.default_rng(seed), np.linspace(0, 2 * np.pi, 90, endpoint=False)
    radii = random.uniform(1, 5) * (1 + 0.25 * np.sin(random.integers(2, 5) * turns))
    loop = 10 + radii[:, None] * np.column_stack([np.cos(turns), np.sin(turns)])
    mark, area = Mark([loop], np.zeros(3), 0), signed_area(loop)
    assert signed_area(mark.polygons[0]) == pytest.approx(area, rel=0.05)
    assert signed_area(mark.contours(np.eye(3))[0].flatten(8)) == pytest.approx(area, rel=0.1)
    assert mark.coverage(Box(0, 0, 20, 20))[1].sum() == pytest.approx(area, rel=0.01)


def grille(x):
    """Like a small and dense letter."""
    bars = [[(0, y), (10, y), (10, y + 1.1), (0, y + 1.1)] for y in (0, 2.6, 5.2, 7.8)]
    bars.append([(4.5, 0), (5.6, 0), (5.6, 8.9), (4.5, 8.9)])
    contours = tuple(polygon(bar).contours[0] for bar in bars)
    return drawn(Outline(contours, even_odd=False), NAVY, x)


def crumbs(x, **fields):
    blot = drawn(Rectangle(0, 0, 10, 9), (60, 100, 95), x)
    return blot, drawn(Rectangle(0, 3.7, 4, 1.5), (100, 165, 125), x, **fields)


def reinked(draft, true, folder):
    projector = Projector(open_clip(film(true, folder)))
    reink(draft, projector, glance(draft, projector, range(FRAMES)), Inker(draft, projector))
    return draft


def test_crumbs_become_one_ink_in_fewer_objects(tmp_path):
    true = card(grille(-20.0), grille(-7.0))
    draft = card(*crumbs(-20.0), *crumbs(-7.0, frames=range(5, FRAMES)))
    before, letters = wrong(draft, true), reinked(draft, true, tmp_path).objects[2:]
    assert len(letters) == 2 and all(obj.parent is draft.objects[0] for obj in letters)
    assert len({obj.appearance.at(0).shapes[0].fill for obj in letters}) == 1
    assert wrong(draft, true) < 0.2 * before


def test_what_is_right_is_not_inked_again(tmp_path):
    true, draft = (card(grille(-20.0), drawn(Ellipse(0, 4, 3, 3), NAVY)) for _ in range(2))
    looks = [obj.appearance for obj in reinked(draft, true, tmp_path).objects]
    assert looks == [obj.appearance for obj in true.objects]


def test_a_letter_that_hops_between_two_glances_keeps_its_hop(tmp_path):
    hop = Track([(0, 0.0), (5, 0.0), (6, -12.0), (7, 0.0)])
    true, draft = card(grille(-20.0), grille(-7.0)), card(*crumbs(-20.0), grille(-7.0))
    true.objects[-1].y = draft.objects[-1].y = hop
    assert reinked(draft, true, tmp_path).objects[-1].y == hop


def spoiled(true, spoil, folder):
    renderer = Renderer(true)
    frames = [spoil(renderer.frame(frame)[..., :3].copy()) for frame in range(FRAMES)]
    projector, draft = Projector(open_clip(encode(frames, folder / "clip.mp4"))), true.copy()
    check(draft, projector, Settings(), refine(draft, projector, Settings(), range(FRAMES)))
    return draft


def test_the_peaks_of_a_grain_are_no_marks(tmp_path):
    grain = cv2.GaussianBlur(np.random.default_rng(0).normal(0, 14, SIZE[::-1]), (0, 0), 0.8)
    draft = spoiled(card(), lambda rgb: np.uint8((rgb + grain[..., None]).clip(0, 255)), tmp_path)
    assert len(draft.objects) == 2


def test_the_edges_of_a_soft_video_are_no_marks(tmp_path):
    draft = spoiled(card(color=NAVY), lambda rgb: cv2.GaussianBlur(rgb, (0, 0), 1.5), tmp_path)
    assert len(draft.objects) == 2


@pytest.fixture
def touched_up():
    shapes = tuple(Shape(Rectangle(x, 38, 9, 4), Color(*rgb)) for x, rgb in ((0, GREEN), (9, NAVY)))
    patch = Object(appearance=Looks.constant(Drawing(shapes)), role="patch")
    return card(patch, drawn(Ellipse(0, 0, 2, 2), NAVY))


@pytest.mark.parametrize("edit", [mv.delete, lambda obj: mv.change_appearance(obj, mv.Text("A"))])
def test_a_patch_goes_with_the_art_that_it_touches_up(edit, touched_up):
    panel, _, patch, dot = touched_up.objects
    edit(panel)
    assert patch not in touched_up.objects and dot in touched_up.objects


def test_a_patch_is_recoloured_with_the_art_that_it_touches_up(touched_up):
    panel, _, patch, _ = touched_up.objects
    mv.recolor(panel, "red")
    assert [shape.fill.rgb for shape in patch.appearance.at(0).shapes] == [(255, 0, 0), NAVY]


@pytest.mark.parametrize(("frames", "patched"), [(range(7, 8), []), (range(6, 9), [7, 8])])
def test_a_slight_speck_is_patched_only_if_it_follows_another(frames, patched, tmp_path):
    speck = drawn(Ellipse(0, 0, 1.5, 1.5), (70, 150, 90), keys(-45, 45), frames=frames)
    projector, draft = Projector(open_clip(film(card(speck), tmp_path, "png"))), card()
    check(draft, projector, Settings(), Patcher(projector, inker=Inker(draft, projector)))
    shown = [patch.visible.sample(np.arange(FRAMES)) for patch in draft.objects[2:]]
    assert np.flatnonzero(shown).tolist() == patched


def test_a_patch_stays_if_new_art_is_refused(touched_up, monkeypatch):
    def refuse(*_):
        raise mv.MotionVecError("No.")

    panel, _, patch, _ = touched_up.objects
    monkeypatch.setattr("motionvec_engine.transform.appearance._replace", refuse)
    with pytest.raises(mv.MotionVecError):
        mv.change_appearance(panel, mv.Text("A"))
    assert patch in touched_up.objects
