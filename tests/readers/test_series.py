"""A log of several targets is several series: a star as a topology, and one of them as a trace."""

import pytest

from sim.errors import InputError
from sim.readers import read_measurements, read_topology, read_trace
from sim.scenario import load
from tests.readers.specimens import FPING, INPUTS, delays, ms, reading

T0, T1 = "2025-02-03 08:00:00", "2025-02-03 08:00:01"
TWO = [(2, 0, 2), (2, 1, 30)]


@pytest.mark.parametrize(
    "text",
    [
        f"time,host,rtt_ms\n{T0},a,1\n{T0},b,30\n{T1},a,3\n{T1},b,\n",
        f"time,whither,rtt_ms\n{T0},a,1\n{T1},a,3\n{T0},b,30\n{T1},b,timeout\n",
        f"time,name,ip,rtt_ms\n{T0},a,192.0.2.1,1\n{T0},b,192.0.2.2,30\n{T1},a,192.0.2.1,3\n{T1},b,,-1\n",
        f"Zeit;Ziel;Zustand;Ping (ms)\n{T0};a;erreichbar;1\n{T0};b;erreichbar;30\n"
        f"{T1};a;erreichbar;3\n{T1};b;weg;0\n",
        "ts,prb_id,dst_addr,rtt_ms\n1738569600,11,c,1\n1738569603,12,c,30\n1738569840,11,c,3\n1738569843,12,c,-1\n",
        "time_s,flow,delay_ms\n0,1,1\n0,2,30\n1,1,3\n1,2,-1\n",
        "seq,src,dst,rtt_ms\n1,s,a,1\n2,s,a,3\n1,s,b,30\n2,s,b,lost\n",
        f"{T0},192.0.2.1,UP,1\n{T0},192.0.2.2,UP,30\n{T1},192.0.2.1,UP,3\n{T1},192.0.2.2,DOWN,0\n",
        "1738569600 a 1ms\n1738569600 b 30ms\n1738569601 a 3ms\n1738569601 b timeout\n",
        "192.0.2.1,1\n192.0.2.2,30\n192.0.2.1,3\n192.0.2.2,timeout\n",
        f'"Time","a","b"\n{T0},1 ms,30 ms\n{T1},3000 \u00b5s,undefined\n',
        f'"Time","cloud-eu","cloud-us"\n{T0},1,30\n{T1},3,\n',
        f"time,192.0.2.1,192.0.2.2\n{T0},1,30\n{T1},3,*\n",
        f"time,check_id,rtt_ms\n{T0},7,1\n{T1},7,3\n{T0}.5,9,30\n{T1}.5,9,No response\n",
        f"Zeit;Gegenstelle;Laufzeit (ms)\n{T0};Bonn;1\n{T1};Bonn;3\n{T0}.5;Kobe;30\n{T1}.5;Kobe;ERROR\n",
        f"time,a_status,a_ms,b_status,b_ms\n{T0},UP,1,UP,30\n{T1},UP,3,DOWN,0\n",
        f'"Time","a","a loss","b","b loss"\n{T0},1 ms,0%,30 ms,0%\n{T1},3 ms,0%,0 ms,100%\n',
        f'"Time","rtt_seconds - a","rtt_seconds - b"\n{T0},0.001,0.03\n{T1},0.003,\n',
        f'"Time","a","b"\n{T0},0.001,0.03\n{T1},0.003,\n',
        f"time,host,ip,rtt_ms\n{T0},a.org,192.0.2.1,1\n{T0},b.org,192.0.2.9,30\n{T1},a.org,192.0.2.2,3\n"
        f"{T1},b.org,,\n",
        "time,host,metric,value\n0,a,rtt_ms,1\n0,a,jitter_ms,9\n0,a,loss_pct,0\n1,a,rtt_ms,3\n"
        "0,b,rtt_ms,30\n1,b,rtt_ms,\n",
        " time | host | rtt_ms\n------+------+-------\n0 | a | 1\n0 | b | 30\n1 | a | 3\n1 | b |\n(4 rows)\n",
        f"[{T0}] a.org: 1 ms\n[{T0}] b.org: 30 ms\n[{T1}] a.org: 3 ms\n[{T1}] b.org: timeout\n",
        "".join(
            f"Mon Feb  3 08:00:0{row}\n"
            for row in ("0 UTC 2025 a 1", "0 UTC 2025 b 30", "5 UTC 2025 a 3", "5 UTC 2025 b -1")
        ),
        "time_s,who,rtt_ms\n0,a,1\n1,b,30\n2,a,3\n3,b,\n",
        "time_s,who,rtt_ms\n0,a,1\n1,a,3\n2,b,30\n3,b,\n",
        "time_s,host,family,rtt_ms\n0,a,v4,1\n1,a,v6,30\n60,a,v4,3\n61,a,v6,\n",
        "time_s,gateway_ms,dns_ms\n0,1,30\n1,3,\n",
        "ComputerName,RemoteAddress,PingSucceeded,RoundtripTime\na,192.0.2.1,True,1\na,192.0.2.1,True,3\n"
        "b,192.0.2.2,True,30\nb,192.0.2.2,False,0\n",
        "step,from,to,delay_ms\n10,s,a,1\n10,s,b,30\n20,s,a,3\n20,s,b,\n",
        "__name__,instance,timestamp,value\nrtt_seconds,a,5,0.001\nrtt_seconds,b,5,0.03\n"
        "rtt_seconds,a,9,0.003\nrtt_seconds,b,9,NaN\n",
    ],
)
def test_spellings_of_two_series(save, text):
    assert list(reading(save(text)).values()) == TWO


