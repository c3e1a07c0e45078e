"""What is not used is not imported, and the public names load on first use."""

import ast
import pickle
from pathlib import Path

import pytest

import simkrig as sk
from helpers import ROOT, run_python, runs, write_csv
from simkrig import _moved

HEAVY = """scipy matplotlib pandas sklearn tqdm psutil filelock emcee concurrent multiprocessing
subprocess logging statistics zipfile gzip xml html difflib tomllib hashlib numpy.random
simkrig._analysis simkrig._experiments simkrig._optimize simkrig._report simkrig._roles
simkrig._study simkrig._uncertainty simkrig.design simkrig.laboratory simkrig.plot"""
OTHER_TABLES = """containers workbook joining shapes.searching shapes.sections shapes.records
shapes.stepped shapes.gathering"""


def loaded_by(code, before="import numpy"):
    """The modules that `code` adds in a new process."""
    out = run_python(
        f"import sys\n{before}\nold = set(sys.modules)\n{code}\nprint(*set(sys.modules) - old)"
    )
    return set(out.splitlines()[-1].split())


def among(modules, packages):
    return sorted(m for m in modules if any(f"{m}.".startswith(f"{own}.") for own in packages))


def test_importing_loads_only_the_core():
    former = {f"simkrig.{name}" for name in _moved._SUCCESSORS}
    loaded = loaded_by("import simkrig; dir(simkrig); simkrig.__version__", before="") - former
    assert among(loaded, ["simkrig", "numpy", *HEAVY.split()]) == [
        "simkrig",
        "simkrig._core",
        "simkrig._moved",
    ]


def test_fitting_and_predicting_arrays_loads_nothing_heavy():
    loaded = loaded_by("""import simkrig as sk
X = numpy.linspace(0, 3, 12)
sk.Kriging().fit(X, numpy.sin(X)).predict([1.0], return_std=True)""")
    assert "simkrig._models.kriging" in loaded
    assert among(loaded, [*HEAVY.split(), "simkrig._tables", "simkrig._cli"]) == []


def test_predicting_a_row_loads_only_its_own_command_and_reader(cli, tmp_path):
    X, y = runs()
    cli("fit", write_csv(tmp_path / "runs.csv", a=X[:, 0], b=X[:, 1], y=y), "-o", "m.json")
    write_csv(tmp_path / "row.csv", a=[0.5], b=[0.5])
    loaded = loaded_by("""from simkrig._cli import main
assert main(["predict", "m.json", "row.csv"]) == 0
assert main(["predict", "m.json", "a=0.5", "b=0.5", "-o", "out.csv"]) == 0""")
    tables = [f"simkrig._tables.{name}" for name in OTHER_TABLES.split()]
    assert among(loaded, [*HEAVY.split(), *tables]) == []
    commands = [f"simkrig._cli.{name}" for name in sk._cli._COMMANDS]
    assert among(loaded, commands) == ["simkrig._cli.predict"]


def test_type_checkers_see_the_names_that_are_loaded():
    tree = ast.parse(Path(sk.__file__).read_text(encoding="utf-8"))
    imports = (node for node in ast.walk(tree) if isinstance(node, ast.ImportFrom))
    static = {name.name: node.module for node in imports for name in node.names}
    assert set(sk.__all__) <= set(static)
    assert {name: static[name] for name in sk._HOMES} == {
        name: f"simkrig.{module}" for name, module in sk._HOMES.items()
    }


def test_names_are_listed_before_their_first_use():
    run_python("""import pydoc, simkrig
assert set(simkrig.__all__) <= set(dir(simkrig))
assert "class QuantileKriging" in pydoc.plain(pydoc.render_doc(simkrig))
from simkrig import *
assert plot.contour and design.sobol and laboratory.__all__ and minimize is simkrig.minimize""")


def test_unknown_names_are_refused():
    with pytest.raises(AttributeError, match="'simkrig' has no attribute 'Krigging'"):
        sk.Krigging  # noqa: B018
    with pytest.raises(AttributeError, match="Krigging"):
        pickle.loads(b"csimkrig._kriging\nKrigging\n.")


def test_an_old_pickle_can_be_the_first_use():
    run_python(r"""import pickle
found = pickle.loads(b"csimkrig._robust\nrelative_deviation\n.")
import simkrig
assert found is simkrig.relative_deviation""")


def test_threads_may_all_be_the_first_to_use_a_name():
    """Some name a module, as a worker's pickle does. A slow search makes their imports overlap."""
    run_python("""import importlib, sys, threading, time
from concurrent.futures import ThreadPoolExecutor
import simkrig as sk

class Slow:
    def find_spec(name, *_):
        time.sleep(0.002 * name.startswith("simkrig"))

sys.meta_path.insert(0, Slow)
names = [*sk.__all__, "_tables.table", "_optimize.ledger", "_roles.marks", "_tables.shapes.page"]
together = threading.Barrier(len(names))

def use(name):
    together.wait()
    return importlib.import_module(f"simkrig.{name}") if "." in name else getattr(sk, name)

with ThreadPoolExecutor(len(names)) as pool:
    found = list(pool.map(use, names))
assert all(own is getattr(sk, name) for own, name in zip(found, sk.__all__))""")


def test_numpy_is_imported_before_its_typing():
    """Otherwise a thread skips the wait for another that is importing NumPy, and both fail."""
    texts = {path: path.read_bytes() for path in (ROOT / "python").rglob("*.py")}
    heads = {p: t.partition(b"\nfrom numpy.typing") for p, t in texts.items()}
    assert [p for p, (head, it, _) in heads.items() if it and b"\nimport numpy" not in head] == []
