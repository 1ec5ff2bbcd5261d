site_name: ncfffd
site_description: Design a radio link that gets round a full-duplex jammer
site_dir: build/site
use_directory_urls: false # so that the pages open from the disk
exclude_docs: _site/

theme:
  name: material
  font: false # the site needs no network
  features: [content.code.copy, navigation.sections, navigation.footer]

extra_css: [math.css]

# index.md, reference/ and examples/ are made by the hook.
hooks: [docs/_site/hooks.py, docs/_site/declarations.py]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            extensions: [docs/_site/declarations.py]
            docstring_style: numpy
            docstring_section_style: list
            heading_level: 2
            separate_signature: true
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            merge_init_into_class: true
            members_order: source
            filters: ["!^_"]

markdown_extensions:
  - tables
  - toc: { permalink: true }
  - pymdownx.arithmatex: { generic: true, tex_inline_wrap: ["", ""], tex_block_wrap: ["", ""] }
  - pymdownx.highlight
  - pymdownx.superfences

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - index.md
  - tutorial.md
  - explore.md
  - Theory:
      - model.md
      - paper.md
  - Designing:
      - solvers.md
      - orders.md
      - covertness.md
      - stealth.md
      - channels.md
  - Studies:
      - simulation.md
      - sweeps.md
      - plots.md
  - Signals:
      - modem.md
      - radio.md
      - receiver.md
      - captures.md
  - Notebooks: []
  - Reference:
      - cli.md
      - python.md
      - reference/ncfffd.md
      - reference/ncfffd.plot.md
      - reference/ncfffd.plugin.md
      - reference/ncfffd.special.md
      - plugins.md
      - formats.md
  - Project:
      - performance.md
      - changelog.md
      - architecture.md
      - citing.md
