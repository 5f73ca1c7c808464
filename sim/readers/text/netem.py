"""A delay with jitter, as `tc netem` writes it: `40ms 4ms`, or `40ms 4ms distribution normal`."""

import re

from sim import units
from sim.errors import InputError
from sim.plan import Distribution
from sim.readers.text.source import shown

_TIME = r"([0-9.]{1,20} ?(?:[mun\u00b5\u03bc]?s(?:ecs?)?))"
_DELAY = re.compile(rf"{_TIME}(?: +| *(?:\u00b1|\+/?-) *){_TIME}(?: +([0-9.]+)%)?(?: +distribution +(\w+))?")
_TERM = re.compile(
    rf"(?:delay |latency )?(?P<delay>{_DELAY.pattern}|[\d.,]+ ?[mun]?s\b)|limit (?P<queue>\d+)"
    r"|(?:loss (?:random )?)?(?P<loss>[\d.,]+ ?%)|(?:rate |bw )?(?P<bandwidth>[\d.,]+ ?[\w/]*|\S+)"
)
START = re.compile(rf"(?:^| )(?:delay {_TIME}|{_DELAY.pattern})(?: |$)")
"""What marks words as netem's."""


def attributes(words: str) -> dict[str, str]:
    """A link's properties from `40ms 4ms 10mbit`, or from `delay 40ms 4ms loss 1% rate 10mbit`."""
    found: dict[str, str] = {}
    for term in _TERM.finditer(words.removeprefix("netem ")):
        kind, value = next((kind, value) for kind, value in term.groupdict().items() if value)
        if found.setdefault(kind, value) is not value or not value[0].isdigit():
            raise InputError(f"{shown(value)} is not understood", "Keep to delay, loss, rate and limit.")
    return found


def delay(text: object) -> Distribution | None:
    """The delay that `text` describes, or None if it is not two times.

    With no distribution named, netem draws evenly from the delay less the jitter to the delay plus it.
    """
    match = _DELAY.fullmatch(text.strip()) if isinstance(text, str) and len(text) < 100 else None
    if not match:
        return None
    mean, jitter = units.parse_time(match[1]), units.parse_time(match[2])
    if (match[3] or "").strip("0."):
        cure = "Leave it out, or if it is a loss, name it so."
        raise InputError(f"netem's correlation of {match[3]}% is not modelled", cure)
    if match[4] == "normal":
        return Distribution("normal", mean, jitter)
    if match[4] not in (None, "uniform"):
        raise InputError(f"netem's distribution {match[4]} is not modelled", "Write normal, or leave it out.")
    if jitter > mean:
        cure = "Write the delay first, or add `distribution normal`."
        raise InputError(f"the jitter {match[2]} is more than the delay {match[1]}", cure)
    return Distribution("uniform", round(mean - jitter, 12), round(mean + jitter, 12))
