"""What every request must pass: its Host and Origin, the bearer token, and the size of its body."""

import asyncio
import secrets
from dataclasses import dataclass
from functools import lru_cache
from ipaddress import ip_address
from urllib.parse import urlsplit

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from api.service.refusal import Refusal
from api.service.web.errors import refused

BODY_TIMEOUT = 60.0
HEADERS = [
    (b"content-security-policy", b"default-src 'self'; img-src 'self' data:; frame-ancestors 'none'"),
    (b"x-content-type-options", b"nosniff"),
    (b"cache-control", b"no-cache"),
]


def is_loopback(host: str) -> bool:
    """Whether only this machine can reach a server that is bound to `host`."""
    return ip_address(host).is_loopback if _is_address(host) else host.lower() == "localhost"


@dataclass(frozen=True)
class Access:
    """Who may use the service."""

    token: str | None = None
    names: frozenset[str] = frozenset()
    """The host names it answers to besides the loopback ones, in lower case."""
    any_address: bool = False
    """It also answers to any IP address, which DNS rebinding cannot put into a Host header."""


class Guard:
    """ASGI middleware. It passes each body on whole, and labelled as JSON whatever the client called it."""

    def __init__(self, app: ASGIApp, access: Access, body_bytes: int) -> None:
        self._app, self._access, self._body_bytes = app, access, body_bytes

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message.get("headers", ()), *HEADERS]
            await send(message)

        headers = dict(scope["headers"])
        try:
            _check_sender(self._access, headers.get(b"host", b""), headers.get(b"origin"))
            self._check_token(scope["path"], headers.get(b"authorization", b""))
            if b"content-length" in headers or b"transfer-encoding" in headers:
                receive = await self._read_body(int(headers.get(b"content-length", 0)), receive)
                scope["headers"] = list((headers | {b"content-type": b"application/json"}).items())
        except Refusal as refusal:
            await refused(refusal)(scope, receive, send_with_headers)
        else:
            await self._app(scope, receive, send_with_headers)

    def _check_token(self, path: str, authorization: bytes) -> None:
        if self._access.token is None or path in ("/", "/healthz") or path.startswith("/static/"):
            return
        scheme, _, token = authorization.partition(b" ")
        if scheme.lower() != b"bearer" or not secrets.compare_digest(
            token.strip(), self._access.token.encode()
        ):
            raise Refusal(401, "unauthorized", "Send the service's token as `Authorization: Bearer TOKEN`.")

    async def _read_body(self, announced: int, receive: Receive) -> Receive:
        body, more = bytearray(), True
        try:
            async with asyncio.timeout(BODY_TIMEOUT):
                while more and max(announced, len(body)) <= self._body_bytes:
                    message = await receive()
                    if message["type"] == "http.disconnect":
                        raise Refusal(400, "incomplete_body", "The body broke off.")
                    body += message.get("body", b"")
                    more = message.get("more_body", False)
        except TimeoutError:
            raise Refusal(400, "incomplete_body", f"The body took over {BODY_TIMEOUT:g} s.") from None
        if max(announced, len(body)) > self._body_bytes:
            raise Refusal(413, "body_too_large", f"A body may have at most {self._body_bytes} bytes.")
        unread: list[Message] = [{"type": "http.request", "body": bytes(body)}]

        async def replay() -> Message:
            return unread.pop() if unread else await receive()

        return replay


@lru_cache(maxsize=64)
def _check_sender(access: Access, host: bytes, origin: bytes | None) -> None:
    """A page may call the service only if it came from there, or from a proxy that the operator named."""
    authority = host.decode("latin-1").lower()
    name = _host_name(f"//{authority}")
    if not (is_loopback(name) or name in access.names or (access.any_address and _is_address(name))):
        detail = f"This service does not answer to the host {name!r}. To allow it, use --allow-host."
        raise Refusal(403, "foreign_host", detail)
    if origin is not None:
        page = origin.decode("latin-1").lower()
        scheme, _, site = page.partition("://")
        if scheme not in ("http", "https") or not (site == authority or site in access.names):
            raise Refusal(403, "foreign_origin", f"Pages from {page!r} may not use this service.")


def _host_name(url: str) -> str:
    try:
        return "" if "@" in url else urlsplit(url).hostname or ""
    except ValueError:
        return ""


def _is_address(name: str) -> bool:
    try:
        ip_address(name)
    except ValueError:
        return False
    return True
