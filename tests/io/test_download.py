"""The network path, against a server on the loopback address."""

import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest

from spikefold.errors import InputError
from spikefold.io.download import fetch

BODY = np.random.default_rng(0).bytes(400_000)
SUM = hashlib.sha256(BODY).hexdigest()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        start = int(self.headers.get("Range", "bytes=0-")[6:-1])
        self.server.seen.append((self.path, start))
        first = len(self.server.seen) == 1
        status = {"/moved": 302, "/missing": 404, "/busy": 503 if first else 200}
        start *= self.path != "/no-ranges"
        self.send_response(status.get(self.path, 206 if start else 200))
        self.send_header("Location", "/file")
        self.send_header("Content-Length", len(BODY) - start)
        self.end_headers()
        cut = self.path == "/broken" or (first and self.path in ("/cut", "/no-ranges"))
        self.wfile.write(BODY[start:][: 70_000 if cut else None])

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as own:
        own.seen, address = [], f"http://127.0.0.1:{own.server_port}"
        own.get = lambda path, sha256=SUM, **options: fetch(
            address + path, sha256, tmp_path / "file", tmp_path / "piece", pause=0, **options
        )
        threading.Thread(target=own.serve_forever, args=(0.01,), daemon=True).start()
        yield own
        own.shutdown()


@pytest.mark.parametrize("path", ["/file", "/moved", "/busy", "/cut", "/no-ranges"])
def test_a_file_arrives_whole(server, tmp_path, path):
    server.get(path)
    assert [p.name for p in tmp_path.iterdir()] == ["file"] and (
        tmp_path / "file"
    ).read_bytes() == BODY
    assert (server.seen[-1][1] > 0) == (path in ("/cut", "/no-ranges"))


@pytest.mark.parametrize(
    ("path", "sha256", "message", "requests"),
    [
        ("/missing", SUM, "HTTP 404", 1),
        ("/file", "0" * 64, f"has SHA-256 {SUM}", 4),
        ("/broken", SUM, "connection", 4),
    ],
)
def test_a_failure_leaves_nothing(server, tmp_path, path, sha256, message, requests):
    with pytest.raises(InputError, match=message):
        server.get(path, sha256)
    assert not list(tmp_path.iterdir()) and len(server.seen) == requests


def test_a_later_run_resumes(server, tmp_path):
    (tmp_path / "piece").write_bytes(BODY[:1234])
    server.get("/file")
    assert server.seen == [("/file", 1234)] and (tmp_path / "file").read_bytes() == BODY


@pytest.mark.parametrize(
    ("copy", "requests"), [(BODY, 0), (b"damaged", 1)], ids=["whole", "damaged"]
)
def test_the_mirror_comes_first(server, tmp_path, copy, requests):
    (tmp_path / "mirrored").write_bytes(copy)
    server.get("/file", mirror_file=tmp_path / "mirrored")
    assert len(server.seen) == requests and (tmp_path / "file").read_bytes() == BODY
    assert (tmp_path / "mirrored").read_bytes() == copy
