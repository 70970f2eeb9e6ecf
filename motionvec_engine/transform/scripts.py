"""Running a transformer: a Python file that defines `transform(program, **params)`."""

from __future__ import annotations

import inspect
import io
import os
import sys
import tokenize
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from motionvec_engine.program import MotionVecError, Program
from motionvec_engine.program.files import PathLike
from motionvec_engine.transform.files import loose_key, plain_key, read_bytes, unicode_text
from motionvec_engine.transform.parameters import Kind, Parameter, bind, find

_KINDS: dict[str, Kind] = {"int": "int", "float": "float", "bool": "bool", "str": "text"}
_MODULE = "motionvec_transformer"


class ScriptError(MotionVecError):
    """An error in a transformer. The message starts with its file and line."""

    def __init__(self, file: str, line: int | None, reason: str, code: str = "") -> None:
        super().__init__(file, line, reason, code)
        self.file, self.line, self.reason, self.code = file, line, reason, code

    def __str__(self) -> str:
        place = self.file if self.line is None else f"{self.file}, line {self.line}"
        return f"{place}: {self.reason}" + (f"\n    {self.code}" if self.code else "")


@dataclass(frozen=True)
class Script:
    """A transformer's source. None of it runs until `run` or `parameters` is used."""

    source: str
    name: str = "<script>"
    """What errors call it. If it is a file, the modules beside that file can be imported."""

    @classmethod
    def from_path(cls, path: PathLike) -> Script:
        data = read_bytes(path, "script")
        source = unicode_text(data)
        if source is None:
            try:
                source = data.decode(tokenize.detect_encoding(io.BytesIO(data).readline)[0])
            except (SyntaxError, UnicodeDecodeError):
                source = data.decode("cp1252", "replace")
        return cls(source, str(path))

    @cached_property
    def parameters(self) -> list[Parameter]:
        """Those that `transform` names after the program, typed by annotation or by default."""
        named = inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY
        return [_describe(each) for each in self._signature[1:] if each.kind in named]

    @cached_property
    def takes_any(self) -> bool:
        """Whether `transform` has `**params`."""
        return any(each.kind is inspect.Parameter.VAR_KEYWORD for each in self._signature)

    def spelling(self, name: str) -> str | None:
        """How the script writes `name`: as a parameter, or as a key of `**params`, if at all."""
        if parameter := find(name, self.parameters):
            return parameter.name
        words = _strings(self._code) if self.takes_any else ()
        alike = [word for word in words if loose_key(word) == loose_key(name)]
        return next((w for w in (name, plain_key(name), *alike) if w in alike), None)

    def files_mentioned(self) -> list[Path]:
        """The files that it names or imports, here or beside it: what its result may depend on."""
        modules = [f"{name.split('.')[0]}.py" for name in self._code.co_names]
        names = [word for word in _strings(self._code) if Path(word).suffix]
        places = [Path(self.name).parent / name for name in modules + names] + [*map(Path, names)]
        return [place for place in dict.fromkeys(places) if os.path.isfile(place)]

    def run(self, program: Program, params: Mapping[str, Any] | None = None) -> Program:
        """Change `program` in place, and return it, or the program that the script returns.

        Values given as text are parsed to the type of their parameter.
        """
        given = {self.spelling(name) or name: value for name, value in (params or {}).items()}
        arguments = bind(given, self.parameters, self.name, self.takes_any)
        with self._running() as transform:
            result = transform(program, **arguments)
            result = result if isinstance(result, Program) else program
            result.check()
        return result

    @cached_property
    def _signature(self) -> list[inspect.Parameter]:
        with self._running() as transform:
            found = list(inspect.signature(transform).parameters.values())
        if not found:
            line = getattr(getattr(transform, "__code__", None), "co_firstlineno", None)
            raise ScriptError(self.name, line, "transform must take the program as its argument.")
        return found

    @cached_property
    def _code(self) -> CodeType:
        try:
            return compile(self.source.lstrip("\ufeff"), self.name, "exec", dont_inherit=True)
        except (SyntaxError, ValueError) as error:
            line, reason = getattr(error, "lineno", None), getattr(error, "msg", error)
            raise self._error(line, f"{type(error).__name__}: {reason}") from error

    @contextmanager
    def _running(self) -> Iterator[Callable[..., Any]]:
        """Yield the `transform` of a fresh module, so that no run sees what another left."""
        module, code = ModuleType(_MODULE), self._code
        module.__file__ = self.name
        folders = [str(Path(self.name).absolute().parent)] if Path(self.name).is_file() else []
        sys.modules[_MODULE] = module  # Dataclasses look their module up.
        sys.path[:0] = folders
        try:
            exec(code, module.__dict__)
            transform = module.__dict__.get("transform")
            if not callable(transform):
                raise ScriptError(self.name, None, "It must define transform(program, **params).")
            yield transform
        except ScriptError:
            raise
        except (Exception, SystemExit) as error:
            frames = traceback.walk_tb(error.__traceback__)
            lines = [line for frame, line in frames if frame.f_code.co_filename == self.name]
            kind = "" if isinstance(error, MotionVecError) else f"{type(error).__name__}: "
            raise self._error(lines[-1] if lines else None, f"{kind}{error}") from error
        finally:
            sys.modules.pop(_MODULE, None)
            for folder in set(folders) & set(sys.path):
                sys.path.remove(folder)

    def _error(self, line: int | None, reason: str) -> ScriptError:
        lines = io.StringIO(self.source, newline=None).readlines()
        code = lines[line - 1].strip() if line and line <= len(lines) else ""
        return ScriptError(self.name, line, reason, code)


def _describe(parameter: inspect.Parameter) -> Parameter:
    required = parameter.default is parameter.empty
    annotation = getattr(parameter.annotation, "__name__", str(parameter.annotation))
    kind = _KINDS.get(annotation.removesuffix(" | None"))
    if kind is None:
        # A default of 2 does not mean that 1.5 is wrong.
        by_default = type(parameter.default).__name__
        kind = "float" if by_default == "int" else _KINDS.get(by_default, "any")
    return Parameter(parameter.name, kind, None if required else parameter.default, "", required)


def _strings(code: CodeType) -> list[str]:
    found = [each for each in code.co_consts if isinstance(each, str)]
    inner = [each for each in code.co_consts if isinstance(each, CodeType)]
    return found + [word for each in inner for word in _strings(each)]
