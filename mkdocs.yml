site_name: clareira
site_description: Land-cover maps to net CO2 by scene, biome or any region, with an interval
use_directory_urls: false
theme:
  name: material
  font: false
  palette:
    primary: teal
  features: [content.code.copy, navigation.sections]
markdown_extensions: [tables, pymdownx.highlight, pymdownx.superfences]
validation:
  omitted_files: warn
  anchors: warn
  unrecognized_links: warn
nav:
  - First run: index.md
  - How to:
      - PRODES: prodes.md
      - MapBiomas: mapbiomas.md
      - Your own maps: own-maps.md
      - Field plots: field-plots.md
      - Sampling: sampling.md
  - Reference:
      - The inventory file: inventory.md
      - Inputs: inputs.md
      - Products: products.md
      - Guesses: guesses.md
      - Carbon densities: carbon.md
      - Results: results.md
      - Notices: notices.md
      - The report: report.md
      - Python: api.md
  - Methods:
      - The overlay: overlay.md
      - Accounting: methods.md
      - Uncertainty: uncertainty.md
  - Other sources:
      - Overview: sources.md
      - Fire: fire.md
      - Crop burning: crop-burning.md
      - Manure: manure.md
      - Historical shares: historical.md
  - About:
      - Validation: validation.md
      - Performance: performance.md
      - Limits: limits.md
      - Architecture: architecture.md
