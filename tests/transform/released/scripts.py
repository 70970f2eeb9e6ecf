"""Scripts written for release 0.1.0, with only what its docs describe. Never update them.

`results.json` is what that release made of them: with it on the path, run
python scripts.py > results.json
"""

import json

import motionvec_engine as mv

STAR = b"""<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 20 20">
<path d="M10 0L13 7L20 10L13 13L10 20L7 13L0 10L7 7Z" fill="gold"/></svg>"""


def scene():
    program = mv.Program((320, 240), 24, 41, mv.Color.parse("white"))
    mv.create(program, "blue", (100, 200), size=60, name="bank")
    ball = mv.create(program, "red", size=20, name="ball")
    mv.animate(ball, position={0: (100, 40), 12: (100, 160), 24: (100, 60), 36: (100, 160)})
    dots = [mv.create(program, "green", (200 + 30 * n, 50), size=12 + n) for n in range(3)]
    row = mv.group(dots, "row")
    mv.animate(row, position={5: (230, 50), 30: (230, 150)}, rotation={5: 0, 30: 40}, ease="ease")
    return program


def retiming(program):
    for obj in program.objects:
        mv.retime(obj, (0, 20), (0, 30), ease="ease-out")
    mv.delay(program.select(name="bank"), 3)
    mv.retime(program, (30, 10), (10, 20))


def moving(program):
    [ball], [row] = program.select(color="red"), program.select(name="row")
    mv.adjust_local_motion(ball, lambda t: mv.Affine.scale(1 + t, about=ball.center), (10, 30))
    mv.adjust_global_motion(program, mv.Affine.rotate(10, about=(160, 120)))
    mv.copy_motion(ball, row.members[0], keep_place=True)
    mv.set_motion(row.members[1], lambda t: mv.Affine.translate(50 + 90 * t, 30), (0, 20))
    mv.animate(row.members[2], position={0: (9, 9), 40: (99, 9)}, scale=2)
    mv.animate(row, opacity={0: 0.2, 20: 1})


def restyling(program):
    twin = mv.duplicate(program.select(name="ball")[0], offset=(6, 6), delay=1)
    mv.recolor(twin, "gray")
    mv.reorder(twin, below=program.select(name="ball"))
    mv.swap_colors(program, {"green": "tomato", "white": "#202030"})
    mv.recolor(program.select(name="bank"), "teal", (10, 20))


def replacing(program):
    mv.change_appearance(program.select(name="ball"), STAR, None, True, scale=0.5)
    mv.change_appearance(program.select(name="row"), STAR, fit="height")
    mv.change_background(program, "navy")


def regrouping(program):
    dots = mv.ungroup(program.select(name="row"))
    pair = mv.group([dots[0], *program.select(name="ball")])
    mv.adjust_global_motion(mv.duplicate(pair), mv.Affine.translate(20, 0))
    mv.reorder(pair, "back", (5, 25))
    mv.delete(dots[1])
    mv.delete(dots[2], (10, 20))


def effects(program):
    mv.effects.Stagger(delay=2).apply(program.select(name="row"))
    mv.effects.make("stretch", {"factor": "1.5"}).apply(program)
    mv.effects.SquashStretch().apply(program.select(name="ball"))
    mv.effects.Wobble().apply(program.select(color="green"))
    mv.effects.Loop(2, bounce=True).apply(program)


def principles(program):
    mv.effects.SlowInOut().apply(program)
    mv.effects.Anticipate().apply(program.select(name="row"))
    mv.effects.Pulse().apply(program)
    mv.effects.Reverse().apply(program)


SCRIPTS = [retiming, moving, restyling, replacing, regrouping, effects, principles]


def result(script):
    program = scene()
    script(program)
    at = list(range(0, program.frame_count, program.frame_count // 5))
    return {
        "clip": [program.frame_count, program.background.hex, len(program.groups)],
        "stacks": [" ".join(obj.id for obj in program.stack(frame)) for frame in at],
        "colors": [" ".join(obj.colors()[frame].hex for frame in at) for obj in program.objects],
        "hits": [[hit.frame for hit in mv.event_query(o, "collision")] for o in program.objects],
        "bounds": [obj.bounds()[at].round(2).ravel().tolist() for obj in program.objects],
        "opacities": [obj.opacities()[at].round(3).tolist() for obj in program.objects],
    }


if __name__ == "__main__":
    print(json.dumps({script.__name__: result(script) for script in SCRIPTS}))
