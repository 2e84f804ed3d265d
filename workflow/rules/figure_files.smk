# The files that figures.smk makes, what each is made from, and their places in the report.
PAPER_NUMBERS = [
    f"workflow/paper/{name}.csv"
    for name in ("convergence", "seconds-per-iteration", "wuskwatim", "sizes")
]


def figure_files(name):
    return [f"figures/{name}.{suffix}" for suffix in catalogue.FIGURE_FORMATS]


def table_files(name):
    return [f"tables/{name}.{suffix}" for suffix in catalogue.TABLE_FORMATS]


def item_files(name):
    return figure_files(name) if name in catalogue.FIGURES else table_files(name)


def presentation(set_name):
    """Every figure, table and page of a set."""
    items = [file for name in catalogue.ITEMS for file in item_files(name)]
    files = (*items, *catalogue.PAGES, "sampling-check.csv")
    return [f"{RESULTS}/{set_name}/{file}" for file in files]


@cache
def sources_of(set_name, item):
    """The item's own cases, or the tables of a set that is a copy of the published one."""
    folder = f"{RESULTS}/{set_name}"
    if set_name not in config["sets"]:
        return [*tables_in(folder), f"{folder}/views"]
    jobs = catalogue.ITEMS[item].jobs(cases_in(set_name), plan_of(set_name))
    return files_of(announce_if_asked_for([f"{folder}/{file}" for file in item_files(item)], jobs))


def panels_of(wildcards):
    """So that a figure is drawn again when its cases change places."""
    panels = plan_of(wildcards.set).panels if wildcards.set in config["sets"] else ()
    return [panel for panel in panels if f"figure-{panel['figure']:02d}" == wildcards.item]


def reported(file):
    """An output of a set. The report takes one format of each."""
    path, name = f"<results>/{{set}}/{file}", Path(file).stem
    if file in catalogue.PAGES:
        part, caption = "Claims and summary", name
    elif file.endswith(".png"):
        part, caption = "Figures", "figure"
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
