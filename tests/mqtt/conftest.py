import pytest

from tests.mqtt.brokers import KINDS


@pytest.fixture(scope="module", params=KINDS)
def kind(request):
    """Which broker to test on."""
    return request.param
