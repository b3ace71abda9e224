"""One device with its adbd for each test module."""

import pytest

from processes.host import Device
from tests.adbd.support import Host, start_adbd


@pytest.fixture(scope="module")
def phone():
    with Device() as device:
        yield device
        crashes = device.run("logcat -d -b crash").output
    assert "adbd" not in crashes


@pytest.fixture(scope="module")
def address(phone):
    return start_adbd(phone)


@pytest.fixture
def host(address):
    with Host(address) as connected:
        yield connected
