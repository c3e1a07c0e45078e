"""A Functional Mock-up Unit of version 2.0, for model exchange and co-simulation."""

import io
import os
import platform
import re
import shutil
import subprocess
import sys
import tempfile
import uuid
import zipfile
from collections.abc import Iterable
from dataclasses import dataclass
from importlib import resources
from pathlib import Path
from typing import Any, NamedTuple

from simkrig import _core
from simkrig._support.errors import warn
from simkrig._support.system import system

_NOT_IN_XML = re.compile("[^\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
_MODELICA_WORDS = re.compile(
    "algorithm|and|annotation|block|connect|connector|constant|constrainedby|der|discrete|each|elseif|"
    "elsewhen|encapsulated|end|enumeration|equation|expandable|extends|external|final|flow|function|"
    "import|impure|in|initial|inner|input|loop|model|not|operator|or|outer|output|package|parameter|"
    "partial|protected|public|pure|record|redeclare|replaceable|stream|then|type|when|within"
)
_COMPILE_SECONDS = 900


class Input(NamedTuple):
    """`levels` has the number that the C function takes for each, if the input is categorical."""

    name: str
    low: float
    high: float
    levels: dict[str, float]


def identifier(name: str) -> str:
    return _core.c_identifier(name.encode("ascii", "replace").decode())


def _distinct_identifiers(names: Iterable[str]) -> list[str]:
    taken: dict[str, None] = {}
    for name in names:
        stem = identifier(name if re.search("[A-Za-z0-9]", name) else "v")
        stem += "_" if _MODELICA_WORDS.fullmatch(stem) else ""
        taken[stem if stem not in taken else _numbered(stem, taken)] = None
    return list(taken)


def _numbered(stem: str, taken: dict[str, None]) -> str:
    return next(own for n in range(len(taken), sys.maxsize) if (own := f"{stem}_{n}") not in taken)


def _compilers() -> dict[str, list[str]]:
    """By the FMU's folder and the library's ending: this machine's, and one for Windows if found."""
    found = {}
    if cross := shutil.which("x86_64-w64-mingw32-gcc"):
        found["win64/{}.dll"] = [cross, "-static-libgcc"]
    given = system.split_command(os.environ.get("CC", ""))
    own = given or [path for name in ("cc", "gcc", "clang") if (path := shutil.which(name))][:1]
    place = {"Windows": "win{}/{{}}.dll", "Darwin": "darwin{}/{{}}.dylib"}
    if own:
        folder = place.get(platform.system(), "linux{}/{{}}.so").format(
            64 if sys.maxsize > 2**32 else 32
        )
        found[folder] = [*own, *system.LIBRARY_FLAGS]
    return found


def _library(compiler: list[str], source: str) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "unit.c").write_text(source, encoding="ascii")
        flags = [
            "-std=c99",
            "-O2",
            "-shared",
            "-fvisibility=hidden",
            "-o",
            "unit.bin",
            "unit.c",
            "-lm",
        ]
        try:
            done = subprocess.run(
                [*compiler, *flags],
                cwd=folder,
                capture_output=True,
                timeout=_COMPILE_SECONDS,
                check=False,
            )
        except (OSError, subprocess.TimeoutExpired) as error:
            raise OSError(f"cannot run the C compiler {compiler[0]!r}: {error}") from None
        if done.returncode:
            said = done.stderr.decode(errors="replace").strip()[-300:]
            raise OSError(f"the C compiler {compiler[0]!r} failed: {said}")
        return Path(folder, "unit.bin").read_bytes()


