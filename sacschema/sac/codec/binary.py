"""The binary form: choosing the layout that fits a file, then parsing or building it."""

from typing import Any

import numpy as np

from sacschema.errors import Warn, WrongSizeError
from sacschema.files.streams import Input
from sacschema.layout.model import ByteOrder
from sacschema.layout.structs.parsed import Words, table_bytes
from sacschema.sac.axis import update_end
from sacschema.sac.contents import Contents
from sacschema.sac.sac_format import Plan, SacFormat, shapes_for


def fitting_plan(plans: tuple[Plan, ...], npts: int, size: int) -> Plan | None:
    if npts >= 0:
        for plan in plans:
            if plan.fixed_size + plan.size_per_sample * npts == size:
                return plan
    return None


def size_problem(format: SacFormat, plans: tuple[Plan, ...], npts: int, size: int, at_least: bool = False) -> str:
    """Why no plan fits a file of `size` bytes."""
    if npts < 0:
        return f"npts (byte {format.header.fields['npts'].offset}) is {npts}; expected 0 or more"
    plan = min((plan for plan in plans if not plan.lacks_footer), key=lambda plan: abs(plan.size(npts) - size))
    expected = plan.size(npts)
    parts = f"npts {npts}, " + ("1 block" if plan.blocks == 1 else f"{plan.blocks} blocks")
    if plan.has_footer:
        parts += ", a footer"
    verdict = "it is cut short, or npts is wrong" if size < expected else "it is too long"
    return f"wrong size: expected {expected} bytes ({parts}), found {'at least ' * at_least}{size}; {verdict}"


def read_binary(
    opened: Input, format: SacFormat, byteorder: ByteOrder, strict: bool, samples: bool, warn: Warn
) -> Contents:
    head, size = opened.head, opened.size
    if len(head) < format.header.size:
        raise WrongSizeError(
            f"{opened.name}: cut short: expected a header of {format.header.size} bytes, found {len(head)}"
        )
    npts, plans = format.plans(head, byteorder)
    at_least = False
    if size is None:
        limit = max(plan.size(npts) for plan in plans) + len(head)
        size = opened.buffer(limit)
        at_least = size >= limit
    plan = fitting_plan(plans, npts, size)
    if plan is None:
        problem = f"{opened.name}: {size_problem(format, plans, npts, size, at_least)}"
        if strict or npts < 0:
            raise WrongSizeError(problem + "; strict=False reads what is there" * (npts >= 0))
        return _salvage(opened.stream, format, byteorder, size, samples, lambda note: warn(f"{problem}; {note}"))
    if samples:
        shapes = shapes_for(npts, plan.blocks, plan.has_footer)
        parts = format.structs[byteorder].read(opened.stream, shapes, {}, "(parsing)")
        footer = table_bytes(parts["footer"]) if plan.has_footer else None
        contents = Contents(format, table_bytes(parts["header"]), footer, parts["data1"], parts["data2"], byteorder)
    else:
        start = opened.stream.tell()
        contents = Contents(format, _table(opened.stream, format, byteorder, start, "header"), byteorder=byteorder)
        if plan.has_footer:
            contents.footer = _table(opened.stream, format, byteorder, start + size - format.footer.size, "footer")
    if plan.has_footer or plan.lacks_footer:
        report_footer(contents, opened, warn)
    return contents


def _table(stream: Any, format: SacFormat, byteorder: str, position: int, name: str) -> bytes:
    stream.seek(position)
    shapes = shapes_for(0, 0, footer=name == "footer", header=name == "header")
    return table_bytes(format.structs[byteorder].parse_stream(stream, shapes=shapes)[name])


def report_footer(contents: Contents, opened: Input, warn: Warn) -> None:
    """Warn if a file that should have a footer lacks it or has one that contradicts the header."""
    if contents.footer is None:
        warn(f"{opened.name}: version {contents.get('nvhdr')} but the footer is missing; using the header's values")
    elif found := contents.format.disagreements(contents.header, contents.footer):
        listed = "; ".join(
            f"{name} is {single!r} in the header and {double!r} in the footer" for name, single, double in found
        )
        warn(f"{opened.name}: stale footer: {listed}; the footer wins unless it is undefined")


def _salvage(stream: Any, format: SacFormat, byteorder: ByteOrder, size: int, samples: bool, warn: Warn) -> Contents:
    """Read what a file of the wrong size holds."""
    start = stream.tell()
    contents = Contents(format, _table(stream, format, byteorder, start, "header"), byteorder=byteorder)
    npts, (plan, *_) = format.plans(contents.header)
    data_end = size
    if plan.has_footer:
        for position in (plan.size(npts) - format.footer.size, size - format.footer.size):
            if format.header.size <= position <= size - format.footer.size:
                footer = _table(stream, format, byteorder, start + position, "footer")
                if not format.disagreements(contents.header, footer):
                    contents.footer, data_end = footer, position
                    break
    present = min((data_end - format.header.size) * plan.blocks // plan.size_per_sample, npts * plan.blocks)
    values = None
    if samples:
        stream.seek(start + format.header.size)
        shapes = shapes_for(present, 1, footer=False, header=False)
        values = format.structs[byteorder].parse_stream(stream, shapes=shapes)["data1"]
    warn(keep_present(contents, values, present, plan.blocks))
    return contents


def keep_present(contents: Contents, values: Any, present: int, blocks: int) -> str:
    """Share the `present` values of a damaged file among its blocks, and say what was done."""
    claimed = contents.get("npts")
    npts = min(present, claimed)
    if values is not None:
        contents.data1 = values[:npts]
        if blocks > 1:
            second = values[npts : 2 * npts]
            contents.data2 = np.concatenate([second, np.full(npts - len(second), np.nan, np.float32)])
    if npts != claimed:
        contents.put("npts", npts)
        if contents.kind != "uneven":
            try:
                update_end(contents)
            except ValueError:
                contents.put("e", None)
    return f"using {npts} samples" + ", with NaN for what data2 lacks" * (present < npts * blocks)


def write_binary(contents: Contents, stream: Any) -> None:
    """Build contents whose footer is there exactly if their version has one."""
    format, footer = contents.format, contents.footer
    parts = {
        "header": Words(format.header, contents.header),
        "data1": contents.data1,
        "data2": contents.data2,
        "footer": footer and Words(format.footer, footer),
    }
    blocks = (contents.data1 is not None) + (contents.data2 is not None)
    shapes = shapes_for(contents.get("npts"), blocks, footer is not None)
    format.structs[contents.byteorder].write(parts, stream, shapes)
