"""Downloads from a server on loopback that fails as it is told to."""

import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

import sbva
from sbva import SbvaError
from sbva.cluster import fetch


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server, digest = self.server, self.path.split("/")[2]
        server.ranges.append(self.headers["Range"])
        mishap = server.mishaps.pop(0) if server.mishaps else None
        if mishap == "busy" or digest not in server.files:
            return self.send_error(503 if mishap == "busy" else 404)
        start = int(self.headers.get("Range", "bytes=0-")[6:-1]) if mishap != "no ranges" else 0
        body = {"page": b"<html>", "other": b"1 0\n"}.get(mishap, server.files[digest][start:])
        self.send_response(206 if start else 200)
        self.send_header("Content-Length", len(body))
        self.send_header("Content-Disposition", f'attachment; filename="{server.offered}"')
        self.end_headers()
        self.wfile.write(body[:100] if mishap == "cut" else body)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(unsat, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr("sbva.cluster._plan.fetch._FIRST_PAUSE_SECONDS", 0.01)
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.digest = sbva.gbd_hash(unsat)
        server.files = {server.digest: unsat.read_bytes()}
        server.offered, server.mishaps, server.ranges = f"{server.digest}-php.cnf.xz", [], []
        threading.Thread(target=server.serve_forever, args=[0.02]).start()
        yield server
        server.shutdown()


@pytest.fixture
def listing(server, tmp_path):
    def write(*more):
        root = f"http://127.0.0.1:{server.server_port}/file"
        path = tmp_path / "track.uri"
        path.write_text("".join(f"{root}/{digest}/\n" for digest in (*more, server.digest)))
        return path

    return write


@pytest.mark.parametrize(
    ("mishaps", "ranges"),
    [
        ([], [None]),
        (["busy", "busy"], [None] * 3),
        (["cut"], [None, "bytes=99-"]),
        (["cut", "no ranges"], [None, "bytes=99-"]),
        (["page", "other"], [None] * 3),
    ],
)
def test_the_right_file_arrives_and_is_not_fetched_twice(
    server, listing, unsat, out, mishaps, ranges
):
    server.mishaps = list(mishaps)
    for _ in range(2):
        assert fetch(listing(), out) == list(out.iterdir()) == [out / server.offered]
    assert (out / server.offered).read_bytes() == unsat.read_bytes()
    assert server.ranges == ranges


def test_a_later_call_goes_on_with_a_cut_download(server, listing, out):
    server.mishaps = ["cut"]
    with pytest.raises(SbvaError, match="closed early"):
        fetch(listing(), out, retries=0)
    assert len(fetch(listing(), out)) == 1
    assert server.ranges == [None, "bytes=99-"]


def test_a_file_with_another_hash_is_not_kept(server, listing, out):
    server.mishaps = ["other"] * 2
    with pytest.raises(SbvaError, match="has the hash"):
        fetch(listing(), out, retries=1)
    assert not list(out.iterdir())


def test_a_missing_file_does_not_stop_the_others(server, listing, out):
    with pytest.raises(SbvaError, match=r"1 of 2 .*404"):
        fetch(listing("0" * 32), out)
    assert (len(list(out.iterdir())), len(server.ranges)) == (1, 2)


def test_a_query_chooses_what_is_fetched(server, listing, out, tmp_path):
    (table := tmp_path / "meta.csv").write_text(f"hash,family\n{server.digest},a\n{'0' * 32},b\n")
    assert len(fetch(listing("0" * 32), out, metadata=table, query="family = a")) == 1


@pytest.mark.parametrize(
    ("offered", "name"), [("../../a b.cnf", "a_b.cnf"), ("", "formula.cnf.xz")]
)
def test_the_server_does_not_choose_where_a_file_goes(server, listing, out, offered, name):
    server.offered = offered
    assert fetch(listing(), out) == [out / f"{server.digest}-{name}"]


def test_only_web_addresses_with_a_hash_are_read(tmp_path, out):
    (tmp_path / "bad.uri").write_text(f"\nfile:///{'0' * 32}\n")
    with pytest.raises(SbvaError, match="line 2"):
        fetch(tmp_path / "bad.uri", out)
