"""What a designer made is still there to edit: names, keys, parents, trims and words."""

import json
import warnings
from fractions import Fraction
from urllib.parse import quote

import numpy as np
import pytest

import motionvec_engine as mv
from motionvec_engine.program import Easing, Ellipse, Marker, Rectangle
from motionvec_engine.svg import read_svg, write_svg
from tests.lottie.features import FEATURES, GROW, RAMP, SLIDER, WEDGE, matted, shapes
from tests.lottie.files import (
    BLUE,
    EVEN,
    animation,
    box,
    effect,
    fill,
    gradient,
    group,
    image,
    keyed,
    layer,
    masks,
    opened,
    oval,
    path,
    precomp,
    props,
    repeater,
    stroke,
    text,
    trim,
)

EASED = Easing(0.6, 0.1, 0.3, 1)


def only_shape(document):
    [obj] = opened(document).objects
    [shape] = obj.appearance.keys[0].appearance.shapes
    return shape


def test_an_object_is_a_groups_own_fill_and_stroke_and_keeps_the_designers_name():
    face = layer(
        group(oval(), fill(), nm="eye"), group(box(), stroke(), fill(), nm="head"), nm="face"
    )
    program = opened(animation(layer(group(oval(), fill(), p=[3, 4]), nm="ball"), face))
    assert [obj.name for obj in program.stack(0)] == ["head", "eye", "ball"]
    assert [each.name for each in program.groups] == ["face"]
    [head] = program.objects[0].appearance.at(0).shapes
    assert isinstance(head.geometry, Rectangle) and head.fill and head.stroke


def test_a_number_may_be_written_as_text_as_some_editors_leave_it():
    assert only_shape(shapes(oval(), stroke(w="2.5")) | {"fr": "10"}).stroke.width == 2.5


def test_names_are_made_safe_to_save():
    program = opened(shapes(oval(), fill(), nm="<é\x00\ud800&>"))
    assert read_svg(write_svg(program)).objects[0].name == "<é  &>"


def test_keys_stay_sparse_and_eased_through_a_late_stretched_precomp():
    inner = layer(oval(), fill(), pose={"r": keyed((1, 0), (6, 90))})
    [obj] = opened(animation(precomp(st=3, sr=2), inner=[inner])).objects
    assert obj.rotation.keys[0] == (5, 0, EASED) and obj.rotation.frames == (5, 15)
    assert obj.visible.keys == ((0, False), (3, True))


def test_keys_stay_sparse_through_a_time_remap_that_runs_backward():
    inner = layer(oval(), fill(), pose={"r": keyed((2, 0), (8, 90))})
    remap = props(tm=keyed((0, 0, EVEN), (10, 1, EVEN), (20, 0)))
    [obj] = opened(animation(precomp(**remap), inner=[inner])).objects
    assert obj.rotation.frames == (0, 2, 8, 10, 12, 18, 20)
    back = obj.rotation.easings[4]
    assert (back.x1, back.y1, back.x2, back.y2) == pytest.approx((0.7, 0, 0.4, 0.9))


def test_an_eased_time_remap_makes_a_few_eased_keys():
    inner = layer(oval(), fill(), pose={"r": keyed((0, 0, EVEN), (100, 90))})
    remap = props(tm=keyed((0, 0), (200, 10)))
    [obj] = opened(animation(precomp(**remap, op=200), inner=[inner | {"op": 999}], op=200)).objects
    frames = np.arange(0, 200, 0.5)
    assert obj.rotation.sample(frames) == pytest.approx(90 * EASED(frames / 200), abs=0.06)
    assert len(obj.rotation) < 12


def test_a_trim_and_a_primitive_arrive_as_themselves():
    shape = only_shape(shapes(oval(s=keyed((0, [9, 9]), (9, [50, 40]))), trim(0, GROW), stroke()))
    assert isinstance(shape.geometry, Ellipse)
    assert {name: track.easings[0] for name, track in shape.tracks} == {
        "geometry.size": EASED,
        "trim.end": EASED,
    }


def test_a_curved_route_is_a_motion_path_and_a_parent_is_a_parent():
    assert len(opened(FEATURES["curved travel"]).objects[0].motion_path.progress) == 3
    back, front = opened(FEATURES["parents"]).objects
    assert front.parent is back and len(back.parent.rotation) == 2


