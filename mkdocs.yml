site_name: woodsmoke
site_description: Hourly, gridded emissions from residential wood burning, for air-quality models
theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]
exclude_docs: "*.py"
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [framework, plugins]
          options:
            show_root_heading: true
            show_source: false
            show_bases: false
            merge_init_into_class: true
            filters: ["!^_", "!^model_"]
            docstring_options: { warn_missing_types: false, warn_unknown_params: false }
            extensions: [docs/griffe_extension.py]
markdown_extensions:
  - pymdownx.superfences
  - toc: { permalink: true }
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - index.md
  - Recipes:
      - recipes/my-city.md
      - recipes/own-statistics.md
      - recipes/model-files.md
      - recipes/compare-proxies.md
      - recipes/exchange-or-ban.md
      - recipes/forecast.md
      - recipes/add-your-country.md
  - Using it:
      - case-file.md
      - ledger.md
      - analyses.md
      - python.md
      - large-runs.md
      - releases.md
  - Models:
      - models/episode.md
      - models/emep.md
      - models/uemep.md
      - models/camx.md
      - models/cmaq.md
      - models/wrf-chem.md
      - models/hemco.md
      - models/icon-art.md
      - models/palm.md
      - models/maps-and-tables.md
  - The science:
      - methods.md
      - score.md
      - norway.md
      - countries.md
      - glossary.md
  - Extending it:
      - hooks.md
      - architecture.md
      - performance.md
  - Reference:
      - reference/commands.md
      - reference/case-file.md
      - reference/plugins.md
      - reference/inputs.md
      - reference/methods.md
      - reference/results.md
      - reference/api.md
      - reference/plugin-api.md
