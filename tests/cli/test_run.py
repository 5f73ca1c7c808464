"""`banditroute run`, as a user meets it."""

import csv
import json
import os
import re
import signal
import subprocess
import sys

import pytest
from typer.testing import CliRunner

import sim
from api.cli.main import COMMANDS, app

SHORT = ("geant-outage", "--duration", "2s", "--set", "events=[]")


def test_the_demo_routes_round_the_failure_and_says_so(cli):
    printed = cli("run", "geant-outage").stdout
    for words in (
        "UK > FR > CH > IT > GR",
        "mean 12.",
        "best fixed route 13.04 ms",
        "0.3",
        "of the bandwidth",
    ):
        assert words in printed


@pytest.mark.slow
def test_one_seed_gives_the_same_bytes_in_two_processes_and_from_python(cli):
    first, second = (cli("run", *SHORT, "--json", env={"PYTHONHASHSEED": seed}).stdout for seed in "12")
    assert first == second == sim.run("geant-outage", settings={"duration": "2s", "events": []}).to_json()
    assert cli("run", *SHORT, "--json", "--set", "fast_path=false").stdout == first
    assert json.loads(cli("run", *SHORT, "--json", "--seed", 2).stdout)["flows"] != json.loads(first)["flows"]


def test_a_saved_run_is_whole_and_replays(cli, tmp_path):
    printed = cli("run", *SHORT, "--json", "--out", "saved/run").stdout
    folder = tmp_path / "saved/run"
    assert {path.name for path in folder.iterdir()} == {
        "scenario.yaml",
        "summary.json",
        "timeseries.csv",
        "routes.csv",
        "report.html",
    }
    assert (
        (folder / "summary.json").read_text()
        == printed
        == cli("run", folder / "scenario.yaml", "--json").stdout
    )
    rows = list(csv.DictReader((folder / "timeseries.csv").read_text().splitlines()))
    assert sum(int(row["sent"]) for row in rows) == json.loads(printed)["flows"]["video"]["sent"]


def test_results_are_replaced_only_when_asked(cli, tmp_path):
    (tmp_path / "out").mkdir()
    for name in ("summary.json", "notes.txt"):
        (tmp_path / "out" / name).write_text("mine")
    assert "--force" in cli("run", *SHORT, "--out", "out", status=2).stderr
    assert (tmp_path / "out/summary.json").read_text() == "mine"
    cli("run", *SHORT, "--out", "out", "--force")
    assert json.loads((tmp_path / "out/summary.json").read_text())["format"] == 2
    assert (tmp_path / "out/notes.txt").read_text() == "mine"


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and a pseudo-terminal")
def test_ctrl_c_keeps_what_was_measured(tmp_path):
    ours, theirs = os.openpty()
    command = [
        sys.executable,
        "-m",
        "api",
        "run",
        "geant-outage",
        "--duration",
        "100000s",
        "--json",
        "--out",
        "o",
    ]
    environment = os.environ | {"TERM": "xterm"}
    with subprocess.Popen(
        command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=theirs, env=environment
    ) as process:
        os.close(theirs)
        try:
            shown = b""
            while shown.count(b"0%") < 3:  # the progress bar has been drawn a few times
                shown += os.read(ours, 4096)
            process.send_signal(signal.SIGINT)
            printed = process.communicate(timeout=300)[0]
        finally:
            process.kill()
            os.close(ours)
    summary = json.loads(printed)
    assert (process.returncode, summary["complete"]) == (130, False)
    assert summary["flows"]["video"]["sent"] == pytest.approx(1000 * summary["time_s"], rel=0.2, abs=20)
    assert (tmp_path / "o/summary.json").read_bytes() == printed


