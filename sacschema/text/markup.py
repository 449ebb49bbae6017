"""Tables as HTML, for notebooks."""

import html
from collections.abc import Iterable, Sequence
from typing import Any

from sacschema.text.escaping import printable
from sacschema.text.row_writers import cell_text


def html_text(text: str) -> str:
    """Inert for a browser and, in a span of its own, for a notebook's formula renderer."""
    return html.escape(printable(text)).replace("$", "<span>$</span>")


def html_table(rows: Iterable[Sequence[Any]], columns: Sequence[str] = ()) -> str:
    def line(cells: Sequence[Any], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{html_text(cell_text(cell))}</{tag}>" for cell in cells) + "</tr>"

    heading = f"<thead>{line(columns, 'th')}</thead>" if columns else ""
    return f"<table>{heading}<tbody>{''.join(line(row, 'td') for row in rows)}</tbody></table>"
