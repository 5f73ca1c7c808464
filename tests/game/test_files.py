"""A user's own graph and losses."""

import pytest

from sim.errors import InputError
from sim.game import GameGraph
from sim.game.files import read_graph, read_losses

THREE_LINKS = GameGraph.grid(1, 4)


def written(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "table.csv"
    path.write_text(text, encoding)
    return path


@pytest.mark.parametrize("text", ["from,to\nu,a\nu,a\na,v\n", "u a\nu a\na v\n", "To;From\na;u\na;u\nv;a\n"])
def test_a_graph_keeps_the_order_of_its_rows(tmp_path, text):
    network = read_graph(written(tmp_path, text))
    assert (network.graph.links, network.source, network.target) == (
        (("u", "a"), ("u", "a"), ("a", "v")),
        "u",
        "v",
    )


def test_an_end_that_is_not_clear_must_be_named(tmp_path):
    path = written(tmp_path, "from,to\nu,a\nu,b\n")
    with pytest.raises(InputError, match=r"table\.csv.*--to NODE"):
        read_graph(path)
    assert read_graph(path, target="b").target == "b"


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("0.125,1,0\n0.5,0.25,0.75\n", "utf-8"),
        ("a;b;c\r\n0,125;1;0\r\n0,5;0,25;0,75\r\n", "utf-16"),
        ("0,1,2\n0.125,1,0\n0.5,0.25,0.75\n", "utf-8-sig"),
        (",0,1,2\n0,0.125,1,0\n1,0.5,0.25,0.75\n", "utf-8"),
        ("round,a,b,c\n1,12.5%,1,0\n2,0.5,0.25,0.75\n", "utf-8"),
    ],
)
def test_losses_as_programs_save_them(tmp_path, text, encoding):
    losses = read_losses(written(tmp_path, text, encoding), THREE_LINKS)
    assert losses.tolist() == [[0.125, 1, 0], [0.5, 0.25, 0.75]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,0,0\n0,1.5,0\n", "line 2: the loss of link 1 is 1.5"),
        ("0,0,0\n0,0,0\n0,nan,0\n", "line 3.*finite"),
        ("0,0,0\n0,0,0\n0,5ms,0\n", "line 3.*unit"),
        ("0.1,0.1\n0.2,0.2\n", "2 columns.*3 links"),
        ("0,0,0,0\n1,1,1,1\n", "4 columns.*3 links"),
        ("", "no rows"),
    ],
)
def test_bad_losses_are_refused_with_their_place(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_losses(written(tmp_path, text), THREE_LINKS)
