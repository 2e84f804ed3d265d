# The depth to basement, on basins whose floor is known.
rule measure_basement:
    """FORGE and the Moho need FOCUSINV_DATA, and invert4geom needs INVERT4GEOM_PYTHON."""
    output:
        multiext("<results>/benchmark/basement", ".csv", ".md", ".tex"),
    log:
        "<results>/logs/benchmark/basement.log",
    conda:
        "../../envs/focusinv.yaml"
    resources:
        mem_mb=2500,
        runtime=30,
    params:
        code=code_digest(("focusinv.api.basement", "focusinv_experiments.benchmark.basement_runs")),
    script:
        "../scripts/measure_basement.py"
