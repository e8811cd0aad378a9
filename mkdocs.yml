# The manual as a web site: `make docs`. docs/index.md sets the navigation.
site_name: jetopt
site_description: Jets by global optimisation, on CPUs, gate quantum computers and annealers
site_dir: build/site
use_directory_urls: false # Links then work without a web server too.
strict: true

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

hooks:
  - website/home.py
  - website/api_pages.py
  - website/formulas.py

watch: [README.md, website, app, backends, conformance, core, plugins]

theme:
  name: material
  font: false # The site loads nothing from other hosts.
  icon:
    logo: material/flare
  palette:
    primary: indigo
  features:
    - content.code.copy
    - navigation.footer
    - navigation.tabs
    - search.highlight

extra_css: [style.css]

markdown_extensions:
  - admonition
  - tables
  - pymdownx.arithmatex:
      generic: true
      inline_syntax: [dollar]
      block_syntax: [dollar]
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
      # The same anchors as GitHub makes.
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } }

plugins:
  - search:
      separator: '[\s\-_.,:;()`]+' # So that "bqm" finds `jetopt.to_bqm`.
  - mkdocstrings:
      handlers:
        python:
          paths: [app, backends, conformance, core, plugins]
          options:
            preload_modules: [jetopt_core, jetopt_plugins, jetopt_backends]
            docstring_options: # `Returns:` holds one description, over several lines.
              returns_multiple_items: false
              returns_named_value: false
            docstring_section_style: list
            line_length: 80
            members_order: source
            separate_signature: true
            show_if_no_docstring: true
            show_labels: false
            show_root_full_path: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
            show_symbol_type_heading: true
            signature_crossrefs: true
