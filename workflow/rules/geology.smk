# The default inversion on random geology and on real ground. These jobs may share the machine.
rule measure_geology:
    output:
        "<results>/benchmark/geology-jobs/{program}-{suite}-{field}.csv",
    log:
        "<results>/logs/benchmark/geology-{program}-{suite}-{field}.log",
    wildcard_constraints:
        program="focusinv|simpeg",
        suite="crowded|lone",
        field="gravity|magnetic",
    conda:
        "../../envs/focusinv.yaml"
    resources:
        mem_mb=2000,
        runtime=20,
    params:
        code=code_digest(("focusinv.api", "focusinv_experiments.benchmark.geology_runs")),
    script:
        "../scripts/measure_geology.py"


rule tabulate_geology:
    input:
        expand(
            "<results>/benchmark/geology-jobs/{program}-{suite}-{field}.csv",
            program=("focusinv", "simpeg"),
            suite=("crowded", "lone"),
            field=("magnetic", "gravity"),
        ),
    output:
        multiext("<results>/benchmark/geology", ".csv", ".md", ".tex"),
    log:
        "<results>/logs/benchmark/tabulate_geology.log",
    conda:
        "../../envs/focusinv.yaml"
    resources:
        mem_mb=400,
        runtime=5,
    params:
        code=code_digest(("focusinv_experiments.benchmark.geology_table",)),
    script:
        "../scripts/tabulate_geology.py"


rule measure_real_ground:
    """Needs the surveys in the folder that FOCUSINV_DATA names."""
    output:
        "<results>/benchmark/real-ground.csv",
    log:
        "<results>/logs/benchmark/real-ground.log",
    conda:
        "../../envs/focusinv.yaml"
    resources:
        mem_mb=3000,
        runtime=20,
    params:
        code=code_digest(("focusinv.api", "focusinv_experiments.benchmark.real_ground")),
    script:
        "../scripts/measure_real_ground.py"


rule measure_kinds_of_ground:
    """Needs the clone's history. Noddy's models are left out unless FOCUSINV_DATA is set."""
    output:
        multiext("<results>/benchmark/kinds-of-ground", ".csv", ".md", ".tex"),
    log:
        "<results>/logs/benchmark/kinds-of-ground.log",
    conda:
        "../../envs/focusinv.yaml"
    resources:
        mem_mb=2000,
        runtime=30,
    params:
        code=code_digest(("focusinv.api", "focusinv_experiments.benchmark.kinds_of_ground")),
    script:
        "../scripts/measure_kinds.py"


rule measure_sharp_bodies:
    output:
        multiext("<results>/benchmark/sharp-bodies", ".csv", ".md", ".tex"),
    log:
        "<results>/logs/benchmark/sharp-bodies.log",
    conda:
        "../../envs/focusinv.yaml"
    resources:
        mem_mb=2000,
        runtime=30,
    params:
        code=code_digest(("focusinv.api", "focusinv_experiments.benchmark.sharp_bodies")),
    script:
        "../scripts/measure_sharp_bodies.py"


rule measure_known_ground:
    """The default's error with drill logs, wireframes and bedding, and without."""
    output:
        multiext("<results>/benchmark/known-ground", ".csv", ".md", ".tex"),
    log:
        "<results>/logs/benchmark/known-ground.log",
    conda:
        "../../envs/focusinv.yaml"
    resources:
        mem_mb=2000,
        runtime=30,
    params:
        code=code_digest(("focusinv.api", "focusinv_experiments.benchmark.known_ground")),
    script:
        "../scripts/measure_known_ground.py"
