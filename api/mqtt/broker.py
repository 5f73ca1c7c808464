"""Where a broker is and how to log in to it, from a URL and the environment."""

import logging
import os
import re
import ssl
from dataclasses import dataclass, field
from typing import Self
from urllib.parse import parse_qsl, unquote, urlsplit

from sim.errors import InputError

PORTS = {"mqtt": 1883, "mqtts": 8883}
TLS_FILES = ("ca", "cert", "key")
FORM = "Write mqtt://host:1883, or mqtts://user:password@host:8883/prefix?ca=FILE for TLS."
AT_SIGN_PAST_THE_HOST = re.compile(r"(?:\w+://)?+(?=.*:.*@)[^/?#]*[/?#].*@", re.DOTALL)
"""Part of the password would then be taken for the host, the port or the prefix, which are shown."""

log = logging.getLogger("banditroute")


@dataclass(frozen=True)
class Broker:
    """Its text shows no password. Every topic starts with `prefix`."""

    host: str
    port: int
    prefix: str = "banditroute"
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    tls: ssl.SSLContext | None = None

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{'mqtts' if self.tls else 'mqtt'}://{host}:{self.port}/{self.prefix}"

    @classmethod
    def parse(cls, url: str) -> Self:
        """What the URL leaves out comes from BANDITROUTE_BROKER_USERNAME, _PASSWORD, _CA, _CERT and _KEY.

        A bare host gets TLS if one of the last three is set.
        """
        if AT_SIGN_PAST_THE_HOST.match(url):
            cure = "Percent-encode it (/ is %2F), or set BANDITROUTE_BROKER_PASSWORD. Any other @ is %40."
            raise _bad("its password seems to hold /, ? or #", cure)
        named = [f"BANDITROUTE_BROKER_{name.upper()}" for name in TLS_FILES if _setting(name)]
        try:
            parts = urlsplit(url if "://" in url else f"{'mqtts' if named else 'mqtt'}://{url}")
            host, port = parts.hostname or "", parts.port
            host.encode("idna")
        except ValueError:
            raise _bad("its host or port cannot be read", f"{FORM} Percent-encode a password.") from None
        if parts.scheme not in PORTS:
            raise _bad(f"the scheme {parts.scheme!r} is not mqtt or mqtts")
        if not host or port == 0:
            raise _bad("it names no host" if not host else "port 0 is not a broker's")
        prefix = unquote(parts.path).strip("/") or cls.prefix
        if set(prefix) & set("+#") or not prefix.isprintable():
            raise _bad("the topic prefix may not hold +, # or control characters")
        given = dict(parse_qsl(parts.query))
        if unknown := sorted(set(given) - set(TLS_FILES)):
            raise _bad(f"it has no option {unknown[0]!r}", "Its options are ca, cert and key.")
        if given and parts.scheme == "mqtt":
            raise _bad("it names TLS files, but mqtt:// is not encrypted", "Write mqtts://.")
        username = unquote(parts.username) if parts.username else _setting("username")
        password = unquote(parts.password) if parts.password else _setting("password")
        tls = None
        if parts.scheme == "mqtts":
            tls = _tls(*(given.get(name) or _setting(name) for name in TLS_FILES))
        elif named and password:
            raise _bad(
                f"{named[0]} asks for TLS, but mqtt:// would send the password unencrypted", "Write mqtts://."
            )
        elif named:
            log.warning("%s is not used, as mqtt:// is not encrypted. Write mqtts:// for TLS.", named[0])
        return cls(host, port or PORTS[parts.scheme], prefix, username, password, tls)


def _tls(authority: str | None, certificate: str | None, key: str | None) -> ssl.SSLContext:
    if key and not certificate:
        raise _bad("it has a key but no cert", "Name the client certificate too.")
    reading = authority
    try:
        context = ssl.create_default_context(cafile=authority)
        if reading := certificate:
            context.load_cert_chain(reading, key)
    except OSError as error:
        cause = f"cannot use this for TLS: {error.strerror or error}"
        raise InputError(cause, "Name PEM files that exist.", file=reading, key="--broker") from error
    return context


def _setting(name: str) -> str | None:
    return os.environ.get(f"BANDITROUTE_BROKER_{name.upper()}") or None


def _bad(cause: str, cure: str = FORM) -> InputError:
    return InputError(f"the URL is unusable: {cause}", cure, key="--broker")
