"""The table of the two suites' errors."""

import pandas as pd

from focusinv_experiments.presentation.tables.table import Table


def geology_table(runs: pd.DataFrame) -> Table:
    """From one row for each model and run."""
    keys = ["suite", "noise", "bounds", "method"]
    means = runs.pivot_table(["error", "error_near_top"], keys, "field", sort=False)
    shown = means.map("{:.2f}".format).set_axis([", ".join(c) for c in means.columns], axis=1)
    shown.insert(0, "models", runs.groupby(keys)["seed"].nunique().astype(str))
    own = runs[(runs["method"] == "default") & (runs["noise"] != "given")]
    ratios = own["sigma_over_noise"]
    note = (
        f"In {len(own)} runs of the default, σ was {ratios.min():.2f} to {ratios.max():.2f} times "
        f"the noise, and {(own['warnings'] > 0).sum()} had a warning."
    )
    return Table("Mean relative error of the model", runs, shown.reset_index(), (note,))
