"""Downloads, from a server on loopback that serves a catalogue of the test's own."""

import gzip
import hashlib
import io
import os
import tarfile
import threading
import zipfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

import scplib
from scplib.catalogue import download, loading
from scplib.catalogue.entries import lookup
from tests.support.examples import as_text, random_instance

NAMES = ["scp41", "scp42", "scp43", "scp44", "scp45", "aa03", "aa04"]
INSTANCES = {name: random_instance(seed) for seed, name in enumerate(NAMES)}
FILES = {name: as_text(INSTANCES[name], lookup(name).layout).encode() for name in NAMES}
BACKEND = b"raise SystemExit('The build script has run.')"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        answer = self.server.pages.get(self.path, self.server.otherwise)
        if answer == "silence":
            self.server.closing.wait(5)
        elif isinstance(answer, int):
            self.send_error(answer)
        else:
            self.send_response(200)
            self.send_header("Content-Type", "text/html" if self.path[-1] == "/" else "x/binary")
            self.end_headers()
            self.wfile.write(answer)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(no_data, tmp_path, monkeypatch):
    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    server.pages, server.asked, server.otherwise, server.closing = {}, [], 404, threading.Event()
    threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
    url = f"http://127.0.0.1:{server.server_port}"
    addresses = {
        "orlib": download.ADDRESSES["orlib"] | {s: f"{url}/{s}/{{}}" for s in ("origin", "mirror")},
        "balas": {"origin": f"{url}/origin/scp.zip"},
    }
    monkeypatch.setattr(download, "ADDRESSES", addresses)
    monkeypatch.setattr(download, "_PYPI", f"{url}/default")
    monkeypatch.setattr(
        loading, "lookup", lambda n: replace(lookup(n), fingerprint=INSTANCES[n].fingerprint)
    )
    for variable in [name for name in os.environ if name.startswith("PIP_")]:
        monkeypatch.delenv(variable)
    settings = {"PIP_CONFIG_FILE": os.devnull, "PIP_INDEX_URL": f"{url}/simple", "NO_PROXY": "*"}
    settings |= {"PIP_DISABLE_PIP_VERSION_CHECK": "1", "PIP_NO_CACHE_DIR": "1"}
    settings |= {"SCPLIB_SOURCES": "origin,mirror", "SCPLIB_STAGE": str(tmp_path / "stage")}
    (tmp_path / "stage").mkdir()
    for variable, value in settings.items():
        monkeypatch.setenv(variable, value)
    yield server
    server.closing.set()
    server.shutdown()
    server.server_close()


def serve(server, source):
    server.pages |= {f"/{source}/{name}.txt": FILES[name] for name in NAMES}


def serve_pycft(server):
    members = {f"instances/scp/{name}.txt": FILES[name] for name in NAMES[:2]}
    members["backend.py"] = BACKEND
    members["pyproject.toml"] = (
        b'[build-system]\nrequires = []\nbuild-backend = "backend"\nbackend-path = ["."]\n'
    )
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w:gz") as archive:
        for name, content in members.items():
            member = tarfile.TarInfo(f"pycft-1.0.0/{name}")
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    server.pages["/simple/pycft/"] = b'<a href="x.whl"><a href="../../pycft-1.0.0.tar.gz#a">'
    server.pages["/pycft-1.0.0.tar.gz"] = buffer.getvalue()
    return hashlib.sha256(buffer.getvalue()).hexdigest()


def test_a_file_is_downloaded_once_whatever_its_line_ends(server):
    server.pages["/origin/scp41.txt"] = FILES["scp41"].replace(b"\n", b"\r\n")
    assert scplib.load("scp41") == scplib.load("scp41") == INSTANCES["scp41"]
    assert server.asked == ["/origin/scp41.txt"]


@pytest.mark.parametrize("served", ["scpnre1.txt", "scpnre1.gz", "scpnre1.txt.gz"])
def test_a_large_file_is_found_under_any_of_its_usual_names(served, server, monkeypatch):
    entry = replace(lookup("scpnre1"), fingerprint=INSTANCES["scp41"].fingerprint)
    monkeypatch.setattr(loading, "lookup", lambda _: entry)
    packed = gzip.compress if served.endswith(".gz") else bytes
    server.pages[f"/origin/{served}"] = packed(FILES["scp41"])
    assert scplib.load("scpnre1") == INSTANCES["scp41"]


def test_the_sources_are_tried_in_the_order_given(server, monkeypatch):
    serve(server, "origin")
    monkeypatch.setenv("SCPLIB_SOURCES", "mirror, origin")
    scplib.load("scp41")
    assert server.asked == ["/mirror/scp41.txt", "/origin/scp41.txt"]


