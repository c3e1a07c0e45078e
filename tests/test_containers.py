"""Files that are no plain text: read, refused, and written by `simkrig predict`."""

import bz2
import gzip
import io
import json
import lzma
import pickle
import struct
import sys
import zipfile
import zlib
from pathlib import Path

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import zstandard
from scipy.io import loadmat, savemat

import simkrig as sk
from layouts import FOLDER, runs_of
from simkrig._tables import sources, unpacking

X = np.random.default_rng(0).random((12, 2))
COLUMNS = {"a": X[:, 0], "b": X[:, 1], "y": X[:, 0] + X[:, 1] ** 2}
FRAME = pd.DataFrame(COLUMNS)
CSV = FRAME.to_csv(index=False).encode()


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def zipped(path, **members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)


def hdf5(path, datasets, block=0, **attributes):
    with h5py.File(path, "w", userblock_size=block) as file:
        for name, values in datasets.items():
            file[name] = values
            file[name].attrs.update(attributes)


def saved(save, *arguments, **named):
    def write(path):
        with open(path, "wb") as stream:
            save(stream, *arguments, **named)

    return write


WRITERS = {
    "gzip": lambda path: Path(path).write_bytes(gzip.compress(CSV)),
    "bzip2": lambda path: Path(path).write_bytes(bz2.compress(CSV)),
    "xz": lambda path: Path(path).write_bytes(lzma.compress(CSV)),
    "zstd": lambda path: Path(path).write_bytes(zstandard.compress(CSV)),
    "zip": lambda path: zipped(path, **{"runs.csv": CSV, "__MACOSX/._runs.csv": "x"}),
    "parquet": FRAME.to_parquet,
    "feather": FRAME.to_feather,
    **{
        f"json {orient}": lambda path, orient=orient: FRAME.to_json(
            path, orient=orient, double_precision=15
        )
        for orient in ("records", "columns", "index", "split", "table")
    },
    "json of lists": lambda path: Path(path).write_text(json.dumps(FRAME.to_dict("list"))),
    "npz": saved(np.savez_compressed, **COLUMNS, seed=7),
    "npz with names": saved(np.savez, X=X, y=COLUMNS["y"], input_names=["a", "b"]),
    "npz by rows": saved(np.savez, data=FRAME.to_numpy().T, columns=list(COLUMNS)),
    "npy of records": saved(np.save, FRAME.to_records(index=False)),
    "mat": saved(savemat, COLUMNS, do_compression=True),
    "mat with a struct": saved(savemat, {"results": COLUMNS, "note": "a sweep"}),
    "mat with a struct array": saved(savemat, {"runs": FRAME.to_records(index=False)}),
    "mat with names": saved(
        savemat, {"M": FRAME.to_numpy(), "names": np.array(list(COLUMNS), object)}
    ),
    "mat 7.3": lambda path: hdf5(
        path, {k: v[None] for k, v in COLUMNS.items()}, 512, MATLAB_class=np.bytes_("double")
    ),
    "hdf5": lambda path: hdf5(path, {f"study/{k}": v for k, v in COLUMNS.items()}),
    "hdf5 of records": lambda path: hdf5(path, {"runs": FRAME.to_records(index=False)}),
    "hdf5 with names": lambda path: hdf5(path, {"runs": FRAME.to_numpy()}, columns=list(COLUMNS)),
    "hdf5 with a group a run": lambda path: hdf5(
        path, {f"run{i:02}/{k}": v[i] for k, v in COLUMNS.items() for i in range(12)}
    ),
}


@pytest.mark.parametrize("kind", WRITERS)
def test_each_container_gives_the_table_whatever_its_name(kind):
    WRITERS[kind]("runs")
    table = sk.read_table("runs")
    np.testing.assert_allclose(table[list(COLUMNS)].values, FRAME, rtol=1e-12)
    assert pickle.loads(pickle.dumps(table)).text("y") == table.text("y")


def test_a_spreadsheet_that_libreoffice_saved():
    table = sk.read_table(FOLDER / "runs.ods")
    assert (table["speed"].tolist(), table.text("alloy")) == (
        [0.5, 1.25, 2],
        ["steel", "brass", "tin"],
    )
    np.testing.assert_array_equal(table["cost"], [1, np.nan, 4])
    assert sk.read_table(FOLDER / "runs.xls")["speed"].tolist() == [0.5, 1.25, 2]


