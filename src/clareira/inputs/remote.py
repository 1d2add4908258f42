"""Files on a web server: time limits, retries, and errors that say what the server did."""

import os
import time
from collections.abc import Callable
from dataclasses import dataclass
from http import HTTPStatus
from typing import TypeVar

from clareira.errors import InputError
from clareira.inventory.section import describe
from clareira.messages import Message

_ATTEMPTS = 3
_FIRST_PAUSE_S = 0.5
_SILENCE_S = 10
_MOST_SIDE_FILE_BYTES = 20_000_000

Answer = TypeVar("Answer")


def is_web_address(location: object) -> bool:
    return isinstance(location, str) and location.startswith(("http://", "https://"))


def without_token(text: str, url: str) -> str:
    """A library's complaint without the query of the address, which often holds a token.

    >>> without_token("https://a.org/b.tif?key=1 is no raster", "https://a.org/b.tif?key=1")
    'https://a.org/b.tif is no raster'
    """
    query = url.partition("?")[2]
    if not query:
        return text
    return text.replace(f"?{query}", "")


def silence_limit_s() -> int:
    """How long a server may send nothing. GDAL's own variable for that sets another limit."""
    limit = os.environ.get("GDAL_HTTP_LOW_SPEED_TIME", "")
    if limit.isdecimal() and int(limit) > 0:
        return int(limit)
    return _SILENCE_S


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
        What went wrong, in words for a message; empty if the file was found.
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
        """Whether the same request may well succeed later."""
        if self.status is None or self.status == HTTPStatus.TOO_MANY_REQUESTS:
            return True
        return self.status >= HTTPStatus.INTERNAL_SERVER_ERROR


def ask(url: str, whole: bool = False, byte: int = 0) -> Reply:
    """Ask once for a file, or for one byte. Signed addresses often refuse a HEAD request."""
    from http.client import HTTPException
    from urllib.error import HTTPError
    from urllib.request import Request, urlopen

    request_headers = {} if whole else {"Range": f"bytes={byte}-{byte}"}
    content = b""
    try:
        with urlopen(Request(url, headers=request_headers), timeout=silence_limit_s()) as response:
            status = response.status
            headers = response.headers
            if whole and (response.length or 0) <= _MOST_SIDE_FILE_BYTES:
                content = response.read()
    except HTTPError as error:
        refusal = Message(
            "the server answered with status {status} ({reason})",
            status=error.code,
            reason=str(error.reason),
        )
        return Reply(error.code, refusal)
    except (OSError, ValueError, HTTPException) as error:
        return Reply(None, _why_no_answer(url, error))
    mark = headers["ETag"] or headers["Last-Modified"]
    size = (headers["Content-Range"] or "").rpartition("/")[2] or headers["Content-Length"]
    version = f"version:{mark} bytes:{size}" if mark else None
    size_bytes = int(size) if str(size).isdecimal() else 0
    return Reply(status, "", version, content, size_bytes)


def _why_no_answer(url: str, error: Exception) -> Message:
    reason = getattr(error, "reason", error)
    if isinstance(reason, TimeoutError):
        return Message(
            "the server timed out: it sent nothing for {seconds} s", seconds=silence_limit_s()
        )
    return Message(
        "the server could not be reached ({reason})", reason=without_token(str(reason), url)
    )


def side_file(url: str, suffix: str) -> bytes:
    """The content of the small file beside a remote one; empty if the server has none."""
    address, question_mark, query = url.partition("?")
    side_url = address + suffix + question_mark + query
    reply = ask(side_url, whole=True)
    if reply.is_passing_fault:
        raise server_error(side_url, reply) from ConnectionError(reply.outcome)
    return reply.content


def with_retries(url: str, action: Callable[[], Answer]) -> Answer:
    """The result of an action on a remote file, which is tried up to three times.

    Only an `InputError` that was raised `from` another error is tried again: one without a cause
    is about the file's content. If the last try fails and the server is at fault, the
    `InputError` gives its status.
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
    """The error for a file that a server would not give, with a remedy that fits its reply."""
    if reply.is_passing_fault:
        remedy = Message("Try again later, or download the file and give its path.")
    elif reply.status == HTTPStatus.NOT_FOUND:
        remedy = Message("Check the address.")
    else:
        remedy = Message("Check that the link is public and has not expired, or download the file.")
    return InputError(
        "server-failed",
        "{file} cannot be opened after {tries} tries: {outcome}. {remedy}",
        file=describe(url),
        tries=_ATTEMPTS,
        outcome=reply.outcome,
        remedy=remedy,
    )
