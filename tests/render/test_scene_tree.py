"""Each part of the scene tree, against the same picture written by hand in plain SVG."""

import numpy as np
import pytest

from motionvec_engine.program import (
    Blur,
    Color,
    Contour,
    Drawing,
    Ellipse,
    Group,
    LinearGradient,
    Looks,
    Mask,
    Object,
    Outline,
    Program,
    RadialGradient,
    Rectangle,
    Shadow,
    Shape,
    Steps,
    Stroke,
    Track,
    Trim,
)
from motionvec_engine.program.compositing import BLEND_MODES
from motionvec_engine.render import Renderer
from tests.render.test_against_chromium import assert_alike
from tests.support.browser import over_white
from tests.support.programs import BLUE, EASE, INK, RED, YELLOW

TILE = 80
ZIGZAG = Outline((Contour.polygon([(15, 60), (30, 20), (40, 60), (65, 30)], closed=False),))
ZIGZAG_SVG = f'<path d="M15 60 30 20 40 60 65 30" fill="none" stroke="{INK.hex}"'
DISC, DISC_SVG = Ellipse(35, 35, 22, 22), '<circle cx="35" cy="35" r="22"'
BOX, BOX_SVG = Rectangle(30, 30, 36, 36), '<rect x="30" y="30" width="36" height="36"'
STOPS = ((0, YELLOW), (1, BLUE))
STOPS_SVG = f'<stop stop-color="{YELLOW.hex}"/><stop offset="1" stop-color="{BLUE.hex}"/>'
RED_DISC, BLUE_BOX = f'{DISC_SVG} fill="{RED.hex}"', f'{BOX_SVG} fill="{BLUE.hex}"'
MASKED_BOX = f'{BLUE_BOX} mask="url(#@)"/>'
EVERYWHERE = '<rect width="80" height="80" fill="#fff"/>'
FILTER = '<filter id="@" x="-2" y="-2" width="5" height="5" color-interpolation-filters="sRGB">'
fixed = Track.constant


def node(*shape, **more):
    return Object(appearance=Looks.constant(Drawing((Shape(*shape),))), **more)


def faded_group():
    group = Group(opacity=fixed(0.5))
    return [node(DISC, RED, group=group), node(BOX, BLUE, group=group)]


def child():
    parent = node(BOX, BLUE, x=fixed(-10), opacity=fixed(0.5))
    return [node(DISC, RED, parent=parent, y=fixed(5)), parent]


def matted(mode):
    matte = node(DISC, RED, role="matte", opacity=fixed(0.8))
    return [matte, node(BOX, BLUE, matte=matte, matte_mode=mode)]


