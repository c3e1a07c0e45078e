"""Every public call has a NumPy-style docstring that fits its signature, and an example that runs.

The calls come from `simkrig.__all__`. An example starts with `np` and `sk`, in an empty folder.
"""

import dataclasses
import doctest
import inspect
import typing

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpydoc.docscrape import NumpyDocString

import simkrig as sk
from test_public_interface import RESULTS


def members(name, value):
    yield name, value
    if inspect.ismodule(value):
        for inner in value.__all__:
            yield from members(f"{name}.{inner}", getattr(value, inner))
    elif inspect.isclass(value):
        for inner, member in inspect.getmembers(value):
            function = member.fget if isinstance(member, property) else member
            is_ours = str(getattr(function, "__module__", None)).startswith("simkrig")
            if not inner.startswith("_") and is_ours and callable(function):
                yield f"{name}.{inner}", member


def public():
    """By name. An inherited method is listed once, under the first class that has it."""
    found = {}
    for name, value in members("sk", sk):
        found.setdefault(value, name)
    return {name: value for value, name in found.items()}


def is_record(value):
    return inspect.isclass(value) and (issubclass(value, tuple) or dataclasses.is_dataclass(value))


def is_call(value):
    if inspect.isclass(value):
        return not (is_record(value) or value in RESULTS or issubclass(value, BaseException))
    return callable(value)


def records_in(annotation):
    if typing.get_origin(annotation) is None and is_record(annotation):
        yield annotation
        parts = typing.get_type_hints(annotation).values()
    else:
        parts = typing.get_args(annotation)
    for part in parts:
        yield from records_in(part)


def signature(call):
    """pybind11 keeps none for the compiled calls, which take nothing and return something."""
    if inspect.isbuiltin(call):
        assert call.__doc__.startswith(f"{call.__name__}() -> ")
        return inspect.Signature(return_annotation=object)
    return inspect.signature(call)


def parsed(value):
    """Its own docstring: `inspect.getdoc` would fall back on that of a base class."""
    return NumpyDocString(inspect.cleandoc(value.__doc__ or ""))


def named(value, section):
    entries = parsed(value)[section]
    assert [entry.name for entry in entries if not entry.desc] == []
    return [name.strip(" *") for entry in entries for name in entry.name.split(",")]


def each(values):
    return pytest.mark.parametrize("value", values.values(), ids=list(values))


PUBLIC = public()
CALLS = {name: value for name, value in PUBLIC.items() if is_call(value)}
MODELS = {n: v for n, v in CALLS.items() if inspect.isclass(v) and issubclass(v, sk.Model)}
RECORDS = {
    record.__name__: record
    for value in [*PUBLIC.values(), *(signature(call).return_annotation for call in CALLS.values())]
    for record in records_in(value)
}


def test_the_search_reaches_every_sort_of_call():
    sorts = [sk.load, sk.simd_path, sk.plot.slice, sk.Kriging, sk.Model.clone, sk.Optimizer.load]
    assert [call for call in sorts if call not in CALLS.values()] == []
    assert {"FitReport", "Robustness", "Row"} <= set(RECORDS)


@each(PUBLIC)
def test_there_is_a_summary(value):
    assert "".join(parsed(value)["Summary"])


@each(CALLS)
def test_the_parameters_are_those_of_the_signature(value):
    expected = [name for name in signature(value).parameters if name != "self"]
    assert named(value, "Parameters") == expected


@each({name: call for name, call in CALLS.items() if not inspect.isclass(call)})
def test_a_result_is_described(value):
    assert bool(parsed(value)["Returns"]) == (signature(value).return_annotation is not None)


@each(MODELS)
def test_the_fitted_attributes_are_listed(value):
    fitted = [name for name in dir(value) if name.endswith("_") and not name.startswith("_")]
    assert sorted(named(value, "Attributes")) == fitted


@each(RECORDS)
def test_the_fields_of_a_result_are_listed(value):
    assert set(typing.get_type_hints(value)) <= set(named(value, "Attributes"))


@each({"sk": sk, **CALLS})
def test_there_is_an_example_and_it_runs(value, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = "\n".join(parsed(value)["Examples"])
    test = doctest.DocTestParser().get_doctest(text, {"np": np, "sk": sk}, value.__name__, None, 0)
    assert any(example.want for example in test.examples), "no example shows a result"
    report = []
    try:
        failed, _ = doctest.DocTestRunner(verbose=False).run(test, out=report.append)
    finally:
        plt.close("all")
    assert not failed, "".join(report)
