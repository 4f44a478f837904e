"""Any number of responses from two up: walk from facet to facet of K, sector by sector.

Sectors work in rounds and exchange their post between rounds. Neither their number nor the
rounds depend on the number of threads, so the result is the same to the last bit.
"""

import math
from fractions import Fraction

import numpy as np

from ..exact.distinct_rows import Rows
from ..exact.state import new_state
from ..jit.records import IntTable
from ..jit.row_arithmetic import padded
from ..jit.threads import Progress, RunAll, thread_map
from ..simplex.pivots import SHORT_STEPS
from ..simplex.screen import new_screen
from ..simplex.solving import SLICE, optimise_all, solve
from .facets import Facets, Log, drain, enlarge, new_log, written
from .ridges import SPARSENESS, RidgeSet, grow
from .sector import AXIS, CELL_EXTRAS, OWNER, Sector, explore
from .sphere import spread_directions

WIDEST = 63  # Columns, the intercept among them: each basis row needs one bit of a word.
_CELLS_PER_SECTOR = 150_000


def whole_level(rows: Rows, tau: Fraction) -> int | None:
    """In location with whole weights, the most weight that may lie below a hyperplane."""
    if rows.regressors > 1 or not rows.whole_weights:
        return None
    return math.floor(tau * int(rows.table.weight.sum()))


def expected_facets(rows: Rows, tau: Fraction) -> float:
    """The number of hyperplanes for Gaussian rows; other shapes differ by a small factor.

    In location, the hyperplane through m Gaussian points lies at a Gaussian distance of variance
    1 / m, and it counts if it cuts off one of m numbers of rows. Covariates add a fitted factor.
    """
    m = rows.responses
    count = rows.count - rows.regressors + 1
    if m == 1:
        return 2.0
    others = count - m
    level = min(math.floor(min(tau, 1 - tau) * count), others)
    distance = np.linspace(-6, 3, 1801)
    beyond = np.array([math.erfc(-value / math.sqrt(2)) / 2 for value in distance.tolist()])
    density = np.exp(-m * distance**2 / 2) * math.sqrt(m / (2 * math.pi)) * 0.005
    # The integral, over the distance, of the binomial chance of cutting off `cut` of the others.
    chance = 0.0
    for cut in range(max(level - m + 1, 0), level + 1):
        ways = math.lgamma(others + 1) - math.lgamma(cut + 1) - math.lgamma(others - cut + 1)
        chance += density @ np.exp(ways + cut * np.log(beyond) + (others - cut) * np.log1p(-beyond))
    covariates = rows.regressors ** (0.2 * (m - 1))
    return float(2 * min(math.comb(count, m), 10**300) * chance * covariates)


def _first_cell(rows: Rows, tau: Fraction) -> IntTable:
    state = solve(rows, tau, [0] * (rows.responses - 1) + [1])
    optimise_all(state, rows.width - 1, 1, SHORT_STEPS)  # Split ties as the walk does.
    cell = np.zeros((1, rows.width - 1 + CELL_EXTRAS), np.int64)
    cell[0, : rows.width - 1] = state.basis.slots[:-1]
    cell[0, rows.width - 1 + AXIS] = rows.width - 1
    return cell


