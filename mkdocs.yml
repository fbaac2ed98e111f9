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
            show_signature_annotations: true
            show_source: false
            line_length: 100

nav:
  - Start:
      - index.md
      - Tutorial: tutorial.md
      - noise.md
  - Guides:
      - Overview: guides/index.md
      - Set up a study:
          - Choose a budget: guides/budget.md
          - Check a simulator: guides/check.md
          - Decide on crn=True: guides/crn.md
          - State a limit: guides/constraints.md
          - Calibrate a model: guides/calibration.md
          - Weigh two goals: guides/trade-offs.md
          - Compare your own plans: guides/lists.md
      - Run it:
          - Survive a long search: guides/long-runs.md
          - Stop early: guides/stopping.md
          - Change course: guides/revising.md
      - Defend the answer:
          - Compare with today: guides/baseline.md
          - Act on a note: guides/notes.md
          - Explain an answer: guides/explain.md
          - Draw plots: guides/plots.md
      - Use other tools:
          - Tune a program: guides/command-line.md
          - Give a program its files: guides/input-files.md
          - Rank a spreadsheet: guides/tables.md
          - Optuna: guides/optuna.md
          - Nevergrad: guides/nevergrad.md
          - SimOpt: guides/simopt.md
  - Reference:
      - Overview: reference/index.md
      - Python API:
          - Running a search: reference/api/running.md
          - Spaces: reference/api/spaces.md
          - Answers and explanations: reference/api/answers.md
          - Optimizer classes: reference/api/classes.md
          - Errors: reference/api/errors.md
          - Plots: reference/api/plot.md
          - Adapters: reference/api/adapters.md
      - How a search behaves:
          - Ask and tell: reference/interface.md
          - Formulas: reference/formulas.md
          - The recommendation: reference/recommendation.md
          - Failures and seeds: reference/failures.md
          - The journal: reference/journal.md
          - Parallel runs: reference/workers.md
      - Methods:
          - auto and surrogate: reference/methods.md
          - The published searches: reference/published-methods.md
          - Methods for a list: reference/selection.md
          - Goals on a list: reference/list-goals.md
          - The genetic algorithm: reference/genetic.md
      - Files and other tools:
          - The study file: reference/command-line.md
          - A program's result: reference/results.md
          - Tables: reference/tables.md
          - The journal's format: reference/journal-format.md
          - The Optuna sampler: reference/optuna.md
          - The Nevergrad optimizers: reference/nevergrad.md
      - Terms:
          - Glossary: reference/glossary.md
  - Evidence:
      - Overview: evidence/index.md
      - How good the answers are:
          - Benchmarks: evidence/benchmarks.md
          - Limits, calibration and trade-offs: evidence/goals.md
          - Constraints on variables: evidence/constraints.md
          - Lists under limits: evidence/lists.md
          - The published searches: evidence/published-methods.md
          - The genetic algorithm: evidence/genetic.md
          - SimOpt: evidence/simopt.md
          - Optuna and Nevergrad: evidence/adapters.md
      - How often the claims hold:
          - Baselines and warm starts: evidence/revising.md
          - Coverage: evidence/coverage.md
          - Rules for a list: evidence/selection.md
          - Stopping a search: evidence/stopping.md
          - Explanations: evidence/explain.md
          - Notes: evidence/notes.md
      - Running:
          - The command line: evidence/command-line.md
          - Crashes, workers and outages: evidence/long-runs.md
      - The papers, reproduced:
          - The four methods: evidence/papers.md
          - Selection: evidence/papers-selection.md
          - Evolution: evidence/papers-evolution.md
  - Architecture: architecture.md
