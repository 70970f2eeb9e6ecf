"""Opening a program from any kind of file that holds one."""

from pathlib import Path

from motionvec_engine.program import Program
from motionvec_engine.program.files import PathLike
from motionvec_engine.svg.loading import read_file, read_svg

LOTTIE_SUFFIXES = (".json", ".lottie", ".tgs")
PROGRAM_SUFFIXES = (".svg", *LOTTIE_SUFFIXES)


def load(path: PathLike) -> Program:
    """Open a motion program, or a Lottie file: `.json`, `.lottie` or `.tgs`."""

    def read(data: bytes) -> Program:
        start = data[:256].lstrip(b"\xef\xbb\xbf \t\r\n")
        named = Path(path).suffix.lower() in LOTTIE_SUFFIXES
        if not (named or start.startswith((b"{", b"PK"))):
            return read_svg(data)
        # Here, so that `import motionvec_engine` stays quick.
        from motionvec_engine.lottie import read_lottie

        return read_lottie(data, Path(path).parent)

    return read_file(path, read)
