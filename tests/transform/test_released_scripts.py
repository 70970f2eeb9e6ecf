"""Scripts written for the first release run unchanged, and give what they gave then."""

import json
from pathlib import Path

import numpy as np
import pytest

from tests.transform.released import scripts

RESULTS = json.loads(Path(scripts.__file__).with_name("results.json").read_text("utf-8"))


@pytest.mark.parametrize("script", scripts.SCRIPTS)
def test_a_released_script_gives_the_released_result(script):
    got, wanted = scripts.result(script), RESULTS[script.__name__]
    for name in "clip", "stacks", "colors", "hits":
        assert got[name] == wanted[name], name
    np.testing.assert_allclose(got["bounds"], wanted["bounds"], atol=0.25)
    np.testing.assert_allclose(got["opacities"], wanted["opacities"], atol=0.002)
