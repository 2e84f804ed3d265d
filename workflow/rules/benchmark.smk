# Each ratio is taken within one job, and each job takes every core, so that it runs alone.
from focusinv_experiments.benchmark.speed_jobs import SPEED_JOBS


rule benchmark:
    """The speed and accuracy comparisons. Needs the `benchmark` extra and an idle machine."""
    input:
        "<results>/benchmark/speed.md",
        STYLE_RESULTS,
        "<results>/benchmark/geology.md",
        "<results>/benchmark/kinds-of-ground.md",
        "<results>/benchmark/sharp-bodies.md",
        "<results>/benchmark/joint.md",
        "<results>/benchmark/basement.md",
        "<results>/benchmark/remanence.md",


rule measure_speed:
    input:
        lambda wildcards: osborne_file() if "osborne" in wildcards.job else [],
    output:
        "<results>/benchmark/speed-jobs/{job}.json",
    log:
        "<results>/logs/benchmark/{job}.log",
    wildcard_constraints:
        job="|".join(SPEED_JOBS),
    conda:
        "../../envs/focusinv.yaml"
    threads: lambda _: workflow.cores
    resources:
        mem_mb=10_000,
        runtime=30,
    params:
        code=lambda wildcards: code_digest((SPEED_JOBS[wildcards.job].module,)),
    script:
        "../scripts/measure_speed.py"


rule report_speed:
    input:
        expand("<results>/benchmark/speed-jobs/{job}.json", job=SPEED_JOBS),
    output:
        tables=multiext("<results>/benchmark/speed", ".csv", ".md", ".tex"),
        figures=multiext("<results>/benchmark/speed", ".png", ".pdf"),
        measurements="<results>/benchmark/measurements.csv",
        against_size="<results>/benchmark/time-against-size.png",
    log:
        "<results>/logs/benchmark/report_speed.log",
    conda:
        "../../envs/focusinv.yaml"
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        code=code_digest(("focusinv_experiments.benchmark.speed_report",)),
    script:
        "../scripts/report_speed.py"
