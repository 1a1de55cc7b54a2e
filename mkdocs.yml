site_name: Ictus
site_dir: build/manual
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
markdown_extensions:
  - pymdownx.superfences
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [host, firmware]
          options:
            show_root_heading: true
            show_source: false
            heading_level: 3
nav:
  - index.md
  - Guides:
      - guides/detecting.md
      - guides/building.md
      - guides/wifi.md
      - guides/monitoring.md
      - guides/carer.md
      - guides/training.md
      - guides/kernels.md
      - guides/papers.md
      - guides/extending.md
  - Reference:
      - reference/glossary.md
      - reference/wearable.md
      - reference/hardware.md
      - reference/wireless.md
      - reference/protocol.md
      - reference/monitor.md
      - reference/headset.md
      - reference/report.md
      - reference/recordings.md
      - reference/training.md
      - reference/evaluation.md
      - reference/model.md
      - reference/kernels.md
      - reference/library.md
      - reference/methods.md
      - reference/systems.md
      - reference/python.md
      - reference/development.md
  - Results:
      - results/detection.md
      - results/papers.md
      - results/benchmarks.md
