# WAV files. docs/table-format.md explains the keys. MIT licence.
table_format: 1
name: wav
title: WAV
doc: >-
  A RIFF header and a list of chunks. The chunk "fmt " describes the samples in the chunk "data". Other chunks, and
  samples in a compressed format, are kept as bytes. A file that starts with RIFX is big-endian.
word_size: 1
text_padding: blank
byte_order: {field: mark, little: RIFF, big: RIFX}

constants:
  - {name: signature, value: 'RIF[FX].{4}WAVE', doc: "A regular expression for the first bytes."}

files:
  wav:
    extension: .wav
    parts:
      - {name: header, table: header}
      - name: chunks
        repeat: end
        size: min(header.size - 4 + overrun, rest)
        align: 2
        parts:
          - {name: id,   type: text4}
          - {name: size, type: u32, doc: "The bytes that follow in this chunk, without padding."}
          - name: fmt
            when: id == "fmt"
            size: size
            parts:
              - {name: format,    table: format}
              - {name: extension, table: extension, when: format.tag == EXTENSIBLE}
          - name: fact
            when: id == "fact" and size >= 4
            size: size
            table: fact
          - name: samples
            when: id == "data" and is_decoded
            size: min(size, rest) if overrun else size
            shape: [rest, format.channels]
            also_counted_by: [fact.frames]
            types:
              - {when: encoding == PCM and sample_size == 1,   type: u8}
              - {when: encoding == PCM and sample_size == 2,   type: i16}
              - {when: encoding == PCM and sample_size == 3,   type: i24}
              - {when: encoding == PCM and sample_size == 4,   type: i32}
              - {when: encoding == PCM and sample_size == 8,   type: i64}
              - {when: encoding == FLOAT and sample_size == 4, type: f32}
              - {when: encoding == FLOAT and sample_size == 8, type: f64}
          - name: content
            when: not (id == "fmt" or id == "fact" and size >= 4 or id == "data" and is_decoded)
            size: min(size, rest) if overrun else size
            type: bytes
      - {name: trailer, type: bytes, size: rest, doc: "Anything after the last chunk."}

rules:
  overrun:
    doc: "This is how far the chunks may run past the size in the header."
    cases:
      - {when: header.size >= 4, count: 0, doc: "The sizes agree with each other and with the file."}
      - {when: {}, count: 0x7FFFFFFF, doc: "The header counts too little, or the recording was stopped: chunks end with the file."}
    certain_when: false
  encoding:
    doc: "This is the format of the samples."
    cases:
      - {when: format.tag == EXTENSIBLE, count: extension.subformat}
      - {when: {}, count: format.tag}
  sample_size:
    doc: "This is the number of bytes that hold one sample. Fewer bits than that stand in the highest ones."
    cases:
      - {when: {}, count: "format.block_align / max(format.channels, 1)"}
  is_decoded:
    doc: "This is 1 if the samples are plain numbers."
    cases:
      - {when: 8 * sample_size < format.bits, count: 0}
      - {when: "encoding == PCM and sample_size in (1, 2, 3, 4, 8)", count: 1}
      - {when: "encoding == FLOAT and sample_size in (4, 8)", count: 1}
      - {when: {}, count: 0}

tables:
  header:
    fields:
      - {name: mark, type: text4, default: RIFF}
      - {name: size, type: u32, doc: "The bytes that follow."}
      - {name: form, type: text4, const: WAVE}
  format:
    fields:
      - {name: tag,         type: u16, enum: format_tag, default: PCM}
      - {name: channels,    type: u16, default: 1}
      - {name: rate,        type: u32, unit: Hz, doc: "Frames in a second."}
      - {name: byte_rate,   type: u32, equals: rate * channels * ((bits + 7) / 8), doc: "Bytes in a second."}
      - {name: block_align, type: u16, equals: channels * ((bits + 7) / 8), doc: "Bytes in a frame."}
      - {name: bits,        type: u16, default: 16, doc: "Bits in a sample."}
  extension:
    fields:
      - {name: extra_size,   type: u16, default: 22}
      - {name: valid_bits,   type: u16}
      - {name: channel_mask, type: u32, doc: "The loudspeaker of each channel."}
      - {name: subformat,    type: u32, default: 1, doc: "The first part of a GUID, which is the real tag."}
      - {name: guid2,        type: u16}
      - {name: guid3,        type: u16, default: 0x10}
      - {name: guid4,        type: u8, shape: [8]}
  fact:
    fields:
      - {name: frames, type: u32}

enums:
  format_tag:
    values:
      - {value: 1,      name: PCM,        doc: "Integers; unsigned if they have one byte."}
      - {value: 3,      name: FLOAT,      doc: "IEEE floats."}
      - {value: 6,      name: ALAW}
      - {value: 7,      name: MULAW}
      - {value: 0xFFFE, name: EXTENSIBLE, doc: "The extension gives the format."}

example:
  chunks:
    - {id: fmt, fmt: {format: {rate: 8000}}}
    - {id: data, samples: [[1], [-2]]}
