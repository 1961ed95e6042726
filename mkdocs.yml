site_name: loadweave
theme:
  name: material
  font: false
  features: [content.code.copy]
markdown_extensions: [tables, pymdownx.superfences]
validation:
  anchors: warn
  omitted_files: warn
plugins:
  - search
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
  - Forecasting:
      - concepts.md
      - files.md
      - default.md
      - pretrained.md
      - weather.md
      - meters.md
      - horizons.md
      - daily.md
      - model-files.md
      - many.md
      - portfolio.md
      - events.md
  - Research:
      - decomposers.md
      - kernels.md
      - studies.md
      - extending.md
      - advanced.md
      - networks.md
      - adapters.md
      - tuning.md
  - Results:
      - results/index.md
      - results/benchmark.md
      - results/default.md
      - results/suite.md
      - results/pretrained.md
      - results/weather.md
      - results/meters.md
      - results/horizons.md
      - results/daily.md
      - results/untidy.md
      - results/many.md
      - results/portfolio.md
      - results/does-it-help.md
      - results/edges.md
      - results/networks.md
      - results/kernels.md
      - results/reading.md
      - results/significance.md
      - Papers:
          - papers/index.md
          - papers/park.md
          - papers/kim.md
          - papers/chu.md
          - papers/moon.md
          - papers/baek.md
  - Reference:
      - limits.md
      - model-card.md
      - glossary.md
      - architecture.md
      - api.md
      - toolkit.md
