# The SAC file format. docs/table-format.md explains the keys. MIT licence.
table_format: 1
name: sac
title: SAC
doc: >-
  A SAC file holds one trace: a header, one or two blocks of samples and, from version 7, a footer
  that repeats 22 header fields in double precision. All numbers in a file share one byte order;
  text is never swapped.
sources:
  - "The SAC manual and libsacio, the I/O library inside SAC."
  - "Files written by SAC, SAC2000, rdseed, CPS, SPECFEM, ObsPy and others."
word_size: 4
undefined: {number: -12345, text: "-12345"}
text_padding: blank
byte_order: {field: nvhdr, range: [1, 7]}
groups: [station, event, time, picks, data, user, other]

tables:
  header:
    doc: >-
      SAC takes a logical of any value but 0, the undefined one included, as true. Unassigned words
      carry real content in some files, so keep them.
    words: 158
    fields:
      - {word: 0,   name: delta,    type: f32,     group: data,    unit: s, required: true, doc: "Step between evenly spaced samples (hertz in a spectrum)."}
      - {word: 1,   name: depmin,   type: f32,     group: data,    doc: "Smallest value in the first block."}
      - {word: 2,   name: depmax,   type: f32,     group: data,    doc: "Largest value in the first block."}
      - {word: 3,   name: scale,    type: f32,     group: data,    doc: "Gain noted by the writer. SAC never applies it."}
      - {word: 4,   name: odelta,   type: f32,     group: data,    unit: s, doc: "Measured step, where it differs from delta."}
      - {word: 5,   name: b,        type: f32,     group: time,    unit: s, relative: true, required: true, default: 0, doc: "First x value: for a time series, the first sample's time."}
      - {word: 6,   name: e,        type: f32,     group: time,    unit: s, relative: true, required: true, doc: "Last x value."}
      - {word: 7,   name: o,        type: f32,     group: event,   unit: s, relative: true, doc: "Origin time of the event."}
      - {word: 8,   name: a,        type: f32,     group: picks,   unit: s, relative: true, doc: "First arrival."}
      - {word: 9,   name: fmt,      type: f32,     group: other,   aliases: {obspy: internal0, manual: internal}, doc: "Kept for SAC's own use; 1 or 2 in some files."}
      - {word: 10,  name: t0,       type: f32,     group: picks,   unit: s, relative: true, doc: "Pick 0, labelled by kt0."}
      - {word: 11,  name: t1,       type: f32,     group: picks,   unit: s, relative: true, doc: "Pick 1, labelled by kt1."}
      - {word: 12,  name: t2,       type: f32,     group: picks,   unit: s, relative: true, doc: "Pick 2, labelled by kt2."}
      - {word: 13,  name: t3,       type: f32,     group: picks,   unit: s, relative: true, doc: "Pick 3, labelled by kt3."}
      - {word: 14,  name: t4,       type: f32,     group: picks,   unit: s, relative: true, doc: "Pick 4, labelled by kt4."}
      - {word: 15,  name: t5,       type: f32,     group: picks,   unit: s, relative: true, doc: "Pick 5, labelled by kt5."}
      - {word: 16,  name: t6,       type: f32,     group: picks,   unit: s, relative: true, doc: "Pick 6, labelled by kt6."}
      - {word: 17,  name: t7,       type: f32,     group: picks,   unit: s, relative: true, doc: "Pick 7, labelled by kt7."}
      - {word: 18,  name: t8,       type: f32,     group: picks,   unit: s, relative: true, doc: "Pick 8, labelled by kt8."}
      - {word: 19,  name: t9,       type: f32,     group: picks,   unit: s, relative: true, doc: "Pick 9, labelled by kt9."}
      - {word: 20,  name: f,        type: f32,     group: picks,   unit: s, relative: true, doc: "End of the event's signal."}
      - {word: 21,  name: resp0,    type: f32,     group: station, doc: "Instrument response parameter 0."}
      - {word: 22,  name: resp1,    type: f32,     group: station, doc: "Instrument response parameter 1."}
      - {word: 23,  name: resp2,    type: f32,     group: station, doc: "Instrument response parameter 2."}
      - {word: 24,  name: resp3,    type: f32,     group: station, doc: "Instrument response parameter 3."}
      - {word: 25,  name: resp4,    type: f32,     group: station, doc: "Instrument response parameter 4."}
      - {word: 26,  name: resp5,    type: f32,     group: station, doc: "Instrument response parameter 5."}
      - {word: 27,  name: resp6,    type: f32,     group: station, doc: "Instrument response parameter 6."}
      - {word: 28,  name: resp7,    type: f32,     group: station, doc: "Instrument response parameter 7."}
      - {word: 29,  name: resp8,    type: f32,     group: station, doc: "Instrument response parameter 8."}
      - {word: 30,  name: resp9,    type: f32,     group: station, doc: "Instrument response parameter 9."}
      - {word: 31,  name: stla,     type: f32,     group: station, unit: degree, wrap: latitude, doc: "Station latitude, north positive."}
      - {word: 32,  name: stlo,     type: f32,     group: station, unit: degree, wrap: longitude, doc: "Station longitude, east positive."}
      - {word: 33,  name: stel,     type: f32,     group: station, unit: m, doc: "Station height above sea level."}
      - {word: 34,  name: stdp,     type: f32,     group: station, unit: m, doc: "Sensor depth below the surface."}
      - {word: 35,  name: evla,     type: f32,     group: event,   unit: degree, wrap: latitude, doc: "Event latitude, north positive."}
      - {word: 36,  name: evlo,     type: f32,     group: event,   unit: degree, wrap: longitude, doc: "Event longitude, east positive."}
      - {word: 37,  name: evel,     type: f32,     group: event,   unit: m, doc: "Event height above sea level."}
      - {word: 38,  name: evdp,     type: f32,     group: event,   unit: km, doc: "Event depth. Older files hold metres, and nothing marks them."}
      - {word: 39,  name: mag,      type: f32,     group: event,   aliases: {old_c: unused1}, doc: "Magnitude, of the kind named by imagtyp."}
      - {word: 40,  name: user0,    type: f32,     group: user,    doc: "Free number 0."}
      - {word: 41,  name: user1,    type: f32,     group: user,    doc: "Free number 1."}
      - {word: 42,  name: user2,    type: f32,     group: user,    doc: "Free number 2."}
      - {word: 43,  name: user3,    type: f32,     group: user,    doc: "Free number 3."}
      - {word: 44,  name: user4,    type: f32,     group: user,    doc: "Free number 4."}
      - {word: 45,  name: user5,    type: f32,     group: user,    doc: "Free number 5."}
      - {word: 46,  name: user6,    type: f32,     group: user,    doc: "Free number 6."}
      - {word: 47,  name: user7,    type: f32,     group: user,    doc: "Free number 7."}
      - {word: 48,  name: user8,    type: f32,     group: user,    doc: "Free number 8."}
      - {word: 49,  name: user9,    type: f32,     group: user,    doc: "Free number 9."}
      - {word: 50,  name: dist,     type: f32,     group: event,   unit: km, doc: "Distance from event to station along the surface."}
      - {word: 51,  name: az,       type: f32,     group: event,   unit: degree, doc: "Direction of the station seen from the event, clockwise from north."}
      - {word: 52,  name: baz,      type: f32,     group: event,   unit: degree, doc: "Direction of the event seen from the station, clockwise from north."}
      - {word: 53,  name: gcarc,    type: f32,     group: event,   unit: degree, doc: "Arc between event and station."}
      - {word: 54,  name: sb,       type: f32,     group: data,    unit: s, aliases: {obspy: internal1}, doc: "In a spectrum, b of the series it was made from."}
      - {word: 55,  name: sdelta,   type: f32,     group: data,    unit: s, aliases: {obspy: internal2}, doc: "In a spectrum, delta of the series it was made from."}
      - {word: 56,  name: depmen,   type: f32,     group: data,    doc: "Mean of the first block."}
      - {word: 57,  name: cmpaz,    type: f32,     group: station, unit: degree, doc: "Direction of the component, clockwise from north."}
      - {word: 58,  name: cmpinc,   type: f32,     group: station, unit: degree, doc: "Tilt of the component: 0 is up, 90 is horizontal."}
      - {word: 59,  name: xminimum, type: f32,     group: data,    doc: "Lowest x of an IXYZ grid."}
      - {word: 60,  name: xmaximum, type: f32,     group: data,    doc: "Highest x of an IXYZ grid."}
      - {word: 61,  name: yminimum, type: f32,     group: data,    doc: "Lowest y of an IXYZ grid."}
      - {word: 62,  name: ymaximum, type: f32,     group: data,    doc: "Highest y of an IXYZ grid."}
      - {word: 63,  name: unused6,  type: f32,     group: other,   aliases: {libsacio: adjtm, manual: adjtm}, doc: "Unassigned, or a time adjustment."}
      - {word: 64,  name: unused7,  type: f32,     group: other,   aliases: {libsacio: fhdr65}, doc: "Unassigned; CPS keeps a time here."}
      - {word: 65,  name: unused8,  type: f32,     group: other,   aliases: {libsacio: fhdr66}, doc: "Unassigned; CPS keeps a time here."}
      - {word: 66,  name: unused9,  type: f32,     group: other,   aliases: {libsacio: fhdr67}, doc: "Unassigned."}
      - {word: 67,  name: unused10, type: f32,     group: other,   aliases: {libsacio: fhdr68}, doc: "Unassigned."}
      - {word: 68,  name: unused11, type: f32,     group: other,   aliases: {libsacio: fhdr69}, doc: "Unassigned."}
      - {word: 69,  name: unused12, type: f32,     group: other,   aliases: {libsacio: fhdr70}, doc: "Unassigned."}
      - {word: 70,  name: nzyear,   type: i32,     group: time,    range: [0, 9999], doc: "Year of the reference time (UTC); 0 to 99 mean 19xx."}
      - {word: 71,  name: nzjday,   type: i32,     group: time,    range: [1, 366], doc: "Day of the year of the reference time."}
      - {word: 72,  name: nzhour,   type: i32,     group: time,    range: [0, 23], doc: "Hour of the reference time."}
      - {word: 73,  name: nzmin,    type: i32,     group: time,    range: [0, 59], doc: "Minute of the reference time."}
      - {word: 74,  name: nzsec,    type: i32,     group: time,    range: [0, 59], doc: "Second of the reference time."}
      - {word: 75,  name: nzmsec,   type: i32,     group: time,    range: [0, 999], doc: "Millisecond of the reference time."}
      - {word: 76,  name: nvhdr,    type: i32,     group: data,    range: [6, 7], required: true, default: 7, aliases: {old_c: internal4}, doc: "Version of the format. Version 7 adds the footer."}
      - {word: 77,  name: norid,    type: i32,     group: event,   aliases: {old_c: internal5}, doc: "Origin number in a CSS 3.0 database."}
      - {word: 78,  name: nevid,    type: i32,     group: event,   aliases: {old_c: internal6}, doc: "Event number in a CSS 3.0 database."}
      - {word: 79,  name: npts,     type: i32,     group: data,    range: [0, 2147483647], required: true, default: 0, doc: "Number of values in each block."}
      - {word: 80,  name: nsnpts,   type: i32,     group: data,    aliases: {obspy: internal3, manual: nspts}, doc: "In a spectrum, npts of the series it was made from."}
      - {word: 81,  name: nwfid,    type: i32,     group: data,    doc: "Waveform number in a CSS 3.0 database."}
      - {word: 82,  name: nxsize,   type: i32,     group: data,    aliases: {libsacio: xsize}, doc: "Columns of an IXYZ grid; x varies fastest."}
      - {word: 83,  name: nysize,   type: i32,     group: data,    aliases: {libsacio: ysize}, doc: "Rows of an IXYZ grid."}
      - {word: 84,  name: unused15, type: i32,     group: other,   aliases: {libsacio: nhdr15, obspy: unused13}, doc: "Unassigned."}
      - {word: 85,  name: iftype,   type: enum,    group: data,    enum: sac_enum, required: true, default: ITIME, doc: "What the blocks hold."}
      - {word: 86,  name: idep,     type: enum,    group: data,    enum: sac_enum, doc: "Physical quantity of the samples."}
      - {word: 87,  name: iztype,   type: enum,    group: time,    enum: sac_enum, doc: "Which moment the reference time marks."}
      - {word: 88,  name: unused16, type: i32,     group: other,   aliases: {libsacio: ihdr4, obspy: unused14}, doc: "Unassigned."}
      - {word: 89,  name: iinst,    type: enum,    group: station, enum: sac_enum, doc: "Kind of instrument."}
      - {word: 90,  name: istreg,   type: enum,    group: station, enum: sac_enum, doc: "Region of the station; no codes are listed."}
      - {word: 91,  name: ievreg,   type: enum,    group: event,   enum: sac_enum, doc: "Region of the event; no codes are listed."}
      - {word: 92,  name: ievtyp,   type: enum,    group: event,   enum: sac_enum, doc: "Kind of event."}
      - {word: 93,  name: iqual,    type: enum,    group: data,    enum: sac_enum, doc: "Quality of the recording."}
      - {word: 94,  name: isynth,   type: enum,    group: data,    enum: sac_enum, doc: "Whether the samples were recorded or computed."}
      - {word: 95,  name: imagtyp,  type: enum,    group: event,   enum: sac_enum, doc: "Scale on which mag is given."}
      - {word: 96,  name: imagsrc,  type: enum,    group: event,   enum: sac_enum, doc: "Who gave mag."}
      - {word: 97,  name: ibody,    type: enum,    group: event,   enum: sac_enum, aliases: {old_c: unused19, obspy: unused15}, doc: "Body whose spheroid is used for distances."}
      - {word: 98,  name: unused20, type: i32,     group: other,   aliases: {libsacio: ihdr14, obspy: unused16}, doc: "Unassigned; some CPS files keep part of a date here."}
      - {word: 99,  name: unused21, type: i32,     group: other,   aliases: {libsacio: ihdr15, obspy: unused17}, doc: "Unassigned; some CPS files keep part of a date here."}
      - {word: 100, name: unused22, type: i32,     group: other,   aliases: {libsacio: ihdr16, obspy: unused18}, doc: "Unassigned; some CPS files keep part of a date here."}
      - {word: 101, name: unused23, type: i32,     group: other,   aliases: {libsacio: ihdr17, obspy: unused19}, doc: "Unassigned; some CPS files keep part of a date here."}
      - {word: 102, name: unused24, type: i32,     group: other,   aliases: {libsacio: ihdr18, obspy: unused20}, doc: "Unassigned; some CPS files keep part of a date here."}
      - {word: 103, name: unused25, type: i32,     group: other,   aliases: {libsacio: ihdr19, obspy: unused21}, doc: "Unassigned; some CPS files keep part of a date here."}
      - {word: 104, name: unused26, type: i32,     group: other,   aliases: {libsacio: ihdr20, obspy: unused22}, doc: "Unassigned; some CPS files keep part of a date here."}
      - {word: 105, name: leven,    type: logical, group: data,    required: true, default: true, doc: "The samples are evenly spaced."}
      - {word: 106, name: lpspol,   type: logical, group: station, doc: "The station's components follow the left-hand rule."}
      - {word: 107, name: lovrok,   type: logical, group: data,    doc: "The file may be overwritten."}
      - {word: 108, name: lcalda,   type: logical, group: event,   doc: "Compute dist, az, baz and gcarc from the coordinates."}
      - {word: 109, name: unused27, type: logical, group: other,   aliases: {libsacio: lhdr5, obspy: unused23}, doc: "Unassigned."}
      - {word: 110, name: kstnm,    type: text8,   group: station, doc: "Station code."}
      - {word: 112, name: kevnm,    type: text16,  group: event,   doc: "Event name. ObsPy stores it as two halves, kevnm and kevnm2."}
      - {word: 116, name: khole,    type: text8,   group: station, doc: "Location code; for a nuclear test, the hole."}
      - {word: 118, name: ko,       type: text8,   group: event,   doc: "Label of o."}
      - {word: 120, name: ka,       type: text8,   group: picks,   doc: "Label of a."}
      - {word: 122, name: kt0,      type: text8,   group: picks,   doc: "Label of t0."}
      - {word: 124, name: kt1,      type: text8,   group: picks,   doc: "Label of t1."}
      - {word: 126, name: kt2,      type: text8,   group: picks,   doc: "Label of t2."}
      - {word: 128, name: kt3,      type: text8,   group: picks,   doc: "Label of t3."}
      - {word: 130, name: kt4,      type: text8,   group: picks,   doc: "Label of t4."}
      - {word: 132, name: kt5,      type: text8,   group: picks,   doc: "Label of t5."}
      - {word: 134, name: kt6,      type: text8,   group: picks,   doc: "Label of t6."}
      - {word: 136, name: kt7,      type: text8,   group: picks,   doc: "Label of t7."}
      - {word: 138, name: kt8,      type: text8,   group: picks,   doc: "Label of t8."}
      - {word: 140, name: kt9,      type: text8,   group: picks,   doc: "Label of t9."}
      - {word: 142, name: kf,       type: text8,   group: picks,   doc: "Label of f."}
      - {word: 144, name: kuser0,   type: text8,   group: user,    doc: "Free text 0."}
      - {word: 146, name: kuser1,   type: text8,   group: user,    doc: "Free text 1."}
      - {word: 148, name: kuser2,   type: text8,   group: user,    doc: "Free text 2."}
      - {word: 150, name: kcmpnm,   type: text8,   group: station, doc: "Channel code or component name."}
      - {word: 152, name: knetwk,   type: text8,   group: station, doc: "Network code."}
      - {word: 154, name: kdatrd,   type: text8,   group: data,    doc: "Date on which the data were loaded."}
      - {word: 156, name: kinst,    type: text8,   group: station, doc: "Name of the instrument."}

  footer:
    doc: "Longitude comes before latitude here, unlike in the header."
    words: 44
    mirrors: header
    fields:
      - {word: 0,  name: delta,  type: f64}
      - {word: 2,  name: b,      type: f64}
      - {word: 4,  name: e,      type: f64}
      - {word: 6,  name: o,      type: f64}
      - {word: 8,  name: a,      type: f64}
      - {word: 10, name: t0,     type: f64}
      - {word: 12, name: t1,     type: f64}
      - {word: 14, name: t2,     type: f64}
      - {word: 16, name: t3,     type: f64}
      - {word: 18, name: t4,     type: f64}
      - {word: 20, name: t5,     type: f64}
      - {word: 22, name: t6,     type: f64}
      - {word: 24, name: t7,     type: f64}
      - {word: 26, name: t8,     type: f64}
      - {word: 28, name: t9,     type: f64}
      - {word: 30, name: f,      type: f64}
      - {word: 32, name: evlo,   type: f64}
      - {word: 34, name: evla,   type: f64}
      - {word: 36, name: stlo,   type: f64}
      - {word: 38, name: stla,   type: f64}
      - {word: 40, name: sb,     type: f64}
      - {word: 42, name: sdelta, type: f64}

