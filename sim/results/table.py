"""A run's history as a CSV table."""

from dataclasses import fields

from sim.results.folder import csv_text
from sim.results.views import Point


def timeseries_csv(series: dict[str, list[Point]]) -> str:
    """One row per flow and interval."""
    header = ["flow", *(column.name for column in fields(Point))]
    rows = (
        [name, *(" > ".join(cell) if isinstance(cell, list) else cell for cell in vars(point).values())]
        for name, points in series.items()
        for point in points
    )
    return csv_text(header, rows)
