"""Stores that are down or ask for a password."""

import base64
import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
import sqlalchemy

from dcsp.harness.tracking import credentials

SECRET = "s3cr/3t@x"


@pytest.fixture
def gate():
    """A server that notes each request's login, and refuses it."""
    logins = []

    class Refuse(BaseHTTPRequestHandler):
        def do_GET(self):
            logins.append(base64.b64decode(self.headers.get("Authorization", "")[6:]).decode())
            self.send_error(401)

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Refuse) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"127.0.0.1:{server.server_port}", logins
        server.shutdown()


def everything_written(lab):
    files = (path for path in (lab.folder / "runs").rglob("*") if path.is_file())
    return lab.out + lab.err + "".join(path.read_text(errors="replace") for path in files)


@pytest.mark.parametrize("by", ["override", "environment"])
def test_a_password_reaches_no_file_or_message(lab, scripted, monkeypatch, closed_port, by):
    uri, overrides = f"http://user:s3cr3t@127.0.0.1:{closed_port}", []
    if by == "override":
        overrides = ["-m", f"tracking.uri={uri}"]
    else:
        monkeypatch.setenv("MLFLOW_TRACKING_URI", uri)
    assert lab.run("solver=scripted", "solver.act=leak", *overrides) == 1
    written = everything_written(lab)
    assert "no way to http://user@127.0.0.1" in written and "s3cr3t" not in written
    for command in (["log"], ["report", "--out", "report"], ["ui"]):
        lab.dcsp(*command, "--tracking-uri", uri)
        assert f"127.0.0.1:{closed_port}" in lab.out + lab.err and "s3cr3t" not in lab.out + lab.err


@pytest.mark.parametrize("by", ["uri", "variables"])
def test_log_takes_credentials_from_the_environment(lab, gate, monkeypatch, by):
    place, logins = gate
    assert lab.run("solver=greedy", f"tracking.uri=http://user:s3cr3t@{place}") == 0
    assert logins == ["user:s3cr3t"]
    monkeypatch.delenv("DCSP_TRACKING_LOGINS")  # as in a new shell
    if by == "uri":
        monkeypatch.setenv("MLFLOW_TRACKING_URI", f"http://user:{SECRET}@{place}")
    else:
        monkeypatch.setenv("MLFLOW_TRACKING_USERNAME", "user")
        monkeypatch.setenv("MLFLOW_TRACKING_PASSWORD", SECRET)
    assert lab.dcsp("log") == 1 and logins[1:] == [f"user:{SECRET}"]


def test_a_password_in_an_old_log_is_not_uploaded(lab, gate):
    assert lab.run("solver=greedy", f"tracking.uri=http://{gate[0]}") == 0
    [log] = lab.folder.rglob("run.log")
    log.write_text("API request to http://user:s3cr3t@head:5000/api failed")
    assert lab.dcsp("log", "--tracking-uri", lab.uri) == 0
    assert log.read_text() == "API request to http://user@head:5000/api failed"


@pytest.mark.parametrize(
    ("given", "shown"),
    [
        ("postgresql://user:pw@db/runs", "postgresql://user@db/runs"),
        ("postgresql://db/runs?password=pw&user=u", "postgresql://db/runs?password=&user=u"),
        ("http://head:5000/a@b", "http://head:5000/a@b"),
    ],
)
def test_a_password_returns_only_to_its_own_store(monkeypatch, given, shown):
    monkeypatch.setenv("DCSP_TRACKING_LOGINS", "")
    assert credentials.withhold(given) == shown and credentials.restore(shown) == given
    other = shown.replace("db", "db.example")
    assert credentials.restore(other) == other


def test_a_database_that_is_down_is_not_waited_for(lab, monkeypatch, closed_port):
    attempts, create_engine = [], sqlalchemy.create_engine

    def refuse():
        attempts.append(1)
        raise ConnectionRefusedError("connection refused")

    # No driver is installed, so an engine that cannot connect stands in for one.
    monkeypatch.setattr(
        sqlalchemy, "create_engine", lambda *_, **__: create_engine("sqlite://", creator=refuse)
    )
    monkeypatch.setattr("mlflow.store.db.utils.time.sleep", lambda seconds: None)
    uri = f"postgresql://user:s3cr3t@127.0.0.1:{closed_port}/runs"
    assert lab.run("solver=greedy", f"tracking.uri={uri}") == 0
    assert len(attempts) == 1 and "dcsp log" in lab.out and "s3cr3t" not in everything_written(lab)
    assert json.loads(next(lab.folder.rglob("result.json")).read_text())["status"] == "feasible"
