"""`learning: shared`: which flows pool their link estimates."""

from router.base import Router
from router.control.setup import Setup


class Groups:
    """The groups of one run. The first router to join a group holds its estimates."""

    def __init__(self) -> None:
        self._first: dict[tuple[object, ...], Router] = {}

    def join(self, setup: Setup, router: Router) -> bool:
        """Let `router` share with its group, if `setup` names one. False if it cannot."""
        if setup.group is None:
            return True
        key = setup.group, type(router), router.sees, setup.graph.links, setup.scale()
        return router.share(self._first.setdefault(key, router))