@pytest.mark.parametrize(
    ("heading", "good", "bad", "delay"),
    [
        ("status", "OK", "FAIL", "0"),
        ("Result", "Success", "Request timed out", "9999"),
        ("how", "Online", "Offline", "no idea"),
        ("success", "True", "False", "1000"),
        ("lost", "0", "1", "5"),
        ("status", "1", "0", "0"),
        ("status", "0", "1", ""),
        ("http_code", "200", "000", "5000"),
        ("error", "", "no route", "7"),
        ("loss_pct", "0", "100", "0"),
        ("percent_packet_loss", "0", "100", "0"),
        ("loss", "0.0", "1.0", "0"),
        ("received", "5", "0", "0"),
        ("packets_lost", "0", "5", "0"),
        ("Pingable", "Yes", "No", "0"),
        ("StatusCode", "0.0", "11010.0", "4000"),
        ("available", "True", "False", "1000"),
        ("state", "\u2705", "\u274c", "1000"),
        ("ping_result", "Success", "No route to host", "0"),
    ],
)
def test_a_status_marks_a_loss_whatever_the_delay_is(save, heading, good, bad, delay):
    text = f"time_s,host,{heading},rtt_ms\n0,a,{good},10\n1,a,{bad},{delay}\n2,a,{good},20\n"
    assert reading(save(text)) == (3, 1, 15)


def test_a_host_and_its_address_are_no_link(save):
    text = "host,ip,rtt_ms\na,192.0.2.1,1\nb,192.0.2.2,30\n"
    assert reading(save(text)) == {"a": (1, 0, 1), "b": (1, 0, 30)}


@pytest.mark.parametrize("heading", ["location", "City", "ISP"])
def test_a_host_and_its_description_are_no_link(save, heading):
    text = f"host,{heading},rtt_ms\na,Bonn,1\nb,Kobe,30\n"
    assert reading(save(text)) == {"a": (1, 0, 1), "b": (1, 0, 30)}


def test_regions_that_each_reach_several_hosts_are_links(save):
    topology = read_topology(save("region,host,delay_ms\neu,a,1\neu,b,2\nus,a,3\nus,b,4\n"))
    assert {node.name for node in topology.nodes} == {"eu", "us", "a", "b"}


def test_a_number_that_may_stand_for_a_loss_is_told(save):
    trace = read_trace(save("time_s,rtt_ms\n0,10\n1,9999\n2,999.5\n"))
    assert "not as lost: 1." in " ".join(trace.assumptions)


def test_a_status_that_could_mean_either(refusal):
    assert "success" in refusal(read_trace, "time_s,status,rtt_ms\n0,1,10\n1,0,20\n").cure


