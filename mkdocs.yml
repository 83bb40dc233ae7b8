site_name: samplecheck
site_description: Does this code draw from the distribution that it claims?
site_dir: build/site
strict: true
# The built pages then open from a folder, with no server.
use_directory_urls: false
exclude_docs: |
  hooks.py
  __pycache__/
hooks: [docs/hooks.py]
extra_css: [site.css]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: readthedocs
  highlightjs: false
  navigation_depth: 2

markdown_extensions:
  - pymdownx.highlight:
      noclasses: true
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [validator]
          options:
            heading_level: 3
            members: false
            merge_init_into_class: true
            separate_signature: true
            line_length: 80
            show_bases: false
            show_labels: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
            docstring_section_style: list
            docstring_options:
              warn_missing_types: false

nav:
  - Overview: index.md
  - tutorial.md
  - Guides:
      - validating.md
      - means.md
      - Snapshots and CI: ci.md
      - Vectors and other targets: targets.md
      - Only a density: density.md
      - tokens.md
      - libraries.md
      - Markov kernels: kernels.md
      - monte-carlo.md
      - inference.md
      - Estimators: estimators.md
      - Families of samplers: sweeps.md
      - languages.md
      - Files of draws: data.md
      - Generators: generators.md
      - claims.md
      - diagnosis.md
  - Reference:
      - Python names: reference.md
      - command-line.md
      - text.md
      - checks.md
      - reports.md
      - snapshot-format.md
      - clusters.md
      - methods.md
      - plugins.md
      - benchmarks.md
      - Results:
          - Overview: reports/README.md
          - Built-in subjects: reports/subjects.md
          - Generators ranked: reports/comparison.md
          - numpy and the standard library: reports/adapters.md
          - PyTorch, JAX and NumPyro: reports/libraries.md
          - Many parameters in one call: reports/batches.md
  - Internals:
      - internals.md
      - architecture.md
