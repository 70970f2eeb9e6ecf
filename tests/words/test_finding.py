from dataclasses import replace

import numpy as np
import pytest
from fontTools.ttLib import TTFont

import motionvec_engine as mv
from motionvec_engine.program import Contour, Drawing, Looks, Outline, Shape, Stroke, Track
from motionvec_engine.queries.words import letters, rest
from motionvec_engine.typesetting import fonts
from motionvec_engine.words import ocr
from motionvec_engine.words.fusing import fused
from motionvec_engine.words.marks import marks_of
from motionvec_engine.words.rows import Stage
from tests.words.titles import NAVY, arrive, paste, pictures, stage, texts, write


def test_a_title_knows_its_text_font_size_and_baseline():
    program = stage()
    made = write(program, "Déjà vu, Jim!", "Lora Bold", 64, (40, 150), anchor="ls")
    arrive(made, "y", -200, every=1)
    [word] = mv.find_words(program)
    found, (frame, pose) = word.lettering, rest(word)
    assert (word.name, found.text, found.font) == ("Déjà vu, Jim!", "Déjà vu, Jim!", "Lora Bold")
    assert (found.align, found.weight) == ("left", 700) and found.match > 0.85
    assert (found.size, found.spacing) == pytest.approx((64, 0), abs=0.5)
    assert frame > 18 and (pose.e, pose.f) == pytest.approx((40, 150), abs=1)
    assert set(word.members) == set(made)
    assert "".join(word.text[o.letter.start] for o in letters(word)) == "Dééjjààvu,Jiim!!"
    assert mv.find_words(program) == []
    [jim] = program.select(text="jim")
    assert (jim.text, len(jim.members)) == ("Jim", 4)


def test_words_are_saved_and_loaded(tmp_path):
    program = stage(1)
    write(program, 'R&D <"lab">')
    [word] = mv.find_words(program)
    program.save(tmp_path / "a.svg")
    loaded = mv.load(tmp_path / "a.svg")
    [again] = loaded.select(text=word.text)
    assert again.lettering == word.lettering and word.text.startswith("R&D")
    assert rest(again)[1].matrix == pytest.approx(rest(word)[1].matrix, abs=0.05)
    loaded.save(tmp_path / "b.svg")
    assert (tmp_path / "a.svg").read_bytes() == (tmp_path / "b.svg").read_bytes()


def test_lines_close_together_are_apart_and_aligned():
    program = stage(1)
    write(program, "Big things", size=70, at=(560, 100), anchor="rs")
    write(program, "in mini type", size=22, at=(560, 142), anchor="rs")
    found = mv.find_words(program)
    assert [(w.text, w.lettering.align) for w in found] == [
        ("Big things", "right"),
        ("in mini type", "right"),
    ]
    assert all(obj.letter for obj in program.objects)


def test_wide_spacing_is_not_read_as_spaces():
    program = stage(1)
    write(program, "NEW SEASON", "Jost Medium", 40, (60, 140), spacing=0.5)
    [word] = mv.find_words(program)
    assert word.text == "NEW SEASON" and word.lettering.spacing == pytest.approx(0.5, abs=0.03)


@pytest.mark.parametrize("text", ["Illinois", "GO", "@studio_x", "Buy 1, get 1"])
def test_narrow_letters_short_words_and_signs(text):
    program = stage(1)
    write(program, text, "Inter", 70)
    assert [word.text for word in mv.find_words(program)] == [text]


def test_letters_that_line_up_only_for_a_moment():
    program = stage(40)
    for n, obj in enumerate(write(program, "SCATTER")):
        y, away = obj.y.at(0), 70 * (-1) ** n
        obj.y = Track([(0, y + away), (20, y), (22, y), (39, y - away)])
    [word] = mv.find_words(program)
    assert word.text == "SCATTER" and 20 <= rest(word)[0] <= 22


@pytest.mark.parametrize("angle", [-12, 35, -90])
def test_slanted_text(angle):
    program = stage(1, (400, 400))
    made = write(program, "Big Sale", size=50, at=(200, 215))
    mv.adjust_global_motion(made, mv.Affine.rotate(angle, (200, 200)))
    [word] = mv.find_words(program)
    pose = rest(word)[1]
    assert word.text == "Big Sale"
    assert np.degrees(np.arctan2(pose.b, pose.a)) == pytest.approx(angle, abs=0.6)


