# SEG-Y through revision 2.1, with Seismic Unix's names for the fields. docs/table-format.md explains the keys. MIT licence.
table_format: 1
name: segy
title: SEG-Y
doc: >-
  A text header, a binary header, any extended text headers, and the traces. The standard is big-endian, but
  little-endian files are common. Bytes count from 0 here and from 1 in the standard. Set trflag to 0 before you give
  traces different lengths.
word_size: 1
text_padding: blank
byte_order: {field: binary_header.format, range: [1, 16]}

constants:
  - {name: extensions, value: [.segy], doc: "Other endings of a file's name."}
  - name: signature
    doc: "A regular expression for the start of the usual text header, in EBCDIC or ASCII."
    value: '\xc3[\x40\xf0]\xf1\x40|C[ 0]1 [^\n]{76}C[ 0]2 '

files:
  segy:
    extension: .sgy
    parts:
      - {name: text_header,   table: text_header}
      - {name: binary_header, table: binary_header}
      - name: extended_headers
        doc: "Their count holds whatever the revision says. If it is -1, they end with the EndText stanza."
        repeat: binary_header.exth
        until: mentions(header.text, "((SEG:EndText))")
        also_counted_by: ["(binary_header.first - 3600) / 3200 if is_revision_2 and binary_header.first else 0"]
        parts:
          - {name: header, table: text_header}
      - name: traces
        repeat: end
        size: rest - 3200 * trailer_count
        also_counted_by: ["binary_header.ntraces if is_revision_2 and binary_header.ntraces else 0"]
        parts:
          - {name: header,    table: trace_header}
          - {name: extension, table: trace_extension, when: added_headers > 0, doc: "The first additional header."}
          - name: more_headers
            doc: "The other additional headers."
            when: added_headers > 0 and own_added_headers > 1
            type: u8
            shape: [own_added_headers - 1, 240]
          - name: samples
            shape: [trace_samples]
            also_counted_by: [header.ns, binary_header.hns, "binary_header.exthns if binary_header.exthns > 0 and is_revision_2 else 0"]
            types:
              - {when: {binary_header.format: [1]},  type: ibm32}
              - {when: {binary_header.format: [2]},  type: i32}
              - {when: {binary_header.format: [3]},  type: i16}
              - {when: {binary_header.format: [5]},  type: f32}
              - {when: {binary_header.format: [6]},  type: f64}
              - {when: {binary_header.format: [7]},  type: i24}
              - {when: {binary_header.format: [8]},  type: i8}
              - {when: {binary_header.format: [9]},  type: i64}
              - {when: {binary_header.format: [10]}, type: u32}
              - {when: {binary_header.format: [11]}, type: u16}
              - {when: {binary_header.format: [12]}, type: u64}
              - {when: {binary_header.format: [15]}, type: u24}
              - {when: {binary_header.format: [16]}, type: u8}
      - name: trailers
        when: trailer_count > 0
        repeat: trailer_count
        parts:
          - {name: header, table: text_header}

rules:
  is_revision_2:
    doc: "This is 1 from revision 2 on. Its two bytes are never swapped by the standard, but some writers swap them."
    cases:
      - {when: "binary_header.rev in (0x0200, 0x0201, 0x0002, 0x0102)", count: 1}
      - {when: {}, count: 0}
  trailer_count:
    doc: "This is the number of text records after the traces."
    cases:
      - {when: is_revision_2 and binary_header.ntrailers > 0, count: binary_header.ntrailers}
      - {when: {}, count: 0}
  file_samples:
    doc: "This is the number of samples in a trace by the binary header."
    cases:
      - {when: binary_header.exthns > 0 and (is_revision_2 or binary_header.hns == 0), count: binary_header.exthns}
      - {when: {}, count: binary_header.hns}
  added_from:
    doc: "This tells where the number of additional trace headers stands."
    cases:
      - {when: not is_revision_2, count: 0, doc: "There are none."}
      - when: binary_header.rev in (0x0200, 0x0002) and binary_header.nadded == 0
        count: 2
        doc: "In the last two of the four bytes that revision 2.0 gave it."
      - {when: {}, count: 1, doc: "In nadded."}
    certain_when: not is_revision_2 or (binary_header.nadded == 0 and binary_header.survey == 0)
  added_headers:
    doc: "This is the number of additional headers of a trace by the binary header."
    cases:
      - {when: added_from == 1, count: binary_header.nadded}
      - {when: added_from == 2, count: binary_header.survey}
      - {when: {}, count: 0}
  own_added_headers:
    doc: "This is the number of additional headers of one trace."
    cases:
      - {when: trace_extension.name == "SEG00001" and trace_extension.nadded > 0, count: trace_extension.nadded}
      - {when: {}, count: added_headers}
  counted_by:
    doc: "This tells which header gives the length of a trace. If both fit the file, trflag decides."
    cases:
      - {when: binary_header.trflag == 1 and file_samples > 0, count: 0, doc: "The binary header."}
      - {when: file_samples > 0, count: 1, doc: "The trace's own, unless it says 0."}
      - {when: {}, count: 2, doc: "The trace's own."}
    certain_when: false
  trace_samples:
    doc: "This is the number of samples in one trace."
    cases:
      - {when: counted_by == 0, count: file_samples}
      - {when: added_headers > 0 and trace_extension.name == "SEG00001" and trace_extension.ns > 0, count: trace_extension.ns}
      - {when: trace_header.ns > 0 or counted_by == 2, count: trace_header.ns}
      - {when: {}, count: file_samples}

