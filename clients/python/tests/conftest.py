import pytest
from servers import real_server

from cvar import Client


@pytest.fixture(scope="session")
def address():
    # Limits small enough for tests to reach.
    with real_server("--Cvar:CacheBytes=8000000", "--Cvar:MaxRequestBytes=2000000") as address:
        yield address


@pytest.fixture
def client(address):
    with Client(address) as client:
        yield client
