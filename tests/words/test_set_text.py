import numpy as np
import pytest

import motionvec_engine as mv
from motionvec_engine.program import (
    Drawing,
    Looks,
    Mask,
    Rectangle,
    Shape,
    Steps,
    Stroke,
    Track,
)
from motionvec_engine.queries.words import letters, rest
from tests.words.titles import NAVY, arrive, pictures, stage, texts, write

pytestmark = pytest.mark.filterwarnings("error::motionvec_engine.MotionVecWarning")


def title(text="DROP", animate=None, program=None, **options):
    program = program or stage(40)
    made = write(program, text, **options)
    if animate:
        animate(made)
    [word] = mv.find_words(program)
    return word


def panel(program, size, at=(320, 120)):
    return mv.create(program, Drawing((Shape(Rectangle(0, 0, *size), mv.Color(255, 220, 0)),)), at)


def test_the_same_words_give_the_same_picture():
    def animate(made):
        arrive(made, "rotation", 60, every=1)
        arrive(made, "y", -50, every=1)

    word = title("Wave, Tiffany", animate, font="Playfair Display Bold")
    before = pictures(word.program, [4, 9, 39])
    mv.set_text(word, "Wave, Tiffany")
    differs = np.abs(pictures(word.program, [4, 9, 39]) - before).max(axis=3) > 128
    assert differs.sum() < 0.01 * (before[..., 0] < 128).sum()


@pytest.mark.parametrize("text", ["UP", "OVER", "LANDSLAMMER"])
def test_the_stagger_is_spread_over_the_new_count(text):
    word = title(animate=lambda made: arrive(made, "y", -90, every=6))
    old, baseline = word.members, rest(word)[1]
    mv.set_text(word, text)
    new = letters(word)
    assert not set(old) & set(word.program.objects) and len(word.program.objects) == len(text)
    assert (word.name, word.lettering.font) == (text, "Poppins Bold")
    assert word.lettering.size == pytest.approx(60, abs=0.5)
    assert rest(word)[1].matrix == pytest.approx(baseline.matrix)
    assert [obj.y.frames[0] for obj in new] == pytest.approx(np.linspace(0, 18, len(text)))
    for obj in new:
        assert obj.y.easings == old[0].y.easings and np.ptp(obj.y.values) == pytest.approx(90)


def test_letters_pop_about_their_own_middles_and_a_word_turns_as_one():
    def pop(made):
        arrive(made, "scale_x", -1)
        arrive(made, "scale_y", -1)

    popping = title(animate=pop)
    mv.set_text(popping, "BUBBLES")
    assert all(np.ptp(obj.positions(), axis=0).max() < 0.5 for obj in popping.members)

    def spin(made):
        turns = [mv.Affine.rotate(max(40 - 4 * f, 0), (320, 120)).matrix for f in range(40)]
        for obj in made:
            obj.set_local_matrices(range(40), turns @ obj.matrices(range(40)))

    spinning = title(animate=spin)
    mv.set_text(spinning, "ROUNDABOUT")
    (x0, y0), (x1, y1) = (letters(spinning)[n].positions(0)[0] for n in (0, -1))
    assert np.degrees(np.arctan2(y1 - y0, x1 - x0)) == pytest.approx(40, abs=0.5)


@pytest.mark.parametrize("tracked", [False, True])
@pytest.mark.parametrize("text", ["in", "incomprehensible"])
def test_what_flew_in_from_an_edge_still_does(text, tracked):
    def fly(made):
        for n, obj in enumerate(made):
            obj.x = Track([(2 + 3 * n, 665), (12 + 3 * n, obj.x.at(0))])
            # A tracker knows nothing of a letter until it shows.
            obj.visible = Steps([(0, not tracked), (3 + 3 * n, True)])

    word = title("horses", fly, at=(60, 140), anchor="ls")
    mv.set_text(word, text)
    for obj in word.members:
        first = obj.on_screen().argmax()
        assert first > 0 and obj.bounds(first)[0, 2] > 640 - 100
    places = np.array([np.where(o.on_screen(), o.positions()[:, 0], np.nan) for o in letters(word)])
    assert not (np.diff(places, axis=0) < 0).any()


