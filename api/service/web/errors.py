"""Refusals as HTTP answers, and what is wrong with a request's form in words that name the cure."""

import json
from collections.abc import Callable, Mapping

from fastapi import Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from api.service.refusal import Refusal

FRAMEWORK_ERRORS = {404: "not_found", 405: "method_not_allowed"}
HEADERS = {401: {"WWW-Authenticate": "Bearer"}, 429: {"Retry-After": "1"}}


def refused(refusal: Refusal, headers: Mapping[str, str] | None = None) -> Response:
    """The answer that tells a client of `refusal`."""
    headers = headers or HEADERS.get(refusal.status)
    return Response(json.dumps(refusal.fields()), refusal.status, headers, "application/json")


async def answer_error(request: Request, error: Refusal | HTTPException | RequestValidationError) -> Response:
    """The application's exception handler."""
    if isinstance(error, HTTPException):
        name = FRAMEWORK_ERRORS.get(error.status_code, "bad_request")
        detail = f"{request.method} {request.url.path}: {error.detail}. /openapi.json lists the routes."
        return refused(Refusal(error.status_code, name, detail), error.headers)
    return refused(error if isinstance(error, Refusal) else _explained(error, request))


def _explained(error: RequestValidationError, request: Request) -> Refusal:
    """The first fault that FastAPI found. An unknown key goes first, as it may be a missing one misspelt."""
    first = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    kind, (part, *place) = first["type"], first["loc"]
    if kind == "json_invalid":
        cause = f"{first['ctx']['error']} at character {place[0]}"
        return Refusal(422, "invalid_request", f"The body is not JSON: {cause}.")
    if part == "body" and not place and kind in ("missing", "model_attributes_type"):
        return Refusal(422, "invalid_request", f"The body must be a JSON object. {_keys(request)}")
    place = place[:1] + [step for step in place[1:] if isinstance(step, int)]  # the rest name a union's types
    key = "".join(f"[{step}]" if isinstance(step, int) else step for step in place)
    if kind == "extra_forbidden":
        return Refusal(422, "invalid_request", f"Unknown key {key!r}. {_keys(request)}", key)
    cause = first["msg"].removeprefix("Value error, ").rstrip(".")
    return Refusal(422, "invalid_request", f"{key or part}: {cause}.", key or None)


def only_in_query(*names: str) -> Callable[[Request], object]:
    """A dependency that refuses other parameters, with which a run would quietly not be the one asked for."""

    async def check(request: Request) -> None:
        for name in request.query_params:
            if name not in names:
                cure = f"The query takes {', '.join(names)}; the rest belongs in a scenario."
                raise Refusal(422, "invalid_request", f"Unknown parameter {name[:40]!r}. {cure}", name[:40])

    return check


def _keys(request: Request) -> str:
    fields = request.scope["route"].body_field.field_info.annotation.model_fields
    return f"The keys are {', '.join(field.alias or name for name, field in fields.items())}."
