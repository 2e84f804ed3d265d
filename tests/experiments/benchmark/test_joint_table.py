import pandas as pd
import pytest

from focusinv.labelled import label_model
from focusinv_experiments.benchmark.joint import copied_share, joint_table, make_grounds


def test_a_copied_body_is_measured():
    (own, other), _ = make_grounds("partly", 1)
    honest, copied = (
        label_model(values, own.mesh, "density", "g/cm3", None)
        for values in (own.truth, own.truth + 10 * other.truth)
    )
    assert copied_share(honest, own, other) < 0.03 and copied_share(copied, own, other) > 0.2


@pytest.mark.parametrize(("joint", "change"), [(0.4, "-20.0%"), (0.55, "+10.0%")])
def test_the_table_compares_with_the_separate_runs(joint, change):
    rows = [
        {"kind": "shared", "method": method, "property": name, "error": error}
        for method, error in (("separate", 0.5), ("joint", joint))
        for name in ("density", "susceptibility")
    ]
    table = joint_table(pd.DataFrame(rows).assign(seed=0, copied=0.0, chi2_scaled=1.0))
    assert table.shown["against separate"].tolist() == ["+0.0%", change]
    assert table.shown["worst rise"].tolist() == ["0.00", f"{joint - 0.5:.2f}"]
