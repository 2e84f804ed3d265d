# These rules read finished cases and nothing else, so a changed plot reruns no inversion.
include: "figure_files.smk"


STUDIES = "focusinv_experiments.presentation.studies"


for figure_group, figures in catalogue.FIGURE_GROUPS.items():

    rule:
        name:
            f"draw_{figure_group}"
        input:
            lambda wildcards: sources_of(wildcards.set, wildcards.item),
            PAPER_NUMBERS,
        output:
            [reported(file) for file in figure_files("{item}")],
        log:
            "<results>/logs/{set}/{item}.log",
        wildcard_constraints:
            item="|".join(figures),
        conda:
            "../../envs/focusinv.yaml"
        resources:
            mem_mb=1000,
            runtime=5,
        params:
            caption=lambda wildcards: catalogue.FIGURES[wildcards.item].caption,
            survey=SURVEY,
            panels=panels_of,
            code=code_digest((STUDIES, "focusinv_experiments.presentation.figures.draw")),
        script:
            "../scripts/draw_figure.py"


rule tabulate:
    input:
        lambda wildcards: sources_of(wildcards.set, wildcards.item),
        PAPER_NUMBERS,
    output:
        [reported(file) for file in table_files("{item}")],
    log:
        "<results>/logs/{set}/{item}.log",
    wildcard_constraints:
        item="|".join(catalogue.TABLES),
    conda:
        "../../envs/focusinv.yaml"
    resources:
        mem_mb=400,
        runtime=5,
    params:
        caption=lambda wildcards: catalogue.TABLES[wildcards.item].caption,
        survey=SURVEY,
        code=code_digest((STUDIES, "focusinv_experiments.presentation.texts")),
    script:
        "../scripts/tabulate_results.py"


rule judge_claims:
    """Write a set's verdicts on the paper's claims, and its summary."""
    input:
        tables_in("<results>/{set}"),
        "<results>/{set}/views",
        paper=PAPER_NUMBERS,
    output:
        [reported(file) for file in catalogue.PAGES],
    log:
        "<results>/logs/{set}/judge_claims.log",
    conda:
        "../../envs/focusinv.yaml"
    resources:
        mem_mb=600,
        runtime=5,
    params:
        code=code_digest(("focusinv_experiments.presentation.texts",)),
    script:
        "../scripts/judge_claims.py"
