"""Real servers on loopback, started and stopped by the tests."""

import json
import os
import signal
import socket
import subprocess
import threading
import time
from contextlib import contextmanager, suppress
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

from partlife.pipeline.steps.all import STEPS
from tests.support.projects import PARTLIFE


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def is_listening(port):
    with suppress(OSError), socket.create_connection(("127.0.0.1", port), timeout=1):
        return True
    return False


def wait_for(condition, what, seconds=300):
    deadline = time.monotonic() + seconds
    while not (answer := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.25)
    return answer


def living(session):
    """The processes of a session that `started` opened, zombies aside."""
    found = []
    for path in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            state, _, _, its_session, *_ = path.read_text().rpartition(")")[2].split()
            if int(its_session) == session and state != "Z":
                found.append(int(path.parent.name))
    return found


def kill_all(process):
    for pid in living(process.pid):
        with suppress(ProcessLookupError):
            os.kill(pid, signal.SIGKILL)
    process.wait()


@contextmanager
def started(command, log, interrupt=signal.SIG_IGN, **options):
    """In a session of its own, so that all it starts can be found and ended."""
    with log.open("a") as output:
        process = subprocess.Popen(
            list(map(str, command)),
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            start_new_session=True,
            # By default as for a script's background job, which is the harder case.
            preexec_fn=lambda: signal.signal(signal.SIGINT, interrupt),
            **options,
        )
    try:
        yield process
    finally:
        while living(process.pid):
            kill_all(process)
        process.wait()
        print(log.read_text()[-4000:])


def press_ctrl_c(process):
    os.killpg(process.pid, signal.SIGINT)
    wait_for_the_end(process)


def wait_for_the_end(process):
    process.wait(timeout=120)
    wait_for(lambda: not living(process.pid), "its processes to end", seconds=60)


@contextmanager
def ui(project, command=PARTLIFE, **options):
    port = free_port()
    log = project.folder.with_name("ui.log")
    with started([command, "ui", project.folder, "--port", port], log, **options) as process:
        wait_for(lambda: is_listening(port) or process.poll() is not None, "the UI")
        process.port = port
        yield process


def graphql(port, text, **variables):
    connection = HTTPConnection("127.0.0.1", port, timeout=120)
    try:
        body = json.dumps({"query": text, "variables": variables})
        connection.request("POST", "/graphql", body, {"Content-Type": "application/json"})
        answer = json.load(connection.getresponse())
    finally:
        connection.close()
    assert "errors" not in answer, answer
    return answer["data"]


def materialized_partitions(port):
    nodes = graphql(port, "{assetNodes {assetKey {path} partitionStats {numMaterialized}}}")
    counts = {
        "/".join(node["assetKey"]["path"]): node["partitionStats"] for node in nodes["assetNodes"]
    }
    return {step.name: counts[step.name]["numMaterialized"] for step in STEPS}


@contextmanager
def webhook():
    """Yields its address and the list of messages that it has received."""
    messages = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            messages.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(204)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/", messages
        finally:
            server.shutdown()
