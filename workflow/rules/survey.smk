localrules:
    fetch_survey,


# It declares no output, so that no other target can ever lead to a download.
rule fetch_survey:
    """Download the Osborne magnetic survey."""
    log:
        "<results>/logs/fetch_survey.log",
    conda:
        "../../envs/focusinv.yaml"
    params:
        url=config["field_study"]["lightning_creek"]["url"],
        checksum=config["field_study"]["lightning_creek"]["checksum"],
    script:
        "../scripts/fetch_survey.py"


rule grid_survey:
    input:
        survey_file,
    output:
        cases.survey_grid_path("{survey}", config),
    log:
        "<results>/logs/surveys/{survey}.log",
    wildcard_constraints:
        survey="lightning-creek|wuskwatim|stand-in",
    conda:
        "../../envs/focusinv.yaml"
    resources:
        mem_mb=800,
        runtime=5,
    params:
        settings=lambda wildcards: configuration.survey_settings(wildcards.survey, config),
        code=lambda wildcards: code_digest((sources.module_name(wildcards.survey),)),
    script:
        "../scripts/grid_survey.py"
