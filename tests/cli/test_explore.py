"""The page without a browser: its commands, its worker and its server."""

import json
import os
import re
import signal
import socket
from base64 import b64decode
from http.client import HTTPConnection
from pathlib import Path

import pytest

import ncfffd
from ncfffd.cli.page import worker
from ncfffd.cli.page.answers import answer
from ncfffd.cli.page.controls import Control, slider_stops
from ncfffd.cli.page.settings import CONTROLLED, Saved, Setting, starting_texts

from support import start, wait_until

UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}


def setting(saved=None, keep=True, **texts):
    return Setting.of(starting_texts(saved) | texts, saved if keep else None)


def page_after(asked):
    """The last state, and the parts and charts, once every update is in."""
    updates = []
    answer(asked, updates.append)
    html = {name: text for update in updates for name, text in update.html.items()}
    charts = {name: panel for update in updates for name, panel in update.charts.items()}
    return updates[-1].state, html, charts


def downloaded(html):
    return json.loads(b64decode(re.search('base64,(.*?)"', html["download"])[1]))


@pytest.mark.parametrize(
    ("from_file", "keep", "texts", "command"),
    [
        (False, False, {}, "design"),
        (False, False, {"M": "4", "snr_db": "-2.5"}, "design --M 4 --snr -2.5"),
        (False, False, {"solver": "eb", "nc": "1"}, "design --nc 1 --solver eb"),
        (False, False, {"alpha": "0.9", "L": "1e2"}, "design --alpha 0.9 --L 1e2"),
        (False, False, {"emulate": "off", "covert": "on"}, "design --no-emulate --covert"),
        (True, True, {"M": "8", "dave_si_db": "none"}, "evaluate 'my file.json' --dave-si-db none"),
        (True, False, {}, "design --snr 20 --nc 1 --dave-si-db -30"),
    ],
)
def test_the_command_gives_the_design_that_is_shown(cli, from_file, keep, texts, command):
    saved = None
    if from_file:
        cli("design --snr 20 --dave-si-db -30 --out 'my file.json'")
        saved = Saved(Path("my file.json"), ncfffd.load_design("my file.json"))
    asked = setting(saved, keep, **texts)
    state, html, _ = page_after(asked)
    assert (state, asked.command) == ("done", f"ncfffd {command}")
    assert downloaded(html).items() <= cli(f"{command} --json").json.items()


def test_the_curve_is_that_of_sweep(cli):
    curve = page_after(setting(nb="4"))[2]["curve"].series[0]
    rows = cli("sweep --snr 0:5:40 --nb 4 --jobs 1 --json").json["rows"]
    assert dict(zip(curve.x, curve.y, strict=True)) == {row["snr_db"]: row["sep"] for row in rows}


@pytest.mark.parametrize(
    ("texts", "reason"),
    [
        ({"nb": "<b>"}, "got &#39;&lt;b&gt;&#39;"),
        ({"snr_db": "2,5"}, "snr_db must be a number"),
        ({"M": "4", "solver": "tlgd"}, "tlgd does not apply"),
        ({"target_sep": "1e-9"}, "1e-09"),
    ],
)
def test_an_impossible_setting_gives_its_reason(texts, reason):
    state, html, charts = page_after(setting(**texts))
    assert (state, charts) == ("failed", {})
    assert reason in html["reason"]


@pytest.mark.parametrize("key", [key for key, one in CONTROLLED.items() if one.numeric])
def test_each_stop_of_a_slider_is_allowed_and_typed_values_stay(key):
    parameter = CONTROLLED[key]
    control = Control(parameter, starting_texts(None)[key], lambda: None)
    assert len(control.widgets) == 1 + parameter.common
    if parameter.common:
        (box, slider), stops = control.widgets.values(), slider_stops(parameter)
        assert [parameter.check(stop) for stop in stops] == stops
        slider.value = slider.end
        assert float(control.text) == stops[-1]
        box.value = typed = str(stops[1] + 0.001)
        assert (slider.value, control.text) == (1, typed)


def test_a_newer_setting_supersedes_a_slow_one():
    running, seen = worker.Worker(), []

    def until(state):
        wait_until(lambda: seen.extend(running.updates()) or state in [one.state for one in seen])

    try:
        for nb, silent in ((3, False), (4, True)):
            running.ask(setting(M="256", nb="1024", decoder="map", order="best"))
            until("busy")
            if silent:
                os.kill(running._process.pid, signal.SIGSTOP)
            running.ask(setting(nb=str(nb)))
            until("done")
            (shown,) = (update.html for update in seen if "download" in update.html)
            assert downloaded(shown)["scenario"]["nb"] == nb
            seen.clear()
    finally:
        running.stop()


def test_the_server_answers_only_its_own_page_and_ends_at_ctrl_c(monkeypatch):
    monkeypatch.setenv("BOKEH_RESOURCES", "cdn")
    with start("explore --no-browser") as process:
        try:
            port = int(re.search(r"http://127\.0\.0\.1:(\d+)/", process.stdout.readline())[1])

            def get(path="/", **headers):
                connection = HTTPConnection("127.0.0.1", port, timeout=60)
                connection.request("GET", path, headers=headers)
                with connection.getresponse() as response:
                    answer = response.status, response.read().decode()
                connection.close()
                return answer

            status, page = get()
            assert status == 200
            assert not re.search(r"(src|href)=\W?(https?:)?//", page)
            assert get(Host=f"localhost:{port}")[0] == 200
            for foreign in (
                {"Host": f"example.invalid:{port}"},
                {"Origin": "http://example.invalid"},
                {"Origin": f"http://127.0.0.1:{port + 1}"},
                {"Sec-Fetch-Site": "cross-site"},
            ):
                assert get(**foreign)[0] == get("/ws", **UPGRADE, **foreign)[0] == 403
            assert get("/ws", **UPGRADE, Origin=f"http://127.0.0.1:{port}")[0] == 101
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == 130
        finally:
            process.kill()


def test_a_port_in_use_is_one_line(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        outcome = cli(f"explore --no-browser --port {taken.getsockname()[1]}")
    assert (outcome.code, outcome.err.count("\n")) == (2, 1)
    assert "already in use" in outcome.err
