"""`ncfffd explore` as a user works it, in Debian's Chromium."""

import json
import signal
from contextlib import ExitStack
from pathlib import Path

import pytest
from browser import explored
from selenium.webdriver import ActionChains
from selenium.webdriver.common.by import By
from selenium.webdriver.support.select import Select

from support import wait_until

pytestmark = pytest.mark.interop


@pytest.fixture
def visit():
    with ExitStack() as stack:
        yield lambda arguments="": stack.enter_context(explored(arguments))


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