@pytest.mark.parametrize("text", ["HUH", "HUHUHUHUHUHUHU"])
def test_letters_from_a_stuttering_recording_slide_in_evenly(text):
    def fly(made):
        clock = np.repeat(np.arange(0, 40, 4), 4)
        for n, obj in enumerate(made):
            x = obj.x.at(0) + (560 + 90 * n) * (1 - clock / 32).clip(0) ** 2
            seen = np.flatnonzero(x < 660)
            obj.x, obj.visible = Track.from_arrays(seen, x[seen]), Steps.per_frame(x < 660)

    word = title("HORSES", fly, at=(60, 140), anchor="ls")
    mv.set_text(word, text)
    new = letters(word)
    slides = np.array([obj.positions()[:, 0] - obj.positions(39)[0, 0] for obj in new])
    for frame in range(16, 32):
        gaps = np.diff(slides[:, frame])
        assert np.ptp(gaps) < 0.1 * gaps.mean() + 1
    for obj in new:
        assert obj.visible.at(int((obj.bounds()[:, 0] < 640).argmax()))


def test_a_dot_that_bounces_to_its_letter_starts_where_it_did():
    program = stage(40)
    made = write(program, "bandit", at=(200, 140), anchor="ls")
    dot = min(made, key=lambda obj: obj.sizes(0).max())
    dot.x = Track([(0, 20), (10, 120), (25, dot.x.at(0))])
    [word] = mv.find_words(program)
    mv.set_text(word, "in", align="left")
    new, stem, _ = sorted(word.members, key=lambda obj: obj.sizes(39).prod())
    assert new.positions()[[0, 10], 0] == pytest.approx([20, 120], abs=3)
    assert new.positions(39)[0, 0] == pytest.approx(stem.positions(39)[0, 0], abs=1)


def test_a_word_that_scrolls_through_keeps_all_its_letters():
    def scroll(made):
        for obj in made:
            x = obj.x.at(0)
            obj.x = Track([(0, x + 500), (15, x), (25, x), (39, x - 500)])
            seen = obj.on_screen()
            obj.visible = Steps.per_frame(seen)
            obj.x = Track.from_arrays(np.flatnonzero(seen), obj.x.sample(np.flatnonzero(seen)))

    word = title("BREAKFAST", scroll)
    mv.set_text(word, "TEA")
    for frame in 5, 8, 32, 35:
        shown = [obj.visible.at(frame) for obj in letters(word)]
        strides = np.diff([obj.positions()[[frame, 20], 0] for obj in letters(word)], axis=0)
        assert all(shown) and strides[:, 0] == pytest.approx(strides[:, 1], abs=0.5)


def test_paint_and_depth_go_from_word_to_word():
    program = stage()
    made = write(program, "ONE RED HAT")
    for obj in made[3:6]:
        shape = obj.appearance.at(0).shapes[0]
        fill = Track([(0, NAVY), (10, mv.Color(255, 0, 0))])
        obj.appearance = Looks.constant(Drawing((shape.keyed("fill", fill),)))
    cover = mv.create(program, "green", (320, 40))
    mv.find_words(program)
    mv.set_text(program.select(text="red"), "SCARLET")
    assert texts(program) == ["ONE SCARLET HAT"] and program.stack(0)[-1] is cover
    assert [obj.colors(20)[0].red for obj in letters(program.groups[0])] == [20] * 3 + [255] * 7 + [
        20
    ] * 3
    assert {obj.colors(0)[0] for obj in program.select(text="scarlet")[0].members} == {NAVY}


