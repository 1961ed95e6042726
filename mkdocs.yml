site_name: loadweave
theme:
  name: material
  font: false
  features: [content.code.copy]
markdown_extensions: [tables, pymdownx.superfences]
validation:
  anchors: warn
  omitted_files: warn
hooks: [mkdocs_hooks.py]
exclude_docs: examples/*.py
plugins:
  - search
  - markdown-exec:
      ansi: false
  - mkdocs-jupyter:
      include: ["*.ipynb"]
      execute: !ENV [LOADWEAVE_RUN_DOCS, true]
      allow_errors: false
      cache: false
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            docstring_style: numpy
            docstring_options:
              warn_unknown_params: false
              warn_missing_types: false
            filters: ["!^_"]
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
nav:
  - index.md
  - tutorial.md
  - Forecasting:
      - command.md
      - files.md
      - default.md
      - intervals.md
      - weather.md
      - horizons.md
      - pretrained.md
      - meters.md
      - daily.md
      - many.md
      - portfolio.md
      - events.md
  - Research:
      - concepts.md
      - combiners.md
      - features.md
      - decomposers.md
      - extending.md
      - networks.md
      - adapters.md
      - tuning.md
      - studies.md
  - Papers:
      - papers/index.md
      - papers/park.md
      - papers/kim.md
      - papers/chu.md
      - papers/moon.md
      - papers/baek.md
  - Notebooks:
      - examples/park.ipynb
      - examples/kim.ipynb
      - examples/chu.ipynb
      - examples/moon.ipynb
      - examples/baek.ipynb
      - examples/three_designs.ipynb
      - examples/does_decomposition_help.ipynb
      - examples/benchmark.ipynb
      - examples/your_own_network.ipynb
      - examples/rooftop_solar.ipynb
      - examples/a_new_meter.ipynb
  - Results:
      - results/index.md
      - results/benchmark.md
      - results/accuracy.md
      - results/operations.md
      - results/research.md
      - results/speed.md
  - Reference:
      - api.md
      - file-rules.md
      - data-rules.md
      - portfolio-rules.md
      - limits.md
      - advanced.md
      - toolkit.md
      - kernels.md
      - model-files.md
      - model-card.md
      - glossary.md
      - architecture.md
