"""Demands that change over time."""

import json

import pytest

import sim
from sim.errors import InputError
from sim.readers import read_topology
from sim.scenario import load

NETWORK = {"links": [{"between": ["a", "b"], "bandwidth": "100Mbps"}], "router": "static"}
NATIVE = """?SNDlib native format; type: network; version: 1.0
META (
  granularity = 5min
  unit = MBITPERSEC
)
LINKS (
  L1 ( a b ) 0.00 0.00 0.00 0.00 ( )
)
DEMANDS (
  a_b ( a b ) 1 {} UNLIMITED
)
"""
XML = """<?xml version="1.0"?>
<network xmlns="http://sndlib.zib.de/network" version="1.0"><meta><unit>MBITPERSEC</unit></meta>
 <demands><demand id="a_b"><source>a</source>
  <target>b</target><demandValue> {} </demandValue></demand></demands></network>
"""


def scenario(source, **keys):
    return NETWORK | {"demands": {"source": str(source), "transport": "fluid", **keys}}


@pytest.fixture
def rows(tmp_path):
    path = tmp_path / "day.csv"
    path.write_text("time_s,from,to,mbps\n0,a,b,8\n0,b,a,4\n10,a,b,16\n20,a,b,8\n50,a,b,8\n50,b,a,8\n")
    return path


def test_each_matrix_holds_until_the_next_and_gaps_are_said(rows):
    summary = sim.run(scenario(rows, scale=2))
    assert summary.time_s == 60
    assert [flow.sent for flow in summary.flows.values()] == [2 * 70_000, 2 * 15_000]
    assert "the longest 30s" in (said := " ".join(summary.assumptions))
    assert "send nothing then: 1" in said


def test_peak_load_means_the_busiest_moment(rows):
    assert sim.run(scenario(rows, peak_load="90%")).network.peak_load == pytest.approx(0.9)


def test_a_saved_or_listed_series_runs_alike(rows, tmp_path):
    summary = sim.run(scenario(rows), out=tmp_path / "out")
    assert sim.run(tmp_path / "out" / "scenario.yaml").flows == summary.flows
    assert sim.run(load(scenario(rows)).with_demands_listed().to_dict()).flows == summary.flows


@pytest.mark.parametrize("content", [NATIVE, XML, "from,to,mbps\na,b,{}\n"])
def test_a_folder_has_its_times_in_the_names_of_its_files(tmp_path, content):
    (folder := tmp_path / "day").mkdir()
    for time, mbps in (("20040301-2355", 8), ("20040302-0000", 24)):
        (folder / f"demandMatrix-5min-{time}.txt").write_text(content.format(mbps))
    assert sim.run(scenario(folder), out=tmp_path / "out").network.sent == 300 * 4000
    assert sim.run(tmp_path / "out" / "scenario.yaml").network.sent == 300 * 4000


def test_a_folder_with_no_dates_needs_a_step(tmp_path):
    for name in ("m2", "m10"):
        (tmp_path / name).write_text("from,to,mbps\na,b,8\n")
    with pytest.raises(InputError, match="`step`"):
        sim.run(scenario(tmp_path))
    assert sim.run(scenario(tmp_path, step="1min")).time_s == 120


def test_one_matrix_can_follow_a_daily_wave(tmp_path):
    (tmp_path / "m.csv").write_text("from,to,mbps\na,b,80\n")
    network = sim.run(scenario(tmp_path / "m.csv", scale={"sine": [0.5, 1]}) | {"duration": "1d"}).network
    assert (network.sent, network.peak_load) == pytest.approx((7500 * 86400, 0.8), rel=1e-3)


@pytest.mark.slow
def test_the_abilene_day_peaks_where_its_authors_say(data):
    demands = {"source": str(data / "abilene/day.csv"), "transport": "fluid"}
    summary = sim.run(
        {"topology": str(data / "abilene/links.csv"), "router": "link-state", "demands": demands}
    )
    assert summary.time_s == 86400
    assert summary.network.peak_load == pytest.approx(0.22241, abs=1e-5)
    assert summary.network.peak_link == ["CHINng", "IPLSng"]


