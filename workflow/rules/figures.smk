# These rules read a set of results and nothing else, so a changed plot reruns no inversion.
include: "figure_files.smk"


for figure_group, figure_names in catalogue.FIGURE_GROUPS.items():

    rule:
        name:
            f"draw_{figure_group}"
        input:
            tables_in("results/{set}"),
            "results/{set}/views",
            paper=PAPER_NUMBERS,
        output:
            [reported(file) for file in figure_files(figure_names)],
        log:
            f"results/logs/{{set}}/draw_{figure_group}.log",
        conda:
            "../../envs/focusinv.yaml"
        resources:
            mem_mb=1000,
            runtime=5,
        params:
            names=figure_names,
            code=code_digest(("focusinv_experiments.presentation.figures.draw",)),
        script:
            "../scripts/draw_figures.py"


rule tabulate:
    """Write a set's tables, its verdicts on the paper's claims, and its summary."""
    input:
        tables_in("results/{set}"),
        paper=PAPER_NUMBERS,
    output:
        [reported(file) for file in TEXT_FILES],
    log:
        "results/logs/{set}/tabulate.log",
    conda:
        "../../envs/focusinv.yaml"
    resources:
        mem_mb=400,
        runtime=5,
    params:
        code=code_digest(("focusinv_experiments.presentation.texts",)),
    script:
        "../scripts/tabulate_results.py"
