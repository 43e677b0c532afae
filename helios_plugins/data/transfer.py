"""One file over HTTP. A transfer that breaks goes on from where it stopped, now or at the next fetch."""

import contextlib
import re
import time
import urllib.parse
from pathlib import Path

import requests
import urllib3

from helios_core.cli import ProgressDisplay

TIMEOUT = 30  # s without an answer
_TRIES = 3  # in a row that bring nothing new
_LONGEST_WAIT = 60  # s, whatever a busy server asks for
_BUSY = (429, 502, 503, 504)
_CHUNK = 1 << 20
_CAUSES = {
    requests.exceptions.SSLError: "the server's certificate was not accepted",
    requests.Timeout: f"no answer in {TIMEOUT} s",
    requests.ConnectionError: "no connection",
}


class TransferError(Exception):
    """Why one file did not come, in words that follow its address."""


class UnreachableError(TransferError):
    """No other file will come from that server either."""


class _BreakError(TransferError):
    """Another try may do better."""

    def __init__(self, cause: str, wait: float = 0) -> None:
        super().__init__(cause)
        self.wait = wait


def public(url: str) -> str:
    """Without a mirror's password."""
    parts = urllib.parse.urlsplit(url)
    return parts._replace(netloc=parts.netloc.rpartition("@")[2]).geturl()


def small_text(url: str) -> str | None:
    """A page that we can do without."""
    try:
        with requests.get(url, timeout=TIMEOUT, stream=True) as response:
            start = response.raw.read(1 << 24, decode_content=True) if response.ok else None
    except (OSError, urllib3.exceptions.HTTPError):
        return None
    return None if start is None else start.decode(errors="replace")


class Transfer:
    """The download of `url` into `part`, a hidden file beside `target`."""

    def __init__(self, url: str, target: Path) -> None:
        self.url = url
        self.part = target.with_name(f".{target.name}.part")
        self._origin = target.with_name(
            f".{target.name}.origin"
        )  # which version of which file the part is of

    @property
    def size(self) -> int:
        return self.part.stat().st_size if self.part.is_file() else 0

    def discard(self) -> None:
        self.part.unlink(missing_ok=True)
        self._origin.unlink(missing_ok=True)

    def complete(self, display: ProgressDisplay, resumes: bool = True) -> None:
        furthest, idle = self.size, 0
        while True:
            if not resumes:
                self.discard()
            try:
                return self._attempt(display)
            except _BreakError as error:
                idle = 0 if resumes and self.size > furthest else idle + 1
                furthest = max(furthest, self.size)
                if idle == _TRIES:
                    kept = f", and {self.size / 1e6:.3g} MB are kept" if resumes and self.size else ""
                    raise TransferError(f"{error}{kept}") from None
                time.sleep(error.wait)

    def _version(self, response: requests.Response) -> str:
        """What tells this file from one that has replaced it, or from another server's."""
        total = response.headers.get("Content-Range", "").rpartition("/")[2]
        marks = [response.headers.get(name, "") for name in ("ETag", "Last-Modified")]
        return "\n".join([public(self.url), total or response.headers.get("Content-Length", ""), *marks])

    def _request(self, start: int) -> requests.Response:
        headers = {"Accept-Encoding": "identity"} | ({"Range": f"bytes={start}-"} if start else {})
        try:
            return requests.get(self.url, headers=headers, timeout=TIMEOUT, stream=True)
        except requests.RequestException as error:
            cause = next((words for kind, words in _CAUSES.items() if isinstance(error, kind)), None)
            if start and not isinstance(error, requests.exceptions.SSLError):
                raise _BreakError(cause or type(error).__name__, wait=1) from None
            raise UnreachableError(cause or type(error).__name__) from None

    def _attempt(self, display: ProgressDisplay) -> None:
        start = self.size if self._origin.is_file() else 0
        with self._request(start) as response:
            status = response.status_code
            if status in _BUSY:
                asked = response.headers.get("Retry-After", "")
                wait = min(int(asked), _LONGEST_WAIT) if asked.isdecimal() else 2
                raise _BreakError(f"the server is busy ({status})", wait)
            if start and status in (206, 416) and not self._continues(response, start):
                self.discard()
                return self._attempt(display)
            if status != 200 and not (start and status == 206):
                raise TransferError(f"the server answered {status}")
            self._receive(response, start if status == 206 else 0, display)

    def _continues(self, response: requests.Response, start: int) -> bool:
        span = re.match(r"bytes (\d+)-", response.headers.get("Content-Range", ""))
        same_file = self._origin.read_text(encoding="utf-8", errors="replace") == self._version(response)
        return span is not None and int(span[1]) == start and same_file

    def _receive(self, response: requests.Response, start: int, display: ProgressDisplay) -> None:
        total = self._version(response).split("\n")[1]
        display.total, display.done = int(total) if total.isdecimal() else None, start
        with open(self.part, "ab" if start else "wb") as stream:
            self._origin.write_text(self._version(response), encoding="utf-8")
            ended = False
            with contextlib.suppress(urllib3.exceptions.HTTPError):
                while chunk := response.raw.read1(_CHUNK, decode_content=False):
                    stream.write(chunk)
                    display.advance(len(chunk), f"{(display.total or display.done) / 1e6:.3g} MB")
                ended = True
        if not ended or self.size < (display.total or 0):
            raise _BreakError("the download was cut off")
