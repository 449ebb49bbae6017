# The parts of a miniSEED record that say where it lies and what it covers. MIT licence.
table_format: 1
name: mseed
title: miniSEED record headers
doc: >-
  Enough of miniSEED 2 and 3 to index the records of a file, all at once. Samples are decoded by
  pymseed. A version 2 header is in either byte order, and a version 3 header is little-endian.
sources:
  - "The SEED 2.4 and FDSN miniSEED 3 specifications, which the tests compare with libmseed."
word_size: 1
text_padding: blank

tables:
  header:
    doc: "The fixed header of version 2. Blockettes follow as a linked list."
    words: 48
    fields:
      - {word: 0,  name: sequence,         type: bytes6, doc: "Record number: digits, blanks or NUL."}
      - {word: 6,  name: quality,          type: bytes1, doc: "Quality letter."}
      - {word: 7,  name: reserved,         type: bytes1, doc: "Blank or NUL."}
      - {word: 8,  name: station,          type: text5,  doc: "Station code."}
      - {word: 13, name: location,         type: text2,  doc: "Location code."}
      - {word: 15, name: channel,          type: text3,  doc: "Channel code."}
      - {word: 18, name: network,          type: text2,  doc: "Network code."}
      - {word: 20, name: year,             type: u16, range: [1678, 2261], doc: "Year of the first sample. With day, it shows the byte order."}
      - {word: 22, name: day,              type: u16, range: [1, 366], doc: "Day of the year."}
      - {word: 24, name: hour,             type: u8,  range: [0, 23], doc: "Hour."}
      - {word: 25, name: minute,           type: u8,  range: [0, 59], doc: "Minute."}
      - {word: 26, name: second,           type: u8,  range: [0, 60], doc: "Second."}
      - {word: 27, name: unused,           type: u8,  doc: "Alignment."}
      - {word: 28, name: ticks,            type: u16, doc: "Fraction of the second, in ticks. Some writers reach a whole second."}
      - {word: 30, name: samples,          type: u16, doc: "Number of samples."}
      - {word: 32, name: rate_factor,      type: i16, doc: "Samples per second or, if negative, seconds per sample."}
      - {word: 34, name: rate_multiplier,  type: i16, doc: "Multiplies the rate or, if negative, divides it."}
      - {word: 36, name: activity,         type: u8,  doc: "Activity flags."}
      - {word: 37, name: clock_flags,      type: u8,  doc: "Input, output and clock flags."}
      - {word: 38, name: quality_flags,    type: u8,  doc: "Data quality flags."}
      - {word: 39, name: blockettes,       type: u8,  doc: "Number of blockettes."}
      - {word: 40, name: correction,       type: i32, doc: "Time correction, in ticks."}
      - {word: 44, name: data_offset,      type: u16, doc: "Byte at which the samples start."}
      - {word: 46, name: blockette_offset, type: u16, doc: "Byte at which the first blockette starts."}

  blockette_100:
    doc: "The start of the blockette that gives the actual rate, which wins over the nominal one."
    words: 8
    fields:
      - {word: 0, name: type, type: u16, default: 100, doc: "Kind of blockette. Each kind starts with this and next."}
      - {word: 2, name: next, type: u16, doc: "Byte at which the next blockette starts, or 0."}
      - {word: 4, name: rate, type: f32, unit: Hz, doc: "Samples per second."}

  blockette_1000:
    doc: "How the record is encoded."
    words: 8
    fields:
      - {word: 0, name: type,         type: u16, default: 1000, doc: "Kind of blockette."}
      - {word: 2, name: next,         type: u16, doc: "Byte at which the next blockette starts, or 0."}
      - {word: 4, name: encoding,     type: u8,  doc: "Encoding of the samples."}
      - {word: 5, name: word_order,   type: u8,  doc: "Byte order of the samples."}
      - {word: 6, name: length_power, type: u8,  range: [6, 23], doc: "The record's length as a power of two."}
      - {word: 7, name: reserved,     type: u8,  doc: "Unused."}

  blockette_1001:
    doc: "Finer timing."
    words: 8
    fields:
      - {word: 0, name: type,           type: u16, default: 1001, doc: "Kind of blockette."}
      - {word: 2, name: next,           type: u16, doc: "Byte at which the next blockette starts, or 0."}
      - {word: 4, name: timing_quality, type: u8,  doc: "Quality of the clock, in percent."}
      - {word: 5, name: microseconds,   type: i8,  doc: "Added to the start time."}
      - {word: 6, name: reserved,       type: u8,  doc: "Unused."}
      - {word: 7, name: frames,         type: u8,  doc: "Number of compressed frames."}

  header3:
    doc: "The fixed header of version 3. The identifier, the extra headers and the samples follow it."
    words: 40
    fields:
      - {word: 0,  name: signature,         type: bytes3, doc: "The letters MS and the number 3."}
      - {word: 3,  name: flags,             type: u8,  doc: "Flags."}
      - {word: 4,  name: nanosecond,        type: u32, range: [0, 999999999], doc: "Fraction of the second."}
      - {word: 8,  name: year,              type: u16, range: [1678, 2261], doc: "Year of the first sample, as far as 64-bit nanoseconds reach."}
      - {word: 10, name: day,               type: u16, range: [1, 366], doc: "Day of the year."}
      - {word: 12, name: hour,              type: u8,  range: [0, 23], doc: "Hour."}
      - {word: 13, name: minute,            type: u8,  range: [0, 59], doc: "Minute."}
      - {word: 14, name: second,            type: u8,  range: [0, 60], doc: "Second."}
      - {word: 15, name: encoding,          type: u8,  doc: "Encoding of the samples."}
      - {word: 16, name: rate,              type: f64, doc: "Samples per second or, if negative, seconds per sample."}
      - {word: 24, name: samples,           type: u32, doc: "Number of samples."}
      - {word: 28, name: crc,               type: u32, doc: "CRC-32C of the record."}
      - {word: 32, name: publication,       type: u8,  doc: "Publication version, which replaces the quality letter."}
      - {word: 33, name: identifier_length, type: u8,  doc: "Bytes in the source identifier."}
      - {word: 34, name: extra_length,      type: u16, doc: "Bytes of extra headers."}
      - {word: 36, name: data_length,       type: u32, doc: "Bytes of samples."}

