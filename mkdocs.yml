site_name: dsge
site_description: Solve, estimate and explore DSGE models
theme:
  name: readthedocs
  highlightjs: false
exclude_docs: |
  *.py
  __pycache__/
markdown_extensions:
  - tables
  - pymdownx.superfences
validation:
  omitted_files: warn
  anchors: warn
nav:
  - Start: index.md
  - Tutorial: tutorial.md
  - How to:
      - Comparative statics: how-to/comparative-statics.md
      - Work with many sectors: how-to/sectors.md
      - Equations and matrices: how-to/equations-and-matrices.md
      - Before estimating: how-to/before-estimating.md
      - Estimate: how-to/estimate.md
      - After estimating: how-to/after-estimating.md
      - Use your own country's data: how-to/own-country.md
      - Use many machines: how-to/cluster.md
      - Coming from Dynare: how-to/from-dynare.md
      - Carry a technology into a model: how-to/technology.md
      - Build assignment cells: how-to/assignment-cells.md
  - Papers:
      - Hara, Katayama and Kato: papers/hkk.md
      - KORV: papers/korv.md
      - Polgreen and Silos: papers/polgreen-silos.md
      - Taniguchi and Yamada: papers/taniguchi-yamada.md
      - Burstein, Morales and Vogel: papers/burstein-morales-vogel.md
  - Reference:
      - The model language: reference/language.md
      - Data: reference/data.md
      - Estimation: reference/estimation.md
      - Commands: reference/commands.md
      - Python API: reference/api.md
  - Benchmarks: benchmarks.md
  - Architecture: architecture.md
  - Contributing: contributing.md
