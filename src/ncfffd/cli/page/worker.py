"""A process that answers the newest setting, so that the page's own never has to wait."""

import multiprocessing
import signal
import time
from collections.abc import Iterator
from contextlib import suppress
from multiprocessing.connection import Connection

from ncfffd.cli.page.answers import Update, answer, failure
from ncfffd.cli.page.settings import Setting

_PATIENCE = 1.0  # seconds for which old work may keep a new setting waiting


class _Superseded(BaseException):
    """A newer setting waits. This is no Exception, which would count as a solver's failure."""


def _answer_each(pipe: Connection) -> None:
    """The process's life. None acknowledges a setting, and its updates follow."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server, which then ends this

    def send(update: Update) -> None:
        if pipe.poll():
            raise _Superseded
        pipe.send(update)

    with suppress(EOFError, ConnectionError):
        while True:
            setting = pipe.recv()
            pipe.send(None)
            with suppress(_Superseded):
                answer(setting, send)


class Worker:
    """Old work gives way whenever it reports. If it stays silent, its process is replaced."""

    def __init__(self) -> None:
        self._newest: Setting | None = None  # which is still to be sent
        self._sent: Setting | None = None  # which is still to be acknowledged
        self._sent_at = 0.0
        self._start()

    def _start(self) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(target=_answer_each, args=(theirs,), daemon=True)
        self._process.start()
        theirs.close()
        self._working = False  # rather than still starting, which is worth waiting for

    def stop(self) -> None:
        self._process.kill()
        self._process.join()
        self._pipe.close()

    def _restart(self) -> None:
        self.stop()
        self._start()
        self._newest, self._sent = self._newest or self._sent, None

    def ask(self, setting: Setting) -> None:
        self._newest = setting

    def updates(self) -> Iterator[Update]:
        """What has arrived for the newest setting. Call this often; it never waits."""
        try:
            while self._pipe.poll():
                update = self._pipe.recv()
                if update is None:
                    self._sent, self._working = None, True
                elif not (self._sent or self._newest):
                    yield update
            if self._sent and self._working and time.monotonic() > self._sent_at + _PATIENCE:
                self._restart()
            if self._newest and not self._sent:
                self._pipe.send(self._newest)
                self._sent, self._newest, self._sent_at = self._newest, None, time.monotonic()
        except (EOFError, ConnectionError):
            self._restart()
            if not self._newest:
                yield failure("The computation ended abruptly, perhaps for lack of memory.")
