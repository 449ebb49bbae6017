# SEG-2 files. docs/table-format.md explains the keys. MIT licence.
table_format: 1
name: seg2
title: SEG-2
doc: >-
  A header, the offset of each trace, and the file's strings. Each trace has a header, strings of its own, and samples.
  A string is a keyword and its value, as in "SAMPLE_INTERVAL 0.001". A list of strings ends with one of length 0.
word_size: 1
byte_order: {field: mark, range: [0x3A55, 0x3A55]}

constants:
  - {name: extensions, value: [.seg2], doc: "Other endings of a file's name."}
  - {name: signature,  value: '\x55\x3a\x01\x00|\x3a\x55\x00\x01', doc: "A regular expression for the mark and revision 1."}

files:
  seg2:
    extension: .sg2
    parts:
      - {name: header,   table: header}
      - {name: pointers, type: u32, shape: [header.trace_count], size: header.pointers_size}
      - name: strings
        until: length == 0
        parts: &string
          - {name: length, type: u16, doc: "The bytes from here to the next string."}
          - {name: text,   type: text, size: length - 2, terminator: 0, when: length > 0}
      - name: traces
        repeat: header.trace_count
        at: pointers[index]
        align: 4
        parts:
          - {name: header,  table: trace_header}
          - name: strings
            doc: "They fill the size less 32 bytes, which grows in steps of 4."
            size: (trace_header.size - 32) / 4 * 4 + trace_header.size % 4
            until: length == 0
            parts: *string
          - name: samples
            when: sample_format != PACKED20
            size: min(data_size, rest)
            shape: [sample_count]
            types:
              - {when: {sample_format: [INT16]},   type: i16}
              - {when: {sample_format: [INT32]},   type: i32}
              - {when: {sample_format: [FLOAT32]}, type: f32}
              - {when: {sample_format: [FLOAT64]}, type: f64}
          - name: packed
            doc: "Each row is a word of four exponents and then four mantissas."
            when: sample_format == PACKED20
            size: min(data_size, rest)
            shape: [sample_count / 4, 5]
            type: i16

tables:
  header:
    fields:
      - {name: mark,               type: u16, const: 0x3A55}
      - {name: revision,           type: u16, default: 1}
      - {name: pointers_size,      type: u16, doc: "The bytes that are set aside for the offsets."}
      - {name: trace_count,        type: u16}
      - {name: terminator_size,    type: u8,  default: 1}
      - {name: terminator,         type: bytes2, doc: "What ends a string; a NUL in all known files."}
      - {name: line_break_size,    type: u8,  default: 1}
      - {name: line_break,         type: bytes2, doc: "What ends a line within a NOTE."}
      - {name: reserved,           type: bytes18}
  trace_header:
    fields:
      - {name: trace_mark,    type: u16, const: 0x4422}
      - {name: size,          type: u16, doc: "The bytes of this header and the strings, a multiple of 4."}
      - {name: data_size,     type: u32, doc: "The bytes that are set aside for the samples."}
      - {name: sample_count,  type: u32}
      - {name: sample_format, type: u8, enum: sample_format, default: FLOAT32}
      - {name: reserved,      type: bytes19}

enums:
  sample_format:
    values:
      - {value: 1, name: INT16}
      - {value: 2, name: INT32}
      - {value: 3, name: PACKED20, doc: "The 20-bit floats of SEG-D."}
      - {value: 4, name: FLOAT32}
      - {value: 5, name: FLOAT64}

example:
  strings: [{text: UNITS METERS}, {length: 0}]
  traces: [{strings: [{text: SAMPLE_INTERVAL 0.001}, {length: 0}], samples: [1, -2]}]
