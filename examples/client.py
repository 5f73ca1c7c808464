"""Route a program's own traffic with `banditroute serve`. It needs only the standard library.

    python examples/client.py [URL]

`measure` pretends to send something along a route. Put your own measurement in its place.
"""

import json
import os
import random
import sys
import urllib.error
import urllib.request
from typing import Any

DELAYS_MS = {
    ("office", "cloud"): 48.0,
    ("office", "london"): 6.0,
    ("london", "cloud"): 14.0,
    ("office", "paris"): 11.0,
    ("paris", "cloud"): 21.0,
    ("london", "paris"): 4.0,
}
LINKS = list(DELAYS_MS)
chance = random.Random(1)


def measure(links: list[int]) -> list[float] | None:
    """The delay of each link in ms, or None if nothing came back."""
    if chance.random() < 0.01:
        return None
    return [DELAYS_MS[LINKS[link]] * chance.uniform(1.0, 1.2) for link in links]


def call(method: str, url: str, body: object = None) -> Any:
    """One request, with the token in BANDITROUTE_TOKEN if that is set."""
    request = urllib.request.Request(url, None if body is None else json.dumps(body).encode(), method=method)
    if token := os.environ.get("BANDITROUTE_TOKEN"):
        request.add_header("Authorization", f"Bearer {token}")
    try:
        with urllib.request.urlopen(request, timeout=120) as response:
            return json.loads(response.read() or "null")
    except urllib.error.HTTPError as refusal:
        sys.exit(f"{method} {url} answered {refusal.code}: {refusal.read().decode(errors='replace')}")
    except OSError as error:
        sys.exit(f"{url} does not answer: {error}. Is `banditroute serve` running there?")


def main(service: str = "http://127.0.0.1:8000") -> None:
    """Learn the fastest route in 200 rounds."""
    network = {"links": LINKS, "from": "office", "to": "cloud", "max_delay": "100ms", "seed": 1}
    routers = f"{service.rstrip('/')}/v1/routers"
    router = f"{routers}/" + call("POST", routers, network)["id"]
    for _ in range(200):
        choice = call("POST", f"{router}/choices")
        delays = measure(choice["links"])
        if choice["probe"]:
            outcome = {"lost": True} if delays is None else {"delays_ms": delays}
            call("POST", f"{router}/feedback", {"choice": choice["id"], **outcome})
    learned = call("GET", router)
    print(" > ".join(learned["route"]), f"after {learned['observations']} observations")
    call("DELETE", router)


if __name__ == "__main__":
    main(*sys.argv[1:])
