# scripts/manual builds the site. scripts/manual_site/hooks.py adds the generated reference.
site_name: simkrig
site_description: Kriging metamodels for expensive simulations
site_dir: build/manual
use_directory_urls: false # so that the site opens from a folder
hooks: [scripts/manual_site/hooks.py]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  icon:
    logo: material/chart-bell-curve-cumulative
  features: [navigation.tabs, navigation.indexes, navigation.footer, content.code.copy]
  palette:
    primary: custom
    accent: custom
extra_css: [assets/manual.css]
extra:
  generator: false
  # With this name, the offline plugin does not fetch its own from the network.
  polyfills: [assets/no-iframe-worker.js]

plugins:
  - search
  - offline
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_section_style: list
            line_length: 10000 # the browser wraps signatures, which saves a formatter's run for each
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_labels: false
            show_overloads: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false

markdown_extensions:
  - attr_list
  - def_list
  - md_in_html
  - pymdownx.highlight:
      pygments_lang_class: true
  - pymdownx.superfences
  - tables
  - toc:
      permalink: true
      toc_depth: 3
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } } # as on GitHub

nav:
  - Start:
      - What simkrig does: index.md
      - installation.md
      - glossary.md
  - Tutorials:
      - deterministic.md
      - random.md
      - optimisation.md
      - solvers.md
  - How to:
      - Fit:
          - choosing.md
          - abilities.md
          - fitting.md
          - tables.md
          - quantiles.md
          - curves.md
          - gradients.md
          - large-data.md
      - Judge:
          - report.md
          - study-report.md
          - judging.md
      - Use:
          - risk.md
          - calibration.md
          - export.md
          - clusters.md
      - Get help:
          - troubleshooting.md
          - migrating.md
  - Reference:
      - Python: [python.md]
      - Command line: [command-line.md]
      - C++ and C: [cpp.md]
      - model-file.md
  - Methods:
      - methods.md
      - models.md
      - search.md
      - performance.md
      - papers.md
      - references.md
  - Developing:
      - architecture.md
      - contributing.md
