"""Why some readers are our own: on these files a library misreads or loses data, and ours does not.

When one of these tests fails because the library has been mended, try the library again.
"""

import csv
from datetime import UTC, datetime

import charset_normalizer
import dateutil.parser
import jc
import networkx as nx
import pydot
import pytest

from sim.readers import read_topology, read_trace
from sim.readers.text import dates
from tests.readers.specimens import GML, LINUX_PING, WINDOWS_PING, delays, ms, reading


@pytest.mark.parametrize("stamp", ["2024/03/12 11:00 UTC", "12/03/2024 13:00 GMT+2"])
def test_dateutil_swaps_day_and_month_and_turns_an_offset_round(stamp):
    right = datetime(2024, 3, 12, 11, tzinfo=UTC).timestamp()
    assert dates.seconds(stamp, "dmy") == right != dateutil.parser.parse(stamp, dayfirst=True).timestamp()


@pytest.mark.parametrize("name", ["Genève", "São Paulo"])
def test_charset_normalizer_guesses_wrong_on_a_short_file(save, name):
    data = f"from,to,delay_ms\na,{name},1\n".encode("cp1252")
    assert (
        read_topology(save(data)).nodes[1].name == name not in str(charset_normalizer.from_bytes(data).best())
    )


def test_the_csv_sniffer_parts_decimal_commas(save):
    text = "0;12,5\n1;13,5\n"
    assert csv.Sniffer().sniff(text, ",;\t").delimiter == ","
    assert ms(read_trace(save(text), unit="ms").delays) == [12.5, 13.5]


def test_networkx_refuses_parallel_links_that_gml_does_not_announce(save):
    text = GML.replace("ü", "u").replace("è", "e").replace("source 2 target 1", "source 0 target 1")
    with pytest.raises(nx.NetworkXError, match="duplicated"):
        nx.parse_gml(text)
    assert len(read_topology(save(text)).edges) == 3


def test_networkx_makes_a_node_of_a_slip_in_graphml(refusal):
    text = '<graphml><graph><node id="a1"/><edge source="a1" target="a11"/></graph></graphml>'
    assert len(nx.parse_graphml(text)) == 2
    assert "unknown node" in refusal(read_topology, text).cause


def test_jc_merges_hosts_and_drops_windows(save):
    both = LINUX_PING + LINUX_PING.replace("example.org", "b").replace("2.1", "2.2")
    assert jc.parse("ping", both, quiet=True)["packets_transmitted"] == 4
    assert reading(save(both)) == {"example.org": (4, 2, 25), "b": (4, 2, 25)}
    assert jc.parse("ping", WINDOWS_PING, quiet=True)["responses"] == []


def test_pydot_drops_a_unit_that_has_no_quotes(save):
    text = "graph { a -- b [delay=5ms] }"
    assert pydot.graph_from_dot_data(text)[0].get_edges()[0].get("delay") == "5"
    assert delays(read_topology(save(text))) == [("a", "b", 5)]
