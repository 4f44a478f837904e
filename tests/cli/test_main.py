import argparse
import os
import re
import runpy
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from matplotlib.image import imread

import quantour as qt
from commands import quantour
from quantour._cli import main
from quantour._engine.jit.compiling import kernel

ENVIRONMENT = os.environ | {"PYTHONPATH": str(Path(main.__file__).parents[2])}


def test_the_demo_shows_a_child_whom_only_the_joint_region_flags(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    status, out, _ = quantour("demo")
    assert status == 0
    assert "2,704 people" in out and "not a clinical standard" in out
    assert "they are outside" in out
    assert [abs(float(z)) < 1.8 for z in re.findall(r"z = (\S+\d)", out)] == [True, True]
    assert imread("quantour-demo.png").std() > 0.05


def test_the_demos_json_keeps_the_penguins_beside_the_reference(tmp_path):
    result = quantour("demo", "--json", "--plot", tmp_path / "demo.svg").json
    lengths = [region["centroid"][0] for region in result["regions"] if region["tau"] == 0.25]
    assert len(lengths) == 5
    assert lengths == sorted(lengths)
    assert (result["n_rows"], result["reference"]["n_rows"]) == (342, 2704)


@pytest.mark.parametrize("command", main._parser()._subparsers._group_actions[0].choices)
def test_every_command_has_examples_and_json(command):
    status, out, _ = quantour(command, "--help")
    assert status == 0
    assert "examples:" in out
    assert "--json" in out


def test_no_option_of_any_command_keeps_only_its_last_value():
    (commands,) = main._parser()._subparsers._group_actions
    actions = [action for parser in commands.choices.values() for action in parser._actions]
    assert len(actions) > 50
    assert [action.dest for action in actions if type(action) is argparse._StoreAction] == []


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "quantour", "--help"]
    done = subprocess.run(command, env=ENVIRONMENT, capture_output=True, text=True, check=True)
    assert "argparse" in done.stderr
    assert "numpy" not in done.stderr


def test_compiling_is_announced_once_and_only_when_it_happens(capsys, tmp_path):
    lines = ["@kernel", "def {}(x: int) -> int:", "    return x + 1"]
    source = "".join("\n".join(lines).format(name) + "\n" for name in ("first", "second"))
    (tmp_path / "two.py").write_text(source)
    for expected in (1, 0):
        kernels = runpy.run_path(str(tmp_path / "two.py"), {"kernel": kernel}, __name__)
        with main._compiling_notice():
            assert kernels["first"](kernels["second"](1)) == 3
        assert capsys.readouterr().err.count("Compiling once") == expected


@pytest.mark.parametrize("responses", [["ALT", "AST"], ["A*", "C*", "BIL"]])
def test_a_small_reference_needs_no_compiled_code_and_its_check_no_compiler(tmp_path, responses):
    qt.datasets.load_liver()[:200].drop(columns=["group", "sex"]).to_csv(
        tmp_path / "a.csv", index=False
    )
    fit = ["reference", "a.csv", "--x", "age", "--save", "a.qtr", *(f"--y={y}" for y in responses)]
    program = f"""
import sys
from quantour._cli.main import main
if sys.argv[1] == "check":
    assert main(["check", "a.qtr", "a.csv"]) == 0 and "numba" not in sys.modules
else:
    from quantour._engine.jit.compiling import _units
    assert main({fit}) == 0 and not any(unit.dispatcher for unit in _units.values())
"""
    for step in ("fit", "check"):
        command = [sys.executable, "-c", program, step]
        done = subprocess.run(
            command, env=ENVIRONMENT, cwd=tmp_path, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr


@pytest.mark.skipif(os.name != "posix", reason="needs a named pipe and signals")
def test_ctrl_c_stops_without_a_traceback(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    command = [sys.executable, "-m", "quantour", "fit", tmp_path / "pipe", "--y", "a"]
    process = subprocess.Popen(command, env=ENVIRONMENT, stderr=subprocess.PIPE, text=True)
    # Opening the pipe returns once the command has opened its end.
    with open(tmp_path / "pipe", "w"):
        process.send_signal(signal.SIGINT)
        err = process.communicate(timeout=30)[1]
    assert (process.returncode, err.strip()) == (130, "Stopped.")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs Linux's full device")
@pytest.mark.parametrize("redirection", [">&-", ">/dev/full"])
def test_output_that_cannot_be_written_gets_one_line(redirection):
    script = f'exec "$0" -m quantour --version {redirection}'
    command = ["sh", "-c", script, sys.executable]
    done = subprocess.run(command, env=ENVIRONMENT, capture_output=True, text=True)
    assert done.returncode == 2
    assert re.fullmatch(r"quantour: standard output: [^\n]*\n", done.stderr)


def test_version_is_the_packages(monkeypatch):
    monkeypatch.setattr("importlib.metadata.version", {"quantour": "1.2.3"}.get)
    assert quantour("--version")[:2] == (0, "quantour 1.2.3\n")
