"""The flags that say where a long job runs."""

import argparse
import contextlib
from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor

from simkrig._support.arrays import whole_number
from simkrig._support.errors import require


def add_cluster_arguments(parser: argparse.ArgumentParser, purpose: str) -> None:
    group = parser.add_argument_group(f"workers {purpose}").add_mutually_exclusive_group()
    group.add_argument(
        "--workers", type=int, metavar="N", help="threads (default: every processor)"
    )
    group.add_argument("--scheduler", metavar="ADDRESS", help="of a Dask cluster to run on")


@contextlib.contextmanager
def open_executor(options: argparse.Namespace) -> Iterator[Executor | None]:
    if options.scheduler:
        distributed = require("distributed", "dask", "--scheduler")
        with distributed.Client(options.scheduler, set_as_default=False) as client:
            yield client.get_executor(pure=False)
    elif options.workers is not None:
        with ThreadPoolExecutor(whole_number("--workers", options.workers, 1, 1024)) as pool:
            yield pool
    else:
        yield None
