rule gather:
    """Put a set's cases into its tables."""
    input:
        lambda wildcards: files_of(whole_set(wildcards.set)),
    output:
        tables_in("<results>/{set}"),
        directory("<results>/{set}/views"),
    log:
        "<results>/logs/{set}/gather.log",
    wildcard_constraints:
        set=COMPUTED_SETS,
    conda:
        "../../envs/focusinv.yaml"
    resources:
        mem_mb=600,
        runtime=5,
    params:
        survey=SURVEY,
        panels=lambda wildcards: list(plan_of(wildcards.set).panels),
        planned=lambda wildcards: len(plan_of(wildcards.set).cases),
        code=code_digest(("focusinv_experiments.paper.gathering",)),
    script:
        "../scripts/gather.py"


rule check_sampling:
    """Set each estimate from a sample of direct products beside its full measurement."""
    input:
        "<results>/{set}/timings.csv",
    output:
        "<results>/{set}/sampling-check.csv",
    log:
        "<results>/logs/{set}/check_sampling.log",
    conda:
        "../../envs/focusinv.yaml"
    resources:
        mem_mb=400,
        runtime=5,
    params:
        code=code_digest(("focusinv_experiments.paper.checks",)),
    script:
        "../scripts/check_sampling.py"
