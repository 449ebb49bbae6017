"""The `sacschema diff` command, which prints how SAC files differ."""

import sys

from sacschema.archive.comparing import diff_files
from sacschema.cli.arguments import Parser
from sacschema.cli.console import FAILED, Console, UsageError, as_usage
from sacschema.sac.comparing import BlockDifference
from sacschema.sac.field_text import shown_pair
from sacschema.text.row_writers import write_json_array


def parser() -> Parser:
    made = Parser(
        "diff",
        "Compare two SAC files, or two sets of them, whatever their forms. Exits with 1 if they differ.",
        "data/one.sac data/two.sac",
    )
    made.add_argument("first", metavar="A", help="a file, folder, glob or @list")
    made.add_argument("second", metavar="B", help="likewise; files pair up by their names")
    made.add_argument(
        "--tolerance",
        type=float,
        help="samples closer than this, in their own unit, are equal (default: about a millionth of their size)",
    )
    made.add_argument("--json", action="store_true", help="print a JSON array with one object a pair")
    made.add_where()
    return made


def _block_line(block: BlockDifference) -> str:
    first, second = block.lengths
    parts = [f"{first} values against {second}"] * (first != second)
    if block.differing:
        parts.append(
            f"{block.differing} of {min(block.lengths)} samples differ, the first at index {block.first_index}; "
            f"largest difference {block.largest:.6g}, rms {block.rms:.6g}"
        )
    return f"{block.name}: {'; '.join(parts)}"


def run(arguments: list[str]) -> int:
    options, console = parser().parse(arguments), Console()
    if options.tolerance is not None and not options.tolerance >= 0:
        raise UsageError("the tolerance must not be negative")
    with as_usage():
        outcomes = diff_files(options.first, options.second, options.tolerance, where=options.where)
    pairs = []
    for outcome in console.results(outcomes):
        other, difference = outcome.result
        console.status = FAILED if difference else console.status
        if options.json:
            listed = {key: [item._asdict() for item in items] for key, items in difference._asdict().items()}
            pairs.append({"first": outcome.path, "second": other, "equal": not difference, **listed})
        elif difference:
            console.result(f"{outcome.path} | {other}")
            for name, first, second in difference.fields:
                console.result(f"{name}: {' | '.join(shown_pair(first, second))}")
            for block in difference.blocks:
                console.result(_block_line(block))
    if options.json:
        write_json_array(sys.stdout, pairs)
    return console.status
