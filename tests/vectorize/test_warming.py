"""A first run's helpers leave compiled kernels where the run will look for them."""

import os
import subprocess
import sys

SCRIPT = """
import time
from motionvec_engine.jit import is_uncompiled
from motionvec_engine.vectorize import warming

tracing = warming.REHEARSALS[0][1]
with warming.compiling_ahead() as is_first:
    deadline = time.monotonic() + 120
    while is_uncompiled(tracing) and time.monotonic() < deadline:
        time.sleep(0.2)
print(is_first, is_uncompiled(tracing), len(tracing.signatures))
"""


def test_a_helper_compiles_while_the_run_does_not(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "NUMBA_NUM_THREADS": "2"}
    said = subprocess.check_output([sys.executable, "-c", SCRIPT], env=environment, text=True)
    assert said.split() == ["True", "False", "0"]
