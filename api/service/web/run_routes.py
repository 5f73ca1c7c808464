"""`/v1/runs`. The workers write the answers, so these routes only name their types."""

import asyncio
import json
import re
from dataclasses import make_dataclass
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query, Request, Response
from fastapi.responses import PlainTextResponse

from api.service.catalog import check_installed, example_source
from api.service.refusal import Refusal, documented
from api.service.runs import models
from api.service.runs.run import TICK, Run, json_object
from api.service.service import Service
from api.service.web import tables
from api.service.web.errors import only_in_query
from api.service.web.stream import EventStream
from router.labels import split_label
from sim.results.figure import TOPICS
from sim.results.figures import FIGURES
from sim.scenario.syntax.tree import suggestion

Speed = Annotated[
    float | None,
    Query(ge=models.SLOWEST, le=models.FASTEST, description="Times real time. Without it, flat out."),
]
Place = Annotated[models.ControllerPlace, Query(description="With mqtt, `banditroute controller` routes it.")]
Rival = Annotated[str | None, Query(description="A router to run beside it, such as link-state.")]

NO_BASELINE = {"baseline": b"null", "baseline/timeseries": b"{}"}
ONE = "/v1/runs/{run_id}"
ID = {"parameters": [{"name": "run_id", "in": "path", "required": True, "schema": {"type": "string"}}]}
FLOW = {"name": "flow", "in": "query", "description": "Only this flow's", "schema": {"type": "string"}}


def add_view_routes(api: APIRouter, service: Service) -> None:
    """Reading a run. Clients poll these, so they skip FastAPI's checking of parameters."""
    runs = service.runs

    shared: dict[str, Any] = {"tags": ["runs"], "openapi_extra": ID}

    def add_view(view: str, key: str | None, about: str | None, answer: dict[str, Any]) -> None:
        responses = documented(404) | {200: answer}

        by_flow = view.endswith("timeseries") or view in tables.TABLES
        if view in tables.TABLES:
            responses[200] = answer | {"content": {"text/plain": {}}}
        more: dict[str, Any] = {"openapi_extra": {"parameters": [*ID["parameters"], FLOW]}} if by_flow else {}

        @api.get(f"{ONE}/{view}", name=f"get_{view}", description=about, responses=responses, **shared | more)
        async def read(request: Request) -> Response:
            views = (await runs.find(request.path_params["run_id"], view)).views
            body = views[view] if view in views else NO_BASELINE[view]
            if by_flow and "flow" in request.query_params:
                pick = _one_flow if view in tables.TABLES else _one_series
                body = pick(body, request.query_params["flow"])
            if view in tables.TABLES and request.headers.get("accept", "").startswith("text/plain"):
                return PlainTextResponse(tables.as_text(view, json.loads(body)))
            return _json(body if key is None else json_object({}, **{key: body}))

    for view, (key, kind, about) in models.VIEWS.items():
        add_view(
            view, key, about, {"model": make_dataclass(f"Run{view.title().replace('/', '')}", [(key, kind)])}
        )
    add_view("topology", None, models.RunTopology.__doc__, {"model": models.RunTopology})
    add_view("scenario", None, "The scenario with its live events, which replays.", _content("Scenario"))

    @api.get(ONE, response_model=models.RunReport, responses=documented(404), **shared)
    async def get_run(request: Request) -> Response:
        """A run's status, and its summary so far."""
        return _json((await runs.find(request.path_params["run_id"], "summary")).report())

    @api.get(f"{ONE}/tick", response_model=models.Tick, responses=documented(404), **shared)
    async def get_tick(request: Request) -> Response:
        """The stream's latest event, for a client that would rather not hold a connection."""
        return _json((await runs.find(request.path_params["run_id"], *TICK.values())).tick())

    data = {"type": "string", "contentMediaType": "application/json", "contentSchema": _schema("Tick")}
    events = {"text/event-stream": {"schema": {"type": "object", "properties": {"data": data}}}}
    streamed = documented(404, 429) | {200: {"content": events}}

    @api.get(f"{ONE}/stream", response_class=Response, responses=streamed, **shared)
    async def stream_run(request: Request) -> Response:
        """The run's latest state, about four times a second, until it ends."""
        return EventStream(await runs.find(request.path_params["run_id"], *TICK.values()), service)

    @api.get(
        "/v1/examples/{name}", response_model=models.Preview, responses=documented(404), tags=["catalog"]
    )
    async def preview_example(name: str) -> Response:
        """An example's network and first routes, without starting it."""
        views = await runs.preview(await asyncio.to_thread(example_source, name, service.settings.scenario))
        return _json(json_object({}, **{view: views[view] for view in ("topology", "links", "routes")}))

    @api.get("/v1/figures", tags=["catalog"])
    async def list_figures() -> list[dict[str, Any]]:
        """How each figure is read from a summary or a time series, and how it is written."""
        return [
            {name: value for name, value in vars(figure).items() if name not in ("computed", "repeats")}
            for figure in sorted(FIGURES, key=lambda figure: TOPICS.index(figure.topic))
        ]

    @api.get("/v1/runs", response_model=models.RunList, tags=["runs"])
    async def list_runs(
        offset: Annotated[int, Query(ge=0)] = 0, limit: Annotated[int, Query(ge=1, le=1000)] = 100
    ) -> Response:
        """The runs, newest first."""
        page, total = await runs.page(offset, limit)
        return _json(json_object({"total": total}, runs=b"[%s]" % b",".join(run.report() for run in page)))


