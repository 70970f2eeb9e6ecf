"""Machine code on disk. A file's name says all that went into it, so there is no index to race."""

from __future__ import annotations

import os
import pickle
import re
import stat
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps
from numba.misc.appdirs import user_cache_dir

from motionvec_engine.jit.fingerprint import describe_type, digest, fingerprint
from motionvec_engine.program.errors import MotionVecError
from motionvec_engine.program.files import write_atomically


class KernelCache(NullCache):
    """Any trouble with the disk costs only a compilation."""

    def __init__(self, kernel: Any) -> None:
        self._kernel = kernel

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # Not the context's `refresh`, which imports all that compiling could need.
        rtsys.initialize(target_context)
        name = self._file_name(sig, target_context.codegen())
        for folder in self._folders():
            with suppress(Exception):  # Unpickling a damaged file may raise anything.
                stored = pickle.loads((folder / name).read_bytes())
                return CompileResult._rebuild(target_context, *stored)
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:  # It holds addresses in this process.
            return
        name, data = self._file_name(sig, cres.codegen), dumps(cres._reduce())
        for folder in self._folders():
            with suppress(MotionVecError, OSError):
                write_atomically(folder / name, data)
                for older in folder.glob(f"{self._name}-*.kernel"):
                    if self._fingerprint not in older.name:
                        older.unlink(missing_ok=True)
                return

    def is_wanting(self) -> bool:
        """Whether it has nothing for the kernel as it now is, and could keep something."""
        folders, pattern = [*self._folders()], f"{self._name}-{self._fingerprint}-*.kernel"
        with suppress(OSError):
            if any(any(folder.glob(pattern)) for folder in folders):
                return False
        nearest = (next(filter(os.path.exists, (f, *f.absolute().parents))) for f in folders)
        return any(os.access(folder, os.W_OK) for folder in nearest)

    @cached_property
    def _fingerprint(self) -> str:
        # Not before the first call, when all that the kernel refers to has been defined.
        return fingerprint(self._kernel)

    @cached_property
    def _source(self) -> Path:
        return Path(os.path.abspath(self._kernel.py_func.__code__.co_filename))

    @cached_property
    def _name(self) -> str:
        return re.sub(r"[^\w.]", "", f"{self._source.stem}.{self._kernel.py_func.__qualname__}")

    def _file_name(self, signature: Any, codegen: Any) -> str:
        variant = digest(describe_type(signature), codegen.magic_tuple())
        return f"{self._name}-{self._fingerprint}-{variant}.kernel"

    def _folders(self) -> Iterator[Path]:
        """Best first."""
        package = f"{self._source.parent.name}-{digest(str(self._source.parent))}"
        if chosen := vars(numba.config)["CACHE_DIR"]:
            yield Path(chosen, package)
            return
        yield self._source.parent / "__pycache__"
        if (home := Path(user_cache_dir("motionvec", appauthor=False))).is_absolute():
            yield home / package
        if (private := _private_temporary_folder()) is not None:
            yield private / package


def _private_temporary_folder() -> Path | None:
    """What is in it will be run, so nobody else may be able to write there."""
    if not hasattr(os, "getuid"):
        return None
    try:
        folder = Path(tempfile.gettempdir(), f"motionvec-cache-{os.getuid()}")
        folder.mkdir(0o700, exist_ok=True)
        status = folder.lstat()
    except OSError:
        return None
    ours = stat.S_ISDIR(status.st_mode) and status.st_uid == os.getuid()
    return folder if ours and not status.st_mode & 0o022 else None
