"""The output of measuring tools, in the forms that their flags and versions give."""

import json

import pytest

from sim.readers import limits, read_topology, read_trace
from tests.readers.specimens import ATLAS, FPING, INPUTS, OPERATORS, PROMETHEUS, reading


def reply(address, sequence, time):
    return f"64 bytes from {address}: icmp_seq={sequence} ttl=57 time={time} ms\n"


def title(name, address):
    return f"PING {name} ({address}) 56(84) bytes of data.\n"


def summary(name, sent, received):
    return (
        f"--- {name} ping statistics ---\n{sent} packets transmitted, {received} received, 0% packet loss\n"
    )


A, B = "192.0.2.1", "2001:db8::1"
TITLES, TOTALS = (title("a", A), title("b", B)), (summary("a", 2, 2), summary("b", 2, 1))
MTR = "HOST: pc  Loss%  Snt  Last  Avg\n  1.|-- gw  50.0%  10  0.9  1.0\n  2.|-- {}  10  41.0  {}\n"
SHOWN = """\
Source        Destination     IPV4Address      IPV6Address       Bytes    Time(ms)
------        -----------     -----------      -----------       -----    --------
DESKTOP-DE... a               192.0.2.1                          32       1
DESKTOP-DE... a               192.0.2.1        fe80::1%4         32       3
DESKTOP-DE... b               192.0.2.2                          32       30
Test-Connection : Testing connection to computer 'b' failed: Error due to lack of resources
At line:1 char:1
+ Test-Connection b
"""
TWO_HOSTS = {
    "ping, in turn": TITLES[0] + reply(A, 1, 1) + reply(A, 2, 3) + TITLES[1] + reply(B, 1, 30) + TOTALS[1],
    "ping, side by side": "".join((*TITLES, reply(A, 1, 1), reply(B, 1, 30), reply(A, 2, 3), *TOTALS)),
    "ping, on Windows": f"Pinging a [{A}] with 32 bytes of data:\nReply from {A}: bytes=32 time=1ms TTL=5\n"
    f"Reply from {A}: bytes=32 time=3ms TTL=5\nControl-C\n"
    f"Ping wird ausgeführt für b [{B}] mit 32 Bytes Daten:\n"
    f"Zeitüberschreitung der Anforderung.\nAntwort von {B}: Zeit=30ms\n",
    "ping, from Linux and Windows": TITLES[0]
    + reply(A, 1, 1)
    + reply(A, 2, 3)
    + f"Pinging b [{B}] with 32 bytes of data:\nReply from {B}: time=30ms\nRequest timed out.\n",
    "fping -C -Q -s": "[10:00:05]\na : xmt/rcv/%loss = 1/1/0%, min/avg/max = 1/1/1\n"
    + "a : 1.00 3.00\nb : - 30.0\n"
    + "       2 targets\n" * 9,
    "WinMTR": "".join(
        f"|  WinMTR statistics  |\n| Host - % | Sent |\n|---|---|\n|  gw -  0 | 9 | 9 | 0 | 1 | 5 | 1 |\n"
        f"|  {host} -  {loss} | 9 | 9 | 0 | {mean} | 50 | 7 |\n"
        for host, loss, mean in [("a", 0, 1), ("a", 0, 3), ("b", 0, 30), ("b", 100, 0)]
    ),
    "mtr -C, with no header": "".join(
        f"MTR.0.95,{1738569600 + time},OK,{host},1,{hop},0.00,10,0,9,{mean},0,50,1\n"
        for time, host, hop, mean in [(0, "a", A, 1), (1, "a", A, 3), (0, "b", B, 30), (1, "b", "???", 0)]
    ),
    "Test-Connection, by address": "Ping,Address,Latency,Status\n1,a,1,Success\n2,a,3,Success\n"
    "1,router,0,DestinationHostUnreachable\n2,b,30,Success\n",
    "Test-Connection, in colour": "\x1b[32mDestination Latency Status\x1b[0m\n----------- ------- ------\n"
    "a 1 Success\na 3 Success\nb 0 TimedOut\nb 30 Success\n",
    "Grafana, a row for each value": "Time,__name__,instance,Value\n0,probe_duration_seconds,a,0.001\n"
    "1,probe_duration_seconds,a,0.003\n0,probe_duration_seconds,b,0.03\n1,probe_duration_seconds,b,5\n"
    "0,probe_success,b,1\n1,probe_success,b,0\n",
    "Grafana, scaled": '"Time","rtt_seconds{target=""a""} * 1000","rtt_seconds{target=""b""} * 1000"\n'
    "0,1,30\n1,3,\n",
    "VictoriaMetrics": "\n".join(
        json.dumps({"metric": {"__name__": name, "url": to}, "values": values, "timestamps": [0, 1000]})
        for name, to, values in [
            ("rtt_ms", "a", [1, 3]),
            ("rtt_worst_ms", "a", [8, 9]),
            ("rtt_ms", "b", [30, -1]),
        ]
    ),
    "fping 4": "a : [0], 84 bytes, 1.0 ms (1.0 avg, 0% loss)\nb : [1], 84 bytes, 30 ms (30 avg, 50% loss)\n"
    "a : [1], 84 bytes, 3.0 ms (2.0 avg, 0% loss)\na : duplicate for [1], 84 bytes, 99 ms\n",
    "fping -C -q": "a : 1.00 3.00\nb : - 30.0\n",
    "fping -C 1 from cron": "Mon Feb  3 08:00:00 UTC 2025\na : 1.00\nb : -\n"
    "Mon Feb  3 08:01:00 UTC 2025\na : 3.00\nb : 30.0\n",
    "fping -Q": "".join(
        f"{clock}a : xmt/rcv/%loss = {n}/{n}/0%, min/avg/max = 1/{mean}/3\nb : xmt/rcv/%loss = {n}/{rest}\n"
        for clock, n, mean, rest in [
            ("[10:00:05]\n", 5, 1, "0/100%"),
            ("[10:00:10]\n", 5, 3, "5/0%, min/avg/max = 20/30/40"),
            ("", 10, 2, "5/50%, min/avg/max = 20/30/40"),
        ]
    ),
    "fping -e": "a is alive (1.0 ms)\nb is unreachable\na is alive (3.0 ms)\nb is alive (30.0 ms)\n",
    "fping --json": '{"resp": {"host": "a", "seq": 0, "rtt": 1}}\n{"timeout": {"host": "b", "seq": 0}}\n'
    '{"vSum": {"host": "a", "values": [1, 3]}}\n{"vSum": {"host": "b", "values": [null, 30]}}\n',
    "irtt": "[Connecting] connecting to a\nseq=0 rtt=1000\u00b5s ipdv=n/a\n"
    "seq=1 rtt=0.003s ipdv=2ms (LATE)\nDUP! seq=1\n"
    "[Connecting] connecting to b\nseq=0 rtt=30ms ipdv=n/a\n   packets sent/received: 2/1 (50.00% loss)\n",
    "mtr -r": "".join(
        MTR.format(*hop) for hop in [("a 0.0%", 1), ("a 0,0%", "3,0"), ("b 10.0%", 30), ("b 100.0", 0)]
    ),
    "mtr -j": "\n".join(
        json.dumps(
            {"report": {"mtr": {"src": "pc", "dst": to}, "hubs": [{"host": hop, "Avg": mean}]}}, indent=1
        )
        for to, hop, mean in [("a", A, 1), ("b", "???", 0), ("a", A, "3.00"), ("b", B, 30)]
    ),
    "Test-Connection 5.1": SHOWN,
    "Test-Connection 5.1, exported": "#TYPE Win32_PingStatus\n"
    '"PSComputerName","Address","ResponseTime","StatusCode","Timeout"\n'
    '"PC","a","1","0","4000"\n"PC","a","3","0","4000"\n"PC","b","30","0","4000"\n"PC","b",,"11010","4000"\n',
    "Test-Connection, listed": "".join(
        f"Destination : {to}\nLatency     : {ms}\nStatus      : {status}\n\n"
        for to, ms, status in [
            ("a", 1, "Success"),
            ("a", 3, "Success"),
            ("b", 0, "TimedOut"),
            ("b", 30, "Success"),
        ]
    ),
    "Grafana": '"Time","rtt_seconds{instance=""a""}","{__name__=""rtt_seconds"", instance=""b""}"\n'
    "1738569600000,0.001,0.03\n1738569615000,0.003,\n",
    "promtool": 'rtt_seconds{target="a"} =>\n0.001 @[10]\n0.003 @[25]\n'
    'rtt_seconds{target="b"} =>\n0.03 @[10]\nNaN @[25]\n',
}


