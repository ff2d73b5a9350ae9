"""A real PostgreSQL from this machine's own programs, in a temporary folder and on a free port."""

import os
import shutil
import socket
import subprocess
import tempfile
import uuid
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import psycopg

from tests.support.needs import need


def programs():
    """The folder of the server's programs, if there is one. Debian keeps it off the PATH."""
    if found := shutil.which("initdb"):
        return Path(found).resolve().parent
    debian = Path("/usr/lib/postgresql").glob("*/bin/initdb")
    return max((each.parent for each in debian), key=lambda b: float(b.parent.name), default=None)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class Postgres:
    def __init__(self, binaries, folder, user):
        self._bin, self._folder, self._user = binaries, folder, user
        self.port = free_port()

    @property
    def version(self):
        return (self._folder / "data" / "PG_VERSION").read_text().strip()

    def run(self, program, *arguments, check=True):
        command = [self._bin / program, f"--pgdata={self._folder / 'data'}", *arguments]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": None if check else subprocess.DEVNULL}
        subprocess.run(command, check=check, user=self._user, cwd=self._folder, **quiet)

    def start(self):
        options = f"-p {self.port} -c listen_addresses=127.0.0.1 -c unix_socket_directories=''"
        self.run("pg_ctl", "start", f"--log={self._folder / 'log'}", f"--options={options}")

    def crash(self):
        """With no checkpoint, so that the next start has to recover. It may be down already."""
        self.run("pg_ctl", "stop", "--mode=immediate", check=False)

    def refuse_writes(self):
        """Until its next start, no file of its processes takes a byte more, as on a full disk."""
        for each in self._processes():
            limit = ["prlimit", f"--pid={each.pid}", "--fsize=0"]
            subprocess.run(limit, user=self._user, stderr=subprocess.DEVNULL)

    @contextmanager
    def paused(self):
        """Connected but silent, as a paused container is."""
        processes = self._processes()
        try:
            for each in processes:
                with suppress(psutil.NoSuchProcess):
                    each.suspend()
            yield
        finally:
            for each in processes:
                with suppress(psutil.NoSuchProcess):
                    each.resume()

    def _processes(self):
        pid = int((self._folder / "data" / "postmaster.pid").read_text().split()[0])
        return [psutil.Process(pid), *psutil.Process(pid).children()]

    def new_database(self):
        name = f"test_{uuid.uuid4().hex}"
        self.execute(f"CREATE DATABASE {name}")
        return self.url(name)

    def restored_from(self, url):
        """A new database, through a dump of that one."""
        copy = self.new_database()
        dump = subprocess.check_output([self._bin / "pg_dump", "--format=custom", url])
        subprocess.run([self._bin / "pg_restore", f"--dbname={copy}"], input=dump, check=True)
        return copy

    def url(self, name):
        return f"postgresql://topase:topase@127.0.0.1:{self.port}/{name}"

    def execute(self, statement):
        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            connection.execute(statement)


@contextmanager
def running_postgres():
    binaries = need(programs(), "PostgreSQL's server (initdb on PATH)")
    with tempfile.TemporaryDirectory() as name:
        folder, user = Path(name), None
        if os.geteuid() == 0:  # PostgreSQL refuses root
            user = "nobody"
            shutil.chown(folder, user)

        postgres = Postgres(binaries, folder, user)
        plain = ("--encoding=UTF8", "--no-locale", "--no-sync")
        postgres.run("initdb", "--username=topase", "--auth=trust", *plain)
        postgres.start()
        try:
            yield postgres
        finally:
            postgres.crash()
