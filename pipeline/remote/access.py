"""What all work on another system needs: a time limit, and errors that give no password away."""

import os
import re
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar
from urllib.parse import parse_qsl, quote, unquote

from partlife.pipeline.errors import InputError, RemoteError

T = TypeVar("T")
# Raises once the time is up. Long work calls it between its pieces.
Checkpoint = Callable[[], None]

_SECRET_NAME = re.compile("pass|pwd|secret|token|key|sig|odbc_connect", re.I)
_CREDENTIALS = re.compile(r"://[^/:@]*:(.+)@")


def url_in(variable: str, section: str) -> str:
    if url := os.environ.get(variable):
        return url
    raise InputError(
        f"{section} names the variable {variable} in `url_env`, and it is not set. Set it to a "
        "database's URL, such as postgresql://USER:PASSWORD@HOST/DATABASE."
    )


def within(
    seconds: float,
    what: str,
    url: str,
    work: Callable[[Checkpoint], T],
    remedy: str = "raise `remote_seconds` in [limits]",
) -> T:
    """Raises RemoteError, whose message continues `what`, if `work` fails or takes too long.

    Drivers differ in which waits they can cut short, so the work runs in a thread that can be
    left behind. Only the words of its error are passed on: the error itself may hold `url`.
    """
    outcome: Future[T] = Future()
    abandoned = threading.Event()

    def checkpoint() -> None:
        if abandoned.is_set():
            raise TimeoutError

    def run() -> None:
        try:
            outcome.set_result(work(checkpoint))
        except Exception as error:
            outcome.set_exception(RemoteError(without_secrets(f"{what}: {_cause(error)}", url)))

    threading.Thread(target=run, daemon=True).start()
    try:
        return outcome.result(seconds)
    except TimeoutError:
        raise RemoteError(
            f"{what}: it had not finished after {seconds:g} seconds. If it is only slow, {remedy}."
        ) from None
    finally:
        abandoned.set()


def without_secrets(text: str, url: str) -> str:
    secrets = _CREDENTIALS.findall(url)
    secrets += [
        value for key, value in parse_qsl(url.partition("?")[2]) if _SECRET_NAME.search(key)
    ]
    # A driver takes what follows an unescaped @ in a password for the host, and says so.
    secrets += [piece for secret in secrets for piece in secret.split("@") if piece]
    forms = {form for secret in secrets for form in (secret, unquote(secret), quote(secret, ""))}
    for form in sorted(forms, key=len, reverse=True):
        text = text.replace(form, "***")
    return text


def _cause(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, ImportError):
        return f"its driver is not installed ({error}). See the extras in docs/databases.md."
    # SQLAlchemy wraps the driver's error in one that repeats the statement and its values.
    first, *_ = str(getattr(error, "orig", None) or error).strip().splitlines() or [""]
    return f"{first.rstrip('.') or type(error).__name__}."
