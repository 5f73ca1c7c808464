"""What the routers that see only a route's total share: a spanner to probe, and weights on links."""

from collections.abc import Sequence
from typing import Any

from router.paper import spanner
from router.paper.forecaster import WeightedForecaster
from router.paper.tuning import Size, Tuning


class Restricted(WeightedForecaster):
    """Probes the paths of `basis`, by default a computed 2-barycentric spanner, and infers the links."""

    sees = "total"
    explored_as = "basis_paths"

    def __init__(self, *ends: Any, basis: Sequence[Sequence[int]] | None = None, **common: Any) -> None:
        super().__init__(*ends, **common)
        if basis is None:
            self.explored = spanner.barycentric_spanner(self.paths)
            return
        self.explored = self._given_routes("basis", basis)
        if not spanner.is_basis(self.paths.dag, self.explored):
            needed = spanner.dimension(self.paths.dag)
            raise ValueError(f"basis must be {needed} linearly independent paths, to span all paths")

    def describe(self) -> dict[str, Any]:
        described = super().describe()
        described["size"]["largest_coefficient"] = self._coefficient
        return described

    def _prepare(self) -> None:
        self._columns = spanner.pseudo_inverse(self.paths.dag, self.explored)
        self._coefficient = round(spanner.largest_coefficient(self.paths, self._columns), 6)

    def _tuned(self, size: Size) -> Tuning:
        tuning = super()._tuned(size)
        tuning.conditions["the basis is a 2-barycentric spanner"] = self._coefficient <= 2
        return tuning
