"""amqtt as a process: `python amqtt_broker.py CONFIGURATION_AS_JSON`."""

import asyncio
import json
import logging
import sys

from amqtt.broker import Broker


async def main():
    await Broker(json.loads(sys.argv[1])).start()
    print("running", flush=True)
    await asyncio.Event().wait()


if __name__ == "__main__":
    logging.disable()  # it logs a traceback for every client that a test kills
    asyncio.run(main())
