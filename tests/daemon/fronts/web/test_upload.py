import asyncio
import io

import aiohttp

from tests.daemon.commands.console.archives import zipped
from tests.daemon.fronts.web.client import console_url
from tests.translators.dumps import by_hand as hand

RIG = '[devices.keys]\nport = "sim"\n[web]\nport = 0\ntoken = "open sesame"\n'
TOKEN = {"Authorization": "Bearer open%20sesame"}


def post(live, data, headers, path="upload?name=bank.syx"):
    async def send():
        url = f"{console_url(live)}{path}"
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
    assert post(live, bank, TOKEN, "upload?name=again.syx") == (208, "bank.syx")


def test_putting_back_needs_the_same(live):
    live.start(f"{RIG}allow_editing = true")
    archive = zipped("version = 1")
    assert post(live, archive, {}, "put-back")[0] == 401
    assert post(live, archive, TOKEN | {"Origin": "http://other.example"}, "put-back")[0] == 403
    too_large = io.BytesIO(bytes(20_000_001))
    assert post(live, too_large, TOKEN, "put-back") == (400, "it is larger than 20 MB")
    assert "Devices removed: keys." in post(live, archive, TOKEN, "put-back")[1]
    assert "[devices.keys]" in live.rig.read_text()


def test_an_upload_needs_allow_editing_and_status_gives_the_token_only_when_asked(live):
    live.start(RIG)
    assert "allow_editing" in post(live, hand.dx21_bank(), TOKEN)[1]
    assert not (live.folder / "sounds").exists()
    assert "sesame" not in str(live.status())
    assert f"{console_url(live)}#token=open%20sesame\n" in live.cli("status", "--console").stdout
