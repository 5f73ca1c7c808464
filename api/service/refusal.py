"""The one way the service says no."""

from dataclasses import dataclass
from typing import Any, Self

from sim.errors import InputError


@dataclass(frozen=True)
class Problem:
    """Why a request was refused. `error` is a name for programs, and `detail` a sentence for people."""

    error: str
    detail: str
    key: str | None = None
    """The place in the request, such as `flows[0].rate`."""
    line: int | None = None


class Refusal(Exception):
    """A request cannot be met. It pickles, so a worker can raise it for the server."""

    def __init__(
        self, status: int, error: str, detail: str, key: str | None = None, line: int | None = None
    ) -> None:
        super().__init__(status, error, detail, key, line)
        self.status, self.problem = status, Problem(error, detail, key, line)

    def __str__(self) -> str:
        return self.problem.detail

    def fields(self) -> dict[str, Any]:
        """What a client is told."""
        return {key: value for key, value in vars(self.problem).items() if value is not None}

    @classmethod
    def of(cls, error: InputError, name: str) -> Self:
        """Bad input as a 422 with the given name."""
        return cls(422, name, str(error), error.key, error.line)


MEANINGS = {
    400: "The request cannot be read",
    401: "The bearer token is missing or wrong",
    403: "The Host or Origin header is foreign",
    404: "There is no such thing",
    409: "The state of the run or the service does not allow this",
    410: "The choice has expired",
    413: "The body is too large",
    422: "The input is invalid, or past a limit on size",
    429: "A limit on how many there may be is reached",
    507: "The database cannot be written",
}


def documented(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """The OpenAPI description of these refusals."""
    return {status: {"model": Problem, "description": MEANINGS[status]} for status in statuses}
