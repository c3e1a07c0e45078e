import os
from dataclasses import dataclass

import pytest
from hypothesis import settings

from simkrig._cli import main

os.environ.setdefault("MPLBACKEND", "Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@dataclass
class Finished:
    code: int
    out: str
    err: str


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs the command line in an empty folder, and checks its exit code."""
    monkeypatch.chdir(tmp_path)

    def run(*words, code=0):
        try:
            found = main([str(word) for word in words])
        except SystemExit as stop:
            found = stop.code
        finished = Finished(found, *capsys.readouterr())
        assert found == code, finished.err
        return finished

    return run
