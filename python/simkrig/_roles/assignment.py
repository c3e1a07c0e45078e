"""A role for every column: by the user's word, then the file's marks, its names and its values."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from simkrig._roles import kinds, spacing
from simkrig._roles.marks import Marks, marks_of, study_roles
from simkrig._roles.results import Candidate, find_results, is_clock
from simkrig._support.arrays import Array
from simkrig._support.errors import TableError
from simkrig._support.system import system
from simkrig._support.text import listed
from simkrig._tables.names import INPUT, LABEL, RESULT
from simkrig._tables.table import Table
from simkrig._tables.vocabulary import CLOCK, is_label, plain_words

OTHER_RESULT, CONSTANT = "other result", "constant"
_OBJECTIVES = ("value", "objective", "y", "result", "output", "response", "target")


@dataclass
class Roles:
    """`others` have a role and a reason. A `question` is what only the user can settle."""

    inputs: list[str] = field(default_factory=list)
    others: dict[str, tuple[str, str]] = field(default_factory=dict)
    doubtful: list[str] = field(default_factory=list)
    question: str = ""


def _flags(inputs: Sequence[str], unclear: Sequence[str]) -> str:
    """Those that settle it either way."""
    both = system.join_command(inputs) if len(inputs) < 9 else "NAME ..."
    return f"If so, say --inputs {both}; if not, --ignore {system.join_command(unclear[:8])}"


def _marks_for(table: Table, outputs: Sequence[str]) -> Marks:
    marks = marks_of(table)
    if table._is_side_by_side and {marks.roles.get(name) for name in outputs} == {INPUT}:
        turned = {INPUT: RESULT, RESULT: INPUT}
        return replace(marks, roles={n: turned.get(r, r) for n, r in marks.roles.items()})
    has_inputs = any(role == INPUT and name not in outputs for name, role in marks.roles.items())
    return replace(marks, is_complete=has_inputs)


def _is_constant(table: Table, name: str) -> bool:
    values = spacing.known(kinds.numbers_of(table, name))
    return bool(len(values) and values.min() == values.max())


def _by_itself(
    table: Table, name: str, marks: Marks, outputs: Sequence[str], takes_text: bool
) -> tuple[str, str] | None:
    """Its role, if it can be no input whatever the other columns hold."""
    mark = marks.roles.get(name)
    kind = kinds.bookkeeping(table, name)
    # A setting may well be called "status" or "run time".
    if kind and (mark != INPUT or kind == kinds.ID or table._is_side_by_side):
        return kind, ""
    if mark == LABEL:
        return "bookkeeping", "the file says so"
    if mark == RESULT or (marks.is_complete and mark != INPUT):
        if not table.is_numeric(name):
            return kinds.TEXT if any(table.text(name)) else kinds.EMPTY, ""
        return OTHER_RESULT, "the file says so" if mark else "the file marks the inputs"
    content = kinds.content_of(table, name)
    if content == kinds.TEXT and takes_text:
        count = len(set(table.text(name)))
        if kinds.is_setting(table, name, outputs) or (
            mark == INPUT and 1 < count <= len(table) / 2
        ):
            return None
    return content and (content, "")  # type: ignore[return-value]


def _steps_within_runs(table: Table, roles: Roles) -> list[str]:
    """A column of time or steps is an input too where each run has several rows."""
    runs = [
        kinds.numbers_of(table, name)
        for name, (role, _) in roles.others.items()
        if role == kinds.ID and plain_words(name).startswith("run")
    ]
    if not runs or 2 * len(spacing.repeats_of(runs)) > len(table):
        return []
    return [
        name
        for name, (role, _) in roles.others.items()
        if role == OTHER_RESULT
        and CLOCK.fullmatch(plain_words(name))
        and len(spacing.repeats_of([*runs, kinds.numbers_of(table, name)])) == len(table)
    ][:1]


def _settle_counters(table: Table, roles: Roles, y: Array | None, named: Sequence[str]) -> None:
    """A column that counts the rows is an id if it comes first, and adds nothing to the others."""
    values = {name: kinds.numbers_of(table, name) for name in roles.inputs}
    for name in roles.inputs[:] if len(roles.inputs) > 1 else []:
        if name in named or not table.is_numeric(name) or not spacing.counts_rows(values[name]):
            continue
        others = [values[own] for own in roles.inputs if own != name]
        gain = 0.0
        if y is not None:
            gain = spacing.explained([*others, values[name]], y) - spacing.explained(others, y)
        if name == roles.inputs[0] and len(others) > 1 and gain < 0.05:
            roles.inputs.remove(name)
            roles.others[name] = kinds.ID, "it counts the rows"
        else:
            roles.question = (
                f"column {name!r} just counts the rows. Is it an input? "
                f"{_flags(roles.inputs, [name])}"
            )


def _by_values(
    table: Table, roles: Roles, marks: Marks, outputs: Sequence[str], named: Sequence[str]
) -> None:
    y = kinds.numbers_of(table, outputs[0])
    varied = [name for name in roles.inputs if not _is_constant(table, name)]
    place = min(map(table.names.index, outputs))
    has_order = any(table.names.index(name) < place for name in varied)
    candidates = [
        Candidate(
            name,
            kinds.numbers_of(table, name),
            has_order and table.names.index(name) > place,
            name in marks.suspects,
            name in marks.outsiders,
            name in named or not table.is_numeric(name),
        )
        for name in varied
    ]
    found = find_results(candidates, y, has_order)
    results = {name: why for name, why in found.results.items() if name not in named}
    roles.inputs = [name for name in roles.inputs if name not in results]
    roles.others |= {name: (OTHER_RESULT, why) for name, why in results.items()}
    roles.doubtful = found.doubtful
    if found.unclear:
        roles.question = (
            f"{listed(map(repr, found.unclear))} could be an input or another result: it stands "
            f"after the output, and was not laid out as the inputs were. Is it an input? "
            f"{_flags(roles.inputs, found.unclear)}"
        )
    steps = [
        name
        for name, (role, _) in roles.others.items()
        if role == kinds.ID
        and table.is_numeric(name)
        and is_clock(name, kinds.numbers_of(table, name))
    ]
    kept = [own.values for own in candidates if own.name not in results]
    if steps and not kept and spacing.is_smooth(y):
        roles.inputs.append(steps[0])
        del roles.others[steps[0]]
    elif steps and kept and all(spacing.is_smooth(x) and not spacing.manner_of(x) for x in kept):
        roles.question = (
            f"every column changes steadily with {steps[0]!r}, as in one run's history; say --inputs "
            f"{system.join_command(steps[:1])} for that, or else name the inputs"
        )


def assign_roles(
    table: Table,
    outputs: Sequence[str],
    taken: Sequence[str] = (),
    categorical: Sequence[str] = (),
    takes_text: bool = True,
) -> Roles:
    """For the columns other than the `outputs` and those that are `taken` or ignored."""
    free = [name for name in table.names if name not in outputs and name not in taken]
    study = study_roles(table)
    if study and (inputs := [name for name in study[0] if name in free]):
        others = {n: kinds.bookkeeping(table, n) or OTHER_RESULT for n in free if n not in inputs}
        return Roles(inputs, {name: (role, "the study says so") for name, role in others.items()})
    marks, roles = _marks_for(table, outputs), Roles()
    for name in free:
        role = None if name in categorical else _by_itself(table, name, marks, outputs, takes_text)
        if role:
            roles.others[name] = role
        else:
            roles.inputs.append(name)
    if outputs and not marks.is_complete:
        _by_values(table, roles, marks, outputs, categorical)
    for name in _steps_within_runs(table, roles):
        roles.inputs.append(name)
        del roles.others[name]
    # In a table with nothing but inputs and outputs, each column was put there on purpose.
    constant = [
        name for name in roles.inputs if name not in categorical and _is_constant(table, name)
    ]
    if (roles.others or marks.is_complete) and len(constant) < len(roles.inputs):
        roles.inputs = [name for name in roles.inputs if name not in constant]
        roles.others |= dict.fromkeys(constant, (CONSTANT, "it never varies"))
    if not marks.is_complete or table._is_side_by_side:
        y = kinds.numbers_of(table, outputs[0]) if outputs else None
        _settle_counters(table, roles, y, categorical)
    return roles


def _unless_an_input(table: Table, usable: list[str], spare: list[str]) -> tuple[str, str]:
    """The last of the `usable` columns. A `spare` one after it is a timing or a status."""
    values = [kinds.numbers_of(table, name) for name in usable]
    is_result = spacing.explained(values[:-1], values[-1]) > 0.5
    later = [name for name in spare if table.names.index(name) > table.names.index(usable[-1])]
    if later and not is_result:
        return later[-1], "the last column of numbers"
    free = [name for name, x in zip(usable, values, strict=True) if not spacing.manner_of(x)]
    is_first = free == usable[:1] and len(usable) > 2 and all(map(spacing.was_set, values[1:]))
    if is_first and spacing.explained(values[1:], values[0]) > 0.5:
        return free[0], "the one column that was not laid out"
    return usable[-1], "the last column of numbers" + ", but for bookkeeping" * bool(later)


def default_outputs(table: Table, taken: Sequence[str]) -> tuple[list[str], str]:
    """With the reason."""
    study = study_roles(table)
    if outputs := [name for name in (study[1] if study else []) if name not in taken]:
        return outputs, "the study says so"
    if not any(map(table.is_numeric, table.names)):
        raise TableError(f"{table.source} has no column of numbers")
    numeric = [n for n in table.names if n not in taken and not is_label(n) and table.is_numeric(n)]
    books = {name: kinds.bookkeeping(table, name) for name in numeric}
    marks = marks_of(table)
    usable = [name for name in numeric if not books[name] and marks.roles.get(name) != LABEL]
    if marks.roles:
        results = [n for n in usable if marks.roles.get(n) != INPUT and not _is_constant(table, n)]
        named = [name for name in results if plain_words(name) in _OBJECTIVES]
        if results := named or [name for name in results if name in marks.roles] or results:
            return results[-1:], "the last result"
    spare = [name for name in numeric if books[name] in (kinds.TIME, kinds.STATUS)]
    if not usable and not spare:
        raise TableError(f"{table.source} has no column that looks like an output; use --output")
    name, why = _unless_an_input(table, usable, spare) if usable else (spare[-1], "the last column")
    return [name], why