rules:
  blocks:
    doc: "This is the number of data blocks."
    cases:
      - {when: {iftype: [IRLIM]}, count: 2, label: real_imaginary,  doc: "Real part, then imaginary part."}
      - {when: {iftype: [IAMPH]}, count: 2, label: amplitude_phase, doc: "Amplitude, then phase in radians."}
      - {when: {iftype: [IXYZ]},  count: 1, label: grid,            doc: "The z values; npts is nxsize times nysize."}
      - {when: {leven: [false]},  count: 2, label: uneven,          doc: "The y values, then the x values."}
      - {when: {},                count: 1, label: even,            doc: "The y values."}
    certain_when: {iftype: [ITIME, IRLIM, IAMPH, IXY, IUNKN, IXYZ], leven: [true, false]}

files:
  sac:
    doc: "This is the binary form. A file of any other size than the sum of its parts is damaged."
    parts:
      - {name: header, table: header}
      - {name: data1,  type: f32, shape: [npts], doc: "First block."}
      - {name: data2,  type: f32, shape: [npts], when: {blocks: [2]}, doc: "Second block."}
      - {name: footer, table: footer, when: {nvhdr: [7]}}

derived:
  - {field: e, is: end, start: b, step: delta, steps: npts / 2, when: {iftype: [IRLIM, IAMPH]}, doc: "A spectrum ends at the Nyquist frequency."}
  - {field: e, is: max, of: data2, when: leven == 0 and iftype != IXYZ, doc: "Uneven data end at their highest x."}
  - {field: e, is: end, start: b, step: delta, steps: "max(npts - 1, 0)"}
  - {field: depmin, is: min,  of: data1}
  - {field: depmax, is: max,  of: data1}
  - {field: depmen, is: mean, of: data1}

