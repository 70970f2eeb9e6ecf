"""Every export keeps clear of what lottie-ios and lottie-android would get wrong.

No phone is run. Each rule is the condition under which their sources take the wrong path.
"""

import json

import numpy as np
import pytest

import ae_bridge
from motionvec_engine.program import Easing
from tests.ae_bridge import scenes
from tests.ae_bridge.lottie_json import animated, nodes
from tests.ae_bridge.tree_scenes import TREES
from tests.support.programs import thing
from tests.support.trees import random_tree


def mirror_images():
    """Eases that are each other's handles in another order."""
    eases = Easing(0.4, 0, 0.2, 1), Easing(0.2, 0, 0.4, 1), Easing(0.4, 1, 0.2, 0)
    return scenes.stage(*(thing(scenes.letter(), x=[(0, 0, ease), (9, 99)]) for ease in eases))


PROGRAMS = {
    **scenes.SCENES,
    **TREES,
    "mirror images": mirror_images,
    **{f"jumble {seed}": lambda seed=seed: scenes.jumble(seed) for seed in range(3)},
    **{f"tree {seed}": lambda seed=seed: random_tree(seed) for seed in range(6)},
}
MERGED = {"el": "ps", "rc": "psr", "tm": "seo", "gf": "se", "gs": "se"}
"""The properties of a shape that lottie-ios makes one."""


@pytest.fixture(scope="module")
def exports(tmp_path_factory):
    path, made = tmp_path_factory.mktemp("phones") / "scene.json", {}
    for name, make in PROGRAMS.items():
        ae_bridge.export(make(), path)
        made[name] = json.loads(path.read_text())
    return made


def values(prop):
    return np.array([key["s"] for key in prop["k"]] if prop["a"] else [prop["k"]])


def timings(props):
    keyed = (prop["k"] for prop in props if prop["a"])
    return {json.dumps([key | {"s": None} for key in keys]) for keys in keyed}


def found(exports, wanted):
    hits = [(name, node) for name, tree in exports.items() for node in nodes(tree) if wanted(node)]
    assert hits
    return hits


def test_no_x_scale_is_negative(exports):
    layers = [(name, node["ks"]) for name, node in found(exports, lambda node: "ind" in node)]
    poses = [
        pair for pair in layers + found(exports, lambda n: n.get("ty") == "tr") if "s" in pair[1]
    ]
    assert [name for name, pose in poses if values(pose["s"])[:, 0].min() < 0] == []
    assert any(values(pose["s"])[:, 1].min() < 0 for _, pose in poses)


def test_a_shape_group_has_one_position(exports):
    groups = found(exports, lambda node: node.get("ty") == "tr" and "p" in node)
    assert [name for name, pose in groups if "k" not in pose["p"]] == []


def test_the_paths_of_a_group_share_their_keys(exports):
    for name, group in found(exports, lambda node: "it" in node):
        assert len(timings(item["ks"] for item in group["it"] if item["ty"] == "sh")) <= 1, name


def test_merged_properties_with_unlike_keys_end_at_rest(exports):
    unlike = 0
    for name, item in found(exports, lambda node: node.get("ty") in MERGED):
        props = [item[letter] for letter in MERGED[item["ty"]]]
        if len(timings(props)) > 1:
            unlike += 1
            changes = (
                keys[-2 if keys[-1]["s"] == keys[-2]["s"] else -1]["t"] for keys in animated(props)
            )
            assert max(keys[-1]["t"] for keys in animated(props)) > max(changes) + 0.1, name
    assert unlike


def test_colours_blend_alike_in_linear_light(exports):
    for name, paint in found(
        exports, lambda node: node.get("ty") in ("fl", "st") and node["c"]["a"]
    ):
        for key, end in zip(paint["c"]["k"], paint["c"]["k"][1:], strict=False):
            if "h" not in key and end["t"] - key["t"] > 0.51:
                ends = np.array([key["s"], end["s"]])
                light = np.where(
                    ends <= 0.04045, ends / 12.92, ((ends + 0.055) / 1.055) ** 2.4
                ).mean(0)
                theirs = np.where(
                    light <= 0.0031308, light * 12.92, 1.055 * light ** (1 / 2.4) - 0.055
                )
                assert np.abs(theirs - ends.mean(0)).max() < 9 / 255, name


def test_unlike_eases_have_unlike_hashes(exports):
    def android_hash(handles):
        result = 17
        for handle in filter(None, handles):
            result = int(np.float32(31 * result) * np.float32(handle))
        return result

    assert android_hash((0.4, 0, 0.2, 1)) == android_hash((0.2, 0, 0.4, 1))
    for name, tree in exports.items():
        cache = {}
        for key in (key for keys in animated(tree) for key in keys if "o" in key):
            handles = key["o"]["x"], key["o"]["y"], key["i"]["x"], key["i"]["y"]
            played = cache.setdefault(android_hash(handles), handles)
            assert played == pytest.approx(handles, abs=0.0041), name
