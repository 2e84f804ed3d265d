# These rules read a set of results and nothing else, so a changed plot reruns no inversion.
from focusinv.presentation import catalogue

PAPER_NUMBERS = [
    f"workflow/paper/{name}.csv"
    for name in ("convergence", "seconds-per-iteration", "wuskwatim", "sizes")
]


def figure_files(names):
    return [f"figures/{name}.{suffix}" for name in names for suffix in catalogue.FIGURE_FORMATS]


TEXT_FILES = [
    *(f"tables/{name}.{suffix}" for name in catalogue.TABLES for suffix in catalogue.TABLE_FORMATS),
    *catalogue.PAGES,
]


def presentation(set_name):
    """Every figure, table and page of a set."""
    figures = [file for names in catalogue.FIGURE_GROUPS.values() for file in figure_files(names)]
    return [f"results/{set_name}/{file}" for file in (*figures, *TEXT_FILES)]


def reported(file):
    """An output of a set. The report takes one format of each."""
    path, name = f"results/{{set}}/{file}", Path(file).stem
    if file in catalogue.PAGES:
        part, caption = "Claims and summary", name
    elif file.endswith(".png"):
        part, caption = "Figures", name
    elif file.endswith(".csv"):
        part, caption = "Tables", "table"
    else:
        return path
    return report(
        path,
        caption=f"../report/{caption}.rst",
        category="{set}",
        subcategory=part,
        labels={"name": name},
    )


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
            code=code_digest(("focusinv.presentation.figures.draw",)),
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
        code=code_digest(("focusinv.presentation.texts",)),
    script:
        "../scripts/tabulate_results.py"