@pytest.mark.parametrize(
    "text",
    [
        "Attempt,From,To,Latency (ms)\n1,a,b,10\n2,a,b,12\n3,a,b,14\n",
        "index,source,target,rtt_ms\n0,a,b,10\n1,a,b,12\n2,a,b,14\n",
        "icmp_seq,ttl,time\n1,64,10\n2,64,12\n3,64,14\n",
        "time_s,rtt_ms,comment\n0,10,\n1,12,rain\n2,14,reboot\n",
        "time_s,host,vpn,rtt_ms\n0,a,True,10\n1,a,False,12\n2,a,True,14\n",
        "time_s,host,ip,rtt_ms\n0,a.org,192.0.2.1,10\n1,a.org,192.0.2.2,12\n2,a.org,192.0.2.1,14\n",
        "time_s,delay_ms,path_loss_db,lossless\n0,10,100,1\n1,12,98,1\n2,14,100,1\n",
        "time_s,rtt_ms\n0,<20\n1,12\n2,14\n",
    ],
)
def test_repeated_rows_are_one_series(save, text):
    assert reading(save(text)) == (3, 0, 12)


def test_a_status_of_another_column_marks_nothing(save):
    text = "time_s,a_status,a_ms,b_status,b_ms\n0,UP,1,UP,30\n1,UP,3,DOWN,0\n"
    assert reading(save(text), column="a_ms") == (2, 0, 2)


def test_a_pair_over_time_is_never_parallel_links(save, refusal):
    text = "time_s,from,to,reading\n0,a,b,10\n1,a,b,14\n"
    assert "`column`" in refusal(reading, text).cure
    assert reading(save(text), column="reading") == {"b": (2, 0, 12)}


def test_a_mesh_stays_whole_whatever_else_its_rows_differ_in(save):
    text = "time_s,from,to,proto,rtt_ms\n0,a,b,icmp,1\n0,a,b,tcp,3\n0,b,c,icmp,5\n0,b,c,tcp,7\n"
    topology = read_topology(save(text))
    assert [node.name for node in topology.nodes] == ["a", "b", "c"]
    assert "'proto'" in " ".join(topology.assumptions)


def test_columns_sampled_at_different_times_lose_nothing(save):
    text = '"Time","a","b"\n0,1 ms,\n1,,30 ms\n2,3 ms,\n3,,50 ms\n'
    assert reading(save(text)) == {"a": (2, 0, 2), "b": (2, 0, 40)}


@pytest.mark.parametrize("reader", [read_topology, read_measurements])
def test_a_star_from_the_source(save, reader):
    topology = reader(save(FPING))
    assert [(tail, head, list(delay.values())) for tail, head, delay in delays(topology)] == [
        ("source", "gw", [0.5, 1.5]),
        ("source", "köln", [15, None]),
    ]
    assert all(edge.two_way for edge in topology.edges)
    assert topology.edges[0].delay.times == pytest.approx([0, 5])


def test_series_picks_one(refusal):
    path = INPUTS / "two_hosts_log.csv"
    assert ms(read_trace(path, series="203.0.113.40").delays) == [60, 65, 70]
    assert "`series`" in refusal(read_trace, path.read_text()).cure
    assert "Did you mean '192.0.2.1'" in refusal(read_trace, path.read_text(), series="192.0.2.2").cure
    link = {"between": ["a", "b"], "delay": {"trace": str(path), "series": "192.0.2.1"}}
    plan = load({"duration": "1s", "links": [link], "flows": [{"from": "a", "to": "b"}]}).plan()
    assert ms(plan.links[0].delay.values) == [1, 2, 1.5]


def test_flows_go_from_the_source_unless_they_are_named(save):
    path = save(FPING + "dead : - -\n")
    for given, ends in [
        ({}, [("source", "gw"), ("source", "köln")]),
        ({"to": "gw"}, [("source", "gw")]),
        ({"from": "gw", "to": "köln"}, [("gw", "köln")]),
    ]:
        assert [(flow.source, flow.target) for flow in load(path, overrides=given).plan().flows] == ends
    with pytest.raises(InputError, match="two ends"):
        load(path, overrides={"from": "gw"})


def test_a_folder_of_logs_named_after_their_sources_is_a_mesh(save):
    save("b : 10.0 12.0\nc : 40.0 -\n", "logs/a.log")
    folder = save("a : 14.0 16.0\nc : 8.0 8.0\n", "logs/b.log").parent
    assert reading(folder) == {
        "a to b": (2, 0, 11),
        "a to c": (2, 1, 40),
        "b to a": (2, 0, 15),
        "b to c": (2, 0, 8),
    }
