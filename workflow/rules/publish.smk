# The published folder is written by these rules, but is no rule's output: Snakemake would empty
# it first, and would remake it in a fresh clone. Its figures are drawn from a copy.


localrules:
    publish,
    publish_finished,
    publish_figures,
    check_smoke,


rule publish:
    """Compute the paper's cases that the published results lack, add them, and draw them."""
    input:
        drawn=lambda _: presentation("staged") if unpublished() else [],
        cases=lambda _: files_of(unpublished()),
    log:
        "<results>/logs/publish.log",
    conda:
        "../../envs/focusinv.yaml"
    params:
        add_finished=True,
        drawn_in=f"{RESULTS}/staged",
    script:
        "../scripts/publish.py"


rule publish_finished:
    """Add the cases that are finished, at once. Nothing is computed or drawn."""
    log:
        "<results>/logs/publish_finished.log",
    conda:
        "../../envs/focusinv.yaml"
    params:
        add_finished=True,
        drawn_in=None,
    script:
        "../scripts/publish.py"


rule publish_figures:
    """Bring the published figures, tables and claims up to date with the published cases."""
    input:
        drawn=lambda _: presentation("redrawn"),
    log:
        "<results>/logs/publish_figures.log",
    conda:
        "../../envs/focusinv.yaml"
    params:
        add_finished=False,
        drawn_in=f"{RESULTS}/redrawn",
    script:
        "../scripts/publish.py"


rule stage_published:
    input:
        lambda _: files_of(unpublished()),
    output:
        tables_in("<results>/staged"),
        directory("<results>/staged/views"),
    log:
        "<results>/logs/staged/copy.log",
    conda:
        "../../envs/focusinv.yaml"
    resources:
        mem_mb=600,
        runtime=5,
    params:
        add_finished=True,
    script:
        "../scripts/copy_published.py"


rule copy_published:
    input:
        lambda _: [
            file
            for file in tables_in(PUBLISHED)
            if Path(file).name in result_set.FILES_OF_FORMAT_1 or Path(file).exists()
        ],
    output:
        tables_in("<results>/redrawn"),
        directory("<results>/redrawn/views"),
    log:
        "<results>/logs/redrawn/copy.log",
    conda:
        "../../envs/focusinv.yaml"
    resources:
        mem_mb=600,
        runtime=5,
    params:
        add_finished=False,
    script:
        "../scripts/copy_published.py"


rule check_smoke:
    """Fail if the smoke runs differ from the published rows for the same cases."""
    input:
        smoke="<results>/smoke/runs.csv",
        published=f"{PUBLISHED}/runs.csv",
    log:
        "<results>/logs/check_smoke.log",
    conda:
        "../../envs/focusinv.yaml"
    script:
        "../scripts/check_smoke.py"
