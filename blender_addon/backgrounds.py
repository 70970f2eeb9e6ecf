"""Takes a program's backgrounds out, and lends them back for a comparison with its video."""

from motionvec_engine.program import Background, Object, Program, Steps

# What starts the ID of a node that is on loan, so that it clashes with none in the scene.
LENT = "lent "


def without_backgrounds(program: Program) -> Program:
    result = program.copy()
    result.ground = None
    for backdrop in result.backdrops:
        result.remove(backdrop)
    return result


def backgrounds_alone(program: Program) -> Program:
    result = program.copy()
    for obj in result.objects:
        result.remove(obj)
    return result


def with_backgrounds(program: Program, backgrounds: Program) -> Program:
    """They go behind all else, in groups of their own that keep their timing and their motion."""
    result, lent = program.copy(), backgrounds.copy()
    result.ground = lent.ground if result.ground is None else result.ground
    if not lent.backdrops:
        return result
    own = (node for node in result.nodes if isinstance(node, Object))
    hindmost = min((min(obj.depth.values) for obj in own), default=0)
    drop = max(max(obj.depth.values) for obj in lent.backdrops) - hindmost + 1
    nodes = lent.nodes
    for node in nodes:
        node.id, node._program = LENT + node.id, None
        node.role = "" if node.role in ("shot", "camera") else node.role
    for node in nodes:
        if isinstance(node, Object):
            node.depth = Steps((frame, depth - drop) for frame, depth in node.depth.keys)
            result.add(node)
    return result


def without_loan(program: Program, ground: Background) -> Program:
    """The reverse of `with_backgrounds`, given the program's own `ground`."""
    result = program.copy()
    result.ground = ground
    for node in result.nodes:
        if isinstance(node, Object) and node.id.startswith(LENT):
            result.remove(node)
    return result
