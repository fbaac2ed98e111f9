site_name: fewruns
site_description: Find the best settings of a slow, noisy simulator in few runs, and say how sure that is.
strict: true
use_directory_urls: false
exclude_docs: |
  theme/*.py
  __pycache__/

theme:
  name: material
  font: false  # the site loads nothing from other hosts
  palette:
    primary: blue grey
    accent: deep orange
  features:
    - content.code.copy
    - navigation.footer
    - navigation.tabs
    - navigation.sections
    - search.highlight
extra_css: [theme/extra.css]
extra:
  generator: false

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - tables
  - toc:
      permalink: true
      toc_depth: 3

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src, adapters]
          options:
            extensions: [docs/theme/docstrings.py]
            docstring_section_style: list
            filters: ["!^_"]
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_labels: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            line_length: 100
