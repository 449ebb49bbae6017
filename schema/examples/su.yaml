# Seismic Unix files. docs/table-format.md explains the keys. MIT licence.
table_format: 1
name: su
title: Seismic Unix
doc: >-
  A run of traces with no file header. Nothing marks the byte order, which is that of the machine
  that wrote the file.
word_size: 1

files:
  su:
    extension: .su
    parts:
      - name: traces
        repeat: end
        parts:
          - {name: header,  table: trace_header}
          - {name: samples, type: f32, shape: [ns]}

tables:
  trace_header:
    doc: "The first 180 bytes are those of SEG-Y."
    words: 240
    fields:
      - {word: 0,   name: tracl,   type: i32, doc: "Number of the trace within the line."}
      - {word: 4,   name: tracr,   type: i32, doc: "Number of the trace within the file."}
      - {word: 8,   name: fldr,    type: i32, doc: "Field record."}
      - {word: 12,  name: tracf,   type: i32, doc: "Trace within the field record."}
      - {word: 16,  name: ep,      type: i32, doc: "Source point."}
      - {word: 20,  name: cdp,     type: i32, doc: "Ensemble, such as a common midpoint."}
      - {word: 24,  name: cdpt,    type: i32, doc: "Trace within the ensemble."}
      - {word: 28,  name: trid,    type: i16, doc: "Kind of trace; 1 is seismic data."}
      - {word: 30,  name: nvs,     type: i16, doc: "Traces summed vertically."}
      - {word: 32,  name: nhs,     type: i16, doc: "Traces stacked horizontally."}
      - {word: 34,  name: duse,    type: i16, doc: "1 for production, 2 for a test."}
      - {word: 36,  name: offset,  type: i32, doc: "Distance from source to receiver."}
      - {word: 40,  name: gelev,   type: i32, doc: "Receiver elevation."}
      - {word: 44,  name: selev,   type: i32, doc: "Surface elevation at the source."}
      - {word: 48,  name: sdepth,  type: i32, doc: "Source depth."}
      - {word: 52,  name: gdel,    type: i32, doc: "Datum elevation at the receiver."}
      - {word: 56,  name: sdel,    type: i32, doc: "Datum elevation at the source."}
      - {word: 60,  name: swdep,   type: i32, doc: "Water depth at the source."}
      - {word: 64,  name: gwdep,   type: i32, doc: "Water depth at the receiver."}
      - {word: 68,  name: scalel,  type: i16, doc: "Factor of the elevations and depths; a negative one divides."}
      - {word: 70,  name: scalco,  type: i16, doc: "Factor of the coordinates; a negative one divides."}
      - {word: 72,  name: sx,      type: i32, doc: "Source x."}
      - {word: 76,  name: sy,      type: i32, doc: "Source y."}
      - {word: 80,  name: gx,      type: i32, doc: "Receiver x."}
      - {word: 84,  name: gy,      type: i32, doc: "Receiver y."}
      - {word: 88,  name: counit,  type: i16, doc: "Unit of the coordinates."}
      - {word: 90,  name: wevel,   type: i16, doc: "Weathering velocity."}
      - {word: 92,  name: swevel,  type: i16, doc: "Velocity below the weathering."}
      - {word: 94,  name: sut,     type: i16, unit: ms, doc: "Uphole time at the source."}
      - {word: 96,  name: gut,     type: i16, unit: ms, doc: "Uphole time at the receiver."}
      - {word: 98,  name: sstat,   type: i16, unit: ms, doc: "Source static."}
      - {word: 100, name: gstat,   type: i16, unit: ms, doc: "Receiver static."}
      - {word: 102, name: tstat,   type: i16, unit: ms, doc: "Total static applied."}
      - {word: 104, name: laga,    type: i16, unit: ms, doc: "Lag time A."}
      - {word: 106, name: lagb,    type: i16, unit: ms, doc: "Lag time B."}
      - {word: 108, name: delrt,   type: i16, unit: ms, doc: "Delay from the shot to the first sample."}
      - {word: 110, name: muts,    type: i16, unit: ms, doc: "Start of the mute."}
      - {word: 112, name: mute,    type: i16, unit: ms, doc: "End of the mute."}
      - {word: 114, name: ns,      type: u16, doc: "Samples in this trace."}
      - {word: 116, name: dt,      type: u16, unit: us, doc: "Sample interval."}
      - {word: 118, name: gain,    type: i16, doc: "Kind of gain."}
      - {word: 120, name: igc,     type: i16, unit: dB, doc: "Gain constant."}
      - {word: 122, name: igi,     type: i16, unit: dB, doc: "Initial gain."}
      - {word: 124, name: corr,    type: i16, doc: "1 if not correlated, 2 if correlated."}
      - {word: 126, name: sfs,     type: i16, unit: Hz, doc: "Sweep frequency at the start."}
      - {word: 128, name: sfe,     type: i16, unit: Hz, doc: "Sweep frequency at the end."}
      - {word: 130, name: slen,    type: i16, unit: ms, doc: "Sweep length."}
      - {word: 132, name: styp,    type: i16, doc: "Kind of sweep."}
      - {word: 134, name: stas,    type: i16, unit: ms, doc: "Sweep taper at the start."}
      - {word: 136, name: stae,    type: i16, unit: ms, doc: "Sweep taper at the end."}
      - {word: 138, name: tatyp,   type: i16, doc: "Kind of taper."}
      - {word: 140, name: afilf,   type: i16, unit: Hz, doc: "Alias filter frequency."}
      - {word: 142, name: afils,   type: i16, doc: "Alias filter slope."}
      - {word: 144, name: nofilf,  type: i16, unit: Hz, doc: "Notch filter frequency."}
      - {word: 146, name: nofils,  type: i16, doc: "Notch filter slope."}
      - {word: 148, name: lcf,     type: i16, unit: Hz, doc: "Low-cut frequency."}
      - {word: 150, name: hcf,     type: i16, unit: Hz, doc: "High-cut frequency."}
      - {word: 152, name: lcs,     type: i16, doc: "Low-cut slope."}
      - {word: 154, name: hcs,     type: i16, doc: "High-cut slope."}
      - {word: 156, name: year,    type: i16, doc: "Year of the recording."}
      - {word: 158, name: day,     type: i16, doc: "Day of the year."}
      - {word: 160, name: hour,    type: i16, doc: "Hour."}
      - {word: 162, name: minute,  type: i16, doc: "Minute."}
      - {word: 164, name: sec,     type: i16, doc: "Second."}
      - {word: 166, name: timbas,  type: i16, doc: "Time basis; 2 is GMT and 4 is UTC."}
      - {word: 168, name: trwf,    type: i16, doc: "Weighting factor."}
      - {word: 170, name: grnors,  type: i16, doc: "Geophone group at roll switch position one."}
      - {word: 172, name: grnofr,  type: i16, doc: "Geophone group of the record's first trace."}
      - {word: 174, name: grnlof,  type: i16, doc: "Geophone group of the record's last trace."}
      - {word: 176, name: gaps,    type: i16, doc: "Groups dropped."}
      - {word: 178, name: otrav,   type: i16, doc: "Overtravel at the end of the line."}
      - {word: 180, name: d1,      type: f32, doc: "Sample spacing, for data that are not seismic."}
      - {word: 184, name: f1,      type: f32, doc: "First sample's place, for such data."}
      - {word: 188, name: d2,      type: f32, doc: "Spacing of the traces."}
      - {word: 192, name: f2,      type: f32, doc: "First trace's place."}
      - {word: 196, name: ungpow,  type: f32, doc: "Negative of the power used to compress the range."}
      - {word: 200, name: unscale, type: f32, doc: "Reciprocal of the factor used to normalise the range."}
      - {word: 204, name: ntr,     type: i32, doc: "Number of traces."}
      - {word: 208, name: mark,    type: i16, doc: "Marks a selected trace."}
      - {word: 210, name: spare,   type: bytes30, doc: "Unassigned."}

example:
  traces: [{header: {tracl: 1, dt: 4000}, samples: [1, -2]}]