@dataclass(frozen=True)
class Unit:
    """`source` defines `metamodel`. Its variables are the inputs, the outputs and their deviations."""

    name: str
    inputs: list[Input]
    outputs: list[str]
    is_scalar: bool
    has_std: bool
    source: str

    def _guid(self) -> str:
        return f"{{{uuid.uuid5(uuid.NAMESPACE_OID, ascii(self))}}}"

    def _starts(self) -> list[float]:
        """A level is its position, from 1."""
        return [1 if own.levels else own.low / 2 + own.high / 2 for own in self.inputs]

    def _description(self) -> bytes:
        from xml.etree import ElementTree

        def add(parent: Any, tag: str, **fields: Any) -> Any:
            texts = {key: _NOT_IN_XML.sub(" ", str(value)) for key, value in fields.items()}
            return ElementTree.SubElement(parent, tag, texts)

        root = add(
            ElementTree.Element("file"),
            "fmiModelDescription",
            fmiVersion="2.0",
            modelName=self.name,
            guid=self._guid(),
            description="A Kriging model",
            generationTool=f"simkrig {_core.version()}",
            numberOfEventIndicators=0,
        )
        for sort, abilities in (
            ("ModelExchange", {"completedIntegratorStepNotNeeded": "true"}),
            ("CoSimulation", {"canHandleVariableCommunicationStepSize": "true"}),
        ):
            own = add(
                root,
                sort,
                modelIdentifier=self.name,
                canNotUseMemoryManagementFunctions="true",
                **abilities,
            )
            add(add(own, "SourceFiles"), "File", name="unit.c")
        results = self.outputs + [f"{name} std" for name in self.outputs if self.has_std]
        names = _distinct_identifiers([own.name for own in self.inputs] + results)
        types = add(root, "TypeDefinitions") if any(own.levels for own in self.inputs) else None
        variables = add(root, "ModelVariables")
        for j, (own, start) in enumerate(zip(self.inputs, self._starts(), strict=True)):
            span = "" if own.levels else f", run from {own.low:g} to {own.high:g}"
            variable = add(
                variables,
                "ScalarVariable",
                name=names[j],
                valueReference=j,
                description=own.name + span,
                causality="input",
                variability="discrete" if own.levels else "continuous",
            )
            if not own.levels:
                add(variable, "Real", start=repr(start))
                continue
            kind = _numbered(f"{names[j]}_levels", dict.fromkeys(names))
            add(variable, "Enumeration", declaredType=kind, start=start)
            items = add(add(types, "SimpleType", name=kind), "Enumeration")
            for number, pair in enumerate(
                zip(_distinct_identifiers(own.levels), own.levels, strict=True)
            ):
                add(items, "Item", name=pair[0], value=number + 1, description=pair[1])
        structure = add(root, "ModelStructure")
        lists = [add(structure, "Outputs"), add(structure, "InitialUnknowns")]
        for j, label in enumerate(results, len(self.inputs)):
            fields = {"name": names[j], "valueReference": j, "description": label}
            add(add(variables, "ScalarVariable", **fields, causality="output"), "Real")
            for unknowns in lists:  # each depends on all the inputs
                add(unknowns, "Unknown", index=j + 1)
        ElementTree.indent(root)
        return ElementTree.tostring(root, encoding="UTF-8", xml_declaration=True)  # type: ignore[no-any-return]

    def _program(self) -> str:
        levels = [list(own.levels.values()) for own in self.inputs]
        call = "*(y) = f(x)" if self.is_scalar else "f(x, y)"
        settings = f"""
#define GUID "{self._guid()}"
#define INPUTS {len(self.inputs)}
#define OUTPUTS {len(self.outputs)}
#define HAS_STD {int(self.has_std)}
#define CALL(f, x, y) {call}
static const double starts[] = {{{", ".join(map(repr, self._starts()))}}};
static const int level_counts[] = {{{", ".join(str(len(own)) for own in levels)}}};
static const double level_values[] = {{{", ".join(repr(v) for own in [*levels, [0.0]] for v in own)}}};
"""
        wrapper = resources.files("simkrig._data").joinpath("fmu.c").read_text(encoding="ascii")
        return self.source + settings + wrapper

    def archive(self) -> bytes:
        program, compilers = self._program(), _compilers()
        files = {"modelDescription.xml": self._description(), "sources/unit.c": program.encode()}
        for place, compiler in compilers.items():
            files[f"binaries/{place.format(self.name)}"] = _library(compiler, program)
        if not compilers:
            warn("no C compiler was found, so the FMU has only its source; set CC to name one", 4)
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w") as archive:
            for name, content in files.items():
                entry = zipfile.ZipInfo(name)  # undated, so that the same model gives the same file
                entry.external_attr = 0o644 << 16
                archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
        return packed.getvalue()
