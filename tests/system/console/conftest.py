import pytest

from tests.system.console import phones


@pytest.fixture(params=["chromium", "webkit"])
def phone(request):
    with getattr(phones, request.param)() as phone:
        yield phone
