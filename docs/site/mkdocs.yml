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
  - Start:
      - Tutorial: tutorial.md
  - Prepare:
      - Any survey: surveys.md
      - Airborne magnetics: airborne-magnetics.md
      - Ground gravity: ground-gravity.md
  - Invert:
      - Choosing a style: styles.md
      - Drill holes and geology: drill-holes.md
      - Components, several surveys, joint: several-surveys.md
      - Remanence: remanence.md
      - Depth to basement: basement.md
      - Working in Python: python.md
  - Judge:
      - The report: report.md
      - Error bars: uncertainty.md
      - Accuracy and known failures: accuracy.md
  - Deliver:
      - Maps, sections, holes and volumes: answers.md
      - Export: export.md
  - Look up:
      - Commands and options: options.md
      - Python functions: api.md
      - Input formats: formats.md
      - Output files: outputs.md
      - Units and signs: conventions.md
      - Changes: repository/CHANGELOG.md
  - Method:
      - Algorithms and literature: method.md
      - Speed and memory: benchmark.md
      - The code: architecture.md
      - Contributing: repository/CONTRIBUTING.md
  - The paper:
      - What reproduces: reproduction.md
      - Running the workflow: workflow.md
      - Figures, tables and claims: figures.md
      - Assumptions: assumptions.md