text_form:
  doc: >-
    The alphanumeric form holds the same parts as lines that end in LF. Each section starts on a
    new line, and its last line may be short. Seven digits do not hold every float32. Read numbers by
    splitting at blanks and counting them; where a number fills its column and touches the one before, go
    by the columns. Read text by its columns, of which kevnm takes two.
  sections:
    - {part: header, words: [0, 69],    type: f32,  per_line: 5, width: 15, digits: 7}
    - {part: header, words: [70, 109],  type: i32,  per_line: 5, width: 10}
    - {part: header, words: [110, 157], type: text, per_line: 3, width: 8}
    - {part: data1,  type: f32, per_line: 5, width: 15, digits: 7}
    - {part: data2,  type: f32, per_line: 5, width: 15, digits: 7}
    - {part: footer, type: f64, per_line: 1, digits: 17}

notes:
  - title: Time
    text: >-
      The six fields nzyear, nzjday, nzhour, nzmin, nzsec and nzmsec give the reference time in UTC. If
      any of them is undefined, the file has no absolute time. The fields b, e, o, a, f and t0 to t9 are
      seconds after the reference time, and may be negative. The reference time need not be the time of
      the first sample; iztype only labels it. To move it, add the same number of seconds to all those fields.
    formulas:
      - "reference time   = 1 January of nzyear + (nzjday - 1) days + nzhour h + nzmin min + nzsec s + nzmsec ms"
      - "time of sample i = reference time + b + i * delta, counting i from 0"
  - title: Fields that follow from the samples
    text: >-
      A reader should not rely on e or the statistics, since many files have them stale or undefined.
      In a spectrum, b, e and delta are frequencies, and npts is the length of the whole transform.
      Unevenly spaced data have their x values in the second block, and need no delta. Their b is the lowest x.
  - title: Distances and azimuths
    text: >-
      If lcalda is true and evla, evlo, stla and stlo are defined, SAC computes gcarc, az, baz and dist.
      The lookup spheroids gives the semi-major axis and the flattening f. The three angles are those on
      a sphere, after both latitudes are made geocentric. Azimuths lie from 0 up to 360 degrees. dist is the
      length in km of the shortest path on the spheroid between the geographic coordinates, as Karney's or
      Vincenty's method gives it, so it is not gcarc times a constant.
    formulas:
      - "p = atan((1 - f)^2 * tan(evla))    q = atan((1 - f)^2 * tan(stla))    d = stlo - evlo"
      - "gcarc = acos(sin p * sin q + cos p * cos q * cos d)"
      - "az    = atan2( cos q * sin d, cos p * sin q - sin p * cos q * cos d)"
      - "baz   = atan2(-cos p * sin d, cos q * sin p - sin q * cos p * cos d)"
  - title: Checklist for writers
    steps:
      - "Start with every field undefined, not zero. Undefined text is -12345 followed by blanks, once also in kevnm."
      - "Set nvhdr, npts, iftype and leven, then b, e and, unless the data are uneven, delta. For a grid, set nxsize and nysize too."
      - "Choose version 6 if ObsPy or an older SAC must read the file, and version 7 to keep times and places exact."
      - "Set all six parts of the reference time, or none. In version 6, keep it close to the data, as b has only seven digits."
      - "Set depmin, depmax and depmen, or leave them undefined."
      - "Pad text with blanks, and write no NUL."
      - "Write the header, then as many blocks of npts floats as the rule blocks says, all in one byte order."
      - "In version 7, write the footer too. Its undefined fields are -12345 as doubles."
      - "When you change a file, keep the bytes of all other fields, and change a field that has a double in both places."