@pytest.mark.parametrize(
    ("text", "make"),
    [
        ("Summer", lambda program, text: write(program, text, "Pacifico", 90)),
        ("Hello again", lambda program, text: write(program, text, "Pacifico", 70)),
        ("In an image", paste),
        ("你好世界", lambda program, text: mv.create(program, mv.Text(text, size=70))),
        ("One path,\ntwo lines", lambda program, text: mv.create(program, mv.Text(text, "Inter"))),
    ],
)
def test_letters_that_share_an_object(text, make):
    program = stage(1)
    make(program, text)
    [word] = mv.find_words(program)
    assert word.text == text and set(word.members) == set(program.objects)


@pytest.mark.parametrize("in_pieces", [False, True])
def test_letters_drawn_by_pen_along_their_middles(in_pieces):
    strokes = {
        "H": [[(0, 0), (0, 60)], [(0, 30), (36, 30)], [(36, 0), (36, 60)]],
        "E": [[(34, 0), (0, 0), (0, 60), (34, 60)], [(0, 30), (30, 30)]],
        "A": [[(0, 60), (20, 0), (40, 60)], [(8, 42), (32, 42)]],
        "T": [[(0, 0), (40, 0)], [(20, 0), (20, 60)]],
    }
    program = stage(1)
    for n, lines in enumerate(strokes.values()):
        for own in [[line] for line in lines] if in_pieces else [lines]:
            outline = Outline(tuple(Contour.polygon(line, closed=False) for line in own))
            looks = Looks.constant(Drawing((Shape(outline, None, Stroke(NAVY, 9)),)))
            x, y = Track.constant(200 + 58 * n), Track.constant(90)
            program.add(mv.Object(appearance=looks, x=x, y=y))
    [word] = mv.find_words(program)
    assert word.text == "HEAT" and set(word.members) == set(program.objects)
    mv.set_text(word, "cold")
    assert {(s.fill, s.stroke) for o in word.members for s in o.appearance.at(0).shapes} == {
        (NAVY, None)
    }


