"""Names stay text in a spreadsheet, whatever it splits on."""

import re

import pytest

import sim
from sim.results.folder import csv_text


@pytest.mark.parametrize("name", ["=2+2", "a;=2+2", 'a;"=2+2', "a\t@x", "a; +1", "a\n-1"])
def test_no_part_of_a_name_becomes_a_formula(name):
    parts = re.split(r"[,;\t\n]", csv_text(["flow"], [[name]]))
    assert not [part for part in parts if part.lstrip(' "').startswith(tuple("=+-@"))]


def test_guarded_metrics_are_read_back(tmp_path):
    links = [{"between": ["a;=2+2", "-b"]}, {"between": ["-b", "c"]}, {"between": ["a;=2+2", "c"]}]
    scenario = {"duration": "1s", "links": links, "flows": [{"from": "a;=2+2", "to": "c"}]}
    sim.run(scenario, router="tuned-metrics", out=tmp_path / "out")
    assert "a;'=2+2" in (tmp_path / "out" / "metrics.csv").read_text()
    again = sim.start(scenario | {"metrics": str(tmp_path / "out" / "metrics.csv")})
    assert all(link.metric for link in again.links())
