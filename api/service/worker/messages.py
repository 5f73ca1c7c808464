"""What the server and a worker say to each other, over the worker's standard input and output.

The first message to a worker is the `Limits`.
"""

import pickle
import struct
from dataclasses import dataclass
from typing import Any

from api.service.runs.models import Status

LENGTH = struct.Struct("!Q")
Views = dict[str, bytes]
"""JSON by name: summary, routes, exploration, links, timeseries, latest, events, topology, scenario,
applied, which holds the events that had a key, and perhaps baseline and baseline/timeseries."""


def frame(message: object) -> bytes:
    """A message behind its length."""
    body = pickle.dumps(message)
    return LENGTH.pack(len(body)) + body


@dataclass(frozen=True)
class Prepare:
    """Check a scenario. Bytes are a client's document; text is a file or example that the operator offers."""

    source: bytes | str
    router: str | None = None
    remote: bool = False
    baseline: str | None = None
    """The router of a second run to keep beside it."""


@dataclass(frozen=True)
class Prepared:
    """A run at time zero. Only workers open `package`, the pickled scenario and its baseline's plan."""

    package: bytes
    duration: float | None
    views: Views


@dataclass(frozen=True)
class Start:
    """Run what was prepared. The worker sends `Progress` until it sends `Ended`."""

    package: bytes
    speed: float | None
    remote: bool


@dataclass(frozen=True)
class Pace:
    """Go on at this speed, or wait."""

    speed: float | None
    paused: bool


@dataclass(frozen=True)
class Apply:
    """Apply the event that a client wrote, unless one with the same `key` has been applied."""

    document: bytes
    key: str | None = None


@dataclass(frozen=True)
class Ask:
    """A command that gets an `Answer` with the same number, after the `Progress` that shows its effect."""

    number: int
    command: Pace | Apply


@dataclass(frozen=True)
class Answer:
    """What became of an `Ask`: the recorded event, None or a `Refusal`."""

    number: int
    result: Any


@dataclass(frozen=True)
class Stop:
    """Stop sending, drain, and end with this status."""

    status: Status
    error: str | None = None


@dataclass(frozen=True)
class Relay:
    """An MQTT payload between one flow and its remote controller, in either direction."""

    flow: str
    payload: bytes


@dataclass(frozen=True)
class Malformed:
    """A relayed payload could not be used."""

    why: str


@dataclass(frozen=True)
class Progress:
    """Where a run is, with the views that were renewed."""

    time: float
    lag: float
    views: Views


@dataclass(frozen=True)
class Ended:
    """A run's last message."""

    status: Status
    error: str | None = None
