"""Installs the zip, then answers one JSON request a line. Each starts from the default file."""

import importlib.util
import json
import os
import sys
import traceback
from pathlib import Path

# Blender prints to standard output, so the answers take that stream over and leave it the other.
answers = os.fdopen(os.dup(1), "w")
os.dup2(2, 1)
sys.path.append(str(Path(__file__).parent))

import bpy  # noqa: E402

try:
    for library in ("motionvec_engine", "lxml", "PIL"):
        assert importlib.util.find_spec(library) is None, f"{library} must come from the zip alone"
    bpy.ops.extensions.package_install_files(
        filepath=sys.argv[1], repo="user_default", enable_on_install=True
    )
    for line in sys.stdin:
        name, arguments = json.loads(line)
        module, function = name.split(".")
        try:
            bpy.ops.wm.read_homefile(use_factory_startup=True)
            answer = [None, getattr(importlib.import_module(module), function)(*arguments)]
        except Exception:
            answer = [traceback.format_exc(), None]
        print(json.dumps(answer), file=answers, flush=True)
except BaseException:
    traceback.print_exc()
finally:
    # At a normal exit bpy 4.2 crashes and 4.5 hangs.
    os._exit(0)
