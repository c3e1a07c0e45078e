"""Reading a run's results from what solvers print and write."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from simkrig._study.filling import as_text
from simkrig._study.outputs import Output, read_outputs

LOG = "step 1: COST = 2.5, ok\nstep 2: COST = 1.5D+00, ok\nTOTAL_COST = 9\nCOST2 = 8\n"
FORCES = "# Time Cd Cl\n0.1 1 4\n0.2 2 5\n0.3 3 9\n"


@pytest.fixture
def read(tmp_path):
    def run(content, **rule):
        (tmp_path / "1.out").write_bytes(content.encode() if isinstance(content, str) else content)
        outcome = read_outputs(tmp_path / "1", [Output("y", **rule)])
        return outcome if isinstance(outcome, str) else outcome[0]

    return run


@pytest.mark.parametrize(
    ("text", "rule", "value"),
    [
        (LOG, {"pattern": "COST"}, 1.5),
        (LOG, {"pattern": "COST", "take": "first"}, 2.5),
        (LOG, {"pattern": "COST =", "take": "sum"}, 4),
        (LOG, {"pattern": r"^TOTAL_COST = (\S+)$"}, 9),
        (LOG.replace("\n", "\r\n").encode("utf-16"), {"pattern": r"^TOTAL_COST = (\S+)$"}, 9),
        (b"\0\xff\x81 \xb5: 3.\n", {"pattern": "µ"}, 3),
        ("drag: [-1.5e-3, 2]", {"pattern": "drag"}, -1.5e-3),
        ("drag 1.5,2.5", {"pattern": "drag"}, 1.5),
        ("The mass is 12.5.", {"pattern": "mass is"}, 12.5),
        ("Kosten = 0,45 EUR", {"pattern": "Kosten", "decimal": ","}, 0.45),
        ('{"forces": {"drag": [1, 7]}}', {"key": "forces.drag.0"}, 1),
        ('{"forces": {"drag": [1, 7]}}', {"key": "forces.drag", "take": "mean"}, 4),
        ('[1] start\n{\n "a.b": "2.5",\n "c": [\n[1]\n]}\n[2] done\n', {"key": "a.b"}, 2.5),
        ('{"loss": 3}\n{"loss": 2}\n', {"key": "loss"}, 2),
        ('{"converged": true}', {"key": "converged"}, 1),
        (FORCES, {"column": "cl"}, 9),
        (FORCES, {"column": 2, "take": "max"}, 3),
    ],
)
def test_values_are_found(read, text, rule, value):
    assert read(text, **rule) == value


@pytest.mark.parametrize(
    ("text", "rule", "cause"),
    [
        (LOG, {"pattern": "MASS"}, "nothing matches"),
        (LOG + "COST = diverged", {"pattern": "COST"}, "'diverged' is not a number"),
        (LOG + "COST =\n4", {"pattern": "COST"}, "'' is not a number"),
        ("R = 1.5k", {"pattern": "R"}, "'1.5k' is not a number"),
        ("Kosten = 0,45", {"pattern": "Kosten"}, "set decimal"),
        ("Kosten = 1,234", {"pattern": "Kosten"}, "set decimal"),
        ('{"loss": 3}\n{"loss": 2', {"key": "loss"}, "whole JSON"),
        ('{"loss": 3}', {"key": "los"}, "no key 'los'; it has loss"),
        ('{"loss": {"a": 1}}', {"key": "loss"}, "is not a number"),
        ('{"loss": []}', {"key": "loss"}, "it is empty"),
        ("[" * 10**5, {"key": "loss"}, "whole JSON"),
        (FORCES, {"column": "Cm"}, "no column 'Cm'"),
        (FORCES, {"column": 4}, "it has 3 columns"),
    ],
    ids=lambda value: str(value)[-24:],
)
def test_an_earlier_or_partial_value_never_stands_in(read, text, rule, cause):
    assert cause in read(text, **rule)


@pytest.mark.parametrize("word", ["NaN", "*****", "-inf", "1e999"])
@pytest.mark.parametrize("take", ["last", "min"])
def test_a_last_value_that_is_no_number_is_no_result(read, word, take):
    value = read(f"{LOG}COST = {word}\n", pattern="COST", take=take)
    assert value != value


@given(st.floats(allow_nan=False, allow_infinity=False), st.booleans())
def test_a_solver_gets_every_digit(value, is_argument):
    text = as_text(value, is_argument)
    assert float(text) == value
    assert not (is_argument and text.startswith("-") and "e" in text)
