"""Results as a notebook shows them."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape


def html_table(rows: Sequence[Mapping[str, object]], caption: str = "", notes: Iterable[str] = ()) -> str:
    """For `_repr_html_`: `rows` under the keys of the first, and then the `notes`. All text is escaped."""
    head = "".join(f"<th>{escape(key)}</th>" for key in (rows[0] if rows else ()))
    body = "".join(f"<tr>{''.join(map(_cell, row.values()))}</tr>" for row in rows)
    table = f"<caption>{escape(caption)}</caption><thead><tr>{head}</tr></thead><tbody>{body}</tbody>"
    return f"<table>{table}</table>" + "".join(f"<p>{escape(note)}</p>" for note in notes if note)


def _cell(value: object) -> str:
    text = "-" if value is None else f"{value:.4g}" if isinstance(value, float) else str(value)
    return f"<td>{escape(text)}</td>"
