"""The console in a real browser, on the real daemon. Pictures are left in the test's folder."""

import shutil
import signal
import socket

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.daemon.fronts.web.client import console_url
from tests.harness.live import PATIENCE, wait_for

QUIET = [
    "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
    "--disable-component-update", "--disable-sync",
]  # fmt: skip
PHONE = {"viewport": {"width": 360, "height": 740}, "is_mobile": True, "has_touch": True}
DESKTOP = {"viewport": {"width": 1360, "height": 900}}
CUTOFF = "tg77.element1.afm.filter1.cutoff"
RIG = """
[devices.keys]
port = "{keys.port}"
[devices.tg77]
profile = "yamaha-tg77"
port = "{tg77.port}"
[[routes]]
from = "keys"
to = "tg77"
[[routes]]
name = "<i>echo</i>"
from = "tg77"
to = "keys"
types = "bend"
scenes = "chorus"
[[maps]]
from = "keys.cc.74"
to = "tg77.element1.afm.filter1.cutoff"
[scenes.verse]
[scenes.chorus]
[web]
port = {port}
"""


@pytest.fixture(scope="module")
def chromium():
    expect.set_options(timeout=PATIENCE * 1000)
    with sync_playwright() as playwright:
        path = shutil.which("chromium")
        assert path, "chromium is not on PATH; tests/system/install-packages installs it"
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture
def playing_rig(live):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]  # a fixed one, so that a restart comes back on it
    live.keys, live.tg77 = live.cable("keys"), live.cable("<u>tg77")
    live.write_rig(RIG.format(keys=live.keys, tg77=live.tg77, port=port))
    return live


@pytest.fixture
def visit(chromium, playing_rig):
    pages, faults = [], []

    def open_page(size, ending=""):
        url, page = console_url(playing_rig), chromium.new_page(**size)
        page.on("pageerror", faults.append)
        page.on("request", lambda asked: asked.url.startswith(url) or faults.append(asked.url))
        page.on("console", lambda line: "Content Security" in line.text and faults.append(line))
        page.goto(url + ending)
        pages.append(page)
        return page

    yield open_page
    for page in pages:
        page.close()
    assert not faults


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def drag_to_the_top(page, slider, *, by_touch):
    slider.scroll_into_view_if_needed()
    box = slider.bounding_box()
    start, end, y = box["x"] + 14, box["x"] + box["width"], box["y"] + box["height"] / 2
    if by_touch:
        screen = page.context.new_cdp_session(page)
        moves = [("touchMove", [start + (end - start) * step / 8]) for step in range(1, 9)]
        for kind, places in [("touchStart", [start]), *moves, ("touchEnd", [])]:
            points = [{"x": x, "y": y} for x in places]
            screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    else:
        page.mouse.move(start, y)
        page.mouse.down()
        page.mouse.move(end, y, steps=8)
        page.mouse.up()


def wait_to_hear(cable, message):
    heard = b""
    while bytes.fromhex(message) not in heard:
        heard += (more := cable.read(1))
        assert more, f"heard {heard.hex(' ')}, wanted {message}"


@pytest.mark.parametrize("size", [PHONE, DESKTOP], ids=["phone", "desktop"])
def test_a_gig(playing_rig, visit, size):
    playing_rig.start()
    page = visit(size)
    expect(page.locator("#drawing path")).to_have_count(2)
    button(page, "chorus").click()
    expect(button(page, "chorus")).to_have_attribute("aria-pressed", "true")
    expect(page.locator("#drawing path")).to_have_count(3)
    assert playing_rig.status()["scene"] == "chorus"

    slider = page.get_by_label(CUTOFF)
    expect(slider).to_have_attribute("aria-valuetext", "unknown")
    drag_to_the_top(page, slider, by_touch=size is PHONE)
    wait_to_hear(playing_rig.tg77, "F0 43 10 34 09 00 00 01 00 7F F7")
    playing_rig.keys.play("B0 4A 20")
    expect(slider).to_have_value("32")

    button(page, "Start").click()
    expect(page.locator("#traffic[data-watching]")).to_be_visible()
    playing_rig.keys.play("90 3C 64")
    wait_to_hear(playing_rig.tg77, "90 3C 64")
    expect(page.locator("#traffic .in")).to_have_text("in keys note C3 on, velocity 100 route 1")
    expect(page.locator("[data-device=keys] .state")).to_have_text("playing")
    page.get_by_label("Filter the monitor").fill("keys C3")
    expect(page.locator("#traffic li:visible")).to_have_count(1)

    expect(button(page, "Panic")).to_be_in_viewport(ratio=1)
    button(page, "Panic").click()
    wait_to_hear(playing_rig.tg77, "80 3C")
    assert page.evaluate("document.documentElement.scrollWidth") <= size["viewport"]["width"]
    page.screenshot(path=playing_rig.folder / "gig.png")

    playing_rig.tg77.unplug()
    expect(page.locator("[data-device=tg77] .state")).to_have_text("absent")
    slider.press("ArrowRight")
    expect(page.locator("#notice")).to_contain_text("tg77 is not connected")
    expect(slider).to_have_attribute("aria-valuetext", "unknown")


