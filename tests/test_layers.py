"""scripts/layers.py finds what it is there to find."""

import runpy

import pytest

from helpers import ROOT

faults = runpy.run_path(str(ROOT / "scripts" / "layers.py"))["faults"]


@pytest.mark.parametrize(
    ("path", "header", "is_allowed"),
    [
        ("process/a.cpp", "data/b.hpp", True),
        ("api/a.cpp", "kinds/shape/b.hpp", True),
        ("kinds/shape/a.cpp", "kinds/shape/b.hpp", True),
        ("data/a.hpp", "process/b.hpp", False),
        ("kinds/shape/a.cpp", "kinds/robust/b.hpp", False),
        ("data/a.cpp", "support/../api/b.hpp", False),
        ("elsewhere/a.cpp", "support/b.hpp", False),
    ],
)
def test_the_direction_of_an_include(tmp_path, path, header, is_allowed):
    (tmp_path / path).parent.mkdir(parents=True)
    (tmp_path / path).write_text(f'#include "{header}"\n')
    assert len(list(faults(tmp_path))) == (0 if is_allowed else 1)


def test_a_crowded_folder(tmp_path):
    (tmp_path / "data").mkdir()
    for unit in range(21):
        (tmp_path / "data" / f"{unit}.cpp").touch()
    assert list(faults(tmp_path)) == ["data has 21 units; split it"]
