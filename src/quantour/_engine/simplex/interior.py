"""A guess at the optimal basis from an interior point, in floats and at the speed of BLAS.

The simplex takes some twenty pivots for each column, so wide tables are better served by a dozen
Newton steps. Nothing rests on the guess: the simplex goes on from it, and proves the optimum.

With d = 1 for a row below the hyperplane and 0 for one above, the problem's dual is

    minimise c·d   subject to   A'd = b,  0 <= d <= 1.

A row of A is a weighted image, in the coordinates that are not pinned. This is solved by
Mehrotra's predictor and corrector, as in the Frisch-Newton method of Portnoy and Koenker (1997).
"""

import numpy as np

from ..exact.state import BELOW, GRADIENT, State
from ..jit.records import Floats, FloatTable, Indices, Ints

_MOST_STEPS = 50


class _Iterate:
    """A point strictly inside the bounds.

    `slack` stacks d and 1 - d. `price` stacks their multipliers, whose difference is the weighted
    residual c - A y of the current hyperplane y.
    """

    def __init__(self, design: FloatTable, cost: Floats, target: Floats, tau: float) -> None:
        self.design = design
        self.target = target
        share = min(max(tau, 0.01), 0.99)
        self.slack = np.repeat([[share], [1 - share]], len(cost), axis=1)
        residual = cost - design @ np.linalg.lstsq(design.T @ design, cost @ design)[0]
        self.price = np.maximum([residual, -residual], 0) + 0.1 * np.abs(residual).mean()

    def duality_gap(self) -> float:
        return float(np.vdot(self.slack, self.price))

    def closeness(self) -> Floats:
        """Tends to infinity for the rows on the optimal hyperplane, and to zero for the others."""
        return np.asarray(1 / (self.price / self.slack).sum(axis=0))

    def is_nearly_a_basis(self) -> bool:
        """Whether a few pivots would finish, each far cheaper than a step here.

        At the optimum only the basis rows are between their bounds, and by a quarter on average.
        """
        return bool(self.slack.min(axis=0).sum() < self.design.shape[1] / 3)

    def advance(self) -> None:
        slack, price, design = self.slack, self.price, self.design
        closeness = self.closeness()
        scaled = design * np.sqrt(closeness)[:, None]
        moments = scaled.T @ scaled
        shortfall = self.target - slack[0] @ design

        def newton(aim: FloatTable | float) -> tuple[FloatTable, FloatTable]:
            """The changes that make A'd = b and, to first order, slack * price = aim."""
            wanted = aim / slack - price
            push = closeness * (wanted[0] - wanted[1])
            move = push + closeness * (design @ np.linalg.solve(moments, shortfall - push @ design))
            slack_change = np.array([move, -move])
            return slack_change, wanted - price / slack * slack_change

        slack_change, price_change = newton(0.0)
        reached = np.vdot(_stepped(slack, slack_change), _stepped(price, price_change))
        # Aim lower, the further the predictor got: at mean(slack * price) * (reached / gap)³.
        gap = self.duality_gap()
        aim = gap / slack.size * (reached / gap) ** 3
        slack_change, price_change = newton(aim - slack_change * price_change)
        self.slack = _stepped(slack, slack_change)
        self.price = _stepped(price, price_change)


def _stepped(values: FloatTable, change: FloatTable) -> FloatTable:
    """Make as much of a change as keeps all values positive."""
    return values + change / max(1.0, -1.0005 * (change / values).min())


def _closeness_at_optimum(point: _Iterate) -> Floats | None:
    """None if the steps do not converge, as when the other rows' sides leave no solution."""
    first = point.duality_gap()
    for _ in range(_MOST_STEPS):
        try:
            point.advance()
        except np.linalg.LinAlgError:
            break
        if point.duality_gap() < 1e-3 * first and point.is_nearly_a_basis():
            break
        if not 1e-10 * first < point.duality_gap() < 1e3 * first:
            break
    closeness = point.closeness()
    has_converged = point.duality_gap() < 1e-3 * first and np.isfinite(closeness).all()
    return closeness if has_converged else None


def guess_basis(state: State, rows: Indices, slot: int, sign: int) -> Ints | None:
    """Rows for the free slots, while the rows not listed keep their sides.

    If there is a guess, its rows are surely independent of each other and of the pinned ones.
    """
    from scipy.linalg import qr

    table, basis = state.table, state.basis
    width, free = table.width, basis.free
    images = table.image[rows, :width]
    weights = table.scaled_weight[rows]
    pinned = state.artificial[basis.slots[free:] - table.count, :width]
    # The hyperplanes that the pinned rows allow are `origin + across @ y`.
    origin = sign * np.linalg.pinv(pinned)[:, slot - free]
    across = np.linalg.qr(pinned.T, mode="complete")[0][:, len(pinned) :]
    coordinates = images @ across
    # The listed rows must balance what the gradient would be with none of them below.
    gradient = state.artificial[width + GRADIENT, :width]
    target = (gradient + (weights * (state.side[rows] == BELOW)) @ images) @ across
    with np.errstate(all="ignore"):
        design = coordinates * weights[:, None]
        closeness = _closeness_at_optimum(
            _Iterate(design, weights * (images @ origin), target, state.tau)
        )
    if closeness is None:
        return None
    # QR with pivoting takes the closest rows that are independent. With ties it must look further.
    ranked = np.argsort(-closeness)
    for tried in (ranked[: 2 * free], ranked):
        scaled = design[tried] * np.sqrt(closeness[tried, None])
        chosen = tried[qr(scaled.T, mode="r", pivoting=True)[1][:free]]
        # Errors of `noise` in each row move a singular value by at most sqrt(width) * noise.
        least = np.linalg.svd(np.vstack([images[chosen], pinned]), compute_uv=False)[-1]
        if least > 1e-10 + width * state.noise:
            return rows[chosen].astype(np.int64)
    return None
