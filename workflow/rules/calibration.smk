# Whether an ensemble's ranges and chances hold. These jobs may share the machine.
rule measure_calibration:
    """Noddy's models are left out unless FOCUSINV_DATA is set."""
    output:
        "<results>/benchmark/calibration-jobs/{kind}.json",
    log:
        "<results>/logs/benchmark/calibration-{kind}.log",
    wildcard_constraints:
        kind="[a-z]+",
    conda:
        "../../envs/focusinv.yaml"
    resources:
        mem_mb=2000,
        runtime=10,
    params:
        code=code_digest(("focusinv.api", "focusinv_experiments.benchmark.calibration")),
    script:
        "../scripts/measure_calibration.py"


rule calibration:
    input:
        expand(
            "<results>/benchmark/calibration-jobs/{kind}.json",
            kind="lone sheets slabs basins crowded covered ore folds noddy".split(),
        ),
    output:
        table=multiext("<results>/benchmark/calibration", ".csv", ".md", ".tex"),
        figure="<results>/benchmark/calibration.png",
    log:
        "<results>/logs/benchmark/calibration.log",
    conda:
        "../../envs/focusinv.yaml"
    resources:
        mem_mb=400,
        runtime=5,
    params:
        code=code_digest(("focusinv_experiments.benchmark.calibration_report",)),
    script:
        "../scripts/report_calibration.py"
