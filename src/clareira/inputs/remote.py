"""Files on a web server: time limits, retries, and errors that say what the server did."""

import os
import time
from collections.abc import Callable
from dataclasses import dataclass
from http import HTTPStatus
from typing import TypeVar

from clareira.errors import InputError
from clareira.inventory.section import describe

_ATTEMPTS = 3
_FIRST_PAUSE_S = 0.5
_SILENCE_S = 10
_MOST_SIDE_FILE_BYTES = 20_000_000

Answer = TypeVar("Answer")


def is_web_address(location: object) -> bool:
    return isinstance(location, str) and location.startswith(("http://", "https://"))


def silence_limit_s() -> int:
    """How long a server may send nothing. GDAL's own variable for that sets another limit."""
    limit = os.environ.get("GDAL_HTTP_LOW_SPEED_TIME", "")
    return int(limit) if limit.isdecimal() and int(limit) else _SILENCE_S


def gdal_options() -> dict[str, str]:
    """Settings under which GDAL gives up on a silent server, and forgets a failed reply."""
    return {
        "GDAL_HTTP_CONNECTTIMEOUT": str(silence_limit_s()),
        "GDAL_HTTP_LOW_SPEED_TIME": str(silence_limit_s()),
        "GDAL_HTTP_LOW_SPEED_LIMIT": "1",
        "CPL_VSIL_CURL_NON_CACHED": "/vsicurl/",
    }


@dataclass(frozen=True)
class Reply:
    """What a server did when it was asked for a file.

    Attributes
    ----------
    status
        The HTTP status; None if no answer came.
    outcome
        The same in words, for a message.
    version
        The file's ETag or date, with its size; None if the server gives neither.
    content
        What was asked for of the file.
    size_bytes
        The size of the whole file; 0 if it is not known.
    """

    status: int | None
    outcome: str
    version: str | None = None
    content: bytes = b""
    size_bytes: int = 0

    @property
    def is_found(self) -> bool:
        return self.status is not None and self.status < HTTPStatus.BAD_REQUEST

    @property
    def is_passing_fault(self) -> bool:
        return self.status is None or self.status == 429 or self.status >= 500


def ask(url: str, whole: bool = False, byte: int = 0) -> Reply:
    """Ask once for a file, or for one byte. Signed addresses often refuse a HEAD request."""
    from http.client import HTTPException
    from urllib.error import HTTPError
    from urllib.request import Request, urlopen

    try:
        request = Request(url, headers={} if whole else {"Range": f"bytes={byte}-{byte}"})
        with urlopen(request, timeout=silence_limit_s()) as response:
            status, headers = response.status, response.headers
            is_small = (response.length or 0) <= _MOST_SIDE_FILE_BYTES
            content = response.read() if whole and is_small else b""
    except HTTPError as error:
        return Reply(error.code, f"answered with status {error.code} ({error.reason})")
    except (OSError, ValueError, HTTPException) as error:
        reason = getattr(error, "reason", error)
        if isinstance(reason, TimeoutError):
            return Reply(None, f"timed out: it sent nothing for {silence_limit_s()} s")
        return Reply(None, f"could not be reached ({reason})")
    mark = headers["ETag"] or headers["Last-Modified"]
    size = (headers["Content-Range"] or "").rpartition("/")[2] or headers["Content-Length"]
    version = f"version:{mark} bytes:{size}" if mark else None
    return Reply(status, "answered", version, content, int(size) if str(size).isdecimal() else 0)


def side_file(url: str, suffix: str) -> bytes:
    """The content of the small file beside a remote one; empty if the server has none."""
    address, mark, query = url.partition("?")
    address += suffix + mark + query
    reply = ask(address, whole=True)
    if reply.is_passing_fault:
        raise server_error(address, reply) from ConnectionError(reply.outcome)
    return reply.content


def with_retries(url: str, action: Callable[[], Answer]) -> Answer:
    """The result of an action on a remote file, which is tried up to three times.

    If the last try fails and the server is at fault, the `InputError` gives its status.
    """
    for attempt in range(_ATTEMPTS - 1):
        try:
            return action()
        except InputError as error:
            if error.__cause__ is None:
                raise
            time.sleep(_FIRST_PAUSE_S * 2**attempt)
    try:
        return action()
    except InputError as error:
        if is_web_address(url):
            reply = ask(url)
            if reply.size_bytes:
                # A server may give the start of a file and refuse the rest.
                reply = ask(url, byte=reply.size_bytes - 1)
            if not reply.is_found:
                raise server_error(url, reply) from error
        raise


def server_error(url: str, reply: Reply) -> InputError:
    if reply.is_passing_fault:
        remedy = "Try again later, or download the file and give its path."
    elif reply.status == HTTPStatus.NOT_FOUND:
        remedy = "Check the address."
    else:
        remedy = "Check that the link is public and has not expired, or download the file."
    return InputError(
        f"{describe(url)} cannot be opened after {_ATTEMPTS} tries: the server {reply.outcome}. "
        f"{remedy}"
    )
