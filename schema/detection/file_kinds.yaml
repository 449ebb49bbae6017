# The kinds of file that sacschema can tell apart. The first row that fits a file counts. MIT licence.
#
#   name        what the guard calls the kind
#   words       follows "it is" in a message (default: the name)
#   advice      what to do with such a file, for a reader that was given one by mistake
#   holds       what would be lost with it. Such a file is never replaced by another kind
#   table       the format file, which gives its byte-order probe, its files' extensions, and the
#               constants `extensions`, `signature` and `inner_signature`
#   extensions  the endings of a name that promise this kind
#   signature   a regular expression for the first bytes
#   xml_root    a regular expression for the name of the first XML element
#   text        a regular expression for the start of the decoded text
#   rows        the same, for rows of cells. It is a guess that protects a file, and no reader refuses a file for it
#
# The marks of compressed files and archives are in sacschema/files/packed.py, which unpacks them.
kinds:
  - {name: SAC,        table: sac.yaml,           holds: seismic data}
  - {name: miniSEED,   table: mseed.yaml,         holds: seismic data, words: miniSEED or SEED, advice: "convert it with `sacschema mseed2sac`"}
  - {name: CyberShake, table: cybershake.yaml,    holds: seismic data, words: a CyberShake file, advice: "read it with `sacschema cybershake`"}
  - {name: SEG-Y,      table: examples/segy.yaml, holds: seismic data, words: a SEG-Y file, advice: "give the command `--schema segy`"}
  - {name: SU,         table: examples/su.yaml,   holds: seismic data, words: an SU file, advice: "give the command `--schema su`"}
  - {name: SEG-2,      table: examples/seg2.yaml, holds: seismic data, words: a SEG-2 file, advice: "give the command `--schema seg2`"}
  - {name: WAV,        table: examples/wav.yaml,  holds: recorded data, words: a WAV file, advice: "give the command `--schema wav`"}
  - {name: GSE,  signature: 'WID2 \d{4}/|BEGIN (?:GSE|IMS)\d', holds: seismic data, words: a GSE or IMS message}
  - {name: HDF5, signature: '\x89HDF',                         holds: seismic data, words: an HDF5 file}

  - {name: gzip,  extensions: [.gz],        words: "gzip-compressed, but damaged or compressed twice"}
  - {name: bzip2, extensions: [.bz2],       words: "bzip2-compressed, but damaged or compressed twice"}
  - {name: xz,    extensions: [.xz],        words: "xz-compressed, but damaged or compressed twice"}
  - {name: zstd,  extensions: [.zst],       words: zstd-compressed, advice: unpack it first, signature: '\x28\xb5\x2f\xfd'}
  - {name: zip,   extensions: [.zip],       words: a ZIP archive, advice: "name it as an input of a command, or name a member, as in event.zip/a.sac"}
  - {name: tar,   extensions: [.tar, .tgz], words: a tar archive, advice: "name it as an input of a command, or name a member, as in event.tar/a.sac"}

  - {name: LFS,     signature: 'version https://git-lfs', words: a Git LFS pointer, advice: "fetch the real file with `git lfs pull`"}
  - {name: Parquet, signature: 'PAR1\x15', extensions: [.parquet], words: a Parquet table}
  - {name: PNG,     signature: '\x89PNG',  extensions: [.png],     words: a PNG picture}
  - {name: PDF,     signature: '%PDF',     extensions: [.pdf],     words: a PDF document}

  - {name: StationXML, xml_root: FDSNStationXML, holds: station metadata}
  - {name: QuakeML,    xml_root: quakeml,        holds: events}
  - {name: SVG,        xml_root: svg,      extensions: [.svg], words: an SVG picture}
  - {name: XML,        text: '(?i)\s*<(?:!doctype|html|\?xml)', extensions: [.xml], words: "an HTML or XML page, perhaps from a failed download"}

  # Comments start with an asterisk.
  - name: SAC poles and zeros
    holds: an instrument's response
    words: a poles-and-zeros file
    text: '(?i)(?:\s|\*[^\n]*)*+(?:ZEROS|POLES|CONSTANT)[ \t]+[-+.\d]+(?:e[-+]?\d+)?[ \t]*\r?(?:\n|$)'

  # The first key is a plain word, unlike the "$comment" of a JSON export, and table_format is among the keys.
  - name: a format file
    holds: the description of a format
    text: '(?:\s|[#%][^\n]*|---|\{)*+(?=["'']?\w+["'']?[ \t]*:)(?:.*?[\n,][ \t]*)??["'']?table_format["'']?[ \t]*:'

  # The tables that sacschema writes can have the columns below too, but start with `path` or are JSON.
  # A heading with these columns in any order, or else a first row of an id, a time and a place.
  - name: event text
    holds: events
    rows: '(?i)(?!path\b|[\[{])(?:[^\n]*\n){0,20}?(?=[^\n]*\b(?:event[ _]?)?id\b)(?=[^\n]*\btime\b)(?=[^\n]*[|,;\t][ "]*latitude\b)[^\n]*\blongitude\b|(?:\s|#[^\n]*)*+[^|\n]*\|[ "]*\d{4}-\d[^|\n]*(?:\|[^|\n]*){2}'
  # A heading with network and station, or else an early row of four codes and a latitude.
  - name: station text
    holds: station metadata
    rows: '(?i)(?!path\b|[\[{])(?:(?:[^\n]*\n){0,20}?(?=(?:[^\n]*[|,;\t])?[# "]*(?:net|network|knetwk)[ _]?(?:code|name|id)?[ "]*[|,;\t\n])(?:[^\n]*[|,;\t])?[# "]*(?:sta|stat|station|kstnm)[ _]?(?:code|name|id)?[ "]*[|,;\t\n]|(?:\s|"?#[^\n]*)*+(?:[^\n]*\n){0,20}?(?:[ "]*+[\w*-]{0,8}[ "]*[|,;\t]){3}[ "]*[a-z*][\w*]{0,3}[ "]*[|,;\t][ "]*(?:[-+]?[\d.]|[|,;\t]))'

  - {name: CSV,  extensions: [.csv]}
  - {name: JSON, extensions: [.json, .jsonl]}
  - {name: YAML, extensions: [.yaml]}
