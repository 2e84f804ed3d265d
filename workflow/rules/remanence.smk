# The vector inversion on random remanent bodies. Its jobs may share the machine.
REMANENT_SUITES = "boxes mixed induced uniform pair pair-simpeg small small-simpeg".split()


rule measure_remanence:
    output:
        "<results>/benchmark/remanence-jobs/{suite}.csv",
    log:
        "<results>/logs/benchmark/remanence-{suite}.log",
    wildcard_constraints:
        suite="|".join(REMANENT_SUITES),
    conda:
        "../../envs/focusinv.yaml"
    resources:
        mem_mb=2000,
        runtime=20,
    params:
        code=code_digest(("focusinv.api", "focusinv_experiments.benchmark.remanence_runs")),
    script:
        "../scripts/measure_remanence.py"


rule tabulate_remanence:
    input:
        expand("<results>/benchmark/remanence-jobs/{suite}.csv", suite=REMANENT_SUITES),
    output:
        multiext("<results>/benchmark/remanence", ".csv", ".md", ".tex"),
    log:
        "<results>/logs/benchmark/tabulate_remanence.log",
    conda:
        "../../envs/focusinv.yaml"
    resources:
        mem_mb=400,
        runtime=5,
    params:
        code=code_digest(("focusinv_experiments.benchmark.remanence_runs",)),
    script:
        "../scripts/tabulate_remanence.py"
