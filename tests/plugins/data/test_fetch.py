"""Downloads, from a server of our own on the loopback interface alone."""

import fcntl
import gzip
import hashlib
import json
import os
import shutil
import socket
import subprocess
import types

import pytest
from support import opacity_files as files
from support.downloads import advised, serving

from helios_core import InputError, component
from helios_plugins._shared.datasets import DATASETS

WATER = "H2O_1460.hdf5"
CIA = ("CIA/H2-H2_2011.cia", "CIA/H2-He_2011.cia")
RECORD = "/zenodo.org/api/records/18644980"


@pytest.fixture
def server(tmp_path):
    """It has water and the usual CIA of `sonora`."""
    with serving(tmp_path / "data") as server:
        server.table = files.write_exomolop(tmp_path / "table").read_bytes()
        server.offer("sonora", WATER, server.table)
        for name in CIA:
            server.offer("sonora", name, files.write_hitran(tmp_path / "cia", pair=name[4:9]).read_bytes())
        server.water, server.folder = server.path_of("sonora", WATER), tmp_path / "data/sonora"
        yield server


@pytest.fixture
def fetch(helios, server):
    return lambda *more: helios("data", "fetch", "sonora", "--gases", "h2o", *more)


def starts(server):
    return [start for path, start in server.asked if path == server.water]


def stored(server):
    return sorted(path.name for path in server.folder.rglob("*") if path.is_file())


def zenodo(content):
    file = {"key": WATER, "size": 7_000_000, "checksum": f"md5:{hashlib.md5(content).hexdigest()}"}
    return json.dumps({"metadata": {"license": {"id": "cc-by-4.0"}}, "files": [file]}).encode()


def test_size_licence_and_credit_come_first(helios, server):
    server.content.clear()
    outcome = helios("data", "fetch", "exomolop")
    assert outcome.exit_code == 2
    for fact in ("about 4.8 GB", "CC BY-SA 4.0", "Chubb", "Na and K"):
        assert outcome.stdout.index(fact) < outcome.stdout.index("Downloading")


def test_its_own_checksums_are_recorded_and_only_damage_is_fetched_again(helios, fetch, server):
    assert "not downloaded" in helios("data", "list").stdout.split("sonora")[1]
    assert "our own are recorded" in fetch().stdout
    assert helios("data", "path", "sonora").stdout.strip() in helios("data", "list").stdout
    assert helios("data", "path").stdout.strip() == str(server.folder.parent)
    if shutil.which("sha256sum"):
        subprocess.run(["sha256sum", "--quiet", "-c", "SHA256SUMS"], cwd=server.folder, check=True)
    server.asked.clear()
    assert (fetch().exit_code, server.asked) == (0, [])
    files.write_exomolop(server.folder / WATER, k=2 * files.K)
    with pytest.raises(InputError, match="H2O are missing or damaged") as caught:
        files.prepare(component("opacity", "sonora")())
    assert helios(*advised(caught.value)).exit_code == 0
    assert [path for path, _ in server.asked] == [RECORD, server.water]
    assert (server.folder / WATER).read_bytes() == server.table


def test_the_hosts_checksum_size_and_licence_are_used(fetch, server):
    server.content[RECORD] = zenodo(b"another file")
    outcome = fetch()
    assert "wrong checksum" in outcome.stderr
    assert WATER not in stored(server)
    server.content[RECORD] = zenodo(server.table)
    outcome = fetch()
    for fact in ("cc-by-4.0", "1 of 3 files, about 7 MB", "verified"):
        assert fact in outcome.stdout


@pytest.mark.parametrize("record", [b"<html>", b"[]", b'{"files": {"entries": 1}}', 500])
def test_a_record_that_cannot_be_read_is_done_without(fetch, server, record):
    server.content[RECORD] = record
    assert "our own are recorded" in fetch().stdout