def test_a_finger_on_a_sliders_track_changes_nothing(playing_rig, visit):
    playing_rig.start()
    page = visit(PHONE)
    slider = page.get_by_label(CUTOFF)
    slider.scroll_into_view_if_needed()
    box = slider.bounding_box()
    page.touchscreen.tap(box["x"] + box["width"] * 0.8, box["y"] + box["height"] / 2)
    button(page, "chorus").tap()
    wait_for(lambda: playing_rig.status()["scene"] == "chorus")
    assert playing_rig.ask("get", name=CUTOFF)["data"]["value"] is None


def test_it_says_when_the_daemon_is_lost_and_comes_back_by_itself(playing_rig, visit):
    playing_rig.start()
    page = visit(PHONE)
    lost = page.locator("#lost")
    expect(button(page, "Panic")).to_be_enabled()

    playing_rig.process.send_signal(signal.SIGSTOP)  # silence with no close, as when Wi-Fi goes
    expect(lost).to_be_visible()
    expect(button(page, "Panic")).to_be_disabled()
    page.screenshot(path=playing_rig.folder / "lost.png")
    playing_rig.process.send_signal(signal.SIGCONT)
    expect(lost).to_be_hidden()

    assert playing_rig.stop() == 0
    expect(lost).to_be_visible()
    playing_rig.start(playing_rig.rig.read_text() + "[scenes.encore]")
    button(page, "encore").click()
    wait_for(lambda: playing_rig.status()["scene"] == "encore")
    assert "Traceback" not in playing_rig.log()


def test_a_missing_or_wrong_token_is_refused_and_the_right_one_remembered(playing_rig, visit):
    playing_rig.start(playing_rig.rig.read_text() + 'token = "open sesame"')
    page = visit(PHONE)
    field = page.get_by_label("This console needs its token")
    field.fill("open barley")
    assert "verse" not in page.content()
    field.press("Enter")
    expect(page.get_by_text("That is not the token.")).to_be_visible()
    page.screenshot(path=playing_rig.folder / "token.png")
    field.fill("open sesame")
    field.press("Enter")
    expect(button(page, "verse")).to_be_visible()
    page.reload()
    expect(button(page, "verse")).to_be_visible()

    bookmarked = visit(DESKTOP, "#token=open%20sesame")
    expect(button(bookmarked, "verse")).to_be_visible()
    assert "sesame" not in bookmarked.url


def test_names_are_text(playing_rig, visit):
    playing_rig.start()
    page = visit(DESKTOP)
    button(page, "chorus").click()
    button(page, "Start").click()
    expect(page.locator("#traffic[data-watching]")).to_be_visible()
    for place, letter in enumerate(b"<b>x</b>  ", 1):
        playing_rig.tg77.play(f"F0 43 10 34 02 00 00 {place:02X} 00 {letter:02X} F7")
    expect(page.locator("[data-device=tg77] .sound")).to_have_text("<b>x</b>")
    expect(page.locator("[data-device=tg77] .ports")).to_contain_text("<u>tg77")
    expect(page.locator("#traffic")).to_contain_text("voice.name = <b>x</b>")
    expect(page.locator("#rules")).to_contain_text("<i>echo</i>")
    expect(page.locator(".sound b, #traffic b, #rules i, u")).to_have_count(0)