@pytest.mark.parametrize("form", TWO_HOSTS)
def test_two_hosts(save, form):
    path = save(TWO_HOSTS[form])
    assert reading(path) == {"a": (2, 0, 2), "b": (2, 1, 30)}
    assert reading(path, series="b") == (2, 1, 30)


@pytest.mark.parametrize(
    "text",
    [
        f"x: {reply(A, 1, 1)}y: {reply(A, 1, 30)}x: {reply(A, 2, 3)}",
        f"PING {A} ({A}) from 10.0.0.2 x: 56(84) bytes of data.\n{reply(A, 1, 1)}{reply(A, 2, 3)}"
        f"PING {A} ({A}) from 10.1.0.2 y: 56(84) bytes of data.\n{reply(A, 1, 30)}",
        "hostname,Mtr_Version,Start_Time,Host,Hop,Ip,Avg\n"
        + "".join(
            f"{pc},MTR.0.95,{t},{A},1,{A},{ms}\n" for pc, t, ms in [("x", 0, 1), ("y", 0, 30), ("x", 9, 3)]
        ),
    ],
)
def test_two_sources_of_one_host(save, text):
    assert reading(save(text)) == {f"x to {A}": (2, 0, 2), f"y to {A}": (1, 0, 30)}


@pytest.mark.parametrize("name", ["fping.log", "mtr_report.txt", "test_connection_table.txt"])
def test_output_copied_from_a_web_page(save, name):
    assert reading(save(OPERATORS[name].replace(" ", "\xa0"))) == reading(save(OPERATORS[name]))


