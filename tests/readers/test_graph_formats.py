import gzip
import json
import lzma
import math

import networkx as nx
import pytest

from sim.readers import from_networkx, read_topology
from tests.readers.specimens import (
    CONTAINERLAB,
    DOT,
    GML,
    GRAPHML,
    NODE_LINK,
    ROCKETFUEL,
    delay_ms,
    delays,
    plain,
)

SHADOW = """\
graph [
  directed 0
  node [ id 0 host_bandwidth_up "1 Gbit" host_bandwidth_down "1 Gbit" ]
  node [ id 1 label "node at 192.0.2.1" host_bandwidth_up "10 Mbit" host_bandwidth_down "10 Mbit" ]
  edge [ source 0 target 0 latency "1 ms" packet_loss 0.0 ]
  edge [ source 1 target 1 latency "1 ms" packet_loss 0.0 ]
  edge [ source 0 target 1 label "path" latency "14396 us" jitter "0 ms" packet_loss 0.02 ]
]
"""


def gml(*entries):
    return "graph [\n" + "\n".join(entries) + "\n]\n"


def on_equator(**longitudes):
    return [f'node [ id "{name}" Longitude {lon} Latitude 0 ]' for name, lon in longitudes.items()]


def between(*pairs):
    return [f'edge [ source "{tail}" target "{head}" ]' for tail, head in pairs]


DEGREE_MS = 2 * math.pi * 6371 / 360 / 200


def test_shadow(save):
    topology = read_topology(save(SHADOW))
    assert delays(topology) == [("0", "node at 192.0.2.1", 14.396)]
    assert (topology.edges[0].loss, topology.edges[0].bandwidth) == (0.02, None)
    assert topology.ids == (("1", "node at 192.0.2.1"),)


def test_graphml_defaults_and_parallel_links(save):
    topology = read_topology(save(GRAPHML))
    assert delays(topology) == [("Zürich", "AT&T", 5), ("Zürich", "AT&T", 7)]
    assert [edge.bandwidth for edge in topology.edges] == [1e9, 1e7]


def test_yed_labels_and_geometry(save):
    node = (
        '<node id="n{}"><data key="g"><y:ShapeNode><y:Geometry x="{}" y="5"/>'
        "<y:NodeLabel>{}<y:LabelModel/></y:NodeLabel></y:ShapeNode></data></node>"
    )
    text = f'<graphml><graph>{node.format(0, 1, "a")}{node.format(1, 9, "b")}<edge source="n0" target="n1"/>'
    topology = read_topology(save(text + "</graph></graphml>"))
    assert [(node.name, node.position) for node in topology.nodes] == [("a", (1, 5)), ("b", (9, 5))]
    assert delays(topology) == [("a", "b", None)]


@pytest.mark.parametrize("kind", [nx.Graph, nx.MultiGraph, nx.DiGraph, nx.MultiDiGraph])
def test_all_that_networkx_writes_reads_as_the_graph_itself(tmp_path, kind):
    graph = kind()
    graph.add_edge("Zürich", 'the "hub"', delay_ms=1.5, bandwidth="1Gbps")
    graph.add_edge("Zürich", 'the "hub"', delay_ms=1.5, bandwidth="1Gbps")
    graph.add_edge('the "hub"', "a & b", delay_ms=2.0, loss="1%", queue=7)
    graph.add_node("alone")
    nx.write_gml(graph, tmp_path / "gml")
    nx.write_graphml(graph, tmp_path / "graphml")
    for key in ("links", "edges"):
        (tmp_path / key).write_text(json.dumps(nx.node_link_data(graph, edges=key)))
    expected = from_networkx(graph)
    assert len(expected.edges) == graph.size() and len(expected.nodes) == 4
    assert {edge.two_way for edge in expected.edges} == {not graph.is_directed()}
    assert (delay_ms(expected.edges[-1]), expected.edges[-1].loss, expected.edges[-1].queue) == (2, 0.01, 7)
    for path in tmp_path.iterdir():
        assert plain(read_topology(path)) == plain(expected), path.name


def test_tuples_as_nodes(save):
    graph = nx.grid_2d_graph(2, 2)
    assert plain(read_topology(save(json.dumps(nx.node_link_data(graph))))) == plain(from_networkx(graph))


def test_weight_is_a_delay_only_when_named():
    graph = nx.Graph([("a", "b", {"weight": 4})])
    assert delays(from_networkx(graph)) == [("a", "b", None)]
    assert delays(from_networkx(graph, column="weight", unit="ms", rtt=True)) == [("a", "b", 2)]


def test_units_that_the_graph_declares():
    graph = nx.Graph([("a", "b", {"delay": 4, "capacity": 10})], delay_unit="ms", capacity_unit="Mbps")
    assert (delays(from_networkx(graph)), from_networkx(graph).edges[0].bandwidth) == ([("a", "b", 4)], 1e7)


@pytest.mark.parametrize("drawn", [{"pos": (1, 0)}, {"x": 1, "y": 0}, {"graphics": {"x": 1, "y": 0}}])
def test_drawing_coordinates_are_geography_only_when_said(drawn):
    graph = nx.Graph([("a", "b")])
    graph.add_nodes_from([("a", {"pos": (0, 0)}), ("b", drawn)])
    topology = from_networkx(graph)
    assert (topology.geographic, topology.edges[0].delay, topology.nodes[1].position) == (False, None, (1, 0))
    assert delay_ms(from_networkx(graph, geographic=True).edges[0]) == pytest.approx(DEGREE_MS)


def test_latitudes_off_the_earth_are_a_drawing(save):
    nodes = "node [ id 1 Longitude 451 Latitude 201 ] node [ id 2 Longitude 56 Latitude 31 ]"
    topology = read_topology(save(gml(nodes, *between("12"))))
    assert (topology.geographic, topology.edges[0].delay) == (False, None)


