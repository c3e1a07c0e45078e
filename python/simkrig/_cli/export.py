"""Write a saved model as one C file, or as an FMU for Simulink and Modelica tools.

The C file is C99, and needs only the math library; its first comment lists the inputs. An FMU has
that source, and a binary for this machine if a C compiler is found.

examples:
  simkrig export model.json drag.c
  simkrig export model.json drag.fmu --std
"""

import argparse

from simkrig._cli.output import check_targets
from simkrig._models.loading import load


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("model", help="a file from 'simkrig fit -o' or 'simkrig curves -o'")
    add("file", help="a name that ends in .c or .fmu")
    add("--std", action="store_true", help="export the standard deviation too")
    add("--name", help="of the function or the unit (default: that of the file)")


def run(options: argparse.Namespace) -> None:
    check_targets([options.file], [options.model])
    name = load(options.model).export(options.file, std=options.std, name=options.name)
    print(f"Saved {name} to {options.file}")
