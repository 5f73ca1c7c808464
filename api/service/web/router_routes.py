"""`/v1/routers`: any program asks for a route and reports what it measured."""

from fastapi import APIRouter, Response

from api.service.refusal import documented
from api.service.routers import models
from api.service.routers.stored import Routers


def add_router_routes(api: APIRouter, routers: Routers) -> None:
    """These are plain functions, so FastAPI runs them on threads."""
    one = "/v1/routers/{router_id}"

    @api.post("/v1/routers", status_code=201, tags=["routers"], responses=documented(400, 413, 429, 507))
    def create_router(request: models.NewRouter, response: Response) -> models.RouterReport:
        """Make a router for your own network."""
        made = routers.create(request)
        response.headers["Location"] = f"/v1/routers/{made.id}"
        return made

    @api.get("/v1/routers", tags=["routers"])
    def list_routers() -> models.RouterList:
        """The routers that clients have made."""
        return models.RouterList(routers.entries())

    @api.get(one, tags=["routers"], responses=documented(404, 409))
    def get_router(router_id: str) -> models.RouterReport:
        """The best route known, the estimates behind it, and the count of feedback taken."""
        return routers.view(router_id)

    @api.delete(one, status_code=204, tags=["routers"], responses=documented(404, 507))
    def delete_router(router_id: str) -> None:
        """Forget a router."""
        routers.delete(router_id)

    @api.post(f"{one}/choices", tags=["routers"], responses=documented(404, 409, 507))
    def choose(router_id: str) -> models.ChoiceMade:
        """Ask which route to use next."""
        return routers.choose(router_id)

    @api.post(f"{one}/feedback", tags=["routers"], responses=documented(400, 404, 409, 410, 413, 507))
    def give_feedback(router_id: str, feedback: models.Feedback) -> models.FeedbackResult:
        """Report what a choice cost. A repeat succeeds and counts once."""
        return routers.feedback(router_id, feedback)
