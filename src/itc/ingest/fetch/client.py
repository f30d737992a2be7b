"""One chunk from a service, with patience for rate limits and passing faults."""

import re
import time
from contextlib import suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import NamedTuple

import httpx

from itc.core.aliases import ProgressCallback
from itc.core.errors import Refusal
from itc.core.version import __version__
from itc.ingest.fetch.services import TOKEN_VARIABLES, Chunk, Service

ATTEMPTS, FIRST_BACKOFF_S, LONGEST_WAIT_S = 4, 2.0, 900.0
REPLY_BYTES = 256 * 2**20
DATA, NO_DATA, INCOMPLETE, REJECTED, UNREACHABLE = "data", "no data", "incomplete", "rejected", "unreachable"


class Reply(NamedTuple):
    """What came of asking for a chunk, with the reason if it brought no complete data."""

    outcome: str
    body: bytes = b""
    reason: str = ""


class Client:
    """Asks one service for chunks over HTTP."""

    def __init__(self, service: Service, timeout_s: float, tell: ProgressCallback) -> None:
        self.service, self.timeout_s, self.tell = service, timeout_s, tell
        # Redirects are not followed, so the token goes to the named host only.
        self.http = httpx.Client(headers={"User-Agent": f"itc/{__version__}"} | service.headers, timeout=timeout_s)

    def get(self, chunk: Chunk) -> Reply:
        """Ask for a chunk, and try again after a timeout, a rate limit or a fault of the server."""
        reason = ""
        for attempt in range(ATTEMPTS):
            time.sleep(self.service.pause_s)
            wait_s = FIRST_BACKOFF_S * 2**attempt
            try:
                status, headers, body = self._request(chunk)
            except (httpx.InvalidURL, httpx.UnsupportedProtocol) as error:
                raise Refusal(f"{self.service.url} is no address ({error}).") from None
            except httpx.HTTPError as error:
                reason = (
                    "it timed out"
                    if isinstance(error, httpx.TimeoutException)
                    else f"the connection failed ({type(error).__name__})"
                )
            else:
                if status != 429 and status < 500:
                    return self._judged(status, body, chunk)
                reason = f"HTTP {status}"
                wait_s = _retry_after_s(headers.get("Retry-After"), self.service.ban_s if status == 429 else wait_s)
            if wait_s > LONGEST_WAIT_S:
                return Reply(UNREACHABLE, reason=f"{reason}, and it asks to wait {wait_s / 60:.0f} minutes")
            if attempt + 1 < ATTEMPTS:
                self.tell(f"{chunk.name}: {reason}; trying again in {wait_s:.0f} s")
                time.sleep(wait_s)
        return Reply(UNREACHABLE, reason=f"{reason}, {ATTEMPTS} times")

    def _request(self, chunk: Chunk) -> tuple[int, httpx.Headers, bytes]:
        """Make one request with a limit on its time and size, and blank the token out of the reply."""
        body, deadline = bytearray(), time.monotonic() + 5 * self.timeout_s
        with self.http.stream("GET", self.service.url + chunk.path, params=chunk.parameters) as response:
            for piece in response.iter_bytes():
                body += piece
                if len(body) > REPLY_BYTES or time.monotonic() > deadline:
                    raise httpx.ReadTimeout("the reply does not end")
        for secret in self.service.headers.values():
            body = body.replace(secret.encode(), b"[token]")
        return response.status_code, response.headers, bytes(body)

    def _judged(self, status: int, body: bytes, chunk: Chunk) -> Reply:
        """Tell data from "no data" and from a rejection. Refuses to go on if access is denied."""
        if status in (401, 403):
            mend = f"Check the token in {TOKEN_VARIABLES[0]}." if self.service.headers else "Try again later."
            raise Refusal(f"{self.service.url} refuses access (HTTP {status}). {mend}")
        # ENTSO-E answers "no data" with HTTP 200, and uses the same reason code for exceeded limits.
        if b"Acknowledgement_MarketDocument" in body[:1000]:
            text = re.search(rb"<text>(.*?)</text>", body, re.DOTALL)
            reason = " ".join(text[1].decode(errors="replace").split())[:200] if text else "no reason given"
            return Reply(NO_DATA if "no matching data" in reason.lower() else REJECTED, body, reason)
        if (status == 404 and _means_no_data(body, chunk)) or (status in (200, 204) and not body.strip()):
            return Reply(NO_DATA, body, "the service has no data")
        if status == 404:
            return Reply(
                REJECTED, body, f"there is nothing at {self.service.url}{chunk.path} (HTTP 404): check the address"
            )
        return Reply(DATA, body) if status == 200 else Reply(REJECTED, body, f"HTTP {status}")


def _means_no_data(body: bytes, chunk: Chunk) -> bool:
    """Tell whether a 404 means that the service has no data.

    Energy-Charts documents a 404 for prices that it lacks. A web server's own "not found" is a wrong address.
    """
    if re.search(rb"(?i)no (content|data)", body[:2000]):
        return True
    return chunk.path.endswith("/price") and not re.search(rb"(?i)not found|<html", body[:2000])


def _retry_after_s(header: str | None, default_s: float) -> float:
    """Read the wait from a Retry-After header, which gives either seconds or a date."""
    if header and header.strip().isdecimal():
        return float(header[:12])
    with suppress(ValueError, TypeError):
        return max((parsedate_to_datetime(header or "") - datetime.now(UTC)).total_seconds(), 0)
    return default_s
