"""`python -m quantour` is the `quantour` command."""

from ._cli.main import run

if __name__ == "__main__":
    run()
