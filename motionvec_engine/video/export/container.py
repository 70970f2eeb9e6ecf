"""An FFmpeg output file that appears whole or not at all."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import av
from av.container import OutputContainer

from motionvec_engine.program import MotionVecError
from motionvec_engine.program.files import replacing


@contextmanager
def writing(path: Path, format: str, **options: str) -> Iterator[OutputContainer]:
    with replacing(path) as draft:
        # Bit-exact files carry no random IDs, so the same program gives the same bytes.
        settings = {"fflags": "+bitexact", **options}
        container = av.open(f"file:{draft.absolute()}", "w", format, container_options=settings)
        try:
            yield container
            container.close()
        except av.FFmpegError as error:
            if isinstance(error, OSError):
                raise  # `replacing` explains trouble with the disk.
            raise MotionVecError(
                f"Cannot encode {path}: {error.strerror}. Try a smaller scale or another format."
            ) from error
        finally:
            with suppress(av.FFmpegError):
                container.close()
