site_name: clareira
site_description: Land-cover maps to net CO2 by scene, biome or any region, with an interval
use_directory_urls: false
theme:
  name: material
  font: false
  palette:
    primary: teal
  features: [content.code.copy, navigation.sections]
extra_css: [style.css]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            docstring_style: numpy
            # Types are in the signatures, so the docstrings leave them out.
            docstring_options: { warnings: false }
            docstring_section_style: list
            heading_level: 3
            separate_signature: true
            show_bases: false
            show_labels: false
            show_root_heading: true
            show_source: false
            members: false
markdown_extensions: [tables, pymdownx.highlight, pymdownx.superfences]
validation:
  omitted_files: warn
  anchors: warn
  unrecognized_links: warn
nav:
  - Home: index.md
  - Start:
      - First run: tutorials/first-run.md
      - Primeiros passos: tutorials/primeiros-passos.md
  - Estimate emissions:
      - PRODES by municipality: tutorials/prodes.md
      - MapBiomas for a reserve or state: tutorials/mapbiomas.md
      - Global Forest Change: tutorials/global-forest-change.md
      - Your own maps: tutorials/own-maps.md
      - Fire and manure: tutorials/other-sources.md
  - Report for a country or programme:
      - A national inventory: tutorials/ipcc.md
      - From a point sample: tutorials/sampled-areas.md
      - A national submission: submission.md
      - A reference level: reference-level.md
      - Comparing two runs: compare.md
  - Check farms:
      - One farm: tutorials/farm.md
      - Many farms: tutorials/many-farms.md
  - Improve an estimate:
      - A reference sample: tutorials/reference-sample.md
      - Field plots: tutorials/field-plots.md
      - A sample of scenes: tutorials/scenes.md
  - Look up:
      - Limits: limits.md
      - Notices: notices.md
      - Inputs:
          - Commands: commands.md
          - Inventory keys: inventory.md
          - Input files: inputs.md
          - PRODES: prodes.md
          - MapBiomas: mapbiomas.md
          - Other products and legends: products.md
          - Maps in other forms: own-maps.md
          - Carbon densities: carbon.md
          - The IPCC's defaults: ipcc-defaults.md
          - Guesses: guesses.md
          - What cannot be combined: refusals.md
          - Large jobs: performance.md
      - Results:
          - The report: report.md
          - Result files: results.md
          - Reporting tables: reporting-tables.md
      - Methods:
          - The overlay: overlay.md
          - Accounting: methods.md
          - The IPCC's method: ipcc.md
          - Rules for farms and plots: footprint.md
          - Uncertainty: uncertainty.md
          - Map error: map-error.md
          - Sampling scenes: sampling.md
          - Densities from plots: field-plots.md
          - Validation: validation.md
      - Other sources:
          - Tables and factors: sources.md
          - Fire: fire.md
          - Crop burning: crop-burning.md
          - Manure: manure.md
          - Historical shares: historical.md
      - Programming:
          - Python: api.md
          - Architecture: architecture.md
