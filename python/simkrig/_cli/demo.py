"""Fit twenty real runs of an inventory simulation, and predict."""

import argparse

import numpy as np

from simkrig._data import inventory_runs, inventory_text
from simkrig._models.kriging import Kriging
from simkrig._support.text import text_table

_POLICIES = [[10.0, 15.0], [25.0, 25.0], [40.0, 50.0], [70.0, 20.0], [90.0, 90.0]]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--table", action="store_true", help="print the runs as CSV, and stop")


def run(options: argparse.Namespace) -> None:
    if options.table:
        print(inventory_text(), end="")
        return
    table = inventory_runs()
    model = Kriging().fit(table[["s", "Q"]], table[["cost"]], table["deviation"] ** 2 / 5000)
    rows = np.column_stack(
        [_POLICIES, model.predict(_POLICIES), *model.predict_interval(_POLICIES)]
    )
    print(
        "A warehouse orders when its stock falls below s, and orders up to s + Q. The mean cost\n"
        "was simulated for 20 policies, 5,000 times each (Mehdad's thesis, Table 4.4.1).\n\n"
        f"{model.summary()}\n\n"
        "Policies that were never simulated, with 90% intervals:\n"
        f"{text_table(['s', 'Q', 'cost', 'lower', 'upper'], rows.tolist(), '  ')}\n\n"
        "The same steps work on your own runs:\n"
        "  simkrig demo --table > runs.csv\n"
        "  simkrig fit runs.csv --inputs s Q --output cost --nugget fit -o model.json\n"
        "  simkrig predict model.json s=30 Q=50"
    )
