"""The chain in ns.py, a packet simulator on SimPy."""

import random
import time

import simpy
from ns.packet.dist_generator import DistPacketGenerator
from ns.packet.sink import PacketSink
from ns.port.port import Port
from ns.port.wire import Wire

from benchmarks.chain import BANDWIDTH, DELAY, LINKS, QUEUE, RATE, SIZE, Speed


def chain(duration: float) -> Speed:
    """Each link is a port that queues and sends, and a wire that delays."""
    env, rng = simpy.Environment(), random.Random(1)
    last = DistPacketGenerator(env, "bulk", lambda: rng.expovariate(RATE), lambda: SIZE, finish=duration)
    for _ in range(LINKS):
        last.out = port = Port(env, BANDWIDTH, qlimit=QUEUE)
        port.out = last = Wire(env, lambda: DELAY)
    last.out = sink = PacketSink(env, rec_arrivals=False)
    began = time.process_time()
    env.run()
    spent, delays = time.process_time() - began, sink.waits[0]
    return Speed(LINKS * len(delays) / spent, 1e3 * sum(delays) / len(delays))
