"""`banditroute compare`."""

import sys
from contextlib import redirect_stdout
from typing import Annotated

import typer

import sim
from api.cli import terminal
from api.cli.scenario_options import Duration, From, Rate, Settings, Source, To, overrides
from api.cli.sweep_options import Force, Out, Scheduler, Workers, exit_if_failed, sweeping

Routers = Annotated[
    str | None,
    typer.Option(
        "--routers",
        metavar="A,B",
        help="The routers. An option follows its router, as in edge-bandit:eta=0.01.",
        show_default="link-state, static, probe-ewma, tracking:tuning=network, adaptive, the scenario's; "
        "with a matrix also tuned-metrics and optimum",
    ),
]
Seeds = Annotated[int, typer.Option("--seeds", metavar="N", help="How many seeds each router meets.")]
FirstSeed = Annotated[
    int | None, typer.Option("--seed", metavar="N", help="The first seed.", show_default="the scenario's")
]
Vary = Annotated[
    list[str] | None,
    typer.Option(
        "--vary",
        metavar="KEY=A,B",
        help="Try each value of a key, as in probes.share=1%,5%. May be repeated.",
    ),
]
BudgetSweep = Annotated[
    bool, typer.Option(help="With --out, also try other probe shares, unless --vary does.")
]


def command(
    source: Source,
    routers: Routers = None,
    seeds: Seeds = 5,
    seed: FirstSeed = None,
    vary: Vary = None,
    settings: Settings = None,
    start: From = None,
    end: To = None,
    duration: Duration = None,
    rate: Rate = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON alone.")] = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
    out: Out = None,
    force: Force = False,
    budget_sweep: BudgetSweep = True,
) -> None:
    """Rank routers on one scenario, with the same traffic, delays, failures and probe budget."""
    changes = overrides(seed=seed, settings=settings, start=start, end=end, duration=duration, rate=rate)
    with redirect_stdout(sys.stderr), sweeping("Comparing") as progress:  # a user's router may print
        from sim.compare.request import read_varied

        comparison = sim.compare_routers(
            source,
            routers,
            seeds,
            read_varied(vary or ()),
            changes,
            workers=workers,
            scheduler=scheduler,
            out=out,
            force=force,
            budget_sweep=budget_sweep and out is not None,
            progress=progress,
        )
    if as_json:
        terminal.print_json(comparison.to_dict())
    else:
        from api.cli.compare_text import compare_text

        terminal.out.print(compare_text(comparison))
    if out is not None:
        terminal.say(f"Saved in {out}: report.html, compare.json, scenario.yaml and the tables as CSV")
    exit_if_failed(comparison.failures)