def test_arrays_named_x_and_y_are_inputs_and_results():
    np.savez("runs.npz", X=X, Y=np.c_[COLUMNS["y"], X[::-1, 0]], grid=np.arange(5.0))
    runs = runs_of("runs.npz", "--output", "y1")
    assert runs.X.columns == ["x1", "x2"]


def test_parquet_s_kinds_of_column():
    frame = FRAME.assign(
        alloy=pd.Categorical(["tin", None, "lead"] * 4),
        wall=pd.to_timedelta(range(12), "m"),
        on=[True, False] * 6,
        point=[{"u": 1.0, "v": [2, 3]}] * 12,
    )
    frame.to_parquet("runs")
    table = sk.read_table("runs")
    assert (table.text("alloy")[:3], table["wall"][2], table["on"][0]) == (
        ["tin", "", "lead"],
        120,
        1,
    )
    assert table["point.v2"][0] == 3


class Trap:
    def __reduce__(self):
        return Path("sprung").touch, ()


def test_nothing_is_unpickled_and_no_other_file_is_opened():
    trap = np.array([Trap()] * 12)
    np.savez("runs.npz", **COLUMNS, trap=trap)
    assert "pickled objects" in sk.read_table("runs.npz").notes[0]
    np.save("runs.npy", trap)
    Path("runs.pkl").write_bytes(pickle.dumps(Trap()))
    for path in ("runs.npy", "runs.pkl"):
        with pytest.raises(sk.TableError, match="never opened"):
            sk.read_table(path)
    assert not Path("sprung").exists()
    hdf5("other.h5", {"secret": np.arange(12.0)})
    np.arange(12.0).tofile("raw")
    with h5py.File("runs.h5", "w") as file:
        file.update(COLUMNS | {"link": h5py.ExternalLink("other.h5", "secret")})
        file.create_dataset("outside", (12,), float, external=[("raw", 0, 96)])
    assert sk.read_table("runs.h5").names == list(COLUMNS)


def test_the_limits_hold_once_unpacked(monkeypatch):
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        header, {"descr": "<f8", "fortran_order": False, "shape": (10**11,)}
    )
    zipped("npz", **{"a.npy": header.getvalue()})
    with h5py.File("hdf5", "w") as file:
        file.create_dataset("a", (10**11,), float, chunks=(1000,))
    pq.write_table(pa.table({"a": pa.nulls(sources.MOST_CELLS + 1, pa.int8())}), "parquet")
    packer = zlib.compressobj(1)
    zeros = b"".join(packer.compress(bytes(2**20)) for _ in range(300)) + packer.flush()
    Path("mat").write_bytes(
        (FOLDER / "runs.mat").read_bytes()[:128] + struct.pack("<II", 15, len(zeros)) + zeros
    )
    monkeypatch.setattr(unpacking, "MOST_BYTES", 10**5)
    Path("gzip").write_bytes(gzip.compress(CSV * 1000))
    Path("nested").write_bytes(gzip.compress(gzip.compress(gzip.compress(CSV))))
    for path in ("npz", "hdf5", "parquet", "mat", "gzip", "nested"):
        with pytest.raises(sk.TableError, match="which is the limit"):
            sk.read_table(path)