def test_a_style_outside_a_moving_group_moves_and_does_not_morph():
    [obj] = opened(FEATURES["a style outside a group that turns"]).objects
    assert set(obj.tracks()) == {"rotation", "motion_path.progress"}


def test_what_draws_nothing_adds_nothing_to_an_objects_bounds():
    artboard = [box(s=(96, 96), d=1), box(s=(96, 96), d=3)]
    [obj] = opened(
        shapes(group(box(s=(90, 90)), fill(o=0)), group(oval(), *artboard, fill()))
    ).objects
    assert obj.appearance.at(0).bounds == pytest.approx((28, 28, 68, 68))


def test_a_repeaters_copies_share_one_source():
    program = opened(shapes(oval(), fill(), repeater(4, p=[9, 0])))
    assert program.objects[0].repeats == program.objects and len(program.objects) == 4


def test_a_precomp_is_masked_only_if_its_edge_crops_something():
    masked = [
        any(node.masks for node in opened(animation(precomp(w=width), inner=[SLIDER])).nodes)
        for width in (50, 96, 400)
    ]
    assert masked == [True, False, False]


def test_a_solid_that_fills_the_frame_is_the_background():
    solid = layer(ty=1, sw=96, sh=96, sc="#102030")
    program = opened(animation(SLIDER, solid))
    assert (program.background, len(program.objects)) == (mv.Color(16, 32, 48), 1)
    assert opened(animation(SLIDER, solid | {"op": 9})).background is None


def test_the_clock_and_the_markers():
    markers = [{"cm": "in", "tm": 12, "dr": 5}, {"cm": '{"name": "out"}', "tm": 20, "dr": 0}]
    program = opened(animation(SLIDER, fr=29.9700012207031, ip=10, op=40.0000016, markers=markers))
    assert (program.frame_rate, program.frame_count) == (Fraction(2997, 100), 30)
    assert program.markers == [Marker("in", 2, 5), Marker("out", 10)]


def test_text_knows_its_words():
    program = opened(FEATURES["text"])
    [words] = program.groups
    assert (words.lettering.text, words.lettering.font) == ("AL LA\nLAL", "Blocks Bold")
    spelled = [words.lettering.text[obj.letter.start : obj.letter.end] for obj in words.members]
    assert "".join(spelled) == "ALLALAL"


def test_text_without_glyphs_is_set_in_an_installed_font():
    with pytest.warns(mv.MotionVecWarning, match="'Blocks-Bold' is not installed"):
        program = opened(animation(layer(ty=5, t=text("Hi o"), pose={"p": [5, 50]})))
    lefts = [obj.transform(0).e for obj in program.objects]
    assert [obj.name for obj in program.objects] == [*"Hio"] and lefts == sorted(set(lefts))


@pytest.mark.parametrize(
    ("words", "document"),
    [
        (
            "Expressions are never run",
            shapes(oval(), fill(), pose={"r": GROW | {"x": "wiggle(2, 9)"}}),
        ),
        (
            "'Glow' is left out",
            shapes(oval(), fill(), ef=[effect(5) | {"nm": "Glow", "mn": "ADBE Glo2"}]),
        ),
        ("Merge Paths", shapes(oval(), box(), {"ty": "mm", "mm": 3}, fill())),
        ("Twist", shapes(oval(), {"ty": "tw"}, fill())),
        ("Hidden layers", shapes(oval(), fill(), hd=True)),
        ("Add and Hard Mix", shapes(oval(), fill(), bm=16)),
        ("Audio layers", animation(layer(ty=6))),
        ("not among the assets", animation(precomp())),
        ("Layer styles", shapes(oval(), fill(BLUE), sy=[{"ty": 1}])),
    ],
)
def test_what_is_lost_is_named_with_its_layer(words, document):
    document["layers"][0]["nm"] = "hero"
    with pytest.warns(mv.MotionVecWarning, match=f"{words}.*layer 'hero'"):
        opened(document)


def under_a_matte(*items):
    return animation(layer(box(s=(90, 90)), fill(), td=1), layer(*items, tt=1))


