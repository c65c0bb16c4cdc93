# Build with: mkdocs build --strict -f .mkdocs.yml
site_name: skssa
site_description: Singular Spectrum Analysis and change-point detection as scikit-learn and sktime estimators
theme: readthedocs
use_directory_urls: false

nav:
  - Overview: index.md
  - The command: command.md
  - Methods:
      - Decomposition: decomposition.md
      - Variants of SSA: ssa-variants.md
      - Segmentation: segmentation.md
      - Sequential detection: sequential-detection.md
      - Annual cycle: annual-cycle.md
      - Robust NIPALS: robust-nipals.md
      - Forecasting: forecasting.md
      - Gaps: gaps.md
      - Significance: significance.md
  - Practice:
      - Pipelines and tuning: tuning.md
      - Station networks: homogenization.md
      - Fields: fields.md
      - Evaluation: evaluation.md
      - Your own detector: own-detector.md
      - Input and limits: input.md
      - Upgrading: upgrading.md
  - Reference:
      - Benchmarks: benchmarks.md
      - The papers: papers.md
      - Architecture: architecture.md
      - API: api.md

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_section_style: list
            heading_level: 3
            inherited_members: true
            filters: ["!^_", "!^get_test_params$"]
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false
