import signal

import pytest
from hypothesis import HealthCheck, settings

PATIENCE_SECONDS = 600

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture
def watchdog():
    """Whatever a test waits for, it fails rather than hangs."""
    previous = signal.signal(signal.SIGALRM, lambda *_: pytest.fail("still waiting: a hang"))
    signal.alarm(PATIENCE_SECONDS)
    yield
    signal.alarm(0)
    signal.signal(signal.SIGALRM, previous)