@pytest.mark.parametrize(("fault", "tries"), [("silence", 1), (503, 1), (404, 3), (b"<html>", 3)])
def test_a_dead_source_is_not_tried_for_every_file(fault, tries, server, monkeypatch):
    monkeypatch.setattr(download, "TIMEOUT_SECONDS", 1.0)
    serve(server, "mirror")
    server.otherwise = fault
    assert [scplib.load(name) for name in NAMES[:5]] == [INSTANCES[name] for name in NAMES[:5]]
    assert sum(path.startswith("/origin") for path in server.asked) == tries


def test_a_wrong_download_is_neither_used_nor_kept(server, tmp_path):
    server.pages["/origin/scp41.txt"] = FILES["scp42"]
    with pytest.raises(
        scplib.MissingDataError, match=r"origin: .* differ .*mirror: HTTP status 404"
    ):
        scplib.load("scp41")
    assert not list(tmp_path.glob("cache/instances/*"))


def test_a_damaged_cache_file_is_fetched_again(server, tmp_path):
    serve(server, "origin")
    scplib.load("scp41")
    (cached,) = tmp_path.glob("cache/instances/*")
    cached.write_bytes(cached.read_bytes()[:40])
    assert scplib.load("scp41") == INSTANCES["scp41"]
    assert gzip.decompress(cached.read_bytes()) == FILES["scp41"]


def test_two_downloads_at_once_leave_one_whole_file(server, tmp_path):
    serve(server, "origin")
    download.scratch_folder()  # as the processes of a run share theirs
    with ThreadPoolExecutor(4) as pool:
        assert len(set(pool.map(scplib.load, ["scp41"] * 4))) == 1
    (file,) = (tmp_path / "cache/instances").iterdir()
    assert scplib.read(file) == INSTANCES["scp41"]


def test_one_zip_serves_all_its_members(server):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name in "aa03", "aa04":
            archive.writestr(f"{name}.txt", FILES[name])
    server.pages["/origin/scp.zip"] = buffer.getvalue()
    assert [scplib.load("aa03"), scplib.load("aa04")] == [INSTANCES["aa03"], INSTANCES["aa04"]]
    assert len(server.asked) == 1


@pytest.mark.parametrize("is_in_a_file", [False, True])
def test_the_archive_comes_once_from_pips_index_and_nothing_in_it_runs(
    is_in_a_file, server, monkeypatch, tmp_path
):
    monkeypatch.setenv("SCPLIB_SOURCES", "pypi")
    monkeypatch.setattr(download, "PYCFT_SHA256", serve_pycft(server))
    if is_in_a_file:
        settings = f"[global]\nindex-url = {os.environ['PIP_INDEX_URL']}/\n"
        (tmp_path / "pip.conf").write_text(settings, "utf-8")
        monkeypatch.setenv("PIP_CONFIG_FILE", str(tmp_path / "pip.conf"))
        monkeypatch.delenv("PIP_INDEX_URL")
    assert [scplib.load(name) for name in NAMES[:2]] == [INSTANCES[name] for name in NAMES[:2]]
    assert server.asked == ["/simple/pycft/", "/pycft-1.0.0.tar.gz"]


def test_an_archive_with_another_hash_is_refused(server, monkeypatch):
    monkeypatch.setenv("SCPLIB_SOURCES", "pypi")
    serve_pycft(server)
    with pytest.raises(scplib.MissingDataError, match="pinned SHA-256"):
        scplib.load("scp41")


def test_offline_the_message_says_how_to_get_the_file(server, monkeypatch):
    monkeypatch.setenv("SCPLIB_SOURCES", "none")
    with pytest.raises(scplib.MissingDataError, match=r"Get it from \S+scp\.zip .* SCPLIB_DATA"):
        scplib.load("aa03")
    assert not server.asked


def test_the_users_folder_comes_first_and_is_checked(server, monkeypatch, tmp_path):
    monkeypatch.setenv("SCPLIB_DATA", str(tmp_path))
    (tmp_path / "scp41.txt").write_bytes(FILES["scp41"])
    (tmp_path / "scp42.txt.gz").write_bytes(gzip.compress(FILES["scp41"]))
    assert scplib.load("scp41") == INSTANCES["scp41"]
    with pytest.raises(scplib.InputError, match="differ from the published scp42"):
        scplib.load("scp42")
    assert not server.asked


def test_an_unknown_source_is_an_error(server, monkeypatch):
    monkeypatch.setenv("SCPLIB_SOURCES", "miror")
    with pytest.raises(scplib.InputError, match="Did you mean 'mirror'"):
        scplib.load("scp41")