@pytest.mark.parametrize(("west", "east"), [(0, 30), (165, -165)])
def test_junctions_share_the_distance_and_a_leaf_takes_the_median(save, west, east):
    unplaced = [f'node [ id "{name}" ]' for name in "jkl"]
    nodes = on_equator(a=west, b=east, c=east + 2)
    topology = read_topology(save(gml(*nodes, *unplaced, *between("aj", "jk", "kb", "bc", "jl"))))
    lengths = [delay_ms(edge) / DEGREE_MS for edge in topology.edges]
    assert sum(lengths[:3]) == pytest.approx(30) and min(lengths[:3]) > 9
    assert lengths[3:] == pytest.approx([2, 2])
    assert [edge.delay_assumed for edge in topology.edges] == [True, True, True, False, True]
    assert sum("estimated" in sentence for sentence in topology.assumptions) == 1


def test_shared_and_empty_labels(save):
    labels = ["Paris", " Paris ", "", "Paris#0", "2"]
    topology = read_topology(save(gml(*(f'node [ id {i} label "{x}" ]' for i, x in enumerate(labels)))))
    assert [node.name for node in topology.nodes] == ["Paris#0'", "Paris#1", "2#2", "Paris#0", "2#4"]
    assert dict(topology.shared_labels)["Paris"] == ("Paris#0'", "Paris#1")


@pytest.mark.parametrize(
    ("written", "name"),
    [
        ('"the "old" core"', 'the "old" core'),
        ('"a ] b [ # c"', "a ] b [ # c"),
        ('"two\nlines"', "two lines"),
        ('"M&#252;nchen &amp; R&D&copy"', "München & R&D&copy"),
        ("7", "7"),
    ],
)
def test_gml_strings(save, written, name):
    text = 'Creator "x"\n# a comment\n' + gml('Note ""', "node [", "id 0", f"label {written}", 'type ""', "]")
    assert read_topology(save(text)).nodes[0].name == name


@pytest.mark.parametrize(
    ("attributes", "speed"),
    [
        ('LinkSpeed "2.5" LinkSpeedUnits "G"', 2.5e9),
        ('LinkLabel "DTP-Ring 2.5 Gbit/s"', 2.5e9),
        ('LinkLabel "OC192/STM64"', 9953.28e6),
        ('LinkLabel "10GE"', 1e10),
        ('LinkLabel "< 2.5 Gbps"', None),
        ('LinkLabel "34-155 Mbps"', None),
        ('LinkLabel "2x10 Gbps"', None),
        ('LinkLabel "OC3 and below/STM1"', None),
        ('LinkLabel "Dark Blue"', None),
    ],
)
def test_zoo_speeds(save, attributes, speed):
    text = gml("node [ id 0 ] node [ id 1 ]", f"edge [ source 0 target 1 {attributes} ]")
    assert read_topology(save(text)).edges[0].bandwidth == pytest.approx(speed)


@pytest.mark.parametrize("text", [GML, GRAPHML, NODE_LINK, ROCKETFUEL])
def test_content_wins_over_the_name(save, text):
    expected = plain(read_topology(save(text, "no-suffix")))
    assert plain(read_topology(save(text, "wrong.gml"))) == expected
    assert plain(read_topology(save(gzip.compress(text.encode()), "net.gz"))) == expected
    assert plain(read_topology(save(lzma.compress(text.encode()), "net.xz"))) == expected


def test_rocketfuel_weights_are_no_delays(save):
    assert read_topology(save(ROCKETFUEL, "weights.intra")).edges[0].delay is None


def test_dot(save):
    topology = read_topology(save(DOT))
    assert delays(topology) == [("b", "a", 5), ("b", "Zürich", 5), ("c", "a", 7), ("c", "b", 7)]
    assert [edge.bandwidth for edge in topology.edges] == [1e9, None, None, None]


@pytest.mark.parametrize("kind", [nx.MultiGraph, nx.DiGraph])
def test_the_dot_that_pydot_writes_reads_as_the_graph_itself(save, kind):
    graph = kind(
        [("Zürich", "the hub", {"delay_ms": 1.5}), ("the hub", "a-1", {"delay": "2 ms", "queue": 7})]
    )
    text = nx.nx_pydot.to_pydot(graph).to_string()
    assert plain(read_topology(save(text)))[:-1] == plain(from_networkx(graph))[:-1]


def test_a_label_in_dot_gives_delay_and_speed(save):
    (edge,) = read_topology(save('digraph { a -> b [label="10 ms\\n1 Gbps" dir=both] }')).edges
    assert (edge.delay, edge.bandwidth, edge.two_way) == (0.01, 1e9, True)


def test_containerlab(save):
    topology = read_topology(save(CONTAINERLAB))
    assert delays(topology) == [("a", "b", 5), ("b", "010", 5)]
    assert "left out: 2" in topology.assumptions[0]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (DOT[:-3], "cut off"),
        ("graph {" + "{" * 10**5, "nesting"),
        (
            "graph { {"
            + " ".join(map(str, range(1001)))
            + "} -- {"
            + " ".join(map(str, range(1001)))
            + "} }",
            "links",
        ),
        (CONTAINERLAB.replace("b:e1", "c:e1"), "unknown node 'c'"),
        (CONTAINERLAB.replace("lab", "{{ .name }}"), "template"),
        (CONTAINERLAB + "x: " + "[" * 10**5, "nesting"),
    ],
    ids=lambda text: text[-12:],
)
def test_mistakes_in_dot_and_containerlab(refusal, text, words):
    assert words in refusal(read_topology, text).cause
