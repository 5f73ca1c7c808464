"""`banditroute controller`."""

from typing import Annotated

import typer

from api.cli import terminal


def command(
    broker: Annotated[
        str, typer.Option(metavar="URL", envvar="BANDITROUTE_BROKER", help="Such as mqtt://localhost:1883.")
    ],
    check: Annotated[
        bool,
        typer.Option(
            "--check", help="Only ask whether a controller is online; exit 1, and say why, if none is."
        ),
    ] = False,
) -> None:
    """Choose routes over MQTT, for the live runs that ask for a controller of its own."""
    import asyncio
    import signal

    from api.mqtt.broker import Broker
    from api.mqtt.controller import control
    from api.mqtt.status import why_not_online

    address = Broker.parse(broker)
    if check:
        why_not = asyncio.run(why_not_online(address))
        terminal.say(why_not or f"A controller is online at {address}.")
        raise typer.Exit(1 if why_not else 0)

    async def until_signalled() -> None:
        stop, loop = asyncio.Event(), asyncio.get_running_loop()
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: loop.call_soon_threadsafe(stop.set))
        await control(address, stop)

    asyncio.run(until_signalled())
