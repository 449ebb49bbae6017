"""The command `sacschema export`, which renders a table in another language."""

from sacschema.cli.arguments import Parser, output_of
from sacschema.cli.console import as_usage
from sacschema.codegen import TARGETS, export
from sacschema.files.paths import FileSet
from sacschema.layout import builtin_layout, load_layout
from sacschema.layout.loading.schema import builtin_names
from sacschema.outputs.guard import open_output


def parser() -> Parser:
    made = Parser("export", "Print a reader and writer of a format for another language, or a viewer.", "--to c")
    made.add_argument("table", nargs="?", default="sac", help="sac (the default), cybershake, or your own YAML table")
    made.add_argument("--to", required=True, choices=TARGETS, help="the language")
    made.add_output()
    made.add_argument("--prefix", metavar="NAME", help="start the generated names with this, not with the table's name")
    made.add_schema()
    return made


def run(arguments: list[str]) -> int:
    options = parser().parse(arguments)
    table = options.schema or options.table
    layout = builtin_layout(table) if table in builtin_names() else load_layout(table)
    with as_usage():
        text = export(layout, options.to, prefix=options.prefix)
    inputs = FileSet([layout.schema.source])
    with open_output(output_of(options), "generated text", inputs, overwrite=options.overwrite) as stream:
        stream.write(text.encode())
    return 0
