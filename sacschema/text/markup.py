"""Writing tables as HTML, for notebooks."""

import html
from collections.abc import Iterable, Sequence

from sacschema.text.escaping import printable
from sacschema.text.row_writers import cell_text


def html_text(text: str) -> str:
    """Escape text for a browser. Each $ gets its own span, so that a notebook does not take it to start a formula."""
    return html.escape(printable(text)).replace("$", "<span>$</span>")


def html_table(rows: Iterable[Sequence[object]], columns: Sequence[str] = ()) -> str:
    def line(cells: Sequence[object], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{html_text(cell_text(cell))}</{tag}>" for cell in cells) + "</tr>"

    heading = f"<thead>{line(columns, 'th')}</thead>" if columns else ""
    return f"<table>{heading}<tbody>{''.join(line(row, 'td') for row in rows)}</tbody></table>"
