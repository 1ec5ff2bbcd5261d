"""The page of `ncfffd explore` in Debian's Chromium, which can reach no host but loopback."""

import os
import re
from contextlib import contextmanager
from pathlib import Path

from selenium import webdriver
from selenium.webdriver import Keys
from selenium.webdriver.common.by import By
from selenium.webdriver.support.wait import WebDriverWait

from support import start

DRIVER = Path("/usr/bin/chromedriver")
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
        WebDriverWait(self.browser, 120, poll_frequency=0.2).until(
            lambda browser: (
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


@contextmanager
def explored(arguments=""):
    """A server and its page. Downloads go to the folder `got`."""
    os.environ.update(SE_OFFLINE="true", SE_AVOID_STATS="true")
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
    folder = str(Path("got").absolute())
    options.add_experimental_option("prefs", {"download.default_directory": folder})
    with (
        webdriver.Chrome(options, webdriver.ChromeService(str(DRIVER))) as browser,
        start(f"explore --no-browser {arguments}", stderr=None) as server,
    ):
        try:
            yield Page(browser, server)
        finally:
            server.kill()
