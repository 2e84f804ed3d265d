# Errors do not depend on the load, so these jobs may share the machine.
STYLE_RESULTS = ["<results>/benchmark/accuracy.md", "<results>/benchmark/styles.png"]
ACCURACY_MODULES = {
    "focusinv": "focusinv_experiments.benchmark.accuracy",
    "simpeg": "focusinv_experiments.benchmark.accuracy_peer",
}


rule measure_accuracy:
    output:
        "<results>/benchmark/accuracy-jobs/{program}-{field}.csv",
    log:
        "<results>/logs/benchmark/accuracy-{program}-{field}.log",
    wildcard_constraints:
        program="|".join(ACCURACY_MODULES),
        field="gravity|magnetic",
    conda:
        "../../envs/focusinv.yaml"
    resources:
        mem_mb=1500,
        runtime=20,
    params:
        code=lambda wildcards: code_digest((ACCURACY_MODULES[wildcards.program],)),
    script:
        "../scripts/measure_accuracy.py"


rule tabulate_accuracy:
    input:
        expand(
            "<results>/benchmark/accuracy-jobs/{program}-{field}.csv",
            program=ACCURACY_MODULES,
            field=("gravity", "magnetic"),
        ),
    output:
        multiext("<results>/benchmark/accuracy", ".csv", ".md", ".tex"),
    log:
        "<results>/logs/benchmark/tabulate_accuracy.log",
    conda:
        "../../envs/focusinv.yaml"
    resources:
        mem_mb=400,
        runtime=5,
    params:
        code=code_digest(("focusinv_experiments.benchmark.accuracy_table",)),
    script:
        "../scripts/tabulate_accuracy.py"


rule draw_styles:
    input:
        cases.survey_grid_path(SURVEY, config),
    output:
        multiext("<results>/benchmark/styles", ".png", ".pdf"),
    log:
        "<results>/logs/benchmark/draw_styles.log",
    conda:
        "../../envs/focusinv.yaml"
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        study={
            **sources.describe(SURVEY),
            **configuration.survey_settings(SURVEY, config),
            "noise": (config["field_study"]["tau1"], config["field_study"]["tau2"]),
            "depth": config["field_study"]["depth"],
        },
        code=code_digest(("focusinv_experiments.benchmark.accuracy_figure",)),
    script:
        "../scripts/draw_styles.py"
