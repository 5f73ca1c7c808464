"""Link lists, measurements, matrices and traces."""

import pytest

from sim.errors import InputError
from sim.readers import read_matrices, read_measurements, read_topology, read_trace
from tests.readers.specimens import LINKS, LINUX_PING, MATRIX, MEASUREMENTS, TRACE, WINDOWS_PING, delays, ms


def test_link_list(save):
    topology = read_topology(save(LINKS))
    assert [node.name for node in topology.nodes] == ["Zürich", "Genève", "Washington, DC", "NO", "010"]
    assert [delay for *_, delay in delays(topology)] == [1.25, 33.5, 1234.5, 7]
    assert [(edge.bandwidth, edge.loss) for edge in topology.edges[:2]] == [(1e10, 0.001), (2.5e9, 0)]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("a,b,5ms\nb,c,7ms\n", {}),
        ("a b {'delay_ms': 5, 'colour': 'red'}\nb c {'delay': '7 ms'}\n", {}),
        ("a b 5ms\nb   c 7 ms\n", {}),
        ("a b 1Gbps 5ms\nb c 1Gbps 7ms\n", {}),
        ("a\tb\t5\nb\tc\t7\n", {"unit": "ms"}),
        ("# src dst delay_us\na b 5000\n# a remark\nb c 7000\n", {}),
        ("Site A|Site B|Latency (ms)\na|b|5\nb|c|7\n", {}),
        ("x,y,delayMs\na,b,5\nb,c,7\n", {}),
        ("id,delay,target,source\n1,5ms,b,a\n2,0.007 s,c,b\n", {}),
        (",source,target,rtt_ms\n0,a,b,10\n1,b,c,14\n", {}),
        ("Circuit,Device A,Port A,Device B,Port B,Delay (ms)\nc1,a,p0,b,p0,5\nc2,b,p1,c,p0,7\n", {}),
        ("src_ip,from,to,delay_ms\n10.0.0.1,a,b,5\n10.0.0.2,b,c,7\n", {}),
        ("Leitung;Von;Nach;Latenz (ms)\nL1;a;b;5,0\nL2;b;c;7\n", {}),
        ("from,to,jitter_ms,min_rtt_ms\na,b,1,10\nb,c,1,14\n", {}),
        ("from,to,delay_ms,installed\na,b,5,2020-01-02\nb,c,7,2021-05-01\n", {}),
        ("from,to,delay_ms\na,b,5\nb,c,7\nTotal,,12\n", {}),
        ("| from | to | delay |\n|:---|---|--:|\n| a | b | 5ms |\n| b | c | 7ms |\n", {}),
        ("from,to,km\na,b,1000\nb,c,1400\n", {}),
        ("from,to,delay\n,,ms\na,b,5\nb,c,7\n", {}),
        ("from,to,p50,delay_ms\na,b,5,9\nb,c,7,9\n", {"column": "P50", "unit": "ms"}),
    ],
)
def test_spellings_of_one_link_list(save, text, options):
    assert delays(read_topology(save(text), **options)) == [("a", "b", 5), ("b", "c", 7)]


@pytest.mark.parametrize("text", ["0 1\n1 2\n", "0,1\n1,2\n", "from,to\n0,1\n1,2", "0 1 {}\n1 2 {}\n"])
def test_a_plain_edge_list(save, text):
    assert delays(read_topology(save(text))) == [("0", "1", None), ("1", "2", None)]


def test_a_missing_delay_takes_the_median(save):
    topology = read_topology(save("a,b\nb,c,2ms\nc,d,4ms\nd,e,9ms\n"))
    assert (delays(topology)[0], topology.edges[0].delay_assumed) == (("a", "b", 4), True)


def test_rows_listed_both_ways_are_directions(save):
    path = save("a,b,1ms\nb,a,1ms\nb,c,2ms\nc,b,3ms\n")
    assert [edge.two_way for edge in read_topology(path).edges] == [True, False, False]
    assert [edge.two_way for edge in read_topology(path, directed=False).edges] == [True] * 4


def test_measurements(save):
    header, *rows = MEASUREMENTS.splitlines()
    for text in (MEASUREMENTS, "\n".join([header, *rows[::-1]])):
        for read in (read_measurements, read_topology):
            topology = read(save(text))
            assert sorted(delays(topology)) == [
                ("München", "a", {0: 2.75, 60: 12.5}),
                ("a", "München", {0: 3.7, 60: None, 120: 4.25}),
            ]
            assert topology.span == 180


