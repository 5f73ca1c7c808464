"""The web application: its routes, its errors and its OpenAPI description."""

import mimetypes
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any, Literal

from fastapi import FastAPI, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles
from pydantic import TypeAdapter
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp

from api.service import catalog
from api.service.refusal import Refusal, documented
from api.service.runs.models import Tick
from api.service.service import Service
from api.service.web.errors import answer_error
from api.service.web.guard import Guard
from api.service.web.metrics import Metrics, RequestMetrics
from api.service.web.router_routes import add_router_routes
from api.service.web.run_routes import add_control_routes, add_view_routes
from sim.scenario import ScenarioModel

DASHBOARD = Path(__file__).parents[2] / "dashboard"
PROMETHEUS_TEXT = "text/plain; version=0.0.4"


@dataclass(frozen=True)
class Health:
    """The service answers. `broker` and `controller` are null without a broker."""

    status: Literal["ok"]
    version: str
    broker: Literal["connected", "disconnected"] | None
    controller: Literal["online", "offline"] | None


class Application(FastAPI):
    """Also describes the bodies that workers check, the stream's events, and the token."""

    def openapi(self) -> dict[str, Any]:
        described = super().openapi()
        components = described["components"]
        if "securitySchemes" not in components:
            scenario = ScenarioModel.model_json_schema(ref_template="#/components/schemas/scenario.{model}")
            parts = {f"scenario.{name}": part for name, part in scenario.pop("$defs").items()}
            tick = TypeAdapter(Tick).json_schema(ref_template="#/components/schemas/{model}")
            components["schemas"] |= parts | tick.pop("$defs") | {"Scenario": scenario, "Tick": tick}
            components["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
            described["security"] = [{}, {"token": []}]
        return described


def make_app(service: Service) -> ASGIApp:
    """The whole of HTTP."""
    app = Application(
        title="banditroute",
        version=version("banditroute"),
        summary="Live network emulation, and routing by bandit algorithms for any program.",
        docs_url=None,  # both would load scripts from another site
        redoc_url=None,
        responses=documented(401, 403, 422),
        generate_unique_id_function=lambda route: route.name,
        separate_input_output_schemas=False,
        exception_handlers=dict.fromkeys((Refusal, RequestValidationError, HTTPException), answer_error),
    )
    metrics, settings = Metrics(service), service.settings
    add_view_routes(app.router, service)
    add_control_routes(app.router, service)
    add_router_routes(app.router, service.routers)
    _add_own_routes(app, service, metrics)
    return RequestMetrics(Guard(app, settings.access, settings.limits.body_bytes), metrics)


def _add_own_routes(app: FastAPI, service: Service, metrics: Metrics) -> None:
    @app.get("/v1/examples", tags=["catalog"])
    def list_examples() -> catalog.ExampleList:
        """The scenarios that can be started by name."""
        return catalog.offered_examples(service.settings.scenario)

    @app.get("/v1/algorithms", tags=["catalog"])
    def list_algorithms() -> catalog.AlgorithmList:
        """The routers that can be asked for by name."""
        return catalog.offered_algorithms()

    @app.head("/healthz", include_in_schema=False)
    @app.get("/healthz", tags=["service"])
    async def health() -> Health:
        """Needs no token. A broker that is away does not make the service unhealthy."""
        if (bridge := service.bridge) is None:
            return Health("ok", app.version, None, None)
        broker: Any = "connected" if bridge.connection.connected else "disconnected"
        return Health("ok", app.version, broker, "online" if bridge.controller_online else "offline")

    @app.get("/metrics", response_class=Response, responses=_text("plain"), tags=["service"])
    async def read_metrics() -> Response:
        """For Prometheus."""
        return Response(metrics.text(), media_type=PROMETHEUS_TEXT)

    @app.head("/", include_in_schema=False)
    @app.get("/", response_class=Response, responses=_text("html"), tags=["service"])
    async def dashboard() -> Response:
        """The dashboard. It needs no token, and asks for one if the service does."""
        return FileResponse(DASHBOARD / "index.html")

    mimetypes.add_type("text/javascript", ".js")  # a system's own table may say otherwise
    app.mount("/static", StaticFiles(directory=DASHBOARD))


def _text(kind: str) -> dict[int | str, dict[str, Any]]:
    return {200: {"content": {f"text/{kind}": {}}}}