def add_control_routes(api: APIRouter, service: Service) -> None:
    """Starting, changing and ending a run."""
    runs = service.runs
    report: dict[str, Any] = {"response_model": models.RunReport, "tags": ["runs"]}
    starting: dict[str, Any] = report | {"status_code": 201, "responses": documented(404, 409, 413, 429, 507)}

    @api.post(
        "/v1/runs",
        openapi_extra=_body("Scenario", "application/yaml"),
        dependencies=[Depends(only_in_query("speed", "controller", "baseline"))],
        **starting,
    )
    async def create_run(
        request: Request, speed: Speed = None, controller: Place = "local", baseline: Rival = None
    ) -> Response:
        """Start a scenario, given as JSON or YAML."""
        await _check_routers(baseline=baseline)
        return _created(
            await runs.create(await request.body(), "scenario", speed, controller, None, baseline)
        )

    @api.post(
        "/v1/examples/{name}/runs",
        dependencies=[Depends(only_in_query("router", "speed", "controller", "baseline"))],
        **starting,
    )
    async def run_example(
        name: str,
        router: str | None = None,
        speed: Speed = None,
        controller: Place = "local",
        baseline: Rival = None,
    ) -> Response:
        """Start an example, with `router` for all its flows if that is given."""
        source = await asyncio.to_thread(example_source, name, service.settings.scenario)
        await _check_routers(router=router, baseline=baseline)
        return _created(await runs.create(source, name, speed, controller, router, baseline))

    @api.patch(ONE, responses=documented(400, 404, 409, 413, 429), **report)
    async def change_run(run_id: str, change: models.RunChange) -> Response:
        """Pause, resume, change the speed, or cancel. Cancelling a run that has ended changes nothing."""
        paused = change.paused if change.status is None else change.status == "paused"
        if change.paused not in (None, paused):
            raise Refusal(422, "invalid_request", "`status` and `paused` disagree. Give one of them.")
        run = await runs.find(run_id, "summary")
        if change.status != "cancelled":
            await run.pace(change.speed if "speed" in change.model_fields_set else run.intended.speed, paused)
            runs.start_queued()
        elif run.live:
            await runs.stop(run, "cancelled")
        return _json(run.report())

    @api.delete(ONE, responses=documented(404, 507) | {204: {"description": "It was deleted"}}, **report)
    async def delete_run(run_id: str) -> Response:
        """Cancel a live run, which keeps what it measured. Delete one that has ended."""
        run = await runs.find(run_id, "latest")
        if run.live:
            await runs.stop(run, "cancelled")
            return _json(run.report())
        await runs.delete(run)
        return Response(status_code=204)

    @api.post(
        f"{ONE}/events",
        response_model=models.RecordedEvent,
        responses=documented(404, 409, 413, 429),
        openapi_extra=_body("scenario.EventModel"),
        tags=["runs"],
    )
    async def add_event(run_id: str, request: Request) -> Response:
        """Change links: at once, or at the event's `at`."""
        return _json(json_object({"event": await (await runs.find(run_id)).apply(await request.body())}))


async def _check_routers(**labels: str | None) -> None:
    for key, label in labels.items():
        try:
            if label is not None:
                await asyncio.to_thread(check_installed, split_label(label)[0])
        except ValueError as error:
            raise Refusal(422, "invalid_router", f"{key}: {error}.", key) from error


def _one_flow(flows: bytes, name: str) -> bytes:
    every = json.loads(flows)
    if name not in every:
        raise Refusal(
            404, "unknown_flow", f"There is no flow {name!r}. {suggestion(name, list(every), 'flows')}"
        )
    return json.dumps({name: every[name]}).encode()


def _one_series(series: bytes, name: str) -> bytes:
    """Cut a flow out of the JSON of all, which with hundreds of flows is too long to parse each time."""
    key = re.escape(json.dumps(name, ensure_ascii=False).encode(errors="replace"))
    found = re.search(rb"%s(?<=[{,]%s):(?=\[[{\]])" % (key, key), series)
    if not found:
        return b"{}"  # it may be about to start
    points, _ = json.JSONDecoder().raw_decode(series[found.end() :].decode())
    return json.dumps({name: points}).encode()


def _json(body: bytes) -> Response:
    return Response(body, media_type="application/json")


def _created(run: Run) -> Response:
    return Response(run.report(), 201, {"Location": f"/v1/runs/{run.state.id}"}, "application/json")


def _schema(name: str) -> dict[str, str]:
    return {"$ref": f"#/components/schemas/{name}"}


def _content(schema: str, *other_types: str) -> dict[str, Any]:
    return {"content": {kind: {"schema": _schema(schema)} for kind in ("application/json", *other_types)}}


def _body(schema: str, *other_types: str) -> dict[str, Any]:
    return {"requestBody": {"required": True} | _content(schema, *other_types)}