example:
  header: {delta: 0.5, b: 10.1, e: 10.6, stla: 34.123456789, nzyear: 2020, nzjday: 61, nzhour: 12, nzmin: 0, nzsec: 0,
    nzmsec: 0, kstnm: ANMO}
  data1: [1, -2.5]

constants:
  - {name: portable_version, value: 6, doc: "The version that every SAC reader opens."}
  - {name: write_permit, value: lovrok, doc: "The field that, if false, forbids changing the file."}
  - {name: short_year_base, value: 1900, doc: "Added to a year of two digits."}
  - {name: extensions, value: [.sac, .saca], doc: "The usual endings of a file's name. Many SAC files have neither."}

lookups:
  axis:
    doc: "Where the time of each sample comes from, for the two cases of a rule that are series in time."
    rows:
      - {rule: blocks, even_case: even, start: b, step: delta, listed_case: uneven, values: data2, label: "Seconds after the reference time"}
  picks:
    doc: "The times that mark a moment on the waveform, and the fields that hold their labels."
    rows:
      - {time: o,  label: ko}
      - {time: a,  label: ka}
      - {time: t0, label: kt0}
      - {time: t1, label: kt1}
      - {time: t2, label: kt2}
      - {time: t3, label: kt3}
      - {time: t4, label: kt4}
      - {time: t5, label: kt5}
      - {time: t6, label: kt6}
      - {time: t7, label: kt7}
      - {time: t8, label: kt8}
      - {time: t9, label: kt9}
      - {time: f,  label: kf}
  spheroids:
    doc: >-
      The spheroid that ibody selects, with its semi-major axis in metres. The first row serves
      where ibody is undefined or unlisted.
    rows:
      - {ibody: null,     semi_major_axis: 6378160,   flattening: 0.00335293}
      - {ibody: ISUN,     semi_major_axis: 696000000, flattening: 0.000008189}
      - {ibody: IMERCURY, semi_major_axis: 2439700,   flattening: 0}
      - {ibody: IVENUS,   semi_major_axis: 6051800,   flattening: 0}
      - {ibody: IEARTH,   semi_major_axis: 6378137,   flattening: 0.0033528106647474805}  # 1/298.257223563
      - {ibody: IMOON,    semi_major_axis: 1737400,   flattening: 0}
      - {ibody: IMARS,    semi_major_axis: 3396190,   flattening: 0.005886007555525457}  # 1/169.89444722361179

