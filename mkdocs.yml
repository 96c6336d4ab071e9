site_name: ssmfit
site_description: Fit growth models to laser scans, photos and measurements of real trees
site_dir: build/site
use_directory_urls: false
exclude_docs: |
  *.py
  __pycache__/

theme:
  name: material
  font: false # Nothing is loaded from other hosts.
  palette: {primary: teal, accent: teal}
  icon: {logo: material/pine-tree}
  features: [navigation.footer, navigation.sections, search.highlight]
extra_css: [site.css]

markdown_extensions:
  - toc: {permalink: true, toc_depth: 3}
  - pymdownx.highlight
  - pymdownx.superfences

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Overview: index.md
  - install.md
  - tutorial.md
  - Guides:
      - guides/scan.md
      - guides/clouds.md
      - guides/photos.md
      - guides/traits.md
      - guides/growth.md
      - guides/thinning.md
      - guides/meshes.md
      - guides/plots.md
      - guides/uncertainty.md
      - guides/experiment.md
      - guides/own-model.md
      - guides/clusters.md
  - Background:
      - how-it-works.md
  - Reference:
      - commands.md
      - keys.md
      - python.md
      - formats.md
      - inventories.md
      - tables.md
      - run-folder.md
      - models.md
      - parameters.md
      - features.md
      - methods.md
      - life.md
      - history.md
      - stand-life.md
  - Benchmarks:
      - benchmarks.md
      - benchmarks-growth.md
      - benchmarks-stands.md
  - Project:
      - changelog.md
      - architecture.md