def test_an_outline_stays_an_outline_with_no_seams():
    def hollow(made):
        for obj in made:
            geometry = obj.appearance.at(0).shapes[0].geometry
            obj.appearance = Looks.constant(Drawing((Shape(geometry, None, Stroke(NAVY, 2)),)))

    program = stage(1)
    hollow(made := write(program, "EDGES", size=100))
    mv.set_text(made, "H", "Montserrat Black")
    [shape] = program.objects[0].appearance.at(0).shapes
    assert (shape.fill, shape.stroke.width, len(shape.contours)) == (None, 2, 1)


def test_a_dot_with_a_life_of_its_own_goes_to_a_new_i():
    program = stage(40)
    made = write(program, "bring")
    dot = min(made, key=lambda obj: obj.sizes(0).max())
    mv.recolor(dot, "orange")
    arrive([dot], "y", -80, length=20)
    [word] = mv.find_words(program)
    mv.set_text(word, "lantern in")
    [new] = program.select(color="orange")
    assert new is not dot and word.text[new.letter.start] == "i" and np.ptp(new.y.values) == 80


def test_an_ordinary_dot_stays_on_its_letter():
    def drop(made):
        for obj in made:
            start = (obj.x.at(0) - 200) // 12
            obj.y = Track([(start, obj.y.at(0) - 60), (start + 6, obj.y.at(0))])

    word = title("Morning", drop)
    mv.set_text(word, "Night")
    assert len(word.members) == 5


def test_patches_of_the_old_letters_go_and_others_stay():
    word = title()
    blots = [Shape(Rectangle(x, 100, 20, 20), NAVY) for x in (10, 300)]
    looks = Looks([(0, Drawing(tuple(blots))), (5, Drawing(tuple(blots[1:])))])
    patch = word.program.add(mv.Object(appearance=looks, role="patch"))
    mv.set_text(word, "UP")
    assert patch.appearance.at(0).shapes == (blots[0],)
    assert patch.visible.keys == ((0, True), (5, False))


def test_scraps_of_the_old_letters_go_and_a_sparkle_stays():
    word = title(animate=lambda made: arrive(made, "x", 230, every=4))
    program = word.program
    for color, place in (NAVY, (635, 120)), ("#8a8fa7", (360, 120)), ("gold", (360, 120)):
        mv.create(program, color, place, size=20, frames=(14, 17), name=str(color))
    mv.create(program, NAVY, (40, 40), size=20, frames=(14, 17), name="far")
    mv.set_text(word, "UP")
    assert [obj.name for obj in program.objects if not obj.letter] == ["gold", "far"]


def test_a_letter_that_the_tracker_cut_in_time_is_replaced_throughout():
    program = stage(40)
    made = write(program, "BROKEN")
    later = mv.duplicate(made[2])
    made[2].visible, later.visible = (Steps([(0, on), (25, not on)]) for on in (True, False))
    mv.find_words(program)
    mv.set_text(program, "MENDED")
    assert len(program.objects) == 6 and all(obj.on_screen().all() for obj in program.objects)


def test_a_mask_is_widened_for_a_longer_word():
    word = title(animate=lambda made: arrive(made, "y", 70))
    word.masks = (Mask(Track.constant(Rectangle(230, 80, 180, 65))),)
    mv.set_text(word, "WATERMELON")
    masked = pictures(word.program, [0, 39])
    word.masks = ()
    assert masked[0].min() == 255 and (masked[1] == pictures(word.program, [39])[0]).all()


@pytest.mark.parametrize(
    "text", ["Al", "Maximiliana Featherstonehaugh", "Dr\nNo", "عبد الرحمن", "李小龙", "Zoë 🎉"]
)
def test_names_fit_the_card_that_they_are_on(text):
    program = stage(1)
    card = panel(program, (340, 150))
    word = title("Alexandra", program=program, size=48)
    mv.set_text(word, text)
    inside = (word.bounds(0) - card.bounds(0)) * [1, 1, -1, -1]
    assert inside.min() > 8 and word.positions(0)[0, 0] == pytest.approx(320, abs=4)
    assert 25 < word.lettering.size < 48.5 and word.text.split() == text.split()


