"""Read the tables of a VOTable, and what its server says of the query."""

import io
import re
from collections.abc import Iterable

from ...exceptions import InputError
from ..raw import CUT_BY_SERVER, RawTable, refuse_too_many_rows
from .structured import from_table

_EARLY_VERSION = re.compile(rb"(<(?:\w+:)?VOTABLE[^>]*version\s*=\s*[\"'])v?1\.[012]")


def read_votable(content: bytes) -> list[RawTable]:
    from astropy.io import votable

    # Without NUL bytes, these patterns hold for UTF-16 as well.
    markup = content.replace(b"\0", b"")
    if re.search(rb"<(?:\w+:)?STREAM[^>]*href|<!ENTITY|<!ATTLIST", markup):
        raise InputError("The VOTable refers to data outside itself. Save it with its data inside.")
    for rows in re.findall(rb"nrows=[\"'](\d+)", markup):
        refuse_too_many_rows(int(rows))
    refuse_too_many_rows(markup.count(b"<TR>"))
    if b"\0" in content and _EARLY_VERSION.search(markup):
        content = re.sub(r"^<\?xml[^>]*>", "", content.decode("utf-16")).encode()
    # Before version 1.3, astropy reads an empty integer cell as 0.
    content = _EARLY_VERSION.sub(rb"\g<1>1.3", content, count=1)
    document = votable.parse(io.BytesIO(content), verify="ignore")
    notes = server_notes(
        (i.name or "", i.value or "", i.content or "") for i in document.iter_info()
    )
    tables = []
    for element in document.iter_tables():
        tables.append(from_table(element.to_table(use_names_over_ids=True), element.name or ""))
        tables[-1].notes += notes
        if element.description:
            tables[-1].remarks.append(element.description)
    return tables


def server_notes(infos: Iterable[tuple[str, str, str]]) -> list[str]:
    """From the name, value and text of each INFO. An error may follow some of the rows."""
    notes = []
    for name, value, text in infos:
        if name.upper() == "ERROR" or (name.upper(), value.upper()) == ("QUERY_STATUS", "ERROR"):
            words = " ".join((text or value).split())
            raise InputError(f"The query that made this file failed: {words!r}. Run it again.")
        if re.search("OVERFLOW|truncated", f"{value} {text}"):
            notes = [CUT_BY_SERVER]
    return notes
