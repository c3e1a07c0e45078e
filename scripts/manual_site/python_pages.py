"""Reference pages for every name in `simkrig.__all__`. mkdocstrings fills them from the docstrings."""

import dataclasses
import inspect
import typing
from collections.abc import Iterator
from typing import Any

import simkrig
from reference import Entry, first_sentence

# A page for each of these folders of the package. Each model and each public module has its own.
FOLDERS = {
    "_models": "Fitting and loading",
    "_analysis": "Judging and resampling",
    "_optimize": "Optimising",
    "_uncertainty": "Risk and calibration",
    "_tables": "Tables",
    "_roles": "Tables",
    "_experiments": "The papers' experiments",
}
OTHERS = "Bounds, errors and the rest"


def is_model(value: Any) -> bool:
    return inspect.isclass(value) and hasattr(value, "fit")


def is_ours(value: Any) -> bool:
    return str(getattr(value, "__module__", "")).startswith("simkrig")


def methods(value: type) -> dict[str, Any]:
    """The public ones, inherited ones included, less those that are on the page of `Model`."""
    is_kind = value is not simkrig.Model and issubclass(value, simkrig.Model)
    found = {
        name: member
        for base in value.__mro__
        for name, member in vars(base).items()
        if is_ours(base) and not name.startswith("_")
        if member is inspect.getattr_static(value, name)
    }
    return {
        name: member
        for name, member in found.items()
        if not (is_kind and member is inspect.getattr_static(simkrig.Model, name, None))
        if inspect.isfunction(member) or isinstance(member, property | classmethod | staticmethod)
    }


def records_in(annotation: Any) -> Iterator[type]:
    is_class = inspect.isclass(annotation) and is_ours(annotation)
    if is_class and (issubclass(annotation, tuple) or dataclasses.is_dataclass(annotation)):
        yield annotation
        for part in inspect.get_annotations(annotation).values():
            yield from records_in(part)
    for part in typing.get_args(annotation):
        yield from records_in(part)


def results(value: Any) -> Iterator[type]:
    """The records that its calls return. Some are not in `__all__`, since no one makes them."""
    for call in methods(value).values() if inspect.isclass(value) else [value]:
        if inspect.isfunction(call):
            yield from records_in(inspect.get_annotations(call).get("return"))


def directive(path: str, value: Any, level: int = 2) -> str:
    """A class's methods are also linked to, so the build fails if one of them is not shown."""
    options: dict[str, Any] = {"heading_level": level}
    names = list(methods(value)) if inspect.isclass(value) else []
    if inspect.isclass(value):
        options |= {"members": names or False, "inherited_members": names or False}
        if issubclass(value, BaseException) or dataclasses.is_dataclass(value):
            options["merge_init_into_class"] = False
    links = ", ".join(f"[`{name}`](#{path}.{name})" for name in names)
    index = f"\n\nThe members of `{value.__name__}` are {links}." if len(names) > 1 else ""
    return f"::: {path}\n    options: {options}{index}"


def entry(title: str, values: dict[str, Any], opening: str = "", summary: str = "") -> Entry:
    """`values` are by their public paths."""
    path = "reference/python/" + title.lower().replace("'", "").replace(",", "").replace(" ", "-")
    is_alone = list(values) == [f"simkrig.{title}"]
    parts = [] if is_alone else [f"# {title}", opening]
    parts += [directive(name, value, 2 - is_alone) for name, value in values.items()]
    if is_alone and simkrig.Model in values[f"simkrig.{title}"].__mro__[1:]:
        parts.append(
            "## Other methods\n\n`predict` and the other queries are those of [`Model`](model.md)."
        )
    public = [getattr(simkrig, name) for name in simkrig.__all__] + list(values.values())
    records = {r: None for value in values.values() for r in results(value) if r not in public}
    parts += [directive(f"{r.__module__}.{r.__name__}", r) for r in records]
    names = {}
    for name, value in values.items():
        short = name.removeprefix("simkrig.")
        names[f"sk.{short}"] = f"{path}.md#{name}"
        if inspect.isclass(value) or "_" in short:
            names[short] = names[f"sk.{short}"]
    summary = summary or ", ".join(f"`{name.rpartition('.')[2]}`" for name in values)
    return Entry(f"{path}.md", title, summary, "\n\n".join(parts), names)


def entries() -> list[Entry]:
    values = {name: getattr(simkrig, name) for name in simkrig.__all__}
    folders: dict[str, dict[str, Any]] = {title: {} for title in [*FOLDERS.values(), OTHERS]}
    models, modules = [], []
    # The calls come before the classes of their results.
    for name, value in sorted(values.items(), key=lambda item: inspect.isclass(item[1])):
        about = inspect.getdoc(value) or ""
        if inspect.ismodule(value):
            inner = {f"simkrig.{name}.{own}": getattr(value, own) for own in value.__all__}
            modules.append(entry(name, inner, about, first_sentence(about)))
        elif is_model(value):
            models.append(entry(name, {f"simkrig.{name}": value}, "", first_sentence(about)))
        else:
            folder = [*value.__module__.split("."), ""][1]
            folders[FOLDERS.get(folder, OTHERS)][f"simkrig.{name}"] = value
    models.sort(key=lambda page: (page.title != "Model", page.title != "Kriging"))
    fitting, *jobs = (entry(title, own) for title, own in folders.items())
    return [fitting, *models, *modules, *jobs]
