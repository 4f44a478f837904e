"""Many independent fits through joblib, so that users choose where they run."""

import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from numbers import Integral
from typing import Any, TypeVar

Task = TypeVar("Task")
Result = TypeVar("Result")


def explain_missing_dask() -> None:
    """If joblib is loaded, have its error for a missing Dask give the install command.

    joblib raises it in the user's own `parallel_config`, before any of our functions is called.
    """
    backends = getattr(sys.modules.get("joblib.parallel"), "EXTERNAL_BACKENDS", {})
    register = backends.get("dask")
    if register is None or register.__module__ == __name__:
        return

    def register_if_installed() -> None:
        try:
            import distributed  # noqa: F401
        except ImportError as error:
            raise ImportError(
                'The "dask" backend needs Dask. Run: pip install "dask[distributed]"'
            ) from error
        register()

    backends["dask"] = register_if_installed


def thread_count(n_jobs: int | None) -> int:
    """The number of workers that `n_jobs` asks for: None is 1, and -1 is all cores."""
    if n_jobs is None:
        return 1
    if not isinstance(n_jobs, Integral) or n_jobs == 0:
        raise ValueError(f"n_jobs must be a positive whole number, or -1 for all; got {n_jobs!r}.")
    if n_jobs > 0:
        return int(n_jobs)
    import joblib

    return max(int(joblib.cpu_count()) + 1 + int(n_jobs), 1)


class Monitor:
    """Counts work for a progress bar, and stops threads whose caller has given up.

    A copy sent to another process does neither.
    """

    def __init__(self, bar: Any = None) -> None:
        self._bar = bar
        self._lock = threading.Lock()
        self.abandoned = False

    def __reduce__(self) -> tuple[Any, ...]:
        return Monitor, ()

    def __call__(self, amount: int) -> None:
        if self.abandoned:
            raise KeyboardInterrupt
        if self._bar is not None:
            with self._lock:  # The total may be an estimate.
                self._bar.total = max(self._bar.total, self._bar.n + amount)
                self._bar.update(amount)


@contextmanager
def monitor(progress: bool, total: float, unit: str) -> Iterator[Monitor]:
    """A monitor whose bar, if asked for, shows on standard error once the work proves long."""
    bar = None
    if progress:
        from tqdm import tqdm

        bar = tqdm(total=round(total), unit=f" {unit}", unit_scale=True, delay=0.5, leave=False)
    watcher = Monitor(bar)
    try:
        yield watcher
    finally:
        watcher.abandoned = True
        if bar is not None:
            bar.close()


def run_many(
    function: Callable[[Task], Result],
    tasks: Sequence[Task],
    n_jobs: int | None = None,
    *,
    progress: bool = False,
    unit: str = "fits",
    prefer: str = "threads",
    sizes: Sequence[int] | None = None,
) -> list[Result]:
    """Call a picklable function on each task, and return the results in the tasks' order.

    `joblib.parallel_config` overrides `prefer`, and sets `n_jobs` where that is None. The bar
    counts each task as one `unit`, or by its size.
    """
    thread_count(n_jobs)
    # Nobody can have configured joblib without importing it, and it is slow to import.
    if n_jobs == 1 or (n_jobs is None and "joblib" not in sys.modules):
        results = map(function, tasks)
    else:
        import joblib

        backend = joblib.parallel.get_active_backend(prefer=prefer)[0]
        streams = "generator" if backend.supports_return_generator else "list"
        parallel = joblib.Parallel(n_jobs, prefer=prefer, return_as=streams)
        # Dask would scatter a large argument to one worker, and lose it if that worker died. One
        # that is bound to its function travels with the task, which can then be run again.
        results = parallel(joblib.delayed(partial(function, task))() for task in tasks)
    done = []
    sizes = [1] * len(tasks) if sizes is None else sizes
    with monitor(progress, sum(sizes), unit) as advance:
        for result, size in zip(results, sizes, strict=True):
            done.append(result)
            advance(size)
    return done