constants:
  - {name: extensions, value: [.mseed, .mseed2, .mseed3, .miniseed, .msd, .seed], doc: "The usual endings of a file's name."}
  - name: signature
    doc: "A regular expression for the start of a file. ${NAME} stands for the characters of that constant."
    value: '${signature3}|[${sequence_characters}]{6}[${qualities}][${reserved_characters}]|[0-9]{6}${volume_type} 0'
  - name: inner_signature
    doc: "A stricter one that includes the codes, to find a record that follows junk."
    value: '${signature3}.{37}${identifier_prefix}|[${sequence_characters}]{6}[${qualities}][${reserved_characters}][ 0-9A-Z]{12}'
  - {name: signature3, value: "MS\x03", doc: "How a version 3 record starts."}
  - {name: identifier_prefix, value: "FDSN:", doc: "Starts an identifier of the form NET_STA_LOC_B_S_SS."}
  - {name: longest_identifier, value: 63, doc: "The format allows 255 bytes, but libmseed reads no more than this."}
  - {name: leap_second_path, value: [FDSN, Time, LeapSecond], doc: "In version 3 extra headers: the leap seconds within the record, negative if left out."}
  - {name: quality_path, value: [FDSN, DataQuality], doc: "In version 3 extra headers: the quality letter."}
  - {name: qualities, value: [R, D, Q, M], doc: "The quality letters, which stand for publication versions 1 to 4."}
  - {name: unknown_quality, value: D, doc: "The letter given to publication version 0. Versions above 4 take the last letter."}
  - {name: sequence_characters, value: "0123456789 \0", doc: "What a record number may hold."}
  - {name: reserved_characters, value: " \0", doc: "What may follow the quality letter."}
  - {name: other_record_types, value: [V, A, S, T, " "], doc: "In place of the quality letter: a control header of full SEED, or filler."}
  - {name: control_types, value: [V, A, S, T], doc: "Those that are control headers."}
  - {name: volume_type, value: V, doc: "The control header that starts a volume."}
  - {name: continuation_characters, value: " *", doc: "What may follow the type of a control header."}
  - {name: volume_blockettes, value: [5, 8, 10], doc: "The blockettes of a volume header that give the length of control records."}
  - {name: volume_field_widths, value: [3, 4, 4, 2], doc: "Their first fields, in characters: type, length, SEED version, and that length as a power of two."}
  - {name: volume_length_powers, value: [8, 20], doc: "The least and the greatest such power."}
  - {name: plain_year, value: 2000, doc: "A leap year that shows a header's byte order to every reader."}
  - {name: tick, value: 100000, unit: ns, doc: "The unit of ticks and correction."}
  - {name: correction_applied, value: 2, doc: "Activity flag: the start time includes the correction."}
  - {name: holds_leap_second, value: 16, doc: "Activity flag: a leap second falls within the record."}
  - {name: text_encoding, value: 0, doc: "The encoding of log text."}
  - {name: assumed_encoding, value: 10, doc: "Steim1, taken where blockette 1000 is missing."}
  - {name: most_samples_per_byte, value: 2, doc: "No encoding packs samples more densely than this."}
