"""Calls to Open-Meteo, or to a server of one's own that runs it."""

from __future__ import annotations

import hashlib
import os
import time
from collections import deque
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from ...core.errors import InputError
from ...datasets.public import cache_folder

CREDIT = "Weather data by Open-Meteo.com (CC BY 4.0), whose free tier is not for commercial use."
WEIGHT_A_MINUTE = 500  # of calls, as the service counts them; its free tier allows 600
RETRIES, BACK_OFF, TIME_LIMIT = 3, 1.0, (10.0, 60.0)  # in seconds: to connect, and to be answered

Folder = str | os.PathLike[str] | None
_REMEDIES = {
    401: "Set a key, as OPEN_METEO_KEY or key=.",
    403: "Past weather needs the service's Professional plan, or no key.",
    404: "Check OPEN_METEO_URL or url=.",
    429: "What has come is in the cache. Run this again later, or set a key as OPEN_METEO_KEY.",
}
_spent: deque[tuple[float, float]] = deque()  # when, and the weight of, recent free calls


class Service:
    """Where to ask, with what key, and the folder for that server's answers."""

    def __init__(self, url: str | None, key: str | None, cache: Folder) -> None:
        self.url = (url or os.environ.get("OPEN_METEO_URL", "")).strip().rstrip("/")
        self._key = (key or os.environ.get("OPEN_METEO_KEY", "")).strip()
        if self.url and not self.url.startswith(("http://", "https://")):
            raise InputError("The weather server's url must begin with http:// or https://.")
        if not (self._key.isascii() and self._key.isprintable()):
            raise InputError("The weather service's key has odd characters. Copy it anew.")
        server = hashlib.sha256(self.url.encode()).hexdigest()[:12] if self.url else "public"
        self.folder: Path = cache_folder(cache) / "open-meteo" / server

    def get(self, host: str, path: str, query: dict[str, Any], weight: float = 1) -> Any:
        """The JSON that a path gives. ``host`` is the public service's first name for it."""
        import requests
        from urllib3.util import Retry

        base = self.url or f"https://{'customer-' if self._key else ''}{host}.open-meteo.com"
        where = f"The weather service at {urlsplit(base).hostname}"
        if not (self.url or self._key):
            _wait_for(weight)
        retry = Retry(
            RETRIES,
            backoff_factor=BACK_OFF,
            status_forcelist=(429, 500, 502, 503, 504),
            raise_on_status=False,
            respect_retry_after_header=False,  # which may be hours
        )
        with requests.Session() as session:
            session.mount(base, requests.adapters.HTTPAdapter(max_retries=retry))
            session.headers.update({"X-Api-Key": self._key} if self._key else {})
            try:  # a redirect would take the key elsewhere
                reply = session.get(
                    base + path, params=query, timeout=TIME_LIMIT, allow_redirects=False
                )
            except requests.RequestException as error:
                raise ConnectionError(
                    f"{where} could not be reached, or broke off ({type(error).__name__}). Check "
                    "the network and try again, or pass the weather as a file."
                ) from None
        try:
            answer = reply.json()
        except ValueError:
            answer = None
        reason = answer.get("reason") if isinstance(answer, dict) else None
        if reply.status_code != 200 or reason:
            told = str(reason or reply.reason).rstrip(".")
            told = told.replace(self._key, "…") if self._key else told
            usual = "Check the place, the dates and any key." if reply.status_code == 400 else ""
            remedy = _REMEDIES.get(reply.status_code, usual or "Try again later.")
            raise ConnectionError(f"{where} answered {reply.status_code}: {told[:300]}. {remedy}")
        if not isinstance(answer, dict | list):
            raise ConnectionError(f"{where} gave an empty or cut-off reply. Try again.")
        return answer


def _wait_for(weight: float) -> None:
    while _spent and sum(each for _, each in _spent) + weight > WEIGHT_A_MINUTE:
        time.sleep(max(_spent.popleft()[0] + 60 - time.monotonic(), 0))
    _spent.append((time.monotonic(), weight))