def test_round_trips_from_one_end_serve_both_ways(save):
    text = "timestamp,src,dst,rtt_ms,bw_mbps\n1700000000,1,2,10,5\n1700000005,1,2,30,5\n1700000005,1,2,20,5\n"
    topology = read_topology(save(text))
    assert delays(topology) == [("1", "2", {0: 5, 5: 10})]
    assert (topology.edges[0].two_way, topology.edges[0].bandwidth) == (True, 5e6)
    assert not read_topology(save(text), rtt=False).edges[0].two_way


def test_matrices_hold_gaps_and_replay_loss(save, tmp_path):
    for number, (there, back) in {1: (10, 0), 2: (0, 30), 10: (-1, 40)}.items():
        save(f"0 {there} 0\n{back} 0 0\n0 0 0\n", f"m_{number}")
    topology = read_matrices("m_*", tmp_path, unit="ms", rtt=True, step=60)
    assert delays(topology) == [("0", "1", {0: 5, 120: None}), ("1", "0", {60: 15, 120: 20})]
    assert delays(read_topology(tmp_path, unit="ms", rtt=True, step=60)) == delays(topology)
    with pytest.raises(InputError, match="step"):
        read_matrices("m_*", tmp_path, unit="ms", rtt=True)
    with pytest.raises(InputError, match="no file matches"):
        read_matrices("n_*", tmp_path, unit="ms", rtt=True, step=60)
    save("0 1\n1 0\n", "m_11")
    with pytest.raises(InputError, match=r"m_11.*2 nodes"):
        read_matrices("m_*", tmp_path, unit="ms", rtt=True, step=60)


@pytest.mark.parametrize(
    "text",
    [
        MATRIX,
        "from,A,B,Ç\na,-,17.5,32\nb,12,,\nç,15,24.25,0\n",
        "a b ç\na 0 17,5 32\nb 12 0 0\nç 15 24,25 0\n",
        "a;b;ç\n0;17,5;32\n12;0;0\n15;24,25;0\n",
        ",ç,b,a\na,32,17.5,0\nb,0,0,12\nç,0,24.25,15\n",
    ],
)
def test_spellings_of_one_matrix(save, text):
    expected = [("a", "b", 17.5), ("a", "ç", 32), ("b", "a", 12), ("ç", "a", 15), ("ç", "b", 24.25)]
    assert delays(read_topology(save(text), unit="ms")) == expected


def test_a_folder_of_pings(save, tmp_path):
    save(LINUX_PING, "new-york_to_paris.txt")
    save(WINDOWS_PING, "paris-oslo.log")
    topology = read_topology(tmp_path)
    assert delays(topology) == [
        ("new-york", "paris", {0: 10, 0.5: None, 1: 15, 1.5: None}),
        ("paris", "oslo", {0: 10, 1: None, 2: None, 3: 0.25}),
    ]
    assert all(edge.two_way for edge in topology.edges)
    save("Taken in March.", "README.md")
    (tmp_path / "paris-oslo.log").rename(tmp_path / "ping_paris_oslo.log")
    assert delays(read_topology(tmp_path)) == delays(topology)
    save(LINUX_PING, "paris.txt")
    with pytest.raises(InputError, match=r"paris\.txt.*which two nodes"):
        read_topology(tmp_path)


