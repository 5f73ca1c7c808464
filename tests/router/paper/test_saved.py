"""Routers saved by the first release still open. The file must never be written again."""

import json
from pathlib import Path

import pytest

from router import restore_router

SAVED = list(map(json.loads, Path(__file__).with_name("saved_format_1.jsonl").read_text().splitlines()))


@pytest.mark.parametrize("saved", SAVED, ids=lambda saved: saved["state"]["name"])
def test_format_1_opens(saved):
    assert restore_router(saved["state"]).link_probabilities() == pytest.approx(saved["link_probabilities"])


@pytest.mark.parametrize("saved", SAVED, ids=lambda saved: saved["state"]["name"])
def test_the_saved_dag_is_kept_where_another_would_be_derived(saved, monkeypatch):
    monkeypatch.setattr("router.graphs.dag.orient", lambda graph, usable, shortest, costs: shortest)
    assert restore_router(saved["state"]).link_probabilities() == pytest.approx(saved["link_probabilities"])
