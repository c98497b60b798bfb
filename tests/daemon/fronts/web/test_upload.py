import asyncio

import aiohttp

from tests.daemon.fronts.web.client import console_url
from tests.translators.dumps import by_hand as hand

RIG = '[devices.keys]\nport = "sim"\n[web]\nport = 0\ntoken = "open sesame"\n'
TOKEN = {"Authorization": "Bearer open%20sesame"}


def post(live, data, headers):
    async def send():
        url = f"{console_url(live)}upload?name=bank.syx"
        async with aiohttp.request("POST", url, data=data, headers=headers) as response:
            return response.status, await response.text()

    return asyncio.run(send())


def test_an_upload_needs_the_token_our_own_page_and_a_bearable_size(live):
    live.start(f"{RIG}allow_editing = true")
    bank = hand.dx21_bank()
    assert post(live, bank, {})[0] == 401
    assert post(live, bank, TOKEN | {"Origin": "http://other.example"})[0] == 403
    assert post(live, bank * 250, TOKEN) == (400, "bank.syx is not saved: it is larger than 1 MB")
    assert not (live.folder / "sounds").exists()
    assert post(live, bank, TOKEN) == (200, "bank.syx")
    assert (live.folder / "sounds/bank.syx").read_bytes() == bank


def test_an_upload_needs_allow_editing_and_status_gives_the_token_only_when_asked(live):
    live.start(RIG)
    assert "allow_editing" in post(live, hand.dx21_bank(), TOKEN)[1]
    assert not (live.folder / "sounds").exists()
    assert "sesame" not in str(live.status())
    assert f"{console_url(live)}#token=open%20sesame\n" in live.cli("status", "--console").stdout
