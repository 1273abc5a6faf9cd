"""Send an alert to the webhook and through Apprise. One that cannot be sent is logged, and never
fails the refresh."""

import json
import logging
import urllib.request
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from http.client import HTTPException

from partlife.pipeline.errors import InputError, one_line
from partlife.pipeline.refresh.addresses import addresses_of
from partlife.pipeline.refresh.project import Project
from partlife.pipeline.refresh.state import Request

TIMEOUT_SECONDS = 10
# Chat services cut or refuse a long message.
MOST_NAMES = 20

_LOG = logging.getLogger("partlife")


def notify(project: Project, problem: str, components: Mapping[str, str] | None = None) -> None:
    addresses, title = addresses_of(project), f"partlife, {project.folder.name}"
    failed = dict(components or {})
    if addresses.webhook:
        text = f"{title}: {problem}"
        message = {"project": project.folder.name, "text": text, "failed_components": failed}
        _post(addresses.webhook, message)
    if addresses.apprise:
        reasons = [f"{name}: {reason}" for name, reason in failed.items()]
        _apprise(addresses.apprise, title, "\n".join([problem, *reasons[:MOST_NAMES]]))


def _post(url: str, message: Mapping[str, object]) -> None:
    try:
        request = urllib.request.Request(
            url, json.dumps(message).encode(), {"Content-Type": "application/json"}
        )
        urllib.request.urlopen(request, timeout=TIMEOUT_SECONDS).close()
    except (OSError, ValueError, HTTPException) as error:
        _LOG.warning("The webhook could not be called: %s", error)


def _apprise(urls: tuple[str, ...], title: str, body: str) -> None:
    import apprise

    # Apprise's own icons would be links to its site.
    asset = apprise.AppriseAsset(app_id="partlife", image_url_mask="", image_url_logo="")
    for number, url in enumerate(urls, 1):
        service = apprise.Apprise(asset=asset)
        # By number, because an address usually holds a secret.
        if not service.add(url):
            _LOG.warning("Address %d of `notify` is not one that Apprise knows.", number)
        elif not service.notify(body, title, apprise.NotifyType.FAILURE, apprise.NotifyFormat.TEXT):
            _LOG.warning("The alert did not reach address %d of `notify`.", number)


@contextmanager
def alerting(project: Project, what: str) -> Iterator[None]:
    """Tell of an error that leaves the block, once however many such blocks it leaves."""
    try:
        yield
    except Exception as error:
        if not getattr(error, "needs_no_alert", False):
            cause = str(error) if isinstance(error, InputError) else one_line(error)
            notify(project, f"{what} failed, and the last output stands. {cause}")
        without_alert(error)
        raise


def without_alert(error: Exception) -> Exception:
    vars(error)["needs_no_alert"] = True
    return error


def listed(names: list[str]) -> str:
    more = f" and {len(names) - MOST_NAMES:,} more" if len(names) > MOST_NAMES else ""
    return ", ".join(names[:MOST_NAMES]) + more


def report_failures(project: Project) -> dict[str, str]:
    """Tell of each component whose attempts have failed, once. Call it when nothing is running."""
    failures = {}
    with project.lock():
        for key, request in Request.all(project).items():
            if request.failure and not request.reported:
                failures[request.component] = request.failure
                request.reported = True
                request.save(project, key)
    if failures:
        notify(project, f"could not refresh {listed(list(failures))}.", failures)
    return failures