@pytest.mark.parametrize("flows", [1, 5])
def test_names_stay_text(cli, tmp_path, flows):
    odd = {"from": "[red]a[/red]", "to": "=1+1", "rate": "10pps"}
    scenario = {
        "duration": "1s",
        "links": [{"between": [odd["from"], odd["to"]], "delay": "1ms", "bandwidth": "1Mbps"}],
        "flows": [{"name": f"@[b]{index}", **odd} for index in range(flows)],
    }
    (tmp_path / "odd.json").write_text(json.dumps(scenario))
    printed = cli("run", "odd.json", "--out", "o").stdout
    assert "[red]a[/red]" in printed
    assert "@[b]0" in printed
    assert (tmp_path / "o/timeseries.csv").read_text().splitlines()[1].startswith("'@[b]0,")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("--router", "adaptiv"), "adaptive"),
        (("--router", "hedge"), "only the game"),
        (("--router", "edge-bandit", "--set", "router.eta=-1"), "eta"),
        (("--out", os.devnull), "not a folder"),
    ],
)
def test_mistakes_exit_2_with_their_cause(cli, arguments, cause):
    done = cli("run", *SHORT, *arguments, status=2)
    assert cause in done.stderr
    assert done.stdout == ""


@pytest.mark.slow
def test_an_entry_point_adds_a_router(cli_process, tmp_path):
    (tmp_path / "mine.py").write_text("from router.rivals.static import Static\nclass Mine(Static): pass\n")
    (tmp_path / "mine-1.dist-info").mkdir()
    (tmp_path / "mine-1.dist-info/METADATA").write_text("Name: mine\nVersion: 1\n")
    (tmp_path / "mine-1.dist-info/entry_points.txt").write_text("[banditroute.routers]\nmine = mine:Mine\n")
    assert {"adaptive", "mine"} <= json.loads(cli_process("routers", "--json").stdout).keys()
    assert (
        json.loads(cli_process("run", *SHORT, "--router", "mine", "--json").stdout)["flows"]["video"][
            "router"
        ]
        == "mine"
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "arguments", [("--help",), ("inspect", "topozoo/Abilene"), ("routers",), ("examples",)]
)
def test_light_commands_never_import_numba(cli, arguments):
    imported = cli(*arguments, env={"PYTHONPROFILEIMPORTTIME": "1"}).stderr
    assert "typer" in imported
    assert "numba" not in imported


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_help_shows_no_python_type_and_cuts_no_sentence_short(command):
    text = CliRunner().invoke(app, [*command.split(), "--help"]).stdout
    assert text.startswith("Usage:")
    assert not re.findall(r"<[^|>]*>|\{|[a-z,]\.\.\.", text)


def test_a_flow_that_starts_too_late_is_warned_of(cli):
    done = cli("run", *SHORT, "--set", "flows.video.start=3s")
    assert "start after sending stops: video" in done.stderr and "nothing was sent" in done.stdout


def test_a_topology_without_its_group_or_an_empty_folder_is_explained(cli, tmp_path):
    (tmp_path / "pings").mkdir()
    assert "topozoo/Abilene" in cli("run", "Abilene", status=2).stderr
    assert "folder has no file" in cli("run", "pings", status=2).stderr


@pytest.mark.parametrize("until", [float("nan"), "2s"])
def test_a_run_advances_only_to_a_number(until):
    with pytest.raises(sim.InputError, match="number of seconds"):
        sim.start("chain").advance(until)


def test_a_prior_in_a_scenario_is_refused(cli):
    assert "time zero" in cli("run", "chain", "--set", "router.prior=[0]", status=2).stderr


def test_the_summary_shows_the_detour(cli):
    assert "s: UK > NL > DE > AT > GR" in cli("run", "geant-outage").stdout


@pytest.mark.slow
@pytest.mark.parametrize(
    ("member", "status", "cause"),
    [
        ("def choose_probe(self): return {}['gone']", 1, "in choose_probe: KeyError: 'gone'"),
        ("def choose_probe(self): return None", 1, "line 2, in Mine: AttributeError"),
        ("def __init__(self, *given, **options): 1 / 0", 1, "ZeroDivisionError"),
        ("def __init__(self, *given, **options): int('x')", 2, "invalid literal"),
    ],
)
def test_a_bug_in_a_user_s_router_is_placed(cli_process, tmp_path, member, status, cause):
    code = f"from router.rivals.static import Static\nclass Mine(Static):\n probing = 'smart'\n {member}\n"
    (tmp_path / "buggy.py").write_text(code)
    said = cli_process("run", *SHORT, "--router", "buggy:Mine", status=status).stderr
    assert f"buggy.py, line {2 if 'None' in member else 4}" in said and cause in said
