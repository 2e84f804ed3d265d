# The files that figures.smk makes, and their places in the report.
from focusinv_experiments.presentation import catalogue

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
    return [f"results/{set_name}/{file}" for file in (*figures, *TEXT_FILES, "sampling-check.csv")]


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
