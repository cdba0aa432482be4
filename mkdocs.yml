site_name: TORAS
site_description: Which sections of a train's run are risky, why, and what would lower the risk most.
use_directory_urls: false
exclude_docs: "*.py"
theme:
  name: material
  font: false # it would be fetched from the network
  features: [navigation.sections, content.code.copy]
markdown_extensions:
  - toc: { permalink: true, toc_depth: 3 }
  - pymdownx.superfences
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - index.md
  - Start: [start/demo.md, start/your-railway.md, start/upgrade.md]
  - Drivers and dispatchers: [guides/report.md]
  - Analysts and managers: [guides/safety-desk.md, guides/web.md, guides/incidents.md]
  - Administrators: [guides/railway.md, guides/operation.md, guides/unattended.md]
  - Engineers: [guides/line-safety.md, guides/junctions.md, guides/level-crossings.md]
  - The method: [method/risk.md, method/tagging.md, method/positions.md, method/hazards.md, method/learning.md]
  - The evidence: [method/validation.md, method/simulation.md, method/performance.md]
  - Reference:
      - reference/glossary.md
      - reference/conventions.md
      - reference/commands.md
      - reference/settings.md
      - reference/formats.md
      - reference/tables.md
      - reference/store.md
      - reference/python.md
      - reference/web-api.md
      - reference/architecture.md
      - reference/credits.md
