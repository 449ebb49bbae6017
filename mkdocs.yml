site_name: sacschema
site_description: Read, edit and write SAC and other binary formats exactly, from one description of each
site_dir: build/site
strict: true
theme:
  name: readthedocs
  highlightjs: false
hooks:
  - tools/site_pages.py
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
not_in_nav: |
  /schema/
nav:
  - Home: index.md
  - Learn:
      - tutorial.md
      - recipes.md
      - coming-from.md
  - Use:
      - guide.md
      - command-line.md
      - data-centres.md
      - preparing.md
      - mseed2sac.md
      - cybershake.md
  - Other formats and languages:
      - other-formats.md
      - table-format.md
      - other-languages.md
      - languages/c.md
      - languages/fortran.md
      - languages/javascript.md
      - languages/matlab.md
      - languages/kaitai.md
      - languages/viewer.md
  - Reference:
      - api.md
      - limits.md
      - performance.md
      - changelog.md
      - architecture.md
  - Formats:
      - format/sac.md
      - format/cybershake.md
      - format/mseed.md
      - format/segy.md
      - format/su.md
      - format/seg2.md
      - format/wav.md
