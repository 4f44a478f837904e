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
    cases = [
        (
            "3 responses, 1 covariate, 199 rows",
            "fit(gaussian(199, 3), 0.1, gaussian(199, 1, 1))",
            "1 s",
        ),
        ("4 responses, 200 rows", "fit(gaussian(200, 4), 0.1)", "10 s"),
        ("5 responses, 200 rows, τ = 0.05", "fit(gaussian(200, 5), 0.05)", "120 s, 4 GB"),
        (
            "directions=1000, 10 responses, 10,000 rows",
            "fit(gaussian(10_000, 10), 0.1, directions=1000)",
            "30 s",
        ),
    ]
    results = [
        ("3 responses, 1,000 rows", base, "", "0.7 s"),
        (
            "the same, rounded to one decimal",
            rounded,
            f"{rounded[0] / base[0]:.2f} × unrounded",
            "3 ×",
        ),
        (
            "3 responses, 5,000 rows",
            large,
            f"{large[0] / base[0]:.0f} × 1,000 rows",
            "60 s, 2 GB, 40 ×",
        ),
        ("the same, two threads", threaded, f"{large[0] / threaded[0]:.2f} × as fast", "1.6 ×"),
        *((name, measure(call), "", target) for name, call, target in cases),
    ]
    rows = [[name, seconds(time), f"{peak:.0f} MB", *rest] for name, (time, peak), *rest in results]
    print_table("Three or more responses", ["case", "time", "memory", "ratio", "target"], rows)


if __name__ == "__main__":
    main()
