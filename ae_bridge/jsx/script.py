"""The script: the code of build.jsx, with a composition as data."""

import json
from importlib.resources import files
from pathlib import Path
from urllib.parse import quote

from ae_bridge.images import Images
from ae_bridge.jsx.checks import expected_places
from ae_bridge.jsx.gradients import isolate_gradients, with_scriptable_gradients
from ae_bridge.native.limits import check_composition
from ae_bridge.native.properties import describe
from ae_bridge.plan.layers import plan_layers
from motionvec_engine.program import Program
from motionvec_engine.program.files import write_atomically


def write_script(program: Program, path: Path) -> None:
    check_composition(program)
    program = with_scriptable_gradients(program)
    images = Images(compact=False)
    layers = isolate_gradients(plan_layers(program, images))
    folder = path.with_name(f"{path.stem}_footage")
    scene = describe(program, path.stem, layers, scripted=True)
    described = scene.pop("layers")
    scene |= {
        # ExtendScript reads a path as a URI.
        "folder": quote(folder.name, safe="", errors="surrogateescape"),
        "files": [picture.name for picture in images.pictures],
        "checks": expected_places(layers),
        "layers": [],
    }
    # JSON in ASCII is an ES3 literal whatever the names hold. One statement a layer keeps each
    # literal small, since ExtendScript's parser runs out of stack on huge ones.
    statements = [f"var scene = {_literal(scene)};"]
    statements += [f"scene.layers.push({_literal(layer)});" for layer in described]
    code = files(__package__).joinpath("build.jsx").read_text(encoding="ascii")
    images.write(folder)
    write_atomically(path, code.replace("/* SCENE */", "\n    ".join(statements)).encode("ascii"))


def _literal(data: object) -> str:
    return json.dumps(data, separators=(",", ":"))
