"""Random scene trees with all that a file spells in its own way, and a way to compare them."""

from dataclasses import fields, is_dataclass, replace

from motionvec_engine.program import (
    HOLD,
    Color,
    Contour,
    Drawing,
    Easing,
    Ellipse,
    Group,
    Looks,
    Mask,
    Mover,
    Object,
    Outline,
    Program,
    RadialGradient,
    Rectangle,
    Shape,
    Stroke,
    Track,
    Trim,
)
from motionvec_engine.program.compositing import MATTE_MODES
from tests.support.trees import FRAMES, Chance, random_tree


class WilderChance(Chance):
    def track(self, value, *limits):
        """With overshoots, repeated values, and keys at the clip's very end."""
        keys = list(super().track(value, *limits).keys)
        if self.random() < 0.25:
            ease = Easing(*(self.number(*span) for span in [(0.1, 0.9), (-0.5, 1.5)] * 2))
            keys[0] = keys[0]._replace(easing=ease)
        if self.random() < 0.15 and keys[-1].frame < FRAMES:
            keys.append((FRAMES, self.choice(keys).value))
        return Track(keys)

    def radial(self, oval):
        squash, angle = (self.number(0.3, 2), self.number(-90, 90)) if oval else (1.0, 0.0)
        stops = (0, self.color()), (self.number(0.5, 1), replace(self.color(), alpha=0.5))
        focus = self.point(-4, 4)
        return RadialGradient(self.point(-9, 9), self.number(10, 25), stops, focus, squash, angle)

    def contours(self, closed):
        polygons = [Contour.polygon([self.point() for _ in "abc"], shut) for shut in closed]
        return Outline(tuple(polygons))

    def geometries(self):
        number, point = self.number, self.point
        closed = [self.random() < 0.5 for _ in range(self.randint(1, 2))]
        make = self.choice([
            lambda: Rectangle(*point(-20, 0), *point(10, 40), number(0, 5)),
            lambda: Ellipse(*point(-5, 5), *point(6, 20)),
            lambda: self.contours(closed),
            self.outline,
        ])  # fmt: skip
        if self.random() < 0.1:
            morph = [(frame, self.contours(closed)) for frame in (7, 15)]
            return Track([(0, self.outline(), HOLD), *morph])
        return self.track(make) if self.random() < 0.5 else Track.constant(make())

    def shape(self):
        if self.random() < 0.3:
            return super().shape()
        number, oval = self.number, self.random() < 0.5
        ends = self.choice(["butt", "round"]), self.choice(["miter", "round"])
        stroke = Stroke(self.color(), number(2, 5), *ends, self.choice([4.0, 2.0]))
        fill = self.choice([None, None, self.color()])
        shape = Shape(Ellipse(0, 0, 1, 1), fill, stroke).keyed("geometry", self.geometries())
        options = {"stroke.color": (self.radial, oval), "stroke.width": (number, 1, 6)}
        if fill:
            options["fill"] = (self.radial, oval)
        if self.random() < 0.6:
            shape = replace(shape, trim=Trim(0, number(0.3, 1), 0, self.random() < 0.4))
            options |= {f"trim.{name}": (number, 0, 1) for name in ("start", "end", "offset")}
        for name, track in self.some(options, 0.35).items():
            shape = shape.keyed(name, track)
        return shape

    def mask(self):
        opacity = self.choice([Track.constant(1), self.track(self.number, 0.5, 1)])
        mode = self.choice(["add", "add", "subtract", "intersect"])
        return Mask(self.geometries(), mode, self.random() < 0.3, opacity)


def wild_tree(seed: int) -> Program:
    chance, program = WilderChance(seed), random_tree(seed)
    program.ground = chance.choice([None, Color(240, 235, 220)])
    program.loops, program.shutter = chance.random() < 0.5, chance.choice([0, 0.5])
    for node in program.nodes:
        if isinstance(node, Group) and not node.children:
            node.role = chance.choice(["", "camera"])
            continue
        if isinstance(node, Object) and chance.random() < 0.8:
            shapes = tuple(chance.shape() for _ in range(chance.choice([1, 1, 2])))
            node.appearance = Looks.constant(Drawing(shapes))
        if chance.random() < 0.2:
            node.masks = tuple(chance.mask() for _ in range(chance.randint(1, 3)))
        if chance.random() < 0.1 and not node.matte:
            node.matte = chance.choice([program.add(chance.object()), Group()])
            node.matte.role, node.matte.group = "matte", node.group
            node.matte.parent = chance.choice([None, node])
            for _ in range(2 * isinstance(node.matte, Group)):
                program.add(chance.object(group=node.matte))
        if node.matte:
            node.matte_mode = chance.choice(MATTE_MODES)
        if chance.random() < 0.15:
            node.blend_mode = chance.choice(["multiply", "screen", "difference"])
    if program.objects:
        model = chance.choice(program.objects)
        model.source = "repeat"
        program.add(Object(appearance=model.appearance, source="repeat", x=Track.constant(120)))
    return program


def described(program: Program) -> dict:
    """All that a file keeps of a program, as plain values without float dust."""
    stage = ("size", "frame_rate", "frame_count", "ground", "markers", "loops", "shutter")
    nodes = {}
    for node in program.nodes:
        own = {f.name: _plain(getattr(node, f.name)) for f in fields(node) if f.init}
        if isinstance(node, Group) and not node.children and node.role != "matte":
            # A null hands down its pose and nothing else.
            for name in ("opacity", "visible", "masks", "filters", "matte"):
                del own[name]
        nodes[node.id] = own
    order = [node.id for node in program.nodes if isinstance(node, Object)]
    return {name: _plain(getattr(program, name)) for name in stage} | nodes | {"order": order}


def _plain(value):
    if isinstance(value, Mover):
        return value.id
    if isinstance(value, Easing) and value.linear:
        return "linear"
    if is_dataclass(value):
        return {f.name: _plain(getattr(value, f.name)) for f in fields(value)}
    if isinstance(value, tuple | list):
        return [_plain(part) for part in value]
    return round(value, 8) if isinstance(value, float) else value