@pytest.mark.parametrize("kind", ["gzip", "xz", "zip", "parquet", "npz", "mat", "hdf5"])
def test_a_file_that_is_cut_short_is_refused(kind):
    WRITERS[kind]("runs")
    data = Path("runs").read_bytes()
    with pytest.raises(sk.TableError, match=r"damaged|not a readable"):
        sk.read_table(io.BytesIO(data[: len(data) * 2 // 3]))


@pytest.mark.parametrize(
    ("module", "kind", "extra"), [("pyarrow", "parquet", "parquet"), ("h5py", "hdf5", "hdf5")]
)
def test_a_missing_extra_is_named(cli, monkeypatch, tmp_path, module, kind, extra):
    WRITERS[kind]("runs")
    (tmp_path / "lacking").mkdir()
    (tmp_path / "lacking" / f"{module}.py").write_text("raise ImportError")
    monkeypatch.setattr(sys, "path", [str(tmp_path / "lacking"), *sys.path])
    assert f"simkrig's '{extra}' extra" in cli("fit", "runs", code=1).err


def test_an_archive_of_several_files_and_a_log_that_is_being_written():
    zipped("both", **{"a.csv": CSV, "b.csv": "u,v\n1,2\n"})
    with pytest.raises(sk.TableError, match="--table"):
        sk.read_table("both")
    assert sk.read_table("both", table="b.csv").names == ["u", "v"]
    table = sk.read_table(io.StringIO('{"x": 1}\n\n{"x": NaN}\n{"x": 3}\n{"x": 4'))
    assert (table.lines.tolist(), "cut short" in table.notes[0]) == ([1, 3, 4], True)


@pytest.fixture
def model():
    frame = FRAME.rename(columns={"a": "width [mm]"}).assign(b=["steel", "=a,b"] * 6)
    fitted = sk.Kriging(kernel="matern52").fit(frame[["width [mm]", "b"]], frame["y"])
    fitted.save("m.json")
    Path("p.csv").write_text('width [mm],b\n0.25,steel\n,steel\n0.5,"=a,b"\n')
    return fitted.predict(pd.DataFrame({"width [mm]": [0.25, 0.5], "b": ["steel", "=a,b"]}))


PEERS = {
    "csv.gz": pd.read_csv,
    "csv.zst": pd.read_csv,
    "tsv": pd.read_table,
    "json": pd.read_json,
    "jsonl.xz": lambda path: pd.read_json(path, lines=True),
    "parquet": pd.read_parquet,
    "feather": pd.read_feather,
    "xlsx": lambda path: pd.read_excel(path, engine="calamine"),
    "ods": lambda path: pd.read_excel(path, engine="calamine"),
    "npz": lambda path: dict(np.load(io.BytesIO(Path(path).read_bytes()))),
    "mat": lambda path: loadmat(path, squeeze_me=True),
    "H5": lambda path: {"y": h5py.File(io.BytesIO(Path(path).read_bytes()))["y"][()]},
    "txt": pd.read_csv,
}


# pandas leaves out an argument that calamine asks for.
@pytest.mark.filterwarnings("ignore:The default load_merged_cells:DeprecationWarning")
@pytest.mark.parametrize("ending", PEERS)
def test_predict_writes_the_format_that_the_name_asks_for(cli, model, ending):
    cli("predict", "m.json", "p.csv", "-o", path := f"out.{ending}")
    expected, table = [model[0], np.nan, model[1]], sk.read_table(path)
    np.testing.assert_allclose(PEERS[ending](path)["y"], expected, rtol=1e-9)
    np.testing.assert_allclose(table["y"], expected, rtol=1e-12)
    assert table.text("b") == ["steel", "steel", "=a,b"]


def test_text_is_no_formula_and_an_unwritten_format_leaves_no_file(cli, model):
    cli("predict", "m.json", "p.csv", "-o", "out.xlsx")
    assert openpyxl.load_workbook("out.xlsx").active["B4"].data_type == "s"
    assert ".xls is not written" in cli("predict", "m.json", "p.csv", "-o", "out.xls", code=1).err
    assert not Path("out.xls").exists()


def test_predict_takes_one_point_as_arguments(cli, model):
    for words in (["width=0.25", "b=steel"], ["B=steel", "width [mm]=0,25"]):
        Path("out.csv").write_text(cli("predict", "m.json", *words).out)
        assert sk.read_table("out.csv")["y"] == pytest.approx(model[:1])
    for words, cause in [
        (["width=1"], "lacks b"),
        (["width=1", "b=gold"], "no level 'gold'"),
        (["width=wide", "b=steel"], "'wide'"),
        (["width=1", "b=steel", "c=2"], "no input 'c'"),
        (["width=1", "width=2", "b=steel"], "once"),
        (["p.csv", "b=steel"], "one table, or NAME=VALUE"),
    ]:
        assert cause in cli("predict", "m.json", *words, code=1).err