CASES = {
    "group": (faded_group, f'<g opacity=".5">{RED_DISC}/>{BLUE_BOX}/></g>'),
    "parent": (
        child,
        f'<g transform="translate(-10)">{RED_DISC} transform="translate(0 5)"/>'
        f'{BLUE_BOX} opacity=".5"/></g>',
    ),
    "masks": (
        lambda: [
            node(
                DISC,
                RED,
                masks=(
                    Mask(fixed(BOX), inverted=True),
                    Mask(fixed(Rectangle(0, 0, 30, 30)), "subtract", opacity=fixed(0.5)),
                ),
            )
        ],
        f'<mask id="@">{EVERYWHERE}{BOX_SVG}/><rect width="30" height="30" opacity=".5"/></mask>'
        f'{RED_DISC} mask="url(#@)"/>',
    ),
    "alpha": (
        lambda: matted("alpha"),
        f'<mask id="@" mask-type="alpha">{RED_DISC} opacity=".8"/></mask>{MASKED_BOX}',
    ),
    "luma": (
        lambda: matted("luma"),
        f'<mask id="@">{RED_DISC} opacity=".8"/></mask>{MASKED_BOX}',
    ),
    "alpha-inverted": (
        lambda: matted("alpha-inverted"),
        f'<mask id="@">{EVERYWHERE}{DISC_SVG} opacity=".8"/></mask>{MASKED_BOX}',
    ),
    "dashes": (
        lambda: [node(ZIGZAG, None, Stroke(INK, 5, "square", dashes=(14, 9, 3), dash_offset=5))],
        f'{ZIGZAG_SVG} stroke-width="5" stroke-linecap="square" stroke-linejoin="round" '
        'stroke-dasharray="14 9 3" stroke-dashoffset="5"/>',
    ),
    "dots": (
        lambda: [node(ZIGZAG, None, Stroke(INK, 6, dashes=(0, 10)))],
        f'{ZIGZAG_SVG} stroke-width="6" stroke-linecap="round" stroke-dasharray="0 10"/>',
    ),
    "dash through a seam": (
        lambda: [node(BOX, None, Stroke(INK, 8, "butt", "miter", dashes=(24, 12), dash_offset=12))],
        '<path d="M30 30H66V66H30Z" fill="none" stroke="#14141e" stroke-width="8" '
        'stroke-dasharray="24 12" stroke-dashoffset="12"/>',
    ),
    "miter limit": (
        lambda: [node(ZIGZAG, None, Stroke(INK, 9, "butt", "miter", miter_limit=3))],
        f'{ZIGZAG_SVG} stroke-width="9" stroke-miterlimit="3"/>',
    ),
    "trim": (
        lambda: [node(ZIGZAG, None, Stroke(INK, 6, "butt"), 1, Trim(0.1, 0.7, 0.1))],
        f'{ZIGZAG_SVG} stroke-width="6" stroke-linejoin="round" pathLength="10" '
        'stroke-dasharray="0 2 6 9"/>',
    ),
    "gradient stroke": (
        lambda: [
            node(BOX, RED, Stroke(LinearGradient((30, 0), (66, 0), STOPS), 9, opacity=0.7), 0.4)
        ],
        f'<linearGradient id="@" gradientUnits="userSpaceOnUse" x1="30" x2="66">{STOPS_SVG}'
        f'</linearGradient>{BOX_SVG} fill="{RED.hex}" fill-opacity=".4" stroke="url(#@)" '
        'stroke-width="9" stroke-opacity=".7" stroke-linejoin="round"/>',
    ),
    "oval and focus": (
        lambda: [node(DISC, RadialGradient((35, 35), 24, STOPS, (10, -12), 0.5, 30))],
        '<radialGradient id="@" gradientUnits="userSpaceOnUse" cx="0" cy="0" r="24" fx="10" '
        f'fy="-12" gradientTransform="translate(35 35) rotate(30) scale(1 .5)">{STOPS_SVG}'
        f'</radialGradient>{DISC_SVG} fill="url(#@)"/>',
    ),
    "blur after a mask": (
        lambda: [node(DISC, RED, masks=(Mask(fixed(BOX)),), filters=(Blur(fixed(5)),))],
        f'{FILTER}<feGaussianBlur stdDeviation="5"/></filter><mask id="@m">{BOX_SVG} fill="#fff"/>'
        f'</mask><g filter="url(#@)">{RED_DISC} mask="url(#@m)"/></g>',
    ),
    "oval blur": (
        lambda: [
            node(
                DISC,
                RED,
                x=fixed(25),
                rotation=fixed(30),
                scale_y=fixed(0.4),
                filters=(Blur(fixed(4)),),
            )
        ],
        f'{FILTER}<feGaussianBlur stdDeviation="4"/></filter>{RED_DISC} filter="url(#@)" '
        'transform="translate(25) rotate(30) scale(1 .4)"/>',
    ),
    "shadow": (
        lambda: [
            node(
                DISC,
                RED,
                filters=(Shadow(fixed(Color(0, 0, 90, 0.6)), fixed(8.5), fixed(-5), fixed(2)),),
            )
        ],
        f'{FILTER}<feDropShadow dx="8.5" dy="-5" stdDeviation="2" flood-color="#00005a" '
        f'flood-opacity=".6"/></filter>{RED_DISC} filter="url(#@)"/>',
    ),
    "far shadow": (
        lambda: [node(BOX, RED, filters=(Shadow(fixed(INK), fixed(-22), fixed(11)),))],
        f'{BOX_SVG} transform="translate(-22 11)" fill="{INK.hex}"/>{BOX_SVG} fill="{RED.hex}"/>',
    ),
    **{
        mode: (
            lambda mode=mode: [
                node(DISC, RED),
                node(BOX, BLUE, blend_mode=mode, opacity=fixed(0.9)),
            ],
            f'{RED_DISC}/>{BLUE_BOX} opacity=".9" style="mix-blend-mode:{mode}"/>',
        )
        for mode in BLEND_MODES[1:]
    },
}


