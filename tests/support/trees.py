"""Random scene trees from a seed, which between them key every property of the model."""

import random
from functools import cache

from motionvec_engine.program import (
    HOLD,
    LINEAR,
    Blur,
    Color,
    Contour,
    Drawing,
    Easing,
    Ellipse,
    Group,
    LinearGradient,
    Looks,
    Marker,
    Mask,
    MotionPath,
    Object,
    Outline,
    Program,
    Rectangle,
    Shadow,
    Shape,
    Steps,
    Stroke,
    Track,
)

FRAMES = 21


class Chance(random.Random):
    def number(self, low, high):
        return round(self.uniform(low, high), 2)

    def point(self, low=-20, high=20):
        return self.number(low, high), self.number(low, high)

    def color(self):
        return Color(*(self.randrange(256) for _ in range(3)))

    def gradient(self):
        return LinearGradient(self.point(), self.point(), ((0, self.color()), (1, self.color())))

    def outline(self):
        return Outline((Contour(tuple(self.point() for _ in range(7)), closed=False),))

    def track(self, value, *limits):
        frames = sorted({self.choice([self.randrange(FRAMES), self.number(-3, 24)]) for _ in "abc"})
        curve = Easing(*(self.number(0, 1) for _ in range(4)))
        return Track((f, value(*limits), self.choice([LINEAR, HOLD, curve, curve])) for f in frames)

    def some(self, options, share):
        return {name: self.track(*how) for name, how in options.items() if self.random() < share}

    def shape(self):
        number, point = self.number, self.point
        geometry = self.choice([self.outline(), Rectangle(-9, -6, 18, 12, 2), Ellipse(0, 0, 9, 7)])
        shape = Shape(geometry, self.color(), Stroke(self.color(), 2, dashes=(3, 1)))
        options = {
            "fill": (self.choice([self.color, self.gradient]),), "fill_opacity": (number, 0.2, 1),
            "stroke.color": (self.color,), "stroke.opacity": (number, 0, 1),
            "stroke.width": (number, 1, 4), "stroke.dashes": (point, 1, 5),
            "stroke.dash_offset": (number, 0, 9), "trim.start": (number, 0, 0.4),
            "trim.end": (number, 0.6, 1), "trim.offset": (number, -1, 1),
        }  # fmt: skip
        if isinstance(geometry, Outline):
            options["geometry"] = (self.outline,)
        else:
            options |= {"geometry.center": (point,), "geometry.size": (point, 5, 30)}
        if isinstance(geometry, Rectangle):
            options["geometry.radius"] = (number, 0, 4)
        for name, track in self.some(options, 0.2).items():
            shape = shape.keyed(name, track)
        return shape

    def node_fields(self, low, high):
        number = self.number
        options = {
            "x": (number, low, high), "y": (number, low, high), "rotation": (number, -200, 200),
            "scale_x": (number, 0.6, 1.5), "scale_y": (number, 0.6, 1.5), "skew": (number, -20, 20),
            "opacity": (number, 0.3, 1),
        }  # fmt: skip
        fields = self.some(options, 0.35) | {"anchor": self.point(-5, 5)}
        if self.random() < 0.25:
            route = Contour(tuple(self.point(low, high) for _ in range(7)), closed=False)
            fields["motion_path"] = MotionPath(route, self.track(number, 0, 2))
        if self.random() < 0.15:
            window = self.track(lambda: Ellipse(*self.point(-5, 5), *self.point(20, 90)))
            fields["masks"] = (Mask(window, opacity=self.track(number, 0.5, 1)),)
        if self.random() < 0.15:
            offsets = (self.track(number, 0, 3) for _ in range(3))
            fields["filters"] = (
                Blur(self.track(number, 0, 2)),
                Shadow(self.track(self.color), *offsets),
            )
        if self.random() < 0.3:
            fields["visible"] = Steps(
                [(0, seen := self.random() < 0.5), (self.randrange(1, FRAMES), not seen)]
            )
        return fields

    def object(self, **fields):
        looks = [
            (self.randrange(FRAMES), Drawing((self.shape(),))) for _ in range(self.randint(1, 2))
        ]
        depth = Steps((self.randrange(FRAMES), self.randrange(3)) for _ in range(2))
        return Object(
            appearance=Looks(looks), **({"depth": depth} | self.node_fields(10, 70) | fields)
        )


def random_tree(seed: int) -> Program:
    """Nested groups, parents, nulls, mattes, a backdrop and a marker."""
    return _made(seed).copy()


@cache
def _made(seed: int) -> Program:
    chance, program = Chance(seed), Program((160, 120), 24, FRAMES)
    program.markers.append(Marker("middle", 6, 5))
    program.add(chance.object(role="background", depth=Steps.constant(-1.0)))
    inside = {None: []}
    for step in range(8):
        group = chance.choice(list(inside))
        links = {"group": group, "parent": chance.choice([None, None, *inside[group][-2:]])}
        if step < 5 and chance.random() < 0.6:
            node = Group(**chance.node_fields(0, 30), **links)
            if chance.random() < 0.7:
                inside[node] = []
        else:
            node = program.add(chance.object(**links))
        if chance.random() < 0.15:
            node.matte = program.add(chance.object(role="matte", group=group))
        inside[group].append(node)
    # An empty group that nothing hangs from is no part of the tree, nor is its matte.
    for node in program.nodes:
        if node.role == "matte" and all(other.matte is not node for other in program.nodes):
            program.remove(node)
    return program
