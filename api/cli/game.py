"""`banditroute game`."""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich.table import Table

import sim
from api.cli import terminal
from api.cli.scenario_options import split_settings
from api.cli.sweep_options import Force, Out, Scheduler, Workers, exit_if_failed, sweeping

if TYPE_CHECKING:
    from sim.game.result import GameResult


def _option(flag: str, metavar: str | None, text: str, usual: str = "") -> Any:
    return typer.Option(flag, metavar=metavar, help=text, show_default=usual or True)


def command(
    routers: Annotated[
        str | None, _option("--routers", "A,B", "The routers that play.", usual="those of section 8")
    ] = None,
    rounds: Annotated[
        int | None, _option("--rounds", "N", "Rounds in a run.", usual="10000, or all of --losses")
    ] = None,
    runs: Annotated[int, _option("--runs", "N", "Runs to average over.")] = 30,
    seed: Annotated[int, _option("--seed", "N", "Seeds the losses and the routers.")] = 1,
    settings: Annotated[
        list[str] | None,
        _option("--set", "KEY=VALUE", "An option of each router that takes it, or ROUTER.KEY=VALUE of one."),
    ] = None,
    vary: Annotated[
        list[str] | None,
        _option(
            "--vary", "KEY=A,B", "Play with each value of a router's option, or of such as rounds or grid."
        ),
    ] = None,
    as_json: Annotated[bool, _option("--json", None, "Print JSON alone.")] = False,
    ladder: Annotated[int | None, _option("--ladder", "STAGES", "Two links a stage.", "5")] = None,
    grid: Annotated[str | None, _option("--grid", "RxC", "A grid of nodes, such as 4x4.")] = None,
    graph: Annotated[
        Path | None, _option("--graph", "FILE", "A DAG, as a CSV with columns from and to.")
    ] = None,
    source: Annotated[str | None, _option("--from", "NODE", "Where paths of --graph start.")] = None,
    target: Annotated[str | None, _option("--to", "NODE", "Where paths of --graph end.")] = None,
    flip_every: Annotated[
        int | None, _option("--flip-every", "N", "Swap the good and the bad path every N rounds.")
    ] = None,
    losses: Annotated[
        Path | None, _option("--losses", "FILE", "A CSV with a row per round, a column per link.")
    ] = None,
    adversary: Annotated[
        bool, _option("--adversary", None, "Punish the links that a router has been using.")
    ] = False,
    memory: Annotated[
        int | None, _option("--memory", "N", "Rounds that the adversary remembers.", "100")
    ] = None,
    switches: Annotated[
        int | None,
        _option("--switches", "M", "Switches allowed to the best switching path.", "the flips, or 3"),
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    out: Out = None,
    force: Force = False,
) -> None:
    """Play the paper's round game, with no packets. With no options, repeat its experiment."""
    from sim.compare.request import read_varied

    given = split_settings(settings, "epsilon=0.1")
    with redirect_stdout(sys.stderr), sweeping("Playing") as progress:  # a user's router may print
        result = sim.play_game(
            routers,
            rounds,
            runs,
            given,
            vary=read_varied(vary or ()),
            seed=seed,
            ladder=ladder,
            grid=grid,
            graph=graph,
            source=source,
            target=target,
            flip_every=flip_every,
            losses=losses,
            adversary=adversary,
            memory=memory,
            switches=switches,
            workers=workers,
            scheduler=scheduler,
            out=out,
            force=force,
            progress=progress,
        )
    if as_json:
        terminal.print_json(result.to_dict())
    else:
        _show(result)
    if out is not None and result.routers:
        terminal.say(f"Saved regret.png, regret.svg, {', '.join(result.files())} in {out}.")
    exit_if_failed(result.failures)


def _show(result: "GameResult") -> None:
    game, rows = result.game, result.routers
    figures = {"regret": "against each\nsegment's best"} if game.flip_every else {}
    figures["regret_fixed"] = "against best\nfixed path"
    if any(row["regret_switching"] is not None for row in rows.values()):
        switches = {result.game_of(name).allowed_switches() for name in rows}
        count = f"{min(switches):,}" if len(switches) == 1 else "with"
        figures["regret_switching"] = f"against best,\n{count} switches"
    table = Table("router", *figures.values(), "bound", box=None, pad_edge=False)
    table.columns[0].overflow = "fold"
    for column in table.columns[1:]:
        column.justify, column.no_wrap = "right", True
    notes = []
    for name, row in rows.items():
        means = [_with_interval(row[figure], row[f"{figure}_ci95"]) for figure in figures]
        bound = _bound(row["bound"])
        if row["conditions_hold"] is False:
            bound += "*"
            notes.append(
                f"* {name}'s bound does not apply; it needs: {'; '.join(row.get('conditions_failed', []))}"
            )
        table.add_row(terminal.plain(name), *means, bound)
    if game.flip_every and any(row["bound"] is not None for row in rows.values()):
        notes.append("Bounds are against the best fixed path, and tracking's against the best with switches.")
    intervals = ", with 95% intervals" if result.runs > 1 else ""
    terminal.out.print(terminal.plain(f"{result.caption()}.\nRegret per round{intervals}:\n"))
    terminal.out.print(table)
    if notes:
        terminal.out.print(terminal.plain("\n".join(["", *notes])))


def _bound(value: object) -> str:
    if not isinstance(value, int | float):
        return ""
    return f"{value:,.0f}" if 100 <= value < 1e6 else f"{value:.3g}"


def _with_interval(mean: float | None, half_width: float | None) -> str:
    if mean is None:
        return ""
    return f"{mean:z.3f}" if half_width is None else f"{mean:z.3f} ± {half_width:.3f}"
