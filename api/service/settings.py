"""What the operator decided."""

import socket
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from api.mqtt.broker import Broker
from api.service.limits import Limits
from api.service.runs.models import ControllerPlace
from api.service.web.guard import Access, is_loopback
from sim.errors import InputError


@dataclass(frozen=True)
class Settings:
    """`speed`, `controller` and `baseline` are those of `scenario`, which is started at once."""

    access: Access = field(default_factory=Access)
    limits: Limits = field(default_factory=Limits)
    data: Path | None = None
    broker: Broker | None = None
    scenario: str | None = None
    speed: float = 1.0
    controller: ControllerPlace = "local"
    baseline: str | None = None


def access_for(host: str, token: str | None, no_auth: bool, names: Iterable[str]) -> Access:
    """Who may use a service that listens on `host`. Beyond loopback, that takes a token or an opt-out."""
    if token is not None and not (token.isascii() and token.isprintable() and token.split() == [token]):
        raise InputError("a token is ASCII without spaces, and not empty", "Choose another.", key="--token")
    allowed = {name.lower() for name in names}
    for name in allowed:
        if "/" in name or "*" in name or name.count(":") == 1:
            cure = "Give a whole name without scheme or port, such as routes.example.org."
            raise InputError(f"{name!r} is not a host name", cure, key="--allow-host")
    if is_loopback(host):
        return Access(token, frozenset(allowed))
    if token is None and not no_auth:
        raise InputError(
            f"{host or 'every address'} can be reached from other machines, and no token is set",
            "Set BANDITROUTE_TOKEN or --token, or add --no-auth to let anyone in.",
            key="--host",
        )
    return Access(token, frozenset(allowed | {host.lower(), socket.gethostname().lower()} - {""}), True)
