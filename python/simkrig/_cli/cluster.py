"""The flags that say where a long job runs."""

import argparse
import contextlib
import os
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from simkrig._support.arrays import whole_number
from simkrig._support.errors import require

if TYPE_CHECKING:
    from concurrent.futures import Executor


def add_cluster_arguments(parser: argparse.ArgumentParser, purpose: str) -> None:
    group = parser.add_argument_group(f"workers {purpose}").add_mutually_exclusive_group()
    group.add_argument(
        "--workers", type=int, metavar="N", help="threads (default: every processor allowed)"
    )
    group.add_argument(
        "--scheduler", metavar="ADDRESS", help="of a Dask cluster, or its scheduler file"
    )


@contextlib.contextmanager
def connected(scheduler: str) -> Iterator[Any]:
    """A Dask client, from the scheduler's address or the file that it wrote."""
    from concurrent.futures import CancelledError

    distributed = require("distributed", "dask", "--scheduler")
    way = "scheduler_file" if os.path.isfile(scheduler) else "address"
    if way == "address" and scheduler.endswith(".json"):
        raise ValueError(f"there is no scheduler file {scheduler!r}")
    try:
        with distributed.Client(**{way: scheduler}, set_as_default=False) as client:
            yield client
    except (
        CancelledError,
        distributed.KilledWorker,
        distributed.client.ClosedClientError,
    ) as error:
        raise OSError(
            f"the Dask cluster at {scheduler} dropped the work ({type(error).__name__}); it was "
            "restarted or shut down, or its workers keep dying"
        ) from None


@contextlib.contextmanager
def open_executor(options: argparse.Namespace) -> Iterator["Executor | None"]:
    from concurrent.futures import ThreadPoolExecutor

    if options.scheduler:
        with connected(options.scheduler) as client:
            yield client.get_executor(pure=False)
    elif options.workers is not None:
        with ThreadPoolExecutor(whole_number("--workers", options.workers, 1, 1024)) as pool:
            yield pool
    else:
        yield None
