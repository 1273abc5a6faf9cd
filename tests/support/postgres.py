"""A real PostgreSQL on loopback, which asks for a password."""

import os
import shutil
import signal
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

from tests.support.servers import free_port, started, wait_for

PASSWORD = "hunter2-w0rd"
# PostgreSQL refuses to run as root.
ACCOUNT = {"user": "postgres"} if os.geteuid() == 0 else {}


def _program(name):
    return shutil.which(name) or max(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"))


def crash(server):
    """Every process quits at once. Its backends leave its session, so it has to end them itself."""
    server.send_signal(signal.SIGQUIT)
    server.wait()


class Postgres:
    def __init__(self, folder):
        self._folder, self._port = folder, free_port()
        self.url = f"postgresql+psycopg2://partlife:{PASSWORD}@127.0.0.1:{self._port}/postgres"

    @contextmanager
    def running(self):
        """It may be killed and run again: the data stays."""
        data, log = self._folder / "data", self._folder / "log"
        log.unlink(missing_ok=True)
        serve = [_program("postgres"), "-D", data, "-h", "127.0.0.1", "-k", "", "-p", self._port]
        with started(serve, log, cwd=data, **ACCOUNT) as server:
            try:
                wait_for(lambda: "ready to accept" in log.read_text(), "PostgreSQL")
                yield server
            finally:
                crash(server)


@contextmanager
def postgres_cluster():
    # Not under pytest's folder, which the account cannot enter.
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "password").write_text(PASSWORD)
        if ACCOUNT:
            shutil.chown(folder, "postgres")
        login = ["-U", "partlife", "-A", "scram-sha-256", "--pwfile", folder / "password"]
        initdb = [_program("initdb"), folder / "data", *login, "-E", "UTF8"]
        subprocess.run(initdb, check=True, capture_output=True, cwd=folder, **ACCOUNT)
        yield Postgres(folder)
