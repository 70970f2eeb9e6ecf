from dataclasses import dataclass

import pytest

from motionvec_engine.cli import main


@dataclass
class Run:
    status: int
    out: str
    err: str

    @property
    def refusal(self) -> str:
        """The error, which must be the last thing said and fit on one line."""
        assert self.status == 1, self
        assert self.err.splitlines()[-1].startswith("Error: "), self
        return self.err.splitlines()[-1]


@pytest.fixture
def motionvec(capsys, tmp_path, monkeypatch):
    """Run the command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments) -> Run:
        with pytest.raises(SystemExit) as end:
            main([str(argument) for argument in arguments])
        return Run(end.value.code, *capsys.readouterr())

    return run
