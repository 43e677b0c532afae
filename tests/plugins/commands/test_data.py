"""Downloads, from a server of our own on the loopback interface alone."""

import hashlib
import http.server
import socket
import threading

import attrs
import pytest
from support import opacity_files as files

from helios_core import InputError, component
from helios_plugins._shared.datasets import DATASETS

REAL = DATASETS["hitemp80"]


class Handler(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        if (content := self.server.content.get(self.path)) is None:
            self.send_error(404)
            return
        self.send_response(200)
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        self.wfile.write(content[: self.server.cut.get(self.path)])

    def log_message(self, *_):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    """A mirror of a small stand-in for hitemp80, whose own URLs point at this server too."""
    content = {
        "H2O.h5": files.write_hitemp80(tmp_path / "a").read_bytes(),
        "CIA/H2-He.h5": files.write_hitran(tmp_path / "b").read_bytes(),
    }
    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.url, server.asked, server.cut = f"http://127.0.0.1:{server.server_port}", [], {}
        server.content = {f"/hitemp80/{name}": data for name, data in content.items()}
        pinned = {
            name: (f"{server.url}/origin/{name}", hashlib.sha256(data).hexdigest())
            for name, data in content.items()
        }
        monkeypatch.setitem(DATASETS, "hitemp80", attrs.evolve(REAL, files=pinned))
        monkeypatch.setenv("HELIOS_DATA", str(tmp_path / "data"))
        monkeypatch.setenv("HELIOS_DATA_MIRROR", server.url)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def stored(tmp_path):
    return sorted(path.name for path in (tmp_path / "data").rglob("*") if path.is_file())


def test_after_a_fetch_the_source_works(helios, server, tmp_path):
    source = component("opacity", "hitemp80")()
    with pytest.raises(InputError, match="helios data fetch hitemp80"):
        files.prepare(source)
    assert "not downloaded" in helios("data", "list").stdout
    outcome = helios("data", "fetch", "hitemp80")
    assert outcome.exit_code == 0
    assert "GPL-3.0" in outcome.stdout
    assert "Wogan" in outcome.stdout
    assert helios("data", "path").stdout.strip() == str(tmp_path / "data")
    assert helios("data", "path", "hitemp80").stdout.strip() in helios("data", "list").stdout
    prepared, setup = files.prepare(source)
    assert "H2O" in files.evaluate(prepared, files.air(setup.grid, {"H2O": 1.0}))


def test_only_what_is_missing_or_damaged_is_fetched_again(helios, server, tmp_path):
    helios("data", "fetch", "hitemp80")
    files.write_hitemp80(tmp_path / "data/hitemp80/H2O.h5", k=2 * files.K)
    with pytest.raises(InputError, match=r"missing or damaged.*H2O\.h5"):
        files.prepare(component("opacity", "hitemp80")())
    server.asked.clear()
    assert helios("data", "fetch", "hitemp80").exit_code == 0
    assert server.asked == ["/hitemp80/H2O.h5"]


@pytest.mark.parametrize("fault", ["cut off", "wrong checksum", "404"])
def test_a_failed_download_leaves_nothing_behind(helios, server, tmp_path, fault):
    name = "/hitemp80/CIA/H2-He.h5"
    if fault == "cut off":
        server.cut[name] = 100
    else:
        server.content[name] = None if fault == "404" else b"something else"
    outcome = helios("data", "fetch", "hitemp80")
    assert outcome.exit_code == 2
    assert fault in " ".join(outcome.stderr.split())
    assert stored(tmp_path) == ["H2O.h5"]


def test_offline_the_message_says_which_files_go_where(helios, server, tmp_path):
    with socket.socket() as deaf:  # bound, so that it is ours, but not listening
        deaf.bind(("127.0.0.1", 0))
        mirror = f"http://me:secret@127.0.0.1:{deaf.getsockname()[1]}"
        outcome = helios("data", "fetch", "hitemp80", "--mirror", mirror)
    assert outcome.exit_code == 2
    assert str(tmp_path / "data/hitemp80/CIA/H2-He.h5") in outcome.stderr
    assert f"{server.url}/origin/CIA/H2-He.h5" in outcome.stderr
    assert "secret" not in outcome.stderr
    assert not server.asked


@pytest.mark.parametrize(
    ("arguments", "message"), [(["hitemp8"], "'hitemp80'"), (["hitemp80", "--mirror", "folder"], "http://")]
)
def test_bad_arguments(helios, server, arguments, message):
    outcome = helios("data", "fetch", *arguments)
    assert (outcome.exit_code, server.asked) == (2, [])
    assert message in outcome.stderr


def test_the_pinned_checksums_are_those_of_the_real_files(data, monkeypatch):
    monkeypatch.setenv("HELIOS_DATA", str(data / "ktables"))
    assert len(REAL.files) == 10
    assert not REAL.missing()