def test_a_broken_transfer_resumes_by_itself(fetch, server):
    server.cuts[server.water] = [100, 200, 300, 400]
    assert fetch().exit_code == 0
    assert starts(server) == [0, 100, 300, 600, 1000]
    assert (server.folder / WATER).read_bytes() == server.table
    assert stored(server) == ["H2-H2_2011.cia", "H2-He_2011.cia", WATER, "SHA256SUMS"]


@pytest.mark.parametrize("change", ["none", "replaced", "shorter", "no ranges"])
def test_the_next_fetch_resumes_only_the_same_file(fetch, server, tmp_path, change):
    server.cuts[server.water] = [len(server.table) - 100, 0, 0, 0]
    outcome = fetch()
    assert outcome.exit_code == 2
    assert "cut off" in outcome.stderr
    assert WATER not in stored(server)
    wanted = server.table
    if change == "replaced":
        wanted, server.etag = files.write_exomolop(tmp_path / "new", k=2 * files.K).read_bytes(), '"2"'
    if change == "shorter":
        wanted = files.write_hdf5(tmp_path / "new", {"a": [1]}).read_bytes()
    server.content[server.water], server.resumes = wanted, change != "no ranges"
    server.asked.clear()
    assert fetch().exit_code == 0
    assert starts(server)[-1] == (len(wanted) - 100 if change == "none" else 0)
    assert (server.folder / WATER).read_bytes() == wanted


def test_a_server_that_always_breaks_and_never_resumes_is_given_up(fetch, server):
    server.resumes, server.cuts[server.water] = False, [100] * 50
    assert fetch().exit_code == 2
    assert len(starts(server)) == 4


def test_a_busy_server_is_asked_again(fetch, server):
    server.content[server.water] = [429, 503, server.table]
    assert fetch().exit_code == 0


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"\n<!DOCTYPE html><title>Sign in</title>", "a web page, not a table ('Sign in')"),
        (b"Not found", "not a whole .hdf5 file"),
        (b"", "not a whole .hdf5 file"),
        (slice(1500), "not a whole .hdf5 file"),
        (gzip.compress(bytes(999))[:-9], "packed, and damaged"),
        (404, "answered 404"),
    ],
)
def test_what_is_no_table_is_not_kept_and_stops_no_other_file(fetch, server, content, message):
    server.content[server.water] = server.table[content] if isinstance(content, slice) else content
    outcome = fetch()
    assert outcome.exit_code == 2
    assert message in outcome.stderr
    assert stored(server) == ["H2-H2_2011.cia", "H2-He_2011.cia"]


def test_a_pinned_checksum_is_enforced(fetch, server):
    server.content[server.path_of("sonora", CIA[0])] += b"\n"
    assert "wrong checksum" in fetch().stderr
    assert "H2-H2_2011.cia" not in stored(server)


def test_packed_tables_are_unpacked_and_the_cia_is_not_fetched_twice(helios, fetch, server):
    fetch()
    sodium = DATASETS["exomolop"].gases["Na"]
    server.offer("exomolop", sodium, gzip.compress(server.table))
    server.asked.clear()
    assert helios("data", "fetch", "exomolop", "--gases", "Na").exit_code == 0
    assert [path[-6:] for path, _ in server.asked] == [".h5.gz"]
    assert (DATASETS["exomolop"].folder / sodium).read_bytes() == server.table
    assert DATASETS["exomolop"].here() == [sodium, *CIA]


def test_a_mirror_is_a_copy_of_the_folder_and_no_other_host_is_asked(fetch, server, tmp_path, monkeypatch):
    fetch()
    copy = server.folder.rename(tmp_path / "copy")
    server.content = {
        f"/m/sonora/{path.relative_to(copy)}": path for path in copy.rglob("*") if path.is_file()
    }
    monkeypatch.setenv("HELIOS_DATA_MIRROR", f"{server.url}/m/")
    server.asked.clear()
    assert "verified" in fetch().stdout
    assert all(path.startswith("/m/sonora/") for path, _ in server.asked)
    (server.folder / WATER).unlink()
    files.write_exomolop(copy / WATER, k=2 * files.K)
    assert "wrong checksum" in fetch().stderr


