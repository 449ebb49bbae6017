# The output files of SCEC's CyberShake simulations. docs/table-format.md explains the keys. MIT licence.
table_format: 1
name: cybershake
title: CyberShake
doc: >-
  A CyberShake file is a run of records, one for each rupture variation, in any order and with no
  index. A record is a header and a body. Only the file's name tells which kind of body follows.
  Writers use their machine's byte order; all published files are little-endian.
sources:
  - "SCEC's cybershake-core and cs-data-tools, and seismograms published with them."
word_size: 4
text_padding: nul
byte_order: {field: comps, range: [1, 7]}

tables:
  header:
    doc: "Text ends at the first NUL, and junk may follow it. Files from before run 1310 have no header."
    words: 14
    fields:
      - {word: 0,  name: version,        type: text8,  default: "12.10", doc: "Version of the layout."}
      - {word: 2,  name: site_name,      type: text8,  doc: "Short name of the site."}
      - {word: 4,  name: padding,        type: bytes8, doc: "Unused; zero or junk."}
      - {word: 6,  name: source_id,      type: i32,    doc: "Source in the earthquake rupture forecast."}
      - {word: 7,  name: rupture_id,     type: i32,    doc: "Rupture of that source."}
      - {word: 8,  name: rup_var_id,     type: i32,    doc: "Variation of that rupture: its hypocentre and slip."}
      - {word: 9,  name: dt,             type: f32,    unit: s, doc: "Time step of the seismogram, in derived files too."}
      - {word: 10, name: nt,             type: i32,    doc: "Samples in each component of the seismogram, in derived files too."}
      - {word: 11, name: comps,          type: flags,  enum: component_flag, default: 3, doc: "The components that are present."}
      - {word: 12, name: det_max_freq,   type: f32,    unit: Hz, default: 1, doc: "Highest frequency of the deterministic part."}
      - {word: 13, name: stoch_max_freq, type: f32,    unit: Hz, default: -1, doc: "Highest frequency of the stochastic part; -1 if there is none."}

  rotd_entry:
    doc: "The horizontal response at one period, over all directions."
    words: 4
    fields:
      - {word: 0, name: period,        type: f32, unit: s, doc: "Oscillator period, or a marker of PGA or PGV."}
      - {word: 1, name: rotd100,       type: f32, unit: g, doc: "Largest response."}
      - {word: 2, name: rotd100_angle, type: i32, doc: "Direction of the largest response, as an index from 1 to 180."}
      - {word: 3, name: rotd50,        type: f32, unit: g, doc: "Median response."}

  vertical_entry:
    doc: "The vertical response at one period."
    words: 2
    fields:
      - {word: 0, name: period,   type: f32, unit: s, doc: "Oscillator period, or a marker of PGA or PGV."}
      - {word: 1, name: response, type: f32, unit: g, doc: "Response of the Z component."}

  duration_entry:
    doc: "One duration or energy measure of one component."
    words: 4
    fields:
      - {word: 0, name: type,       type: i32,  doc: "The measure; see duration_metrics."}
      - {word: 1, name: type_value, type: i32,  doc: "The span of a duration; -1 for other measures."}
      - {word: 2, name: component,  type: enum, enum: component_code, doc: "The component."}
      - {word: 3, name: value,      type: f32,  doc: "The result, in the measure's unit."}

  period_duration_entry:
    doc: "One duration of one component's response at one period."
    words: 5
    fields:
      - {word: 0, name: type,       type: i32,  doc: "The measure; see duration_metrics."}
      - {word: 1, name: type_value, type: i32,  doc: "The span of the duration."}
      - {word: 2, name: component,  type: enum, enum: component_code, doc: "The component; X or Y."}
      - {word: 3, name: period,     type: f32,  unit: s, doc: "Oscillator period."}
      - {word: 4, name: value,      type: f32,  doc: "The result, in the measure's unit."}

files:
  seismogram:
    doc: "Ground velocity, one whole component after another."
    repeated: true
    prefix: Seismogram
    extension: .grm
    parts:
      - {name: header, table: header}
      - {name: values, type: f32, shape: [{bits: comps}, nt], order: [Z, X, Y], unit: cm/s}
  psa:
    doc: "Spectral acceleration at 5% damping, at each of psa_periods."
    repeated: true
    prefix: PeakVals
    extension: .bsa
    parts:
      - {name: header, table: header}
      - {name: values, type: f32, shape: [{bits: comps}, 44], order: [Z, X, Y], unit: cm/s2}
  rotd:
    doc: "RotD100 and RotD50. The periods are not sorted."
    repeated: true
    prefix: RotD
    extension: .rotd
    parts:
      - {name: header,  table: header}
      - {name: count,   type: i32, doc: "Number of entries."}
      - {name: entries, table: rotd_entry, shape: [count]}
  duration:
    doc: "Durations and energy measures, grouped as X, Y, Z."
    repeated: true
    prefix: Duration
    extension: .dur
    parts:
      - {name: header,  table: header}
      - {name: count,   type: i32, doc: "Number of entries for each component."}
      - {name: entries, table: duration_entry, shape: [{bits: comps}, count]}
  vertical_rsp:
    doc: "The response spectrum of the vertical component."
    repeated: true
    prefix: VerticalRSP
    extension: .rsp
    parts:
      - {name: header,  table: header}
      - {name: count,   type: i32, doc: "Number of entries."}
      - {name: entries, table: vertical_entry, shape: [count]}
  period_duration:
    doc: "Durations by period, as the broadband code writes them."
    repeated: true
    prefix: PeriodDuration
    extension: .dur
    parts:
      - {name: header,  table: header}
      - {name: count,   type: i32, doc: "Number of entries."}
      - {name: entries, table: period_duration_entry, shape: [count]}
  period_duration_lf:
    doc: "Durations by period, as the low-frequency code writes them: three spans of X and Y for each period."
    kind: period_duration
    repeated: true
    prefix: PeriodDuration
    extension: .dur
    parts:
      - {name: header,  table: header}
      - {name: count,   type: i32, doc: "Number of periods."}
      - {name: entries, table: period_duration_entry, shape: [count, 6]}

