"""How long `ncfffd explore` takes from a changed control to the last chart drawn."""

import statistics

import pytest
from browser import DRIVER, explored

TIME_A_CHANGE = """
const [name, value, finish] = arguments, began = performance.now()
new MutationObserver((changes, observer) => {
  if (document.body.dataset.state !== "done") return
  observer.disconnect()
  requestAnimationFrame(() => requestAnimationFrame(() => finish(performance.now() - began)))
}).observe(document.body, {attributes: true})
Bokeh.documents[0].get_model_by_name(name).value = value
"""


@pytest.mark.skipif(not DRIVER.exists(), reason="needs Debian's chromium-driver")
def test_the_page_answers(note):
    with explored() as page:
        page.wait("done")
        page.type("M", "4")
        page.wait("done", "--M 4")
        for name in ("snr_db", "nb"):
            times = [
                page.browser.execute_async_script(TIME_A_CHANGE, name, str(value))
                for value in range(11, 20)
            ]
            assert page.text("command").endswith(" 19")
            note(
                f"explore at M = 4, a new {name}: median {statistics.median(times):.0f} ms, "
                f"longest {max(times):.0f} ms; the target is 500"
            )