def mbps_over_time(source, **keys):
    """Each flow's rate in Mbps by the time from which it holds."""
    return {
        flow.name: {
            time: round(value * flow.rate * 0.008, 6)
            for time, value in (
                zip(flow.scale.times, flow.scale.values, strict=True) if flow.scale else [(0, 1)]
            )
        }
        for flow in load(scenario(source, **keys)).plan().flows
    }


def written(folder, files):
    for name, text in files.items():
        (folder / name).write_text(text)
    return folder


@pytest.mark.parametrize(
    ("header", "times", "keys", "later"),
    [
        ("hour,from,to,mbps\n", (0, 1), {}, 3600),
        ("Minutes,from,to,mbps\n", (0, 5), {}, 300),
        ("day,from,to,mbps\n", (1, 2), {}, 86400),
        ("slot,from,to,mbps\n", (1, 3), {"step": "5min"}, 600),
        ("t,from,to,mbps\n", (0, 1), {"step": "5min"}, 300),
        ("time,from,to,mbps\n", (1709251200, 1709251260), {"step": "5min"}, 60),
        ("", (0, 300), {"unit": "Mbps"}, 300),
    ],
)
def test_times_may_count_hours_or_matrices(tmp_path, header, times, keys, later):
    (path := tmp_path / "day.csv").write_text(header + "{},a,b,8\n{},a,b,9\n".format(*times))
    assert mbps_over_time(path, **keys) == {"a-b": {0: 8, later: 9}}


def test_rows_that_are_added_up_name_the_column_that_parts_them(tmp_path):
    (path := tmp_path / "day.csv").write_text("slot,from,to,mbps\n0,a,b,8\n1,a,b,9\n")
    assert "not used: 'slot'" in " ".join(load(scenario(path)).plan().assumptions)


def test_the_rows_of_one_poll_are_one_matrix(tmp_path):
    text = "time_s,from,to,mbps\n0,a,b,8\n2,b,a,4\n300,b,a,5\n301,a,b,9\n"
    (path := tmp_path / "day.csv").write_text(text)
    assert mbps_over_time(path) == {"a-b": {0: 8, 300: 9}, "b-a": {0: 4, 300: 5}}


def test_pairs_that_take_turns_stay_apart(tmp_path):
    (path := tmp_path / "day.csv").write_text("time_s,from,to,mbps\n0,a,b,8\n10,b,a,4\n20,a,b,9\n")
    assert mbps_over_time(path) == {"a-b": {0: 8, 10: 0, 20: 9}, "b-a": {0: 0, 10: 4, 20: 0}}


@pytest.mark.parametrize("clock", [("00:00", "08:00", "16:00"), ("12:00", "20:00", "04:00")])
def test_times_of_day_start_over_with_each_pair(tmp_path, clock):
    rows = "".join(f"{time},{pair},{n}\n" for pair in ("a,b", "b,a") for n, time in enumerate(clock, 1))
    written(tmp_path, {"day.csv": f"time,from,to,mbps\n{rows}", "log.csv": f"time,from,to,delay_ms\n{rows}"})
    own = {0: 1, 8 * 3600: 2, 16 * 3600: 3}
    assert mbps_over_time(tmp_path / "day.csv") == {"a-b": own, "b-a": own}
    assert [list(edge.delay.times) for edge in read_topology(tmp_path / "log.csv").edges] == [list(own)] * 2