def test_a_host_is_also_known_by_its_address(save):
    assert reading(save(TWO_HOSTS["ping, in turn"]), series=B) == (2, 1, 30)


def test_a_log_of_fping_that_lost_its_start(save):
    assert reading(save(FPING.replace("[0]", "[700]").replace("[1]", "[701]").replace("= 2/", "= 702/"))) == {
        "gw": (2, 0, 2),
        "köln": (2, 1, 30),
    }


def test_mtr_says_what_it_leaves_out(save):
    trace = read_trace(save(MTR.format("b 20.0%", 30) + MTR.format("??? 100.0", 0)))
    assert len(trace.delays) == 2 and "20.0%" in " ".join(trace.assumptions)


def test_a_run_of_mtr_that_stops_short_of_its_target_is_lost(save):
    *whole, _ = (INPUTS / "mtr_runs.csv").read_text().splitlines(keepends=True)
    assert reading(save("".join(whole))) == (2, 1, 42)


def test_the_output_of_a_second_tool_is_not_dropped_in_silence(save):
    path = save(TITLES[0] + reply(A, 1, 5) + MTR.format("b 0.0%", 30))
    assert "not ping's" in " ".join(read_trace(path).assumptions)
    assert reading(path, format="ping") == (1, 0, 5)


def test_atlas_as_lines_or_as_an_array(save):
    expected = {"1 to 192.0.2.1": (3, 1, 12), "2 to 192.0.2.1": (1, 1, None)}
    assert reading(save(ATLAS)) == reading(save("[" + ATLAS.replace("}\n{", "},{") + "]")) == expected
    assert reading(save(ATLAS), series="1") == (3, 1, 12)


def test_probe_success_marks_the_losses(save):
    assert reading(save(PROMETHEUS)) == {"a": (2, 1, 10), "b": (2, 1, 30)}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a is alive\nb is alive\n", "-e"),
        (FPING.replace("3.00 ms", "soon"), "line 3|broken"),
        ("x 0 33000\nh 0 127.0.0.1\np 0 81 33000\n", "raw|-r"),
        (MTR.format("b 0.0%", "")[:-12], "cut off"),
        ("[Connecting] connecting to a\n   packets sent/received: 3/3 (0.00% loss)\n", "-q"),
        (ATLAS.replace('"ping"', '"traceroute"'), "'traceroute'|ping measurement"),
        (ATLAS[:-30], "cut off"),
        (PROMETHEUS.replace("probe_duration_seconds", "node_load1"), "'node_load1'"),
        (PROMETHEUS.replace("probe_duration_seconds", "rtt_seconds_sum"), "counter|rate"),
        ("Hop,Ping,Destination,Latency,Status\n1,1,a,1,Success\n2,1,a,30,Success\n", "-Traceroute"),
        ('[{"prb_id": 1, "result": ' + "[" * 10**5, "nesting"),
    ],
    ids=lambda text: text[:20],
)
def test_output_that_has_no_delays_or_is_damaged(refusal, text, words):
    error = str(refusal(reading, text))
    assert all(word in error for word in words.split("|")), error


@pytest.mark.parametrize(
    "name", ["fping.log", "atlas.json", "prometheus.json", "irtt_lines.txt", "mtr_runs.csv"]
)
def test_the_limit_on_samples(refusal, monkeypatch, name):
    monkeypatch.setattr(limits, "ROWS", 1)
    assert "limit" in refusal(reading, OPERATORS[name]).cause


def test_powershell_replays_its_loss_on_one_link():
    (edge,) = read_topology(INPUTS / "test_connection.csv").edges
    assert (edge.tail, edge.head, edge.two_way, len(edge.delay.values)) == ("kiosk", "depot.example", True, 4)
