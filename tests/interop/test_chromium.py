"""`ncfffd explore` in Debian's Chromium, which can reach no host but the test's own server."""

import json
import re
import signal
from pathlib import Path

import pytest
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.by import By
from selenium.webdriver.support.select import Select

from support import start, wait_until

pytestmark = pytest.mark.interop
NUMBER = r"(?<![\w.])[+-]?\d+\.\d+(?:e-?\d+)?"


class Page:
    def __init__(self, browser, server):
        self.browser, self.server = browser, server
        self.address = re.search(r"http\S+", server.stdout.readline())[0]
        browser.get(self.address)

    def text(self, name):
        """Only what a user can see."""
        return self.browser.find_element(By.ID, name).text

    def widget(self, name, selector="input"):
        host = self.browser.find_element(By.CSS_SELECTOR, f'[data-name="{name}"] > div')
        return host.shadow_root.find_element(By.CSS_SELECTOR, selector)

    def type(self, name, text):
        self.widget(name).send_keys(Keys.CONTROL, "a", Keys.NULL, text, Keys.ENTER)

    def wait(self, state, command=""):
        body = self.browser.find_element(By.TAG_NAME, "body")
        wait_until(
            lambda: (
                re.search(command, self.text("command"))
                and body.get_attribute("data-state") == state
            )
        )

    def assert_agrees_with_its_command(self, cli):
        screen = cli(self.text("command").removeprefix("ncfffd ")).out
        for name in ("errors", "verdicts", "levels"):
            shown = re.findall(NUMBER, self.text(name))
            assert len(shown) >= 6
            assert set(shown) <= set(re.findall(NUMBER, screen))


@pytest.fixture
def visit(monkeypatch, tmp_path):
    monkeypatch.setenv("SE_OFFLINE", "true")
    monkeypatch.setenv("SE_AVOID_STATS", "true")
    options = webdriver.ChromeOptions()
    options.binary_location = "/usr/bin/chromium"
    for argument in (
        "--headless=new",
        "--no-sandbox",  # which Chromium needs when it runs as root
        "--disable-dev-shm-usage",
        "--disable-background-networking",
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
        "--window-size=1400,1100",
    ):
        options.add_argument(argument)
    options.add_experimental_option("prefs", {"download.default_directory": str(tmp_path / "got")})
    servers = []
    with webdriver.Chrome(options, webdriver.ChromeService("/usr/bin/chromedriver")) as browser:

        def open_page(arguments=""):
            servers.append(start(f"explore --no-browser {arguments}", stderr=None))
            return Page(browser, servers[-1])

        yield open_page
    for server in servers:
        server.kill()
        server.communicate()


def test_the_page_follows_its_controls_and_agrees_with_the_command(visit, cli):
    page = visit()
    page.wait("done", "^ncfffd design$")
    page.assert_agrees_with_its_command(cli)

    handle = page.widget("snr_db_slider", ".noUi-handle")
    ActionChains(page.browser).drag_and_drop_by_offset(handle, -20, 0).perform()
    page.type("M", "4")
    Select(page.widget("order", "select")).select_by_value("stacked")
    page.wait("done", r"--M 4 --snr 1\d --order stacked$")
    page.assert_agrees_with_its_command(cli)

    page.browser.find_element(By.PARTIAL_LINK_TEXT, "Download").click()
    wait_until(Path("got/design.json").exists)
    expected = cli(page.text("command").removeprefix("ncfffd ") + " --json").json
    assert json.loads(Path("got/design.json").read_text()).items() <= expected.items()
    assert cli("evaluate got/design.json --json").json["errors"] == expected["errors"]

    fetched = page.browser.execute_script("return performance.getEntriesByType('resource')")
    assert fetched
    assert all(entry["name"].startswith(page.address) for entry in fetched)
    assert not [one for one in page.browser.get_log("browser") if one["level"] == "SEVERE"]


def test_no_stale_number_stays_in_view(visit, cli):
    page = visit()
    page.wait("done")
    page.type("nb", "0")
    page.wait("failed")
    assert "nb must be" in page.text("reason")
    assert not page.text("errors")

    Select(page.widget("decoder", "select")).select_by_value("map")
    Select(page.widget("order", "select")).select_by_value("best")
    page.type("M", "256")
    page.type("nb", "1024")
    page.wait("busy", "--nb 1024")
    wait_until(lambda: page.text("status") and not page.text("errors"))

    page.type("M", "2")
    page.wait("done", "design --nb 1024")
    page.assert_agrees_with_its_command(cli)

    page.server.send_signal(signal.SIGINT)
    page.wait("lost")
    assert not page.text("errors")


def test_a_files_levels_are_kept_until_the_box_is_cleared(visit, cli):
    cli("design --M 4 --snr 20 --order stacked --out d.json")
    page = visit("d.json")
    page.wait("done", "^ncfffd evaluate d.json$")
    assert not page.widget("M").is_enabled()
    page.type("snr_db", "30")
    page.wait("done", "evaluate d.json --snr 30$")
    page.assert_agrees_with_its_command(cli)
    page.widget("keep").click()
    page.wait("done", "design --M 4 --snr 30 .*--order stacked$")
    page.assert_agrees_with_its_command(cli)
