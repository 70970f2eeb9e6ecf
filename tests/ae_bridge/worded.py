"""A program with words: one that moves as one, one whose letters jump, and one that lies askew."""

from motionvec_engine.program import Affine, Drawing, Letter, Lettering
from motionvec_engine.typesetting import fonts, glyphs
from motionvec_engine.typesetting.layout import Style, set_lines
from tests.ae_bridge.scenes import BLUE, GREEN, RED, stage
from tests.ae_bridge.tree_scenes import group, ramp
from tests.support.programs import thing

FAMILY = "Arimo"


def glyph(block, cluster, color, origin=(0, 0), turn=0):
    onto = Affine.rotate(turn) @ Affine.translate(*origin) @ Affine.scale(block.style.size)
    [shape] = glyphs.shapes(glyphs.layers(cluster, onto), color)
    return shape


def add_word(program, text, color, align, pose, jumps=False, turn=0):
    font = fonts.named(FAMILY)
    block = set_lines(text, Style(font, 32, align, 0.05))
    word = group(name=text, **pose)
    word.lettering = Lettering(
        text, 32, font.name, font.family, font.postscript_name, align=align, spacing=0.05
    )
    for index, cluster in enumerate(block.clusters):
        x, y = block.origin(cluster)
        fields = {"x": x, "y": [(0, y), (11, y - 6 * index * jumps)], "rotation": -turn}
        obj = thing(Drawing((glyph(block, cluster, color, turn=turn),)), group=word, **fields)
        obj.letter = Letter(
            cluster.start, cluster.end, Affine.translate(x, y) @ Affine.rotate(-turn)
        )
        program.add(obj)
    return word


def worded():
    program = stage()
    add_word(program, '"Hi"\nl</b>', RED, "left", {"x": ramp(10, 30), "y": 40})
    add_word(program, "jump", BLUE, "center", {"x": 180, "y": 60, "opacity": 0.8}, jumps=True)
    add_word(program, "tilt", GREEN, "left", {"x": 140, "y": 120, "rotation": ramp(0, 20)}, turn=30)
    return program