def test_offline_the_message_says_which_files_go_where_and_that_works(fetch, server):
    with socket.socket() as deaf:  # bound, so that it is ours, but not listening
        deaf.bind(("127.0.0.1", 0))
        mirror = f"http://me:secret@127.0.0.1:{deaf.getsockname()[1]}"
        outcome = fetch("--mirror", mirror)
        assert (outcome.exit_code, outcome.stderr.count("no connection"), server.asked) == (2, 1, [])
        assert "secret" not in outcome.output
        places = [line.split() for line in outcome.stderr.splitlines() if "  from  " in line]
        (server.folder / "CIA").mkdir()
        for target, _, url in places:
            with open(target, "wb") as stream:
                stream.write(server.content[url.removeprefix(server.url)])
        assert fetch("--mirror", mirror).exit_code == 0
    assert list(DATASETS["sonora"].recorded()) == [WATER]


def test_a_full_disk_and_a_second_fetch_are_refused_at_once(fetch, server, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: types.SimpleNamespace(free=5e7))
    assert "needs 234 MB" in fetch().stderr
    handle = os.open(server.folder, os.O_RDONLY)
    fcntl.flock(handle, fcntl.LOCK_EX)
    assert "Another" in fetch().stderr
    os.close(handle)
    assert not starts(server)


def test_hitemp80_is_fetched_and_verified_whole(helios, server, tmp_path):
    source, offered = component("opacity", "hitemp80")(), DATASETS["hitemp80"].offered
    for name in list(offered)[1:]:
        del offered[name]
    server.offer("hitemp80", "C2H2.h5", files.write_hitemp80(tmp_path / "a", "C2H2").read_bytes())
    with pytest.raises(InputError, match="missing or damaged") as caught:
        files.prepare(source)
    assert "GPL-3.0" in helios(*advised(caught.value)).stdout
    prepared, setup = files.prepare(source)
    assert "C2H2" in files.evaluate(prepared, files.air(setup.grid, {"C2H2": 1.0}))
    files.write_hitemp80(tmp_path / "data/hitemp80/C2H2.h5", k=2 * files.K)
    assert "1 of 1 files missing or damaged" in helios("data", "list").stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("hitemp8", "'hitemp80'"),
        ("hitemp80 --mirror folder", "http://"),
        ("hitemp80 --gases H2O", "Leave --gases out"),
        ("sonora --gases H2O,OH", "no gas or pair 'OH'. It has H2O,"),
        ("sonora --planet WASP-43b", "for phoenix and kurucz"),
        ("phoenix", "Say which star"),
        ("phoenix --planet Nowhere", "no planet 'Nowhere'"),
        ("phoenix --temperature warm", "number or LOW:HIGH"),
        ("phoenix --temperature 5000 --metallicity nan", "number or LOW:HIGH"),
        ("kurucz --planet GJ1214b", "use the star phoenix"),
    ],
)
def test_bad_arguments(helios, server, arguments, message):
    outcome = helios("data", "fetch", *arguments.split())
    assert (outcome.exit_code, server.asked) == (2, [])
    assert message in outcome.stderr


def test_the_pinned_checksums_are_those_of_the_real_files(data, monkeypatch):
    monkeypatch.setenv("HELIOS_DATA", str(data / "ktables"))
    hitemp80 = DATASETS["hitemp80"]
    assert len(hitemp80.offered) == 10
    assert not hitemp80.missing(hitemp80.offered)


def test_the_addresses_of_exomolop_are_in_its_list_of_files(data):
    listed = (data / "catalogues/exomolop-links.txt").read_text().split()
    ours = [file.url for name, file in DATASETS["exomolop"].offered.items() if not name.startswith("CIA/")]
    assert len(ours) == 43
    assert {url.removeprefix("https://www.exomol.com") for url in ours} <= set(listed)
