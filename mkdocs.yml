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
  - concepts.md
  - default.md
  - weather.md
  - meters.md
  - daily.md
  - horizons.md
  - studies.md
  - decomposers.md
  - does-it-help.md
  - Papers:
      - papers/index.md
      - papers/park.md
      - papers/kim.md
      - papers/chu.md
      - papers/moon.md
      - papers/baek.md
  - extending.md
  - networks.md
  - adapters.md
  - tuning.md
  - files.md
  - model-files.md
  - many.md
  - kernels.md
  - benchmarks.md
  - limits.md
  - glossary.md
  - architecture.md
  - api.md
  - toolkit.md
