"""The `sacschema diff` command, which prints how SAC files differ."""

import itertools
import sys
from typing import Any

from sacschema.archive.comparing import diff_files
from sacschema.cli.arguments import Parser, chosen_layout
from sacschema.cli.console import FAILED, Console, UsageError, as_usage
from sacschema.sac.comparing import BlockDifference
from sacschema.sac.field_text import shown_pair
from sacschema.text.row_writers import write_json_array


def parser() -> Parser:
    made = Parser(
        "diff",
        "Compare two files, or two sets of them, whatever their forms. Exits with 1 if they differ.",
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
    made.add_where(sort=True)
    made.add_schema()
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
    layout = chosen_layout(options)
    with as_usage():
        outcomes = diff_files(
            options.first, options.second, options.tolerance, where=options.where, sort=options.sort, layout=layout
        )
    pairs: list[dict[str, Any]] = []
    is_any = False
    for (path, other), steps in itertools.groupby(console.results(outcomes), lambda each: (each.path, each.result[0])):
        is_any = True
        if options.json:
            pairs.append({"first": path, "second": other, "equal": True, "fields": [], "blocks": []})
        for number, difference in enumerate(filter(None, (step.result[1] for step in steps))):
            console.status = FAILED
            if options.json:
                pairs[-1]["equal"] = False
                for key, items in difference._asdict().items():
                    pairs[-1][key] += [item._asdict() for item in items]
                continue
            if not number:
                console.result(f"{path} | {other}")
            for name, first, second in difference.fields:
                console.result(f"{name}: {' | '.join(shown_pair(first, second))}")
            for block in difference.blocks:
                console.result(_block_line(block))
    if options.where and not (is_any or console.status):
        console.warn("no file meets the conditions")
    if options.json:
        write_json_array(sys.stdout, pairs)
    return console.status
