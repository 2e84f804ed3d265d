"""Two checks of a result set: against the published rows, and of the sampled timings."""

import pandas as pd

# Rounding differs between processors, and a run that ends close to the target may then take a
# step more or fewer, which moves its error and misfit too. Each pair is the tolerance for runs
# of equal length, and for the others.
_ERROR_TOLERANCE = 0.01, 0.05
_MISFIT_TOLERANCE = 0.05, 0.35
# A long descent to the target fits the noise, and amplifies rounding in the misfit alone.
_LONG_DESCENT, _LONG_MISFIT_TOLERANCE = 15, 0.20
_SAMPLING_TOLERANCE = 0.15


def against_published(runs: pd.DataFrame, published: pd.DataFrame) -> pd.DataFrame:
    """One row for each case that both have run, with ``agrees``."""
    columns = ["case", "iterations", "relative_error", "chi2_scaled", "converged"]
    new, old = (frame.loc[frame["status"] == "done", columns] for frame in (runs, published))
    both = new.merge(old, on="case", suffixes=("", "_published"))

    def gap(column: str) -> pd.Series:
        return (both[column] - both[f"{column}_published"]).abs()

    def within(gaps: pd.Series, tolerance: tuple[float, float]) -> pd.Series:
        return (gaps <= tolerance[0]) | ((gap("iterations") > 0) & (gaps <= tolerance[1]))

    misfit_gap = gap("chi2_scaled") / both["chi2_scaled_published"]
    long = both["converged_published"] & (both["iterations_published"] > _LONG_DESCENT)
    both["agrees"] = (
        (both["converged"] == both["converged_published"])
        & (gap("iterations") <= 1)
        & within(gap("relative_error"), _ERROR_TOLERANCE)
        & (within(misfit_gap, _MISFIT_TOLERANCE) | (long & (misfit_gap <= _LONG_MISFIT_TOLERANCE)))
    )
    return both


def sampled_against_measured(timings: pd.DataFrame) -> pd.DataFrame:
    """The direct-G timings that were both estimated from a sample and measured in full."""
    both = timings["sampled_seconds"].notna() & ~timings["estimated"].fillna(True)
    table = timings.loc[both, ["case", "scale", "rank", "solver", "seconds", "sampled_seconds"]]
    deviation = table["sampled_seconds"] / table["seconds"] - 1
    return table.assign(
        deviation_percent=(100 * deviation).round(1),
        within_15_percent=deviation.abs() <= _SAMPLING_TOLERANCE,
    )
