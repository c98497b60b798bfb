"""Chromium and WebKit at the size of a phone, worked by the words on the screen."""

import base64
import json
import os
import re
import shutil
import signal
import socket
import subprocess
import urllib.error
import urllib.request
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import Error, sync_playwright

from tests.harness.live import PATIENCE, wait_for

WIDTH, HEIGHT = 360, 740
QUIET = [
    "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
    "--disable-component-update", "--disable-sync",
]  # fmt: skip
# Or the window of WebKit's browser is wider than any phone.
_NARROW_TOOLBAR = "* { padding: 0; margin: 0; min-width: 0; border: 0; font-size: 4px; }"
_CONTROLS = """
const shown = [...document.querySelectorAll("button, input, select, summary")].filter(
  (each) => each.checkVisibility() && !each.closest("[inert]"));
const nameOf = (each) => (each.ariaLabel ?? each.labels?.[0]?.textContent ??
  (each.querySelector("b") ?? each).textContent).trim();
"""
_FIND = f"""(name) => {{ {_CONTROLS}
  const fits = (each) => !each.disabled && !each.closest("[aria-busy=true]") &&
    (name.endsWith("…") ? nameOf(each).startsWith(name.slice(0, -1)) : nameOf(each) === name);
  const found = shown.find(fits) ?? null;
  if (!found?.closest("header, #deck")) found?.scrollIntoView({{ block: "center" }});
  return found;
}}"""
_PUT_MESSAGE_AWAY = "() => (document.getElementById('notice').hidden = true)"
_UNLABELLED = f"() => {{ {_CONTROLS} return shown.filter((each) => !nameOf(each)).length; }}"
_CHOOSE = """(select, words) => {
  const option = [...select.options].find((each) => each.text.startsWith(words));
  if (option) option.selected = true;
  return Boolean(option) && select.dispatchEvent(new Event("change"));
}"""


class Phone:
    """A name that ends in … stands for any that starts so."""

    patience = PATIENCE

    def find(self, name):
        try:
            return wait_for(lambda: self.element(_FIND, name), f'"{name}"', self.patience)
        except AssertionError as error:
            raise AssertionError(f"{error}, on a page that says:\n{self.text()}") from None

    def tap(self, *names):
        for name in names:
            self.run(_PUT_MESSAGE_AWAY)
            try:
                self.touch(self.find(name))
            except (AssertionError, Error) as error:
                if not re.search("stale element|not attached", str(error)):
                    raise
                self.touch(self.find(name))  # it was redrawn between the look and the tap

    def choose(self, name, words):
        wait_for(lambda: self.run(_CHOOSE, self.find(name), words), words, self.patience)

    def value(self, name):
        return self.run("(field) => field.value", self.find(name))

    def text(self):
        return self.run("() => document.body.innerText")

    def see(self, words):
        with suppress(AssertionError):
            wait_for(lambda: words in self.text(), patience=self.patience)
        assert words in self.text(), self.text()

    def save(self, name="Save"):
        self.tap(name)
        is_over = "() => !document.querySelector('.sheet[aria-busy=true]')"
        wait_for(lambda: self.run(is_over), "the answer", self.patience)
        assert self.run("() => !document.querySelector('.sheet')"), self.text()

    def look(self, path):
        """Leave a picture, of a page that fits the screen and has a name for each control."""
        assert self.run("() => document.documentElement.scrollWidth") <= WIDTH
        assert self.run(_UNLABELLED) == 0
        self.run("() => scrollTo(0, 0)")
        path.write_bytes(self.picture())


class Chromium(Phone):
    def __init__(self, page):
        self.page = page

    def open(self, url):
        self.page.goto(url)

    def run(self, script, *arguments):
        return self.page.evaluate(f"(given) => ({script})(...given)", list(arguments))

    def element(self, script, argument):
        return self.page.evaluate_handle(script, argument).as_element()

    def touch(self, element):
        element.tap()

    def type(self, name, text):
        self.find(name).fill(text)

    def upload(self, path, name="Upload"):
        self.find(name).set_input_files(path)

    def picture(self):
        return self.page.screenshot(full_page=True)

    def screen(self):
        return self.page.screenshot()


class WebKit(Phone):
    """By WebDriver, of which it needs too little to be worth a library."""

    def __init__(self, url):
        self._url = url
        wait_for(self._is_listening, "WebKitWebDriver")
        self._url += "/session/" + self._call("/session", {"capabilities": {}})["sessionId"]
        self._call("/window/rect", {"width": WIDTH, "height": HEIGHT})

    def open(self, url):
        self._call("/url", {"url": url})

    def run(self, script, *arguments):
        body = {"script": f"return ({script})(...arguments)", "args": arguments}
        return self._call("/execute/sync", body)

    element = run

    def touch(self, element):
        self._act(element, "click")

    def type(self, name, text):
        self._act(field := self.find(name), "clear")
        self._act(field, "value", text=text)

    def upload(self, path, name="Upload"):
        self._act(self.find(name), "value", text=str(path))

    def picture(self):
        return base64.b64decode(self._call("/screenshot"))

    screen = picture

    def close(self):
        self._call("", method="DELETE")

    def _act(self, element, action, **details):
        (key,) = element.values()
        self._call(f"/element/{key}/{action}", details)

    def _is_listening(self):
        with suppress(OSError):
            return self._call("/status")

    def _call(self, path, body=None, method=None):
        data = None if body is None else json.dumps(body).encode()
        request = urllib.request.Request(self._url + path, data, method=method)
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        try:
            with opener.open(request, timeout=90) as response:
                return json.load(response)["value"]
        except urllib.error.HTTPError as error:
            raise AssertionError(f"{path}: {error.read().decode()}") from None


def _program(name):
    path = shutil.which(name)
    assert path, f"no {name}; tests/system/install-packages installs it"
    return path


@contextmanager
def chromium(*options):
    faults, size = [], {"width": WIDTH, "height": HEIGHT}
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=_program("chromium"), args=[*QUIET, *options]
        )
        page = browser.new_page(viewport=size, is_mobile=True, has_touch=True)
        page.on("pageerror", faults.append)
        page.on("console", lambda line: "Content Security" in line.text and faults.append(line))
        try:
            yield Chromium(page)
        finally:
            assert not faults, faults


@contextmanager
def webkit():
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    command = [_program("xvfb-run"), "-a", _program("WebKitWebDriver"), f"--port={port}"]
    with TemporaryDirectory() as settings:
        for gtk in ("gtk-3.0", "gtk-4.0"):
            Path(settings, gtk).mkdir()
            Path(settings, gtk, "gtk.css").write_text(_NARROW_TOOLBAR)
        env = os.environ | {"XDG_CONFIG_HOME": settings}
        driver = subprocess.Popen(command, env=env, start_new_session=True)
        try:
            yield (phone := WebKit(f"http://127.0.0.1:{port}"))
            phone.close()
        finally:
            os.killpg(driver.pid, signal.SIGTERM)
            driver.wait()