class _Worker:
    """The Python side of a sector: it makes room, and carries the post."""

    def __init__(
        self, rows: Rows, tau: Fraction, number: int, directions: np.ndarray, room: int
    ) -> None:
        state = new_state(rows, tau)
        state.basis.free = rows.width - 1
        level = whole_level(rows, tau)
        span = rows.width - 1 + CELL_EXTRAS
        self.sector = Sector(
            state=state,
            screen=new_screen(rows, leaf=4 * rows.width * rows.responses),
            ridges=RidgeSet(names=np.zeros((1024, 2), np.int64)),
            log=new_log(rows, room),
            plane_keys=np.empty((room, 2), np.int64),
            number=number,
            directions=directions,
            term=np.zeros((1, padded(rows.width))),
            level=-1.0 if level is None else float(level),
            stack=np.empty((room, span), np.int64),
            current=-1,
            inbox=np.empty((0, span), np.int64),
            outbox=np.empty((room, span), np.int64),
        )

    @property
    def is_busy(self) -> bool:
        return self.sector.height > 0 or self.sector.read < len(self.sector.inbox)

    def receive(self, cells: IntTable) -> None:
        sector = self.sector
        sector.inbox = np.concatenate([sector.inbox[sector.read :], cells])
        sector.read = 0

    def run(self) -> IntTable:
        """Walk for one round, and return the post."""
        sector = self.sector
        until = sector.state.work + SLICE
        while self.is_busy and sector.state.work < until:
            if sector.height == len(sector.stack):
                sector.stack = np.concatenate([sector.stack, np.empty_like(sector.stack)])
            elif SPARSENESS * sector.ridges.count >= len(sector.ridges.names):
                grow(sector.ridges)
            elif len(sector.outbox) in (sector.posted, sector.log.count):
                break
            explore(sector, until - sector.state.work)
        post = sector.outbox[: sector.posted].copy()
        sector.posted = 0
        return post


def _collect(
    workers: list[_Worker], cells: Log, expected: float, run_all: RunAll
) -> list[IntTable]:
    """Add the round's cells to the others. Returns the place and the key of each tied one."""
    tied = []
    first = cells.count
    for sector in (worker.sector for worker in workers):
        places = np.flatnonzero(sector.plane_keys[: sector.log.count, 0])
        tied.append(np.column_stack([first + places, sector.plane_keys[places]]))
        first += sector.log.count
    if first > len(cells.error):  # Each copy keeps every thread waiting, so there should be few.
        enlarge(cells, int(np.clip(1.2 * expected, 2 * first, 10 * first)))
    drain([worker.sector.log for worker in workers], cells, run_all)
    return tied


def _merge_cells(cells: Log, tied: IntTable) -> Facets:
    """Keep one cell of each hyperplane."""
    tied = tied[np.lexsort(tied.T)]
    repeats = tied[1:, 0][(tied[1:, 1:] == tied[:-1, 1:]).all(axis=1)]
    if len(repeats):
        kept = np.delete(np.arange(cells.count), repeats)
        for name in Facets._fields:  # One at a time, to keep the peak of memory low.
            setattr(cells, name, getattr(cells, name).take(kept, axis=0))
        cells.count = len(kept)
    return written(cells)


def walk(
    rows: Rows,
    tau: Fraction,
    threads: int = 1,
    progress: Progress | None = None,
    sectors: int | None = None,
) -> Facets:
    """Every hyperplane, once."""
    expected = expected_facets(rows, tau)
    if sectors is None:
        sectors = 1 if expected < 30_000 else int(min(8 + expected / _CELLS_PER_SECTOR, 64))
    directions = np.zeros((sectors, padded(rows.width)))
    directions[:, rows.regressors : rows.width] = spread_directions(sectors, rows.responses)
    room = int(min(expected / sectors + 16, 1 << 14))
    workers = [_Worker(rows, tau, number, directions, room) for number in range(sectors)]
    workers[0].receive(_first_cell(rows, tau))
    cells = new_log(rows, int(min(1.5 * expected, 1 << 20)))
    tied = []

    def run(worker: _Worker) -> IntTable:
        before = worker.sector.found
        post = worker.run()
        if progress:
            progress(worker.sector.found - before)
        return post

    with thread_map(threads) as run_all:
        while busy := [worker for worker in workers if worker.is_busy]:
            post = np.concatenate(run_all(run, busy))
            tied += _collect(busy, cells, expected, run_all)
            owners = post[:, rows.width - 1 + OWNER]
            for number in np.unique(owners).tolist():
                workers[number].receive(post[owners == number])
    workers.clear()
    return _merge_cells(cells, np.concatenate(tied))
