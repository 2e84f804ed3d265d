# For `snakemake --sdm conda`. focusinv.post-deploy.sh installs the pinned packages into it.
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
