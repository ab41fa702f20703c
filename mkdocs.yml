# pip install -e ".[docs]", then `mkdocs serve` to read or `mkdocs build` to write build/site.
site_name: pfail
site_description: How likely a structure is to fail, and how far that figure can be trusted
site_dir: build/site
strict: true
use_directory_urls: false # so that the pages also open from a folder, without a server
hooks: [docs/site/hooks.py]
watch: [README.md, engine]
exclude_docs: |
  /site/*
  !/site/style.css
not_in_nav: /repository/

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false # the reader's own fonts: the site loads nothing from the network
  palette: { primary: blue grey, accent: blue }
  features: [content.code.copy, navigation.footer, navigation.sections, toc.follow]
extra: { generator: false }
extra_css: [site/style.css]

markdown_extensions:
  - admonition
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [engine]
          options:
            allow_inspection: false # read the source, and import nothing
            docstring_style: google
            docstring_section_style: list
            filters: public
            inherited_members: true
            members_order: [__all__, source]
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_if_no_docstring: true
            show_labels: false
            show_root_heading: true
            show_root_members_full_path: true
            show_signature_annotations: true
            show_source: false
            signature_crossrefs: true

nav:
  - Start:
      - Overview: index.md
      - Tutorial: tutorial.md
  - Describe the problem:
      - The study file: study.md
      - Variables: variables.md
      - Inferred variables: inferred.md
      - Tables: tables.md
      - Evidence: evidence.md
  - Choose a model:
      - Chimney: chimney.md
      - Chimney at its ultimate state: chimney-ultimate.md
      - Cooling tower: cooling-tower.md
      - Non-linear tower: nonlinear-tower.md
      - Your own analysis: external.md
  - Run it:
      - Commands: commands.md
      - Python: python.md
      - Notebook: notebook.ipynb.md
      - Slow models: slow-models.md
      - Clusters: clusters.md
  - Use the results:
      - Reading the results: results.md
      - The report and other outputs: report.md
      - Life, sweep and solve: decisions.md
      - An old chimney's remaining life: remaining-life.md
      - Safety formats: safety-formats.md
  - Judge the methods:
      - Sampling and Pearson curves: sampling.md
      - FORM and rare events: methods.md
      - Verification: verification.md
      - Performance: performance.md
  - Look up:
      - Glossary: glossary.md
      - API reference: api.md
      - A run's folder: store.md
      - Bibliography: bibliography.md
  - Develop pfail:
      - Architecture: architecture.md
      - Contributing: repository/CONTRIBUTING.md
