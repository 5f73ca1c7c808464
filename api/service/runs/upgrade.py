"""Views that an earlier release stored. The database stays as it is, and they are completed as they are read.

Figures that the release did not measure stay absent, and OpenAPI marks them as optional.
"""

import json

from api.service.worker.messages import Views


def upgraded(views: Views) -> Views:
    """The first release split no flow, so all of each one's data is on its route."""
    if "routes" not in views or b'"shares":[' in views["routes"]:
        return views
    flows = json.loads(views["routes"])
    for flow in flows.values():
        flow["shares"] = [{"route": flow["route"], "share": 1.0, "links": flow["links"]}]
    return views | {"routes": json.dumps(flows, separators=(",", ":")).encode()}
