"""`python fuzz_tables.py SEED COUNT` damages the files of tests/tables, and inspects each.

It runs under caps on memory and time, and prints the cases that end in anything but a table or an error.
"""

import contextlib
import io
import random
import resource
import signal
import sys
import tempfile
import traceback
import warnings
from pathlib import Path

from layouts import FOLDER, TEXTS, text_of
from simkrig._cli import main

SECONDS = 60
PIECES = [
    *'\n,;\t "#|=:[]{}-e.0',
    "NaN",
    "1e308",
    "-1e308",
    "\0",
    "é",
    "step",
    "value",
    "name",
    "\n\n",
]


def damaged(rng):
    lines = text_of(rng.choice(TEXTS)).split("\n")
    for _ in range(rng.randint(1, 5)):
        at, line = rng.randrange(len(lines)), rng.choice(lines)
        cut = rng.randint(0, len(line))
        lines[at : at + 1] = rng.choice(
            [
                [],
                [line, lines[at]],
                [lines[at][:cut]],
                [lines[at][:cut] + rng.choice(PIECES) + lines[at][cut + rng.randint(0, 9) :]],
                text_of(rng.choice(TEXTS)).split("\n")[: rng.randint(0, 25)],
            ]
        )
        lines = lines[: rng.choice([rng.randint(1, 30), None, None, None])] or [""]
    text = "\n".join(lines)
    if rng.random() < 0.3:
        text = text.replace(rng.choice(text or " "), rng.choice(PIECES))
    return text.encode()


def damaged_container(rng):
    data = bytearray((FOLDER / rng.choice(["runs.npz", "runs.csv.gz", "runs.jsonl"])).read_bytes())
    data[rng.randrange(len(data))] = rng.randrange(256)
    return bytes(data)


def monotonous():
    """What would take quadratic time in a careless loop or pattern."""
    for piece in [
        "a=1 ",
        "a=1\n",
        "1 2\nx y\n",
        "# 1: a\n",
        "[",
        '{"a":',
        "m/",
        "1",
        " ",
        "x,1\n#\n",
        "a:",
    ]:
        for start in ("", "x,y\n1,2\n"):
            yield (start + piece * 20_000 + "\n1 2\n3 4\n").encode()


def fault_in(content, path, flags):
    path.write_bytes(content)
    signal.alarm(SECONDS)
    try:
        with (
            contextlib.redirect_stdout(io.StringIO()),
            contextlib.redirect_stderr(io.StringIO()) as err,
        ):
            code = main(["inspect", str(path), *flags])
    except BaseException:
        return traceback.format_exc()
    # An error of the reader's own names the file; one that escaped from NumPy does not.
    is_clear = path.name in err.getvalue() if code else not err.getvalue()
    return None if is_clear else err.getvalue()


if __name__ == "__main__":
    resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31))
    signal.signal(signal.SIGALRM, signal.default_int_handler)
    warnings.simplefilter("error")
    rng, count = random.Random(int(sys.argv[1])), int(sys.argv[2])
    cases = [
        *monotonous(),
        *((damaged if k % 10 else damaged_container)(rng) for k in range(count)),
    ]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "damaged")
        for content in cases:
            flags = rng.choice(
                [[]] * 9 + [["--layout", "long"], ["--layout", "columns"], [str(path)]]
            )
            if fault := fault_in(content, path, flags):
                print(flags, content[:300], fault[-600:], sep="\n")
