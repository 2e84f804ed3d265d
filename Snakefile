from snakemake.utils import min_version

min_version("9.27")


configfile: "config/config.yaml"
configfile: "config/sets.yaml"


report: "workflow/report/overview.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/survey.smk"
include: "workflow/rules/cases.smk"
include: "workflow/rules/gather.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/publish.smk"
include: "workflow/rules/styles.smk"
include: "workflow/rules/geology.smk"
include: "workflow/rules/calibration.smk"
include: "workflow/rules/joint.smk"
include: "workflow/rules/basement.smk"
include: "workflow/rules/remanence.smk"
include: "workflow/rules/benchmark.smk"


rule all:
    """quick first, then paper."""
    default_target: True
    input:
        lambda _: everything_in("quick") + everything_in("paper"),


rule smoke:
    """ℓ = 4 at small t, through every rule."""
    input:
        lambda _: everything_in("smoke"),


rule quick:
    """Every figure and table, from the cheap cases."""
    input:
        lambda _: everything_in("quick"),


rule paper:
    """Every case that the paper reports, at its size."""
    input:
        lambda _: everything_in("paper"),


rule full:
    """Every combination of ℓ, s, field, padding, operator and solver."""
    input:
        lambda _: everything_in("full"),


rule experiments:
    """The small experiments that test why some results differ from the paper's."""
    input:
        lambda _: everything_in("experiments"),


rule redraw:
    """The figures and tables from the committed results, with no inversion."""
    input:
        presentation("redrawn"),