@pytest.mark.parametrize(
    "names",
    [
        ("1701010100", "1701010400"),
        ("2024_03_01_00_00", "2024_03_01_00_05"),
        ("2024-03-01T00h58m", "2024-03-01T01h03m"),
        ("2024-03-31T01:55:00+01:00", "2024-03-31T03:00:00+02:00"),
        ("IntraTM-2005-01-01-23-55", "IntraTM-2005-01-02-00-00"),
    ],
)
def test_names_of_files_that_are_five_minutes_apart(tmp_path, names):
    written(tmp_path, {f"{name}.csv": f"from,to,mbps\na,b,{n}\n" for n, name in enumerate(names, 1)})
    assert mbps_over_time(tmp_path) == {"a-b": {0: 1, 300: 2}}


@pytest.mark.parametrize(
    ("middle", "is_gap"),
    [
        ("", True),
        ("from,to,mbps\n", True),
        (NATIVE.replace("  a_b ( a b ) 1 {} UNLIMITED\n", ""), True),
        ("from,to,mbps\na,b,0\n", False),
        (XML.format(0), False),
    ],
)
def test_a_file_with_no_rows_is_a_gap_and_one_of_zeros_is_no_traffic(tmp_path, middle, is_gap):
    written(tmp_path, {"m1": NATIVE.format(1), "m2": middle, "m3": NATIVE.format(2)})
    assert mbps_over_time(tmp_path, step="1s") == {"a-b": {0: 1, 2: 2} | ({} if is_gap else {1: 0})}


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("b-20240301", NATIVE.format(2), "has the time of a-20240301"),
        ("a-20240303", NATIVE.format(2)[:-3], "cut off"),
        ("a-20240303", XML.format(2)[:-50], "cut off"),
        ("a-20240303", NATIVE.replace("1 {} ", ""), "line 10"),
        ("a-20240303", XML.format(-1), "not a demand"),
        ("a-20240303", "from,to,mbps\na,z,1\n", "line 2: unknown node"),
    ],
)
def test_a_mistake_in_a_folder_names_its_file(tmp_path, name, text, cause):
    written(tmp_path, {"a-20240301": NATIVE.format(1), "a-20240302": NATIVE.format(1), name: text})
    with pytest.raises(InputError, match=f"{name}.*{cause}"):
        load(scenario(tmp_path))


@pytest.mark.parametrize(
    "text",
    [
        NATIVE.format("8 UNLIMITED\n#b_a ( b a ) 1 5"),
        NATIVE.format(8).replace(" ( a b ) 1", "(a b) 1"),
        NATIVE.format(8).replace("  unit = MBITPERSEC\n", ""),
        XML.format(8).replace("<source>a</source>", "").replace("</demand>", "<source>a</source></demand>"),
        XML.format(8).replace("</demands>", f"<!-- {XML.format(5).partition('<demands>')[2]} --></demands>"),
        XML.format(8).replace(' xmlns="http://sndlib.zib.de/network"', ""),
    ],
)
def test_sndlib_is_read_by_its_grammar(tmp_path, text):
    assert mbps_over_time(written(tmp_path, {"m": text}) / "m", unit="Mbps") == {"a-b": {0: 8}}


def test_inspect_reads_a_folder_of_sndlib_and_says_its_gaps(tmp_path, cli):
    written(tmp_path, {f"2004030{day}.xml": XML.format(8) for day in (1, 2, 3, 6)})
    facts = json.loads(cli("inspect", tmp_path, "--json").stdout)
    assert (facts["matrices"], facts["total_mbps"]) == (4, 8)
    assert "Gaps between matrices: 1" in " ".join(facts["assumptions"])


def test_a_run_that_ends_early_says_so_until_it_is_made_longer(rows, tmp_path):
    (single := tmp_path / "m.csv").write_text("from,to,mbps\na,b,8\n")
    for short in (scenario(rows), scenario(single, scale={"sine": [0.5, 1]})):
        saved = load(short | {"duration": "15s"}).to_dict()
        assert "ends before" in " ".join(load(saved).plan().assumptions)
        assert "ends before" not in " ".join(load(saved | {"duration": "1d"}).plan().assumptions)