@pytest.mark.parametrize(
    ("words", "document"),
    [
        ("A shadow", shapes(box(), fill(), ef=[effect(25, BLUE, 128, 135, 12, 8)])),
        ("An inverted mask", shapes(box(), fill(), **masks((WEDGE, "a", {"inv": True})))),
        ("A Darken mask", shapes(box(), fill(), **masks((WEDGE, "d")))),
        ("An effect on", shapes(box(), fill(), ef=[effect(29, 9)], **masks((WEDGE, "a")))),
        ("An inverted luma matte", matted(4)),
        ("A style after", shapes(box(), repeater(2, p=[9, 0]), fill())),
        ("A trim before", shapes(box(), trim(0, 50), stroke(), repeater(2, p=[9, 0]))),
        ("A hairline", under_a_matte(oval(), stroke(w=0.2))),
        ("A wide stroke", under_a_matte(oval(), stroke(w=20))),
        ("A gradient stroke", shapes(oval(), gradient("gs", 1, [*RAMP, 0, 1, 1, 0], 3, e=[9, 9]))),
    ],
)
def test_a_known_difference_from_lottie_web_is_named_with_its_layer(words, document):
    document["layers"][-1]["nm"] = "hero"
    with pytest.warns(mv.MotionVecWarning, match=f"{words}.*though lottie-web.*layer 'hero'"):
        opened(document)


@pytest.mark.parametrize(("given", "said"), [(10, 3), (4, 2), (0, 2), (8, 0)])
def test_a_gradient_with_too_few_stops_keeps_those_that_it_has(given, said):
    document = shapes(oval(), stroke(), gradient("gf", 1, RAMP[:given], said, e=[90, 0]))
    with pytest.warns(mv.MotionVecWarning, match="fewer colours"):
        [obj] = opened(document).objects
    paints = [shape.fill for shape in obj.appearance.at(0).shapes if shape.fill]
    seen = [color for paint in paints for _, color in getattr(paint, "stops", [(0, paint)])]
    assert sum(color.alpha for color in seen) == min(given // 4, said)


@pytest.mark.filterwarnings("error")
def test_a_stroke_that_lottie_web_leaves_whole_gets_no_warning():
    assert opened(under_a_matte(oval(), stroke(w=4))).objects[0].matte


@pytest.mark.parametrize(
    ("usual", "odd"),
    [
        ('"assets": []', '"assets": {}, "fonts": [], "markers": {}'),
        ('"ip": 0, "op": 99', '"ip": -9007199254740991, "op": 1.7976931348623157e308'),
        ('"o": [[0, 0]', '"o": [[null, null]'),
        (": 7", ': "arm"'),
        ('"ty": 4', '"ty": "4"'),
        ('"ml": 4', '"ml": 4, "d": 1'),
    ],
)
def test_other_exporters_spellings_open_the_same(usual, odd):
    carrier = layer(ty=3, ind=7, pose={"p": [9, 9]})
    plain = json.dumps(animation(layer(path(WEDGE), stroke(), fill(), parent=7), carrier))
    assert usual in plain
    same = opened(json.loads(plain.replace(usual, odd)))
    assert write_svg(same) == write_svg(opened(json.loads(plain)))


def test_an_svg_image_is_drawn_and_reads_no_other_file():
    def holding(body):
        svg = f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 6 4">{body}</svg>'
        asset = image(b"", p=f"data:image/svg+xml,{quote(svg)}")
        return animation(layer(ty=2, refId="picture"), assets=[asset])

    with pytest.warns(mv.MotionVecWarning, match="becomes pixels"):
        [obj] = opened(holding('<rect width="3" height="4" fill="red"/>')).objects
    picture = obj.appearance.at(0)
    assert picture.bounds == (0, 0, 60, 40)
    assert picture.pixels[60, [45, 135]].tolist() == [[255, 0, 0, 255], [0, 0, 0, 0]]
    with pytest.warns(mv.MotionVecWarning, match="is left out"):
        assert not opened(holding('<image href="photo.png"/>')).objects


@pytest.mark.filterwarnings("ignore:.*not installed")
def test_joined_letters_without_glyphs_get_a_warning():
    with pytest.warns(mv.MotionVecWarning, match="letter by letter"):
        opened(animation(layer(ty=5, t=text("سلام"))))


@pytest.mark.parametrize("name", FEATURES)
def test_every_feature_is_saved_and_opened_again_unchanged(name):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mv.MotionVecWarning)
        saved = write_svg(opened(FEATURES[name]))
    assert write_svg(read_svg(saved)) == saved
