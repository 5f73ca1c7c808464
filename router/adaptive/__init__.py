"""The default router."""

from router.adaptive.router import Adaptive

__all__ = ["Adaptive"]
