# Joint inversion against separate runs and SimPEG. These jobs may share the machine.
JOINT_KINDS = ("alike", "shared", "sparse", "partly", "unrelated", "simpeg")


rule measure_joint:
    output:
        "<results>/benchmark/joint-jobs/{kind}.csv",
    log:
        "<results>/logs/benchmark/joint-{kind}.log",
    wildcard_constraints:
        kind="|".join(JOINT_KINDS),
    conda:
        "../../envs/focusinv.yaml"
    resources:
        mem_mb=1500,
        runtime=20,
    params:
        code=code_digest(("focusinv.api", "focusinv_experiments.benchmark.joint")),
    script:
        "../scripts/measure_joint.py"


rule tabulate_joint:
    input:
        expand("<results>/benchmark/joint-jobs/{kind}.csv", kind=JOINT_KINDS),
    output:
        multiext("<results>/benchmark/joint", ".csv", ".md", ".tex"),
    log:
        "<results>/logs/benchmark/tabulate_joint.log",
    conda:
        "../../envs/focusinv.yaml"
    resources:
        mem_mb=400,
        runtime=5,
    params:
        code=code_digest(("focusinv_experiments.benchmark.joint",)),
    script:
        "../scripts/tabulate_joint.py"
