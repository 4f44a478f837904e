"""Three or more responses: Gaussian rows, all hyperplanes and the region's faces."""

from harness import in_fresh_process, print_table, seconds

WARM_UP = """
def fit(Y, tau, X=None, **options):
    region = qt.quantile_contour(Y, tau, X, **options).region(None if X is None else 0)
    return region.halfspaces
fit(gaussian(200, 3), 0.1), fit(gaussian(30, 3), 0.1, gaussian(30, 1, 1))
"""


def measure(call, repeats=1):
    return min(in_fresh_process(WARM_UP, call) for _ in range(repeats))


def main():
    base = measure("fit(gaussian(1000, 3), 0.1)", 3)
    large = measure("fit(gaussian(5000, 3), 0.1)")
    rounded = measure("fit(gaussian(1000, 3).round(1), 0.1)", 2)
    threaded = measure("fit(gaussian(5000, 3), 0.1, n_jobs=2)")
    cases = {
        "3 responses, 1 covariate, 199 rows": "gaussian(199, 3), 0.1, gaussian(199, 1, 1)",
        "4 responses, 200 rows": "gaussian(200, 4), 0.1",
        "5 responses, 200 rows, τ = 0.05": "gaussian(200, 5), 0.05",
        "directions=1000, 10 responses, 10,000 rows": "gaussian(10_000, 10), 0.1, directions=1000",
    }
    results = [
        ("3 responses, 1,000 rows", base, ""),
        ("the same, rounded to one decimal", rounded, f"{rounded[0] / base[0]:.2f} × unrounded"),
        ("3 responses, 5,000 rows", large, f"{large[0] / base[0]:.0f} × 1,000 rows"),
        ("the same, two threads", threaded, f"{large[0] / threaded[0]:.2f} × as fast"),
        *((name, measure(f"fit({arguments})"), "") for name, arguments in cases.items()),
    ]
    rows = [[name, seconds(time), f"{peak:.0f} MB", ratio] for name, (time, peak), ratio in results]
    print_table("Three or more responses", ["case", "time", "memory", "ratio"], rows)


if __name__ == "__main__":
    main()