enums:
  sac_enum:
    doc: >-
      All enumerated fields share one range of numbers; 200 to 299 are reserved for more bodies.
      Real files hold numbers that are not listed for their field.
    values:
      - {value: 0,   name: IREAL,    fields: [],        doc: "Only in C headers."}
      - {value: 1,   name: ITIME,    fields: [iftype],  doc: "Time series."}
      - {value: 2,   name: IRLIM,    fields: [iftype],  doc: "Spectrum as real and imaginary parts."}
      - {value: 3,   name: IAMPH,    fields: [iftype],  doc: "Spectrum as amplitude and phase."}
      - {value: 4,   name: IXY,      fields: [iftype],  doc: "Any y against x."}
      - {value: 5,   name: IUNKN,    fields: [iftype, idep, iztype, ievtyp], doc: "Not known."}
      - {value: 6,   name: IDISP,    fields: [idep],    doc: "Displacement in nm."}
      - {value: 7,   name: IVEL,     fields: [idep],    doc: "Velocity in nm/s."}
      - {value: 8,   name: IACC,     fields: [idep],    doc: "Acceleration in nm/s/s."}
      - {value: 9,   name: IB,       fields: [iztype],  doc: "The first sample."}
      - {value: 10,  name: IDAY,     fields: [iztype],  doc: "Midnight, UTC."}
      - {value: 11,  name: IO,       fields: [iztype],  doc: "The origin time."}
      - {value: 12,  name: IA,       fields: [iztype],  doc: "The first arrival."}
      - {value: 13,  name: IT0,      fields: [iztype],  doc: "Pick t0."}
      - {value: 14,  name: IT1,      fields: [iztype],  doc: "Pick t1."}
      - {value: 15,  name: IT2,      fields: [iztype],  doc: "Pick t2."}
      - {value: 16,  name: IT3,      fields: [iztype],  doc: "Pick t3."}
      - {value: 17,  name: IT4,      fields: [iztype],  doc: "Pick t4."}
      - {value: 18,  name: IT5,      fields: [iztype],  doc: "Pick t5."}
      - {value: 19,  name: IT6,      fields: [iztype],  doc: "Pick t6."}
      - {value: 20,  name: IT7,      fields: [iztype],  doc: "Pick t7."}
      - {value: 21,  name: IT8,      fields: [iztype],  doc: "Pick t8."}
      - {value: 22,  name: IT9,      fields: [iztype],  doc: "Pick t9."}
      - {value: 23,  name: IRADNV,   fields: [],        doc: "Component orientation of version 2; no longer used."}
      - {value: 24,  name: ITANNV,   fields: [],        doc: "Component orientation of version 2; no longer used."}
      - {value: 25,  name: IRADEV,   fields: [],        doc: "Component orientation of version 2; no longer used."}
      - {value: 26,  name: ITANEV,   fields: [],        doc: "Component orientation of version 2; no longer used."}
      - {value: 27,  name: INORTH,   fields: [],        doc: "Component orientation of version 2; no longer used."}
      - {value: 28,  name: IEAST,    fields: [],        doc: "Component orientation of version 2; no longer used."}
      - {value: 29,  name: IHORZA,   fields: [],        doc: "Component orientation of version 2; no longer used."}
      - {value: 30,  name: IDOWN,    fields: [],        doc: "Component orientation of version 2; no longer used."}
      - {value: 31,  name: IUP,      fields: [],        doc: "Component orientation of version 2; no longer used."}
      - {value: 32,  name: ILLLBB,   fields: [iinst],   doc: "Undocumented; an instrument, to judge by the name."}
      - {value: 33,  name: IWWSN1,   fields: [iinst],   doc: "Undocumented; an instrument, to judge by the name."}
      - {value: 34,  name: IWWSN2,   fields: [iinst],   doc: "Undocumented; an instrument, to judge by the name."}
      - {value: 35,  name: IHGLP,    fields: [iinst],   doc: "Undocumented; an instrument, to judge by the name."}
      - {value: 36,  name: ISRO,     fields: [iinst],   doc: "Undocumented; an instrument, to judge by the name."}
      - {value: 37,  name: INUCL,    fields: [ievtyp],  doc: "Nuclear test."}
      - {value: 38,  name: IPREN,    fields: [ievtyp],  doc: "Event before a nuclear test."}
      - {value: 39,  name: IPOSTN,   fields: [ievtyp],  doc: "Event after a nuclear test."}
      - {value: 40,  name: IQUAKE,   fields: [ievtyp],  doc: "Earthquake."}
      - {value: 41,  name: IPREQ,    fields: [ievtyp],  doc: "Foreshock."}
      - {value: 42,  name: IPOSTQ,   fields: [ievtyp],  doc: "Aftershock."}
      - {value: 43,  name: ICHEM,    fields: [ievtyp],  doc: "Chemical explosion."}
      - {value: 44,  name: IOTHER,   fields: [ievtyp, iqual], doc: "None of the listed kinds."}
      - {value: 45,  name: IGOOD,    fields: [iqual],   doc: "No known fault."}
      - {value: 46,  name: IGLCH,    fields: [iqual],   doc: "Has glitches."}
      - {value: 47,  name: IDROP,    fields: [iqual],   doc: "Has dropouts."}
      - {value: 48,  name: ILOWSN,   fields: [iqual],   doc: "Signal is weak against the noise."}
      - {value: 49,  name: IRLDTA,   fields: [isynth],  doc: "Recorded, not computed. libsacio files it under idep."}
      - {value: 50,  name: IVOLTS,   fields: [idep],    doc: "Velocity in volts."}
      - {value: 51,  name: IXYZ,     fields: [iftype],  doc: "Grid of z values over x and y."}
      - {value: 52,  name: IMB,      fields: [imagtyp], doc: "Body-wave magnitude."}
      - {value: 53,  name: IMS,      fields: [imagtyp], doc: "Surface-wave magnitude."}
      - {value: 54,  name: IML,      fields: [imagtyp], doc: "Local magnitude."}
      - {value: 55,  name: IMW,      fields: [imagtyp], doc: "Moment magnitude."}
      - {value: 56,  name: IMD,      fields: [imagtyp], doc: "Duration magnitude."}
      - {value: 57,  name: IMX,      fields: [imagtyp], doc: "A scale of the user's own."}
      - {value: 58,  name: INEIC,    fields: [imagsrc], doc: "National Earthquake Information Center."}
      - {value: 59,  name: IPDEQ,    fields: [imagsrc], doc: "Quick PDE bulletin."}
      - {value: 60,  name: IPDEW,    fields: [imagsrc], doc: "Weekly PDE bulletin."}
      - {value: 61,  name: IPDE,     fields: [imagsrc], doc: "PDE bulletin."}
      - {value: 62,  name: IISC,     fields: [imagsrc], doc: "International Seismological Centre."}
      - {value: 63,  name: IREB,     fields: [imagsrc], doc: "Reviewed Event Bulletin."}
      - {value: 64,  name: IUSGS,    fields: [imagsrc], doc: "US Geological Survey."}
      - {value: 65,  name: IBRK,     fields: [imagsrc], doc: "Berkeley."}
      - {value: 66,  name: ICALTECH, fields: [imagsrc], doc: "Caltech."}
      - {value: 67,  name: ILLNL,    fields: [imagsrc], doc: "Lawrence Livermore."}
      - {value: 68,  name: IEVLOC,   fields: [imagsrc], doc: "The EVLOC location program."}
      - {value: 69,  name: IJSOP,    fields: [imagsrc], doc: "Joint Seismic Observation Program."}
      - {value: 70,  name: IUSER,    fields: [imagsrc], doc: "The user."}
      - {value: 71,  name: IUNKNOWN, fields: [imagsrc], doc: "Source not known."}
      - {value: 72,  name: IQB,      fields: [ievtyp],  doc: "Quarry or mine blast, confirmed by the operator."}
      - {value: 73,  name: IQB1,     fields: [ievtyp],  doc: "Ripple-fired blast with known shot design."}
      - {value: 74,  name: IQB2,     fields: [ievtyp],  doc: "Ripple-fired blast with observed shot details."}
      - {value: 75,  name: IQBX,     fields: [ievtyp],  doc: "Single-shot blast."}
      - {value: 76,  name: IQMT,     fields: [ievtyp],  doc: "Tremor or rock burst caused by mining."}
      - {value: 77,  name: IEQ,      fields: [ievtyp],  doc: "Earthquake."}
      - {value: 78,  name: IEQ1,     fields: [ievtyp],  doc: "Earthquake in a swarm or aftershock series."}
      - {value: 79,  name: IEQ2,     fields: [ievtyp],  doc: "Earthquake that was felt."}
      - {value: 80,  name: IME,      fields: [ievtyp],  doc: "Explosion at sea."}
      - {value: 81,  name: IEX,      fields: [ievtyp],  doc: "Explosion of another kind."}
      - {value: 82,  name: INU,      fields: [ievtyp],  doc: "Nuclear explosion."}
      - {value: 83,  name: INC,      fields: [ievtyp],  doc: "Collapse of a nuclear test cavity."}
      - {value: 84,  name: IO_,      fields: [ievtyp],  doc: "Other source whose origin is known."}
      - {value: 85,  name: IL,       fields: [ievtyp],  doc: "Local event, cause not known."}
      - {value: 86,  name: IR,       fields: [ievtyp],  doc: "Regional event, cause not known."}
      - {value: 87,  name: IT,       fields: [ievtyp],  doc: "Teleseismic event, cause not known."}
      - {value: 88,  name: IU,       fields: [ievtyp],  doc: "Undecided, or reports conflict."}
      - {value: 89,  name: IEQ3,     fields: [ievtyp],  doc: "Earthquake that did damage."}
      - {value: 90,  name: IEQ0,     fields: [ievtyp],  doc: "Likely an earthquake."}
      - {value: 91,  name: IEX0,     fields: [ievtyp],  doc: "Likely an explosion."}
      - {value: 92,  name: IQC,      fields: [ievtyp],  doc: "Mine collapse."}
      - {value: 93,  name: IQB0,     fields: [ievtyp],  doc: "Likely a mine blast."}
      - {value: 94,  name: IGEY,     fields: [ievtyp],  doc: "Geyser."}
      - {value: 95,  name: ILIT,     fields: [ievtyp],  doc: "Light."}
      - {value: 96,  name: IMET,     fields: [ievtyp],  doc: "Meteor."}
      - {value: 97,  name: IODOR,    fields: [ievtyp],  doc: "Odour."}
      - {value: 98,  name: ISUN,     fields: [ibody],   doc: "The Sun."}
      - {value: 99,  name: IMERCURY, fields: [ibody],   doc: "Mercury."}
      - {value: 100, name: IVENUS,   fields: [ibody],   doc: "Venus."}
      - {value: 101, name: IEARTH,   fields: [ibody],   doc: "The Earth, as WGS84."}
      - {value: 102, name: IMOON,    fields: [ibody],   doc: "The Moon."}
      - {value: 103, name: IMARS,    fields: [ibody],   doc: "Mars. Older manuals and ObsPy call 103 IOS."}
