"""The `quantour` command: arguments in, text out, and no statistics of its own.

Read `main.py` first. Each command is a module with `register` and `run`; `depth.py` is the
shortest. They share `options.py` and `output.py`. Heavy imports wait inside `run`, so that
`--help` is instant.
"""
