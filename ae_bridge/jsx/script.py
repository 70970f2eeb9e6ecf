"""The script: the code of build.jsx, with a composition as data."""

import json
from importlib.resources import files
from pathlib import Path
from urllib.parse import quote

from ae_bridge.hosts import SCRIPT
from ae_bridge.images import Images
from ae_bridge.jsx.checks import expected_places
from ae_bridge.native.layers import TOLERANCE, describe
from ae_bridge.native.limits import check_composition
from ae_bridge.plan.layers import plan
from ae_bridge.plan.nesting import Target
from motionvec_engine.lowering import lower
from motionvec_engine.program import Program
from motionvec_engine.program.files import write_atomically


def write_script(program: Program, path: Path, live_text: bool) -> None:
    check_composition(program)
    program, images = lower(program, SCRIPT), Images(compact=False)
    compositions = plan(
        program, path.stem, images, Target(TOLERANCE, scripted=True, live_text=live_text)
    )
    folder = path.with_name(f"{path.stem}_footage")
    scene = describe(program, compositions, scripted=True)
    described = scene["comps"]
    scene |= {
        # ExtendScript reads a path as a URI.
        "folder": quote(folder.name, safe="", errors="surrogateescape"),
        "files": [picture.name for picture in images.pictures],
        "checks": expected_places(compositions[-1].layers),
        "comps": [comp | {"layers": []} for comp in described],
    }
    # JSON in ASCII is an ES3 literal whatever the names hold. One statement a layer keeps each
    # literal small, since ExtendScript's parser runs out of stack on huge ones.
    statements = [f"var scene = {_literal(scene)};"] + [
        f"scene.comps[{index}].layers.push({_literal(layer)});"
        for index, comp in enumerate(described)
        for layer in comp["layers"]
    ]
    code = files(__package__).joinpath("build.jsx").read_text(encoding="ascii")
    images.write(folder)
    write_atomically(path, code.replace("/* SCENE */", "\n    ".join(statements)).encode("ascii"))


def _literal(data: object) -> str:
    return json.dumps(data, separators=(",", ":"))