def test_a_neighbour_bounds_the_room():
    program = stage(1)
    icon = mv.create(program, "red", (430, 120))
    word = title("Save", program=program, at=(60, 140), anchor="ls")
    mv.set_text(word, "Unsubscribe", fit="shrink")
    assert 380 < word.bounds(0)[0, 2] < icon.bounds(0)[0, 0]


def test_text_that_overflows_or_gets_too_small_says_so():
    word = title()
    with pytest.warns(mv.MotionVecWarning, match="overflows its room by"):
        mv.set_text(word.program.copy(), "incomprehensibilities again", fit="none")
    with pytest.warns(mv.MotionVecWarning, match="too small to read"):
        mv.set_text(word.program.copy(), "m" * 90)
    with pytest.warns(mv.MotionVecWarning, match="runs off the frame"):
        mv.change_appearance(word.program.copy().groups[0], mv.Text("I"), fit="width")
    with pytest.warns(mv.MotionVecWarning, match="too small to read"):
        mv.change_appearance(word.program.copy().groups[0], mv.Text("a long name " * 6))


def test_size_alignment_box_and_font_can_be_given():
    word = title()
    left, _, _, bottom = word.bounds(39)[0]
    mv.set_text(word, "HELM", "Oswald")
    assert word.sizes(39)[0, 1] == pytest.approx(42.5, abs=1)
    assert word.bounds(39)[0, 3] == pytest.approx(bottom, abs=1)
    left = word.bounds(39)[0, 0]
    mv.set_text(word, "HELMETS", size=30, align="left")
    assert word.lettering.size == pytest.approx(30) and word.bounds(39)[0, 0] == pytest.approx(
        left, abs=3
    )
    mv.effects.make("set-text", {"text": r"one two\nthree", "width": "50"}).apply(word)
    assert word.text == "one\ntwo\nthree" and word.sizes(39)[0, 0] <= 50


def test_any_object_can_be_the_box_of_a_text():
    program = stage()
    box = panel(program, (300, 100))
    arrive([box], "x", -100)
    mv.set_text(box, "Words where a box was", "Inter")
    [word] = program.select(text="Words where a box was")
    assert (word.sizes(20) <= [300.01, 100.01]).all() and word.text.count("\n") == 1
    assert word.positions()[[0, 20]] == pytest.approx(np.array([[220, 120], [320, 120]]), abs=3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"text": " \n"}, "empty"),
        ({"text": "\U0010abcd"}, "nor has any installed font"),
        ({"text": "a", "font": "No Such Sans"}, "Unknown font"),
        ({"text": "a", "size": float("nan")}, "positive number"),
        ({"text": "a", "box": (0, 9)}, "positive width"),
        ({"text": "a", "align": "middle"}, "Choose from"),
    ],
)
def test_a_refusal_leaves_the_program_as_it_was(arguments, message):
    program = stage(1)
    made = write(program, "DROP")
    with pytest.raises(mv.MotionVecError, match=message):
        mv.set_text(made, **arguments)
    assert program.objects == made and texts(program) == []


def test_a_serif_that_was_traced_too_long_does_not_move_its_letter():
    word = title("garden", font="Playfair Display Bold")
    before, last = word.bounds(0)[0], letters(word)[-1]
    look = last.appearance.at(0)
    _, _, right, bottom = look.bounds
    spike = Shape(Rectangle(right - 1, bottom - 1, 3, 1), look.shapes[0].fill)
    last.appearance = Looks.constant(Drawing((*look.shapes, spike)))
    mv.set_text(word, "garden")
    assert word.bounds(0)[0] == pytest.approx(before, abs=0.2)
