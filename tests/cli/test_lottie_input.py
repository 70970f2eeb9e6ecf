"""Commands take a Lottie file wherever they take a program."""

import json
from pathlib import Path

import motionvec_engine as mv
from tests.lottie.files import animation, fill, keyed, layer, oval

BALL = animation(
    layer(oval(), fill(), nm="ball", pose={"r": keyed((0, 0), (9, 90)) | {"x": "time"}})
)


def test_info_export_and_transform(motionvec):
    Path("in.json").write_text(json.dumps(BALL))
    described = motionvec("info", "in.json", "--json")
    assert [obj["name"] for obj in json.loads(described.out)["objects"]] == ["ball"]
    assert "Expressions are never run" in described.err
    assert motionvec("export", "in.json", "-o", "out.lottie").status == 0
    recolor = "recolor", "--select", "ball", "--set", "color=#0000ff"
    assert motionvec("transform", "out.lottie", *recolor, "-o", "out.svg").status == 0
    assert mv.load("out.svg").objects[0].color.rgb == (0, 0, 255)


def test_other_json_is_refused_by_name(motionvec):
    Path("package.json").write_text("{}")
    assert "package.json: This is not a Lottie" in motionvec("info", "package.json").refusal
