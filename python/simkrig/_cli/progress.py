"""How far a study has got: a bar on a terminal, and a line now and then in a log."""

import sys
import time
from collections.abc import Iterable

from simkrig._cli.output import say
from simkrig._study.record import Run
from simkrig._support.parallel import progress_bar

_LINES = 10
_MOST_SILENT_SECONDS = 60


def follow(runs: Iterable[Run], total: int) -> None:
    """Takes the runs as they end."""
    from tqdm import tqdm

    start = last_line = time.monotonic()
    failed = 0
    with progress_bar(total, "runs", None) as bar:
        for count, run in enumerate(runs, 1):
            failed += run.has_failed
            if failed:
                bar.set_postfix_str(f"{failed} failed", refresh=False)
            bar.update()
            now = time.monotonic()
            is_round = _LINES * count // total > _LINES * (count - 1) // total
            if not sys.stderr.isatty() and (is_round or now - last_line > _MOST_SILENT_SECONDS):
                spent, left = now - start, (now - start) / count * max(total - count, 0)
                say(
                    "progress",
                    f"{count:,} of {total:,} runs, {failed:,} failed, in {tqdm.format_interval(spent)}; "
                    f"about {tqdm.format_interval(left)} left",
                )
                last_line = now
