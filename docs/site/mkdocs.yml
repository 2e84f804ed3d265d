# mkdocs build --strict --config-file docs/site/mkdocs.yml    writes site/
site_name: focusinv
site_description: 3D inversion of gravity and magnetic data
docs_dir: ..
site_dir: ../../site
use_directory_urls: false  # so that site/index.html opens from the disk
exclude_docs: |
  /site/*
  !/site/style.css
not_in_nav: /repository/

theme:
  name: readthedocs
  highlightjs: false  # it would be fetched from the network
extra_css: [site/style.css]
hooks: [hooks.py]
markdown_extensions:
  - toc: {permalink: true}
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [../../src]
          options:
            docstring_style: numpy
            docstring_section_style: list
            docstring_options: {warn_unknown_params: true}
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            separate_signature: true
            merge_init_into_class: true
            members_order: source
            filters: ["!^_"]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home: index.md
  - A first model:
      - Tutorial: tutorial.md
      - Reading the report: report.md
      - Choosing a style: styles.md
      - Maps, sections, holes and volumes: answers.md
      - Taking a model elsewhere: export.md
  - Guides:
      - Any survey: surveys.md
      - Airborne magnetics: airborne-magnetics.md
      - Ground gravity: ground-gravity.md
      - Gravity reduction: gravity-reduction.md
      - Depth to basement: basement.md
      - Gradiometry and components: gradiometry.md
      - Remanence: remanence.md
      - Several surveys: several-surveys.md
      - Joint inversion: joint.md
      - Working in Python: python.md
  - Reference:
      - Commands and options: options.md
      - Python functions: api.md
      - Input formats: formats.md
      - Output files: outputs.md
      - Units and signs: conventions.md
      - Changes: repository/CHANGELOG.md
  - Method:
      - Algorithms: method.md
      - Benchmark: benchmark.md
      - Literature: literature.md
  - The paper:
      - What reproduces: reproduction.md
      - Running the workflow: workflow.md
      - Figures, tables and claims: figures.md
      - Assumptions: assumptions.md
      - On a cluster: cluster.md
  - Development:
      - Architecture: architecture.md
      - Contributing: repository/CONTRIBUTING.md
