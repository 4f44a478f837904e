"""The entry point: it parses the arguments, runs one subcommand and words what goes wrong."""

from __future__ import annotations

import argparse
import contextlib
import gc
import io
import os
import re
import signal
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

from .._engine.jit.notices import on_first_compile
from . import adapt, bagplot, check, demo, depth, effects, fit, reference
from .output import NamedOutput, notes_from_warnings, printable, with_missing_flag

_COMMANDS = (demo, reference, check, adapt, fit, effects, depth, bagplot)
_EXAMPLES = """\
examples:
  quantour demo
  quantour reference people.csv --y calf --y thigh --x age --x sex --report people.html
  quantour reference people.csv --y calf --y thigh --x age --save people.qtr
  quantour check people.qtr newcomers.csv
  quantour adapt people.qtr our_healthy_people.csv --save ours.qtr
  quantour fit people.csv --y calf --y thigh --x age --tau 0.1 --plot contours.png
  quantour test people.csv --y calf --y thigh --x age --x sex

'quantour COMMAND --help' lists a command's options."""


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command and give its exit status: 0, or 2 for bad input."""
    parser = _parser()
    options = parser.parse_args(arguments)
    if options.command is None:
        parser.print_help()
        return 0
    try:
        with notes_from_warnings(), _compiling_notice():
            options.run(options)
            sys.stdout.flush()
    except BrokenPipeError:
        raise
    except (ValueError, OSError, MemoryError) as error:
        print(f"quantour {options.command}: {_explain(error)}", file=sys.stderr)
        return 2
    return 0


def run() -> NoReturn:
    """Be the process: run the command, and leave quietly on Ctrl-C or a closed pipe."""
    interrupted = []

    def on_interrupt(*_: Any) -> NoReturn:
        interrupted.append(True)
        raise KeyboardInterrupt

    def on_unraisable(event: Any) -> None:
        # The compiler calls back into Python, and would swallow an interrupt that lands there.
        if interrupted:
            _stop()
        sys.__unraisablehook__(event)

    # Importing numba makes many objects and little garbage; collecting less saves a tenth.
    gc.set_threshold(200_000)
    signal.signal(signal.SIGINT, on_interrupt)
    sys.unraisablehook = on_unraisable
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    sys.stdout = NamedOutput(sys.stdout)
    sys.stderr = sys.stderr or io.StringIO()
    try:
        status = _status_after_output()
    except BrokenPipeError:
        os._exit(141)
    except BaseException:
        # Compiled code hands an interrupt on as some other exception.
        if interrupted:
            _stop()
        raise
    gc.freeze()
    sys.exit(status)


def _status_after_output() -> Any:
    """Run the command, and leave at once if its output is stuck, as Python would try it again."""
    status: Any = 0
    try:
        try:
            status = main()
        except SystemExit as stop:
            status = stop.code
        sys.stdout.flush()
    except BrokenPipeError:
        raise
    except OSError as error:
        if not status:  # Else the command has said it.
            print(f"quantour: {_explain(error)}", file=sys.stderr, flush=True)
        os._exit(2)
    return status


def _stop() -> NoReturn:
    print("\nStopped.", file=sys.stderr, flush=True)
    # Without waiting for worker threads.
    os._exit(130)


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        import quantour

        print(f"quantour {quantour.__version__}")
        parser.exit()


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="quantour",
        description="References and exact quantile contours for several measurements at once.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(dest="command", title="commands", metavar="COMMAND")
    for command in _COMMANDS:
        command.register(commands)
    return parser


def _explain(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "There is not enough memory. Use fewer rows, responses or values of --tau."
    if isinstance(error, OSError) and error.filename:
        return printable(f"{error.filename}: {error.strerror}.")
    # The library's messages name its own arguments.
    text = re.sub(r"\b(directions|max_hyperplanes)=(?=\d)", r"--\1 ", str(error))
    text = with_missing_flag(text)
    text = re.sub(r"(--)?\bmax_hyperplanes\b", "--max-hyperplanes", text)
    return "\n".join(map(printable, re.sub(r"^n_jobs\b", "--jobs", text).split("\n")))


def _compiling_notice() -> contextlib.AbstractContextManager[None]:
    """Say so, once, if a kernel is really being compiled and not loaded from the cache."""
    notice = "Compiling once for this machine; later runs start fast."
    return on_first_compile(lambda: print(notice, file=sys.stderr))
