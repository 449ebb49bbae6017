"""The command `sacschema export`, which renders a format file in another language."""

from sacschema.cli.arguments import Parser, named_layout, output_of
from sacschema.cli.console import as_usage
from sacschema.codegen import TARGETS, export
from sacschema.files.paths import FileSet
from sacschema.outputs.guard import open_output


def parser() -> Parser:
    made = Parser("export", "Print a reader and writer of a format for another language, or a viewer.", "--to c")
    made.add_argument("format", nargs="?", default="sac", metavar="FORMAT", help="as for --schema (default: sac)")
    made.add_argument("--to", required=True, choices=TARGETS, help="the language")
    made.add_output()
    made.add_argument("--prefix", metavar="NAME", help="start the generated names with this, not the format's name")
    made.add_schema()
    return made


def run(arguments: list[str]) -> int:
    options = parser().parse(arguments)
    layout = named_layout(options.schema or options.format)
    with as_usage():
        text = export(layout, options.to, prefix=options.prefix)
    inputs = FileSet([layout.schema.source])
    with open_output(output_of(options), "generated text", inputs, overwrite=options.overwrite) as stream:
        stream.write(text.encode())
    return 0
