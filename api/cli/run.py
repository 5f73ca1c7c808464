"""`banditroute run`."""

import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from api.cli import scenario_options as options
from api.cli import terminal
from sim.errors import InputError

if TYPE_CHECKING:
    from sim.emulation import Emulation

LONG_RUN = 1e8
"""So many packets take a minute or more."""
INTERRUPTED = 130


def command(
    source: options.Source,
    router: options.Router = None,
    seed: options.Seed = None,
    settings: options.Settings = None,
    start: options.From = None,
    end: options.To = None,
    duration: options.Duration = None,
    rate: options.Rate = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Save the scenario, summary, time series and report here."),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the results in --out.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print the summary as JSON alone.")] = False,
) -> None:
    """Run a scenario and sum up what its routers achieved. Ctrl-C keeps what was measured."""
    from sim.results import folder

    with users_code():
        scenario = options.load_scenario(
            source,
            router=router,
            seed=seed,
            settings=settings,
            start=start,
            end=end,
            duration=duration,
            rate=rate,
        )
        plan = scenario.plan()
        if out:
            folder.claim(out, force=force)

        from sim.emulation import Emulation
        from sim.scenario.resolve import workload

        emulation = Emulation(plan)
        assumptions = emulation.summary().assumptions
    for assumption in assumptions:
        terminal.say(f"assumed: {assumption}", style="dim")
    if (count := workload.packets(plan)) > LONG_RUN:
        quicker = "a lower probes.rate" if all(flow.fluid for flow in plan.flows) else "--set transport=fluid"
        terminal.say(f"This run has about {count:.2g} packets. With {quicker} it is far quicker.")
    title = Path(source).name if Path(source).is_file() else source
    with _interruptions() as interruptions:
        with users_code():
            _run(emulation, title, interruptions)
            summary = emulation.summary()
        try:
            if as_json:
                terminal.print_json(summary.to_dict())
            else:
                from api.cli.summary_text import summary_text

                terminal.out.print(summary_text(title, summary, emulation.routes, plan))
        finally:  # a closed pipe must not cost the saved results
            if out:
                from sim.report.run import save_run

                with users_code():
                    save_run(out, force, title, scenario.files(), emulation)
    if not summary.complete:
        raise typer.Exit(INTERRUPTED)


@contextmanager
def users_code() -> Iterator[None]:
    """What a user's router prints goes to standard error, and a bug in it ends the run with its place."""
    try:
        with redirect_stdout(sys.stderr):
            yield
    except Exception as error:
        from sim.tracebacks import users_frame

        frame = users_frame(error)
        if frame is None or frame.name == "<module>":  # the registry has placed a fault in importing
            raise
        if isinstance(error, InputError):
            raise InputError(error.cause, error.cure, file=frame.filename, line=frame.lineno) from error
        place = f"{frame.filename}, line {frame.lineno}, in {frame.name}"
        terminal.say(f"error: {place}: {type(error).__name__}: {error}\n    {frame.line}", style="red")
        raise typer.Exit(1) from None


@contextmanager
def _interruptions() -> Iterator[list[int]]:
    """Collect Ctrl-C and termination signals, so that they take effect between steps and not within one."""
    received: list[int] = []
    previous = {
        kind: signal.signal(kind, lambda number, _: received.append(number))
        for kind in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield received
    finally:
        for kind, handler in previous.items():
            signal.signal(kind, handler)


def _run(emulation: "Emulation", title: str, interruptions: list[int]) -> None:
    """A first interruption stops the sending, and a second the draining."""
    from sim.network.stepping import Stepper

    stepper, duration = Stepper(emulation), emulation.plan.duration
    if duration is None:
        terminal.say("This scenario has no end. Press Ctrl-C to stop it and see the summary.")
    with terminal.progress(title) as show:
        while not emulation.finished and len(interruptions) < 2:
            if interruptions:
                emulation.stop()
            stepper.advance()
            show(emulation.time / duration if duration else 0.0)
    if interruptions:
        terminal.say(f"Stopped at {emulation.time:,.6g} s.", style="yellow")