@pytest.fixture(scope="module")
def by_hand(player):
    """All the cases side by side, in one screenshot."""
    tiles = "".join(
        f'<g transform="translate({n * TILE})">{svg.replace("@", f"c{n}")}</g>'
        for n, (_, svg) in enumerate(CASES.values())
    )
    head = f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {TILE * len(CASES)} {TILE}">'
    sheet = player.open(
        f'{head}<rect width="100%" height="100%" fill="#bdc"/>{tiles}</svg>'.encode()
    ).frame(0)
    return dict(zip(CASES, np.split(sheet, len(CASES), axis=1), strict=True))


@pytest.mark.parametrize("name", CASES)
def test_it_is_drawn_as_chromium_draws_it(by_hand, name):
    program = Program((TILE, TILE), 1, 1, Color.parse("#bdc"), CASES[name][0]())
    assert_alike(Renderer(program).frame(0), by_hand[name], mean=0.006, patch=0.12)


def test_keys_of_a_shape_are_drawn_as_the_model_blends_them():
    other = Outline((Contour.polygon([(5, 5), (70, 20), (20, 70), (75, 75)], closed=False),))
    shape = Shape(ZIGZAG, RED, Stroke(INK, 2))
    shape = shape.keyed("geometry", Track([(0, ZIGZAG, EASE), (4, other), (6, ZIGZAG)]))
    shape = shape.keyed("stroke.width", Track([(2, 2), (9, 7)]))
    moving = Renderer(
        Program((TILE, TILE), 1, 9, None, [Object(appearance=Looks.constant(Drawing((shape,))))])
    )
    for frame in (0, 1.3, 4, 5.5, 7, 8):
        now = shape.at(frame)
        still = Renderer(Program((TILE, TILE), 1, 1, None, [node(now.geometry, RED, now.stroke)]))
        assert (
            np.abs(over_white(moving.frame(frame)).astype(int) - over_white(still.frame(0))).max()
            <= 1
        )


def test_a_blur_takes_in_what_lies_outside_the_frame():
    outside = node(Rectangle(-200, -200, 200, 400), INK, filters=(Blur(fixed(6)),))
    assert Renderer(Program((8, 8), 1, 1, None, [outside])).frame(0)[4, 0, 3] == pytest.approx(
        120, abs=4
    )


def test_a_matte_that_is_not_showing_is_clear():
    for mode, alpha in [("alpha", 0), ("alpha-inverted", 255)]:
        matte, box = matted(mode)
        matte.visible = Steps([(0, True), (1, False)])
        renderer = Renderer(Program((TILE, TILE), 1, 2, None, [matte, box]))
        assert [renderer.frame(f)[40, 40, 3] for f in (0, 1)][1] == alpha


def test_an_isolated_group_lies_where_its_hindmost_object_would():
    back, front = faded_group()
    between = node(Rectangle(0, 0, 80, 80), YELLOW)
    program = Program((TILE, TILE), 1, 1, None, [back, between, front])
    assert program.painting_order(0)[-1] is between
    assert Renderer(program).frame(0)[60, 60].tolist() == [*YELLOW.rgb, 255]