tables:
  text_header:
    words: 3200
    fields:
      - {word: 0, name: text, type: text3200, encoding: [cp037, latin-1], doc: "40 lines of 80 characters."}

  binary_header:
    words: 400
    fields:
      - {word: 0,   name: jobid,   type: i32, doc: "Job."}
      - {word: 4,   name: lino,    type: i32, doc: "Line."}
      - {word: 8,   name: reno,    type: i32, doc: "Reel."}
      - {word: 12,  name: ntrpr,   type: i16, doc: "Data traces in an ensemble."}
      - {word: 14,  name: nart,    type: i16, doc: "Auxiliary traces in an ensemble."}
      - {word: 16,  name: hdt,     type: u16, unit: us, doc: "Sample interval."}
      - {word: 18,  name: dto,     type: u16, unit: us, doc: "Sample interval in the field."}
      - {word: 20,  name: hns,     type: u16, doc: "Samples in each trace."}
      - {word: 22,  name: nso,     type: u16, doc: "Samples in each trace in the field."}
      - {word: 24,  name: format,  type: i16, default: 5, doc: "Type of the samples."}
      - {word: 26,  name: fold,    type: i16, doc: "Expected traces in an ensemble."}
      - {word: 28,  name: tsort,   type: i16, doc: "How the traces are sorted."}
      - {word: 30,  name: vscode,  type: i16, doc: "Vertical sum."}
      - {word: 32,  name: hsfs,    type: i16, unit: Hz, doc: "Sweep frequency at the start."}
      - {word: 34,  name: hsfe,    type: i16, unit: Hz, doc: "Sweep frequency at the end."}
      - {word: 36,  name: hslen,   type: i16, unit: ms, doc: "Sweep length."}
      - {word: 38,  name: hstyp,   type: i16, doc: "Kind of sweep."}
      - {word: 40,  name: schn,    type: i16, doc: "Trace of the sweep channel."}
      - {word: 42,  name: hstas,   type: i16, unit: ms, doc: "Sweep taper at the start."}
      - {word: 44,  name: hstae,   type: i16, unit: ms, doc: "Sweep taper at the end."}
      - {word: 46,  name: htatyp,  type: i16, doc: "Kind of taper."}
      - {word: 48,  name: hcorr,   type: i16, doc: "1 if not correlated, 2 if correlated."}
      - {word: 50,  name: bgrcv,   type: i16, doc: "1 if the binary gain was recovered, 2 if not."}
      - {word: 52,  name: rcvm,    type: i16, doc: "How amplitudes were recovered."}
      - {word: 54,  name: mfeet,   type: i16, doc: "1 for metres, 2 for feet."}
      - {word: 56,  name: polyt,   type: i16, doc: "Polarity of an impulse."}
      - {word: 58,  name: vpol,    type: i16, doc: "Polarity of a vibrator."}
      - {word: 60,  name: extntrpr, type: i32, doc: "From revision 2: ntrpr, if not 0."}
      - {word: 64,  name: extnart, type: i32, doc: "From revision 2: nart, if not 0."}
      - {word: 68,  name: exthns,  type: i32, doc: "From revision 2: hns, if not 0."}
      - {word: 72,  name: exthdt,  type: f64, unit: us, doc: "From revision 2: hdt, if not 0."}
      - {word: 80,  name: extdto,  type: f64, unit: us, doc: "From revision 2: dto, if not 0."}
      - {word: 88,  name: extnso,  type: i32, doc: "From revision 2: nso, if not 0."}
      - {word: 92,  name: extfold, type: i32, doc: "From revision 2: fold, if not 0."}
      - {word: 96,  name: endian,  type: i32, doc: "From revision 2: 16909060, which shows the byte order, or 0."}
      - {word: 100, name: spare1,  type: bytes200, doc: "Unassigned."}
      - {word: 300, name: rev,     type: u16, default: 256, doc: "Revision; 256 is revision 1."}
      - {word: 302, name: trflag,  type: i16, default: 1, doc: "1 if all traces have one length."}
      - {word: 304, name: exth,    type: i16, doc: "Extended text headers that follow, or -1."}
      - {word: 306, name: nadded,  type: u16, doc: "From revision 2: the most additional headers that a trace has."}
      - {word: 308, name: survey,  type: u16, doc: "From revision 2.1: the kind of survey. In 2.0, part of nadded."}
      - {word: 310, name: timbas,  type: i16, doc: "From revision 2: the basis of times."}
      - {word: 312, name: ntraces, type: u64, doc: "From revision 2: the number of traces, or 0."}
      - {word: 320, name: first,   type: u64, doc: "From revision 2: the byte at which the traces start, or 0."}
      - {word: 328, name: ntrailers, type: i32, doc: "From revision 2: text records after the traces."}
      - {word: 332, name: spare2,  type: bytes68, doc: "Unassigned."}

  trace_header:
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
      - {word: 180, name: cdpx,    type: i32, doc: "Ensemble x."}
      - {word: 184, name: cdpy,    type: i32, doc: "Ensemble y."}
      - {word: 188, name: iline,   type: i32, doc: "In-line number."}
      - {word: 192, name: xline,   type: i32, doc: "Cross-line number."}
      - {word: 196, name: sp,      type: i32, doc: "Shotpoint."}
      - {word: 200, name: scalsp,  type: i16, doc: "Factor of the shotpoint; a negative one divides."}
      - {word: 202, name: trunit,  type: i16, doc: "Unit of the samples."}
      - {word: 204, name: tdcm,    type: i32, doc: "Transduction constant, mantissa."}
      - {word: 208, name: tdcp,    type: i16, doc: "Transduction constant, power of ten."}
      - {word: 210, name: tdunit,  type: i16, doc: "Unit after transduction."}
      - {word: 212, name: triden,  type: i16, doc: "Device or trace identifier."}
      - {word: 214, name: sctrh,   type: i16, doc: "Factor of the times; a negative one divides."}
      - {word: 216, name: stype,   type: i16, doc: "Kind and orientation of the source."}
      - {word: 218, name: sedm,    type: i32, doc: "Direction of the source energy, mantissa."}
      - {word: 222, name: sede,    type: i16, doc: "Direction of the source energy, power of ten."}
      - {word: 224, name: smm,     type: i32, doc: "Source measurement, mantissa."}
      - {word: 228, name: sme,     type: i16, doc: "Source measurement, power of ten."}
      - {word: 230, name: smunit,  type: i16, doc: "Unit of the source measurement."}
      - {word: 232, name: spare,   type: bytes8, doc: "Unassigned."}

  trace_extension:
    doc: "The fields have this meaning only if name is SEG00001."
    words: 240
    fields:
      - {word: 0,   name: numbers, type: u64, shape: [4], doc: "tracl, tracr, fldr and cdp in 64 bits."}
      - {word: 32,  name: places,  type: f64, shape: [13], doc: "Elevations, depths, coordinates and the offset."}
      - {word: 136, name: ns,      type: u32, doc: "Samples in this trace, if not 0."}
      - {word: 140, name: nanosec, type: i32, doc: "Nanoseconds to add to sec."}
      - {word: 144, name: dt,      type: f64, unit: us, doc: "Sample interval, if not 0."}
      - {word: 152, name: cable,   type: i32, doc: "Cable or recording device."}
      - {word: 156, name: nadded,  type: u16, doc: "Additional headers of this trace, this one included, if not 0."}
      - {word: 158, name: last,    type: i16, doc: "Flags that mark the last trace of a set."}
      - {word: 160, name: cdpx,    type: f64, doc: "Ensemble x."}
      - {word: 168, name: cdpy,    type: f64, doc: "Ensemble y."}
      - {word: 176, name: spare,   type: bytes56, doc: "Unassigned."}
      - {word: 232, name: name,    type: text8, encoding: [latin-1, cp037], doc: "The kind of header."}

example:
  text_header: {text: C 1}
  binary_header: {hdt: 4000}
  traces: [{header: {tracl: 1, dt: 4000}, samples: [1, -2]}]
