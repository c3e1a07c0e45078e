"""Write one HTML page about a study, a search or a saved model. It works offline.

A study's folder is only read, so the study may be finished, interrupted or still running.

examples:
  simkrig report simkrig-study -o study.html
  simkrig report search.json --output mass lift -o search.html
  simkrig report model.json -o model.html
"""

import argparse
import re
import textwrap
from pathlib import Path

from simkrig._cli.output import beside, check_targets, one_line, write_text
from simkrig._cli.study_report import page_of_folder
from simkrig._models.loading import load
from simkrig._optimize.optimizer import Optimizer
from simkrig._report.study.page import StudyPage
from simkrig._report.study.runs import runs_of_optimizer
from simkrig._study.record import OPTIMIZER, RECORD, TABLE
from simkrig._support.errors import require

_STUDY_FILES = (RECORD, TABLE, OPTIMIZER)
_SEARCH = re.compile(rb'"format"\s*:\s*"simkrig-optimizer"')
_HEAD_BYTES = 4096


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("source", metavar="FOLDER | FILE", help="a study's folder, an optimiser's state or a model")
    add("-o", "--save", metavar="FILE", required=True, help="write the page here")
    add(
        "--output",
        nargs="+",
        metavar="NAME",
        help="for an optimiser's state: what to call the objectives, then the constrained outputs",
    )


def _is_search(path: Path) -> bool:
    with path.open("rb") as stream:
        return bool(_SEARCH.search(stream.read(_HEAD_BYTES)))


def _print(page: StudyPage, target: str) -> None:
    lines = [textwrap.fill(one_line(words), 100) for words in page.findings]
    for own in page.advice:
        lines.append(textwrap.fill(one_line(f"- {own.words}"), 100, subsequent_indent="  "))
        if own.action in page.commands:
            lines.append(f"  {page.commands[own.action]}")
    print(*lines, f"\nSaved to {target}", sep="\n", file=beside(target))


def run(options: argparse.Namespace) -> None:
    source = Path(options.source)
    if source.name in _STUDY_FILES and (source.parent / RECORD).exists():
        source = source.parent
    check_targets(
        [options.save], [str(own) for own in (source, *(source / n for n in _STUDY_FILES))]
    )
    require("matplotlib", "plot", "a report")
    is_search = not source.is_dir() and _is_search(source)
    if options.output and not is_search:
        raise ValueError(f"--output is for an optimiser's state; {source} has its outputs' names")
    if is_search:
        page = StudyPage(
            *runs_of_optimizer(Optimizer.load(source), f"The search in {source}", options.output)
        )
    elif source.is_dir():
        page = page_of_folder(source)
    else:
        load(source).report(options.save)
        return
    write_text(options.save, [page.html()])
    _print(page, options.save)
