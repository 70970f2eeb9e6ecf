"""Programs with words, for live text."""

from dataclasses import replace

from motionvec_engine.program import (
    Affine,
    Color,
    Drawing,
    Group,
    Letter,
    Lettering,
    Looks,
    Mask,
    Object,
    Program,
    Rectangle,
    Shape,
    Steps,
    Stroke,
    Track,
)
from motionvec_engine.transform.words.regrouping import gather_words
from motionvec_engine.typesetting import fonts, glyphs
from motionvec_engine.typesetting.layout import Style, set_lines

RED, BLUE, GREEN = Color(220, 30, 30), Color(30, 60, 220), Color(20, 150, 60)


def ramp(first, last):
    return Track([(0, first), (11, last)])


def stage():
    return Program((320, 180), 24, 12, Color(250, 245, 230))


def add_word(program, text, font, color, at, align="left", spacing=0.0, turn=0):
    """Its letters all turn about the text's origin, and are drawn `turn` degrees askew."""
    style = Style(fonts.named(font), 30, align, spacing)
    block = set_lines(text, style)
    lettering = Lettering(text, 30, **style.font.record, align=align, spacing=spacing)
    x, y = map(Track.constant, at)
    word = Group(name=" ".join(text.split()), lettering=lettering, x=x, y=y)
    for cluster in block.clusters:
        own = Affine.rotate(turn) @ Affine.translate(*block.origin(cluster)) @ Affine.scale(30)
        art = Drawing(tuple(glyphs.shapes(glyphs.layers(cluster, own), color)))
        letter = Letter(cluster.start, cluster.end, Affine.rotate(-turn))
        pose = {"group": word, "rotation": Track.constant(-turn)}
        program.add(Object(appearance=Looks.constant(art), letter=letter, **pose))
    return word


def titles():
    program = stage()
    title = add_word(program, "To AVA\nbe &", "Oswald Bold", RED, (80, 40), "center", 0.08)
    for obj in title.members:
        obj.x, obj.opacity = ramp(0, 20), ramp(1, 0.7)
    gather_words(title)
    for obj in add_word(program, "spin", "Poppins Bold", BLUE, (250, 40), "center").members:
        obj.anchor, obj.rotation = (5, -10), Track([(0, 0), (4, 0), (11, 40)])
        obj.visible = Steps([(0, False), (2, True)])
    hop = add_word(program, "hop", "Poppins Bold", GREEN, (90, 150), "right")
    for index, obj in enumerate(hop.members):
        obj.y = ramp(0, -12 * index)
    cut = add_word(program, "cut", "Poppins Italic", BLUE, (120, 150))
    cut.masks, cut.skew = (Mask(Track.constant(Rectangle(0, -12, 80, 30))),), ramp(0, 20)
    tilt = add_word(program, "tilt", "Poppins Bold", GREEN, (220, 130), turn=30)
    tilt.rotation, tilt.opacity = ramp(0, 20), ramp(1, 0.5)
    return program


def unfit_titles():
    program = stage()
    lost, wrong, lined = (
        add_word(program, text, "Poppins Bold", RED, (20, 40 * row))
        for row, text in enumerate(("lost", "wrong", "lined"), 1)
    )
    lost.lettering = replace(lost.lettering, font="Nobody Sans")
    wrong.lettering = replace(wrong.lettering, font="Bebas Neue")
    outline = lined.members[0].appearance.at(0).shapes[0].geometry
    lined.members[0].appearance = Looks.constant(Drawing((Shape(outline, RED, Stroke(BLUE, 2)),)))
    add_word(program, "سلام", "Noto Sans Arabic", RED, (200, 40)).name = "arabic"
    return program


WORDED = {"titles": titles, "unfit titles": unfit_titles}
