# `recipe` holds a case's settings and a digest of its code. A change to either reruns it.


rule invert:
    """Invert synthetic data to convergence."""
    output:
        "<results>/cases/runs/{field}-l{scale}{divisor}-pad{padding}-{operator}-{solver}{form}-seed{seed}.json",
        "<results>/cases/runs/{field}-l{scale}{divisor}-pad{padding}-{operator}-{solver}{form}-seed{seed}.npz",
    log:
        "<results>/logs/runs/{field}-l{scale}{divisor}-pad{padding}-{operator}-{solver}{form}-seed{seed}.log",
    wildcard_constraints:
        field="gravity|magnetic",
        scale=r"[1-9]\d*",
        padding=r"0|[1-9]\d*",
        operator="fft|direct",
        form="|-printed",
        divisor=r"|-s[1-9]\d*",
        solver="|".join([*cases.PROJECTED, *cases.WITHOUT_RANK, *config["added_solvers"]]),
        seed=r"0|[1-9]\d*",
    priority: of_case("runs", case_priority)
    conda:
        "../../envs/focusinv.yaml"
    threads: config["threads"]
    resources:
        mem_mb=of_case("runs", schedule.memory_request_mb),
        runtime=of_case("runs", schedule.runtime_request_minutes),
    params:
        table="runs",
        recipe=of_case("runs", records.recipe),
    script:
        "../scripts/compute_case.py"


rule time_iteration:
    """Time one iteration of a case, or of each in a group. The job takes every core, to run alone."""
    output:
        "<results>/cases/timings/{name}.json",
    log:
        "<results>/logs/timings/{name}.log",
    priority: of_case("timings", case_priority)
    conda:
        "../../envs/focusinv.yaml"
    threads: lambda _: workflow.cores
    resources:
        mem_mb=of_case("timings", schedule.memory_request_mb),
        runtime=of_case("timings", schedule.runtime_request_minutes),
    params:
        table="timings",
        recipe=of_case("timings", records.recipe),
    script:
        "../scripts/compute_case.py"


rule invert_survey:
    """Invert the field survey on one mesh."""
    input:
        cases.survey_grid_path("{survey}", config),
    output:
        "<results>/cases/field/{survey}-z{layers}-{solver}.json",
        "<results>/cases/field/{survey}-z{layers}-{solver}.npz",
    log:
        "<results>/logs/field/{survey}-z{layers}-{solver}.log",
    wildcard_constraints:
        survey="lightning-creek|wuskwatim|stand-in",
        layers=r"[1-9]\d*",
        solver="gkb|rsvd",
    priority: of_case("field", case_priority)
    conda:
        "../../envs/focusinv.yaml"
    threads: config["threads"]
    resources:
        mem_mb=of_case("field", schedule.memory_request_mb),
        runtime=of_case("field", schedule.runtime_request_minutes),
    params:
        table="field",
        recipe=of_case("field", records.recipe),
    script:
        "../scripts/compute_case.py"


rule describe_truth:
    """Make the true models and their data at one scale."""
    output:
        "<results>/cases/sizes/true-l{scale}-seed{seed}.json",
        "<results>/cases/sizes/true-l{scale}-seed{seed}-gravity.npz",
        "<results>/cases/sizes/true-l{scale}-seed{seed}-magnetic.npz",
    log:
        "<results>/logs/sizes/true-l{scale}-seed{seed}.log",
    wildcard_constraints:
        scale=r"[1-9]\d*",
        seed=r"0|[1-9]\d*",
    priority: of_case("sizes", case_priority)
    conda:
        "../../envs/focusinv.yaml"
    threads: 1
    resources:
        mem_mb=of_case("sizes", schedule.memory_request_mb),
        runtime=of_case("sizes", schedule.runtime_request_minutes),
    params:
        table="sizes",
        recipe=of_case("sizes", records.recipe),
    script:
        "../scripts/compute_case.py"


rule run_trial:
    """Run one trial of an experiment."""
    input:
        of_case("trials", survey_grid_of),
    output:
        "<results>/cases/trials/{name}.json",
        "<results>/cases/trials/{name}.npz",
    log:
        "<results>/logs/trials/{name}.log",
    priority: of_case("trials", case_priority)
    conda:
        "../../envs/focusinv.yaml"
    threads: config["threads"]
    resources:
        mem_mb=of_case("trials", schedule.memory_request_mb),
        runtime=of_case("trials", schedule.runtime_request_minutes),
    params:
        table="trials",
        recipe=of_case("trials", records.recipe),
    script:
        "../scripts/compute_case.py"