@pytest.mark.parametrize("axis", [0, 1])
def test_letters_that_came_back_in_halves(axis):
    program = stage(12)
    for n, whole in enumerate(write(program, "Season")):
        shape = whole.appearance.at(0).shapes[0]
        for limits in (None, 0.0), (0.0, None):
            loops = [np.array(contour.points[::3]) for contour in shape.geometry.contours]
            for loop in loops:
                loop[:, axis] = loop[:, axis].clip(*limits)
            half = Outline(tuple(Contour.polygon([*map(tuple, p.tolist())]) for p in loops))
            looks = Looks.constant(Drawing((replace(shape, geometry=half),)))
            y = Track([(n, whole.y.at(0) - 40), (n + 4, whole.y.at(0))])
            program.add(mv.Object(appearance=looks, x=whole.x, y=y))
        program.remove(whole)
    [word] = mv.find_words(program)
    assert (word.text, word.lettering.family) == ("Season", "Poppins")
    assert [obj.letter.start for obj in letters(word)] == [n // 2 for n in range(12)]


def test_letters_that_touch_keep_their_own_motion():
    program = stage(24)
    made = write(program, "HELD")
    for n, obj in enumerate(made):
        before = made[n - 1].bounds(0)[0, 2] if n else obj.bounds(0)[0, 0]
        obj.x = Track.constant(obj.x.at(0) + before - obj.bounds(0)[0, 0] + 0.2)
    arrive(made, "y", -40)
    assert len(fused(Stage(marks_of(made))).marks) == 4


def test_counters_that_are_objects_belong_to_their_letters():
    program = stage(1)
    for obj in write(program, "SPRINTS", size=90):
        shape = obj.appearance.at(0).shapes[0]
        outer, *holes = shape.geometry.contours
        obj.appearance = Looks.constant(Drawing((replace(shape, geometry=Outline((outer,))),)))
        for hole in holes:
            white = Looks.constant(Drawing((Shape(Outline((hole,)), mv.Color(255, 255, 255)),)))
            program.add(mv.Object(appearance=white, x=obj.x, y=obj.y))
    [word] = mv.find_words(program)
    assert word.text == "SPRINTS" and len(word.members) == 9


def test_an_emblem_beside_a_word_and_letters_of_many_colours():
    program = stage(1)
    turns = np.arange(10) * np.pi / 5
    points = np.stack([np.sin(turns), -np.cos(turns)], axis=1) * np.tile([[25], [10]], (5, 1))
    star = Drawing((Shape(Outline((Contour.polygon([*map(tuple, points.tolist())]),)), NAVY),))
    emblem = mv.create(program, star, (175, 118))
    made = write(program, "SHINE", at=(210, 140), anchor="ls")
    for obj, color in zip(made, ["red", "orange", "green", "blue", "purple"], strict=True):
        mv.recolor(obj, color)
    [word] = mv.find_words(program)
    assert (word.text, word.lettering.align, emblem.group) == ("SHINE", "left", None)


@pytest.mark.parametrize("text", ["It's Nice", "little", "Italy"])
def test_scraps_in_line_do_not_take_letters_with_them(text):
    program = stage(1)
    made = write(program, text, "Oswald Medium", 100, (150, 160), anchor="ls")
    kite = Outline((Contour.polygon([(0, -10), (13, 0), (26, -24), (8, -40)]),))
    for x in made[0].bounds(0)[0, 0] - 40, made[-1].bounds(0)[0, 2] + 45:
        looks = Looks.constant(Drawing((Shape(kite, NAVY),)))
        program.add(mv.Object(appearance=looks, x=Track.constant(x), y=Track.constant(160)))
    [word] = mv.find_words(program)
    assert word.text == text and set(word.members) == set(made)


def test_regrouping_keeps_the_picture_whatever_the_letters_hang_from():
    program = stage()
    made = write(program, "tangled web")
    disc, tail, window = (mv.create(program, "red", (x, 200)) for x in (60, 560, 300))
    disc.rotation = Track([(0, 4), (12, 0)])
    arrive(made, "y", 30, every=1)
    mv.set_parent(made[:2], disc, frame=23)
    mv.set_parent(tail, made[2], frame=23)
    window.scale_x = window.scale_y = Track([(0, 2), (12, 14)])
    mv.set_matte([made[3], mv.create(program, "blue", (300, 215), size=20)], window)
    shared = mv.group([*made[5:8], mv.create(program, "teal", (40, 40))])
    shared.opacity = Track([(0, 0.2), (10, 1)])
    arrive([shared], "x", 20)
    before = pictures(program, [0, 3, 8, 23])
    [word] = mv.find_words(program)
    program.check()
    assert word.text == "tangled web" and set(word.members) == set(made)
    assert np.abs(pictures(program, [0, 3, 8, 23]) - before).max() <= 1
    mv.set_text(word, "loose ends")
    program.check()


def test_shapes_that_are_no_letters_never_reach_the_ocr(monkeypatch):
    monkeypatch.setattr(ocr, "read", lambda glyphs: pytest.fail("The OCR was asked."))
    program = stage()
    ring = Drawing((Shape(mv.program.Ellipse(0, 0, 15, 15), None, Stroke(NAVY, 5)),))
    for n in range(8):
        mv.create(program, "navy", (100 + 45 * n, 40), size=30)
        mv.create(program, ring, (100 + 45 * n, 100))
        bar = mv.program.Rectangle(0, 0, 14, 30 + 3 * n)
        mv.create(program, Drawing((Shape(bar, NAVY),)), (100 + 25 * n, 200 - 1.5 * n))
    # A row of unlike zigzags, of one colour and one thickness.
    for n in range(3):
        corners = [(12 * k, 36 * (k % 2) * (1 if k > n else 0.3)) for k in range(4)]
        zigzag = Outline((Contour.polygon(corners, closed=False),))
        mv.create(program, Drawing((Shape(zigzag, None, Stroke(NAVY, 1.5)),)), (450 + 50 * n, 190))
    assert mv.find_words(program) == [] and program.groups == []


def test_a_folder_of_fonts_is_searched_too(tmp_path):
    font = TTFont(fonts.named("Poppins Black Italic").path)
    for record in font["name"].names:
        record.string = {1: "Brand", 16: "Brand", 17: "Loud"}.get(record.nameID, record.string)
    font.save(tmp_path / "brand.ttf")
    program = stage(1)
    write(program, "Our brand", tmp_path / "brand.ttf")
    [word] = mv.find_words(program, fonts=tmp_path)
    assert word.lettering.font == "Brand Loud"
    twin = program.copy()
    mv.set_text(word, "Yours", fonts=tmp_path)
    assert word.lettering.font == "Brand Loud"
    with pytest.warns(mv.MotionVecWarning, match="Brand Loud is not installed here"):
        mv.set_text(twin, "Yours")
    assert texts(twin) == ["Yours"]
    with pytest.raises(mv.MotionVecError, match="no font folder"):
        mv.find_words(program, fonts=tmp_path / "absent")


def test_capitals_that_look_like_small_letters():
    program = stage()
    write(program, "MOTION", "Pacifico", 72)
    [word] = mv.find_words(program)
    assert (word.text, word.lettering.family) == ("MOTION", "Pacifico")