def test_trace(save):
    trace = read_trace(save(TRACE))
    assert (trace.times.tolist(), ms(trace.delays)) == ([0, 1, 2, 4], [12.5, 13.25, None, 1014.125])
    assert (trace.span, trace.round_trip) == (5, True)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("12.5\n-1\n9\n", {"unit": "ms", "step": 2}),
        ("12,5\n-1\n9\n", {"unit": "ms", "step": 2}),
        ('A title\n\nrtt (ms)\n12.5\n""\n9\n', {"step": 2}),
        ("12.5 ms\nRequest timeout\n9000 us\n", {"step": 2}),
        ("0 12.5\n2 nan\n4 9\n", {"unit": "ms"}),
        ("4,9\n2,-3\n0,12.5\n", {"unit": "ms", "time_column": "1"}),
        ("time_ms,delay_s\n100,0.0125\n2100,\n4100,0.009\n", {}),
        ("ts,rtt,cp\n1700000000000,12.5,0\n1700000002000,*,0\n1700000004000,9,1\n", {"unit": "ms"}),
        ("Date;Time;Ping (ms)\n31.12.2023;23:59:58;12,5\n01.01.2024;00:00:00;lost\n1.1.2024;0:00:02;9\n", {}),
        (
            "time,host,min,avg\n23:59:58,x,1,12.5\n00:00:00,x,1,\n00:00:02,x,1,9\n",
            {"column": "avg", "unit": "ms"},
        ),
        ("date,rtt_ms\n45000.5,12.5\n45000.50002315,-1\n45000.5000463,9\n", {}),
    ],
)
def test_spellings_of_one_trace(save, text, options):
    trace = read_trace(save(text), **options)
    assert (trace.times.tolist(), ms(trace.delays), trace.span) == ([0, 2, 4], [12.5, None, 9], 6)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("2024-03-12T13:00:00Z", "2024-03-13T15:00:00+02:00"),
        ("2024/03/12 13:00", "2024/03/13 13:00"),
        ("12/03/2024 13:00", "13/03/2024 13:00"),
        ("3/12/24 1:00:00 PM", "3/13/24 1:00:00 PM"),
        ("01.02.2024 13:00:00", "02.02.2024 13:00:00"),
        ("29-Feb-24 13:00", "01-Mar-24 13:00"),
        ("Feb 29, 2024 12:00 AM", "March 1, 2024 00:00"),
        ("Tue, 12 Mar 2024 13:00:00 GMT", "Wed, 13 Mar 2024 08:00:00 -0500"),
        ("Tue Mar 12 13:00:00 UTC 2024", "Wed Mar 13 13:00:00 UTC 2024"),
        ("Tue Mar 12 13:00:00 CET 2024", "Wed Mar 13 13:00:00 CET 2024"),
        ("2024-03-12", "2024-03-13"),
        ("2024-03-30 13:00:00 CET", "2024-03-31 14:00:00 CEST"),
        ("20240131235959", "20240201235959"),
        ("20240131", "20240201"),
        ("20240131T130000Z", "20240201T140000+0100"),
        ("31/Jan/2024:13:00:00 +0000", "01/Feb/2024:14:00:00 +0100"),
        ("Jan 31 13:00:00", "Feb  1 13:00:00"),
        ("31. März 2024 13:00", "1. April 2024 13:00"),
        ("mardi 30 juin 2020 13:00", "mercredi 1 juillet 2020 13:00"),
    ],
)
def test_dates_a_day_apart(save, first, second):
    assert read_trace(save(f"when;delay_ms\n{first};1\n{second};2\n")).times.tolist() == [0, 86_400]


@pytest.mark.parametrize("step", [None, 2])
def test_a_gap_in_a_column_of_sequence_numbers(save, step):
    trace = read_trace(save("time_s,icmp_seq,rtt_ms\n0,65534,5\n2,65535,6\n6,1,7\n"), step=step)
    assert (trace.times.tolist(), ms(trace.delays)) == ([0, 2, 4, 6], [5, 6, None, 7])


def test_samples_that_share_a_coarse_time_are_spread(save):
    trace = read_trace(save("time,delay_ms\n10:00,1\n10:00,2\n10:01,3\n10:01,4\n"))
    assert (trace.times.tolist(), ms(trace.delays), trace.span) == ([0, 30, 60, 90], [1, 2, 3, 4], 120)


@pytest.mark.parametrize(
    ("cell", "mbps"),
    [("10G", 10_000), ("1 GbE", 1000), ("GigE", 1000), ("STM-1", 155.52), ("T1", 1.544), ("1MBps", 8)],
)
def test_speeds_by_name(save, cell, mbps):
    (edge,) = read_topology(save(f"from,to,capacity\na,b,{cell}\n")).edges
    assert edge.bandwidth == pytest.approx(mbps * 1e6)


@pytest.mark.parametrize(
    ("label", "mbps"),
    [
        ("DS-3", 44.736),
        ("Ring 2.5 Gbit/s", 2500),
        ("10 Gigabit Ethernet", 10_000),
        ("2 x T1", None),
        ("Red", None),
    ],
)
def test_speeds_in_the_zoos_labels(save, label, mbps):
    link = f'edge [ source 0 target 1 LinkLabel "{label}" LinkSpeedRaw 0.0 ]'
    (edge,) = read_topology(save(f"graph [ node [ id 0 ] node [ id 1 ] {link} ]")).edges
    assert edge.bandwidth == (mbps and pytest.approx(mbps * 1e6))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("from,to,delay_ms\nOslo,b,1\nb,OSLO,2\n", "'Oslo' and 'OSLO'"),
        ("time_s,from,to,delay_ms\n0,Oslo,b,1\n0,b,Oslo.,2\n", "'Oslo' and 'Oslo.'"),
        ("time_s,from,to,latency_ms\n0,a,b,1\n", "taken as one-way"),
        ("time_s,from,to,ping_min_ms\n0,a,b,1\n", "halved"),
        ("time_s,from,to,delay_ms,loss_pct\n0,a,b,1,5\n", "loss is not used"),
        ("from,to,p50_ms\na,b,1\n", "'p50_ms' is taken for the delay"),
    ],
)
def test_what_is_assumed_is_said(save, text, words):
    assert words in " ".join(read_topology(save(text)).assumptions)
