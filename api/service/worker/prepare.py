"""Setting a run up once, in a worker, so that what is wrong with it is known before it is accepted."""

import contextlib
import pickle
import warnings

from api.service.limits import Limits
from api.service.refusal import Refusal
from api.service.runs.models import DrawnFlow, DrawnLink, DrawnNode, RunTopology
from api.service.worker.initial_delay import initial_ms
from api.service.worker.messages import Prepare, Prepared
from api.service.worker.record import Record
from api.service.worker.size import check_size
from api.service.worker.views import Viewer, as_json
from sim.emulation import Emulation
from sim.errors import InputError
from sim.layout import positions
from sim.plan import Plan
from sim.scenario import load, parse
from sim.scenario.routers import read_routers, routed_by

WARM_UP = b"""{duration: 1s, links: [{between: [a, b]}, {between: [b, c]}, {between: [a, c]}],
flows: [{from: a, to: c, rate: 100pps}]}"""


def warm_up() -> None:
    """Load the compiled code before anyone waits for it. A fault here shows again in the first real run."""
    with contextlib.suppress(Exception):
        emulation = Emulation(parse(WARM_UP, trusted=False).plan())
        emulation.advance()
        Viewer(emulation).read()


def prepare(request: Prepare, limits: Limits) -> Prepared:
    """Raises `Refusal` for a scenario that is wrong or too large."""
    try:
        if isinstance(request.source, bytes):
            scenario = parse(request.source, trusted=False)
        else:
            scenario = load(request.source, overrides={"router": request.router} if request.router else None)
        plan = scenario.plan()
        check_size(plan, limits)
        if request.remote and any(":" in flow.router for flow in plan.flows):
            cure = "Install the router with an entry point, and give its name."
            raise InputError("a controller over MQTT imports no Python on request", cure)
        baseline = None
        if request.baseline:
            baseline = routed_by(read_routers([request.baseline], "baseline")[0], {}, plan)
        with warnings.catch_warnings(action="ignore"):  # the run itself gives them
            views = Viewer(Emulation(plan), Emulation(baseline) if baseline else None).read()
    except InputError as error:
        raise Refusal.of(error, "invalid_scenario") from None
    views |= Record(scenario, limits).views() | {"topology": as_json(topology(plan))}
    return Prepared(pickle.dumps((scenario, baseline)), plan.duration, views)


def topology(plan: Plan) -> RunTopology:
    """The network, laid out for drawing."""
    places = positions(plan.nodes, [(link.tail, link.head) for link in plan.links], plan.geographic)
    return RunTopology(
        plan.geographic,
        [DrawnNode(name, float(x), float(y)) for name, (x, y) in places.items()],
        [
            DrawnLink(
                n, link.tail, link.head, link.reverse, initial_ms(link), link.name, link.metric, link.srlg
            )
            for n, link in enumerate(plan.links)
        ],
        [DrawnFlow(flow.name, flow.source, flow.target, flow.router) for flow in plan.flows],
    )