enums:
  component_flag:
    doc: "The bits of comps."
    values:
      - {value: 1, name: X, doc: "North."}
      - {value: 2, name: Y, doc: "East."}
      - {value: 4, name: Z, doc: "Up, as inferred from the writer's sign convention."}
  component_code:
    doc: "Components in duration entries. These are not the bits of comps."
    values:
      - {value: 0, name: X, doc: "North."}
      - {value: 1, name: Y, doc: "East."}
      - {value: 2, name: Z, doc: "Up."}

constants:
  - {name: versions, value: ["12.10"], doc: "The versions that any writer has used."}
  - {name: signature, value: '[0-9]+[.][0-9]+\x00', doc: "A regular expression for the start of a file with headers, whatever its version."}
  - {name: standard_gravity, value: 980.665, unit: cm/s2, doc: "One g."}
  - {name: angle_of_north, value: 181, doc: "The azimuth of RotD100 is this minus rotd100_angle, modulo 180."}
  - {name: unscaled_pgv_count, value: 67, doc: "RotD records with this many entries, from 2021, hold a doubtful PGV that was not divided by g."}
  - {name: intermediate_marker, value: _hf, doc: "Marks the name of a high-frequency intermediate file."}
  - {name: intermediate_order, value: [X, Y, Z], doc: "The order of components in an intermediate, whose comps may claim more than it holds."}
  - {name: intermediate_det_max_freq, value: -1, unit: Hz, doc: "What the writer of intermediates usually puts in det_max_freq."}
  - {name: headerless_order, value: [X, Y], doc: "The components of a file with no header."}
  - name: psa_periods
    unit: s
    doc: "The nominal periods of a PSA record. The writer's own differ by less than 4 parts in 100,000."
    value: [10, 9.5, 9, 8.5, 8, 7.5, 7, 6.5, 6, 5.5, 5, 4.8, 4.6, 4.4, 4.2, 4, 3.8, 3.6, 3.4, 3.2, 3, 2.8, 2.6,
      2.4, 2.2, 2, 1.666667, 1.428571, 1.25, 1.111111, 1, 0.6666667, 0.5, 0.4, 0.3333333, 0.2857143, 0.25, 0.2222222,
      0.2, 0.1666667, 0.1428571, 0.125, 0.1111111, 0.1]
  - {name: headerless_period_counts, value: [27, 45], doc: "Old PSA files hold this many values: the first of psa_periods, then headerless_last_period."}
  - {name: headerless_last_period, value: 0.01, unit: s, doc: "The last period of those old files."}

lookups:
  period_markers:
    doc: "Periods that stand for a peak value. PGV is stored divided by standard_gravity, like the accelerations."
    rows:
      - {period: 0.0001,  metric: PGA, unit: g}
      - {period: 0.00001, metric: PGV, unit: cm/s}
  duration_metrics:
    doc: "What the codes of a duration entry mean. Spans are percentages of the total energy."
    rows:
      - {type: 0, type_value: -1, metric: arias_intensity,              unit: cm/s}
      - {type: 1, type_value: -1, metric: energy_integral,              unit: cm2/s}
      - {type: 2, type_value: -1, metric: cumulative_absolute_velocity, unit: cm/s}
      - {type: 3, type_value: 5,  metric: velocity_duration_5_75,       unit: s}
      - {type: 3, type_value: 6,  metric: velocity_duration_5_95,       unit: s}
      - {type: 3, type_value: 7,  metric: velocity_duration_20_80,      unit: s}
      - {type: 4, type_value: 5,  metric: acceleration_duration_5_75,   unit: s}
      - {type: 4, type_value: 6,  metric: acceleration_duration_5_95,   unit: s}
      - {type: 4, type_value: 7,  metric: acceleration_duration_20_80,  unit: s}
  orientations:
    doc: "Each component's direction, in degrees as SAC gives it."
    rows:
      - {component: X, cmpaz: 0,  cmpinc: 90}
      - {component: Y, cmpaz: 90, cmpinc: 90}
      - {component: Z, cmpaz: 0,  cmpinc: 0}
