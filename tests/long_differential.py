"""The long comparison of the engine with the oracles: python long_differential.py [TABLES] [FIRST].

Table number i has a fixed seed, shape and kind, so a failure can be run again by its number.
"""

import faulthandler
import sys
import traceback
import warnings

from cases import EXTREME, TIED
from differential import check_table

# Responses, covariates and the most rows. The brute force limits the rows.
SHAPES = [
    (2, 0, 9),
    (2, 0, 7),
    (2, 1, 7),
    (1, 1, 9),
    (3, 0, 7),
    (2, 0, 6),
    (2, 2, 6),
    (3, 1, 6),
    (4, 0, 6),
]
ADVICE = "τ = |This cut is decided"  # Notes on odd levels and covariates, which are no faults.


def check_numbered(number):
    responses, covariates, most = SHAPES[number % len(SHAPES)]
    check_table(number, responses, covariates, EXTREME if number % 2 else TIED, most)


def main(count=100_000, first=0):
    warnings.simplefilter("error")
    warnings.filterwarnings("ignore", ADVICE, UserWarning)
    failed = []
    for number in range(first, first + count):
        faulthandler.dump_traceback_later(120, exit=True)  # A hang ends the run, with a trace.
        try:
            check_numbered(number)
        except Exception:
            failed.append(number)
            print(f"Table {number}:\n{traceback.format_exc(limit=-2)}", flush=True)
        if (number + 1) % 5000 == 0:
            print(f"Checked up to {number + 1:,}; {len(failed)} failed.", flush=True)
    faulthandler.cancel_dump_traceback_later()
    print(f"{count - len(failed)} passed, {len(failed)} failed")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
