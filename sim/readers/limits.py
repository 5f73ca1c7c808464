"""How much a reader takes. Each limit lies well above real use, and is checked before the work is done."""

from sim.errors import InputError

FILE_BYTES = 256 * 2**20
"""Of one file, once unpacked."""
FILES = 20_000
"""In one series of matrices, or one folder of pings."""
NESTING = 64
DEFAULTS = 100
"""Attributes in GraphML or DOT with a default value, which every node or link takes on."""
ENTITIES = 100
ENTITY_CHARACTERS = 1_000_000
"""What an XML file's own entities may expand to, all together."""
NODES = 100_000
LINKS = 1_000_000
ROWS = 10_000_000
"""Of one table, and samples of one trace."""
COLUMNS = 2_000
CELLS = 50_000_000
"""Of one table, or of a whole series of matrices."""
LINE_CHARACTERS = 1_000_000
"""Of one row of a table."""
NAME_CHARACTERS = 1_000
DELAY = 86_400.0
"""Seconds, of one link or sample."""
BANDWIDTH = 1e15
QUEUE = 1_000_000


def check(
    count: int,
    limit: int,
    what: str,
    file: str | None = None,
    line: int | None = None,
    cure: str = "Keep to the part that you want to study.",
) -> None:
    """Refuse a `count` of `what` that is over its `limit`."""
    if count > limit:
        raise InputError(f"there are more than the limit of {limit:,} {what}", cure, file=file, line=line)


def check_counts(nodes: int, links: int, file: str | None) -> None:
    """Refuse a network by its size, which a reader can often count before it parses."""
    check(nodes, NODES, "nodes", file)
    check(links, LINKS, "links", file)


def too_deep(file: str, line: int | None) -> InputError:
    """The error for nesting beyond `NESTING`."""
    cause = f"the nesting is deeper than the limit of {NESTING} levels"
    return InputError(cause, "Look for brackets or tags that are never closed.", file=file, line=line)
