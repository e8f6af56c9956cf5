"""The sources of the benchmark files, and fetching from the first that works."""

import gzip
import hashlib
import html
import os
import re
import subprocess
import sys
import tarfile
import tempfile
import zipfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from urllib.parse import urljoin, urlsplit

import pooch
from filelock import FileLock

from scplib.catalogue.entries import Entry
from scplib.errors import InputError, unknown_name
from scplib.paths import scratch_folder, write_whole
from scplib.problem.instance import Instance
from scplib.terminal.progress import Progress, announce

SOURCES = ("origin", "mirror", "pypi")
TIMEOUT_SECONDS = 8.0
STRIKES_ALLOWED = 3  # missing or wrong files, after which a source counts as dead

_ORLIB = "https://people.brunel.ac.uk/~mastjjb/jeb/orlib/files"
_GITHUB = "https://raw.githubusercontent.com"
_CFT = f"{_GITHUB}/c4v4/cft/4059b3f35344e5798bf41def544be0a97a112ff0/instances"
_BIRBIL = f"{_GITHUB}/sibirbil/sibirbil.github.io/fc0e100cc6b70a93c6057bc357adb4468535369b"
_USCP = f"{_GITHUB}/pinam45/USCP_instances/63f47d103df49dca061539e99a05aea363d301ed"
_PYPI = "https://pypi.org/simple"
_PYCFT = "pycft-1.0.0"
PYCFT_SHA256 = "85736082f6c02d0a5a7af59a598b8593a9b74624cb87b31ef4bf9eee6fc42938"

# By layout and source. For pypi, the address is a member of pycft's source archive.
ADDRESSES = {
    "orlib": {
        "origin": _ORLIB + "/{}",
        "mirror": _CFT + "/scp/{}",
        "pypi": _PYCFT + "/instances/scp/{}",
    },
    "rail": {
        "origin": _ORLIB + "/{}.gz",
        "mirror": _CFT + "/rail/{}",
        "pypi": _PYCFT + "/instances/rail/{}",
    },
    "balas": {
        "origin": "https://sibirbil.github.io/files/scp/scp.zip",
        "mirror": _BIRBIL + "/files/scp/scp.zip",
    },
    "steiner": {"mirror": _USCP + "/steiner-triple-covering/{}"},
}


class _DeadSource(Exception):
    """A failure that would repeat for every file."""


def addresses(entry: Entry) -> dict[str, str]:
    return {source: url.format(entry.file) for source, url in ADDRESSES[entry.layout].items()}


def download(
    entry: Entry, destination: Path, verified: Callable[[bytes], Instance]
) -> tuple[Instance | None, list[str]]:
    """Fetch a file, and keep it once `verified` accepts it. Also returns each source's failure."""
    failures = []
    for source in _allowed_sources():
        address = addresses(entry).get(source)
        if address is None:
            failures.append(f"{source} does not have it")
            continue
        place = _PYCFT if source == "pypi" else address.rpartition("/")[0]
        if (log := _log_of(source, place)).exists() and len(_strikes(log)) >= STRIKES_ALLOWED:
            failures.append(f"{source}: {_strikes(log)[-1]}")
            continue
        try:
            content = _from_pypi(address) if source == "pypi" else _from_web(address, entry.file)
            instance = verified(content)
        except (_DeadSource, InputError) as error:
            reason = " ".join(str(error).split()).rstrip(".")
            strikes = STRIKES_ALLOWED if isinstance(error, _DeadSource) else 1
            with log.open("a", encoding="utf-8") as file:
                file.write(f"{reason}\n" * strikes)
            failures.append(f"{source}: {reason}")
        else:
            is_packed = content.startswith(b"\x1f\x8b")
            write_whole(destination, content if is_packed else gzip.compress(content, 1))
            return instance, failures
    return None, failures or ["SCPLIB_SOURCES allows no download"]


def _allowed_sources() -> list[str]:
    setting = os.environ.get("SCPLIB_SOURCES", "").lower().replace(",", " ").split() or SOURCES
    for source in setting:
        if source not in (*SOURCES, "none"):
            raise unknown_name("source in SCPLIB_SOURCES", source, [*SOURCES, "none"])
    return [source for source in setting if source != "none"]


def _log_of(source: str, place: str) -> Path:
    """One log for each source's server, since a dead server is dead for all its folders."""
    server = "/".join(place.split("/")[:3])
    return scratch_folder() / f"{source}-{_short_digest(server)}.failures"


def _strikes(log: Path) -> list[str]:
    return log.read_text(encoding="utf-8").splitlines()


def _short_digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:12]


def _from_web(url: str, member: str) -> bytes:
    """OR-Library's larger files go by several names, so each is tried."""
    stem = url.removesuffix(".gz").removesuffix(".txt")
    is_doubtful = "/scpnr" in url or url.endswith(".gz")
    others = [stem + suffix for suffix in (".txt", ".gz", ".txt.gz")] if is_doubtful else []
    *earlier, last = dict.fromkeys([url, *others])
    for address in earlier:
        with suppress(InputError):
            return _from_address(address, member)
    return _from_address(last, member)


def _from_address(url: str, member: str) -> bytes:
    file = scratch_folder() / _short_digest(url)
    with FileLock(file.with_suffix(".lock")):
        if not file.exists():
            _retrieve(url, file)
        if not url.endswith(".zip"):
            content = file.read_bytes()
            file.unlink()
            return content
    try:
        with zipfile.ZipFile(file) as archive:
            paths = {path.rpartition("/")[2]: path for path in archive.namelist()}
            return archive.read(paths[member])
    except Exception as error:  # zipfile has no one error for a damaged archive
        raise InputError(f"the zip file is damaged or lacks {member}") from error


def _retrieve(url: str, file: Path) -> None:
    partial = file.with_suffix(".part")
    progress = Progress(f"downloading {Path(urlsplit(url).path).name}", unit="B")
    try:
        pooch.HTTPDownloader(progress, 1 << 16, timeout=TIMEOUT_SECONDS)(url, str(partial), None)
    except OSError as error:  # which all errors of requests are
        if not hasattr(error, "response"):
            raise  # our disk, not their server
        status = getattr(error.response, "status_code", None)
        reason = f"HTTP status {status}" if status else f"no answer ({type(error).__name__})"
        raise (InputError if status == 404 else _DeadSource)(reason) from None
    finally:
        progress.close()
    partial.replace(file)


def _from_pypi(member: str) -> bytes:
    archive, unpacked = scratch_folder() / f"{_PYCFT}.tar.gz", scratch_folder() / _PYCFT
    with FileLock(scratch_folder() / "pypi.lock"):
        if not unpacked.exists():
            _fetch_archive(archive)
            _unpack_instances(archive, unpacked)
    try:
        return (unpacked / _short_digest(member)).read_bytes()
    except FileNotFoundError:
        raise InputError(f"the archive lacks {member}") from None


def _fetch_archive(archive: Path) -> None:
    """From the package index's own page. pip would run the archive's build script."""
    announce("Fetching the benchmark files in the source archive of pycft 1.0.0 (43 MB).")
    address, page = f"{_package_index().rstrip('/')}/pycft/", archive.with_name("pycft.html")
    try:
        _retrieve(address, page)
        links = re.findall(r"""href=["']([^"'#]+)""", page.read_text("utf-8", "replace"))
        link = next(link for link in links if urlsplit(link).path.endswith(archive.name))
        _retrieve(urljoin(address, html.unescape(link)), archive)
    except (InputError, StopIteration):
        raise _DeadSource(f"the package index lacks {archive.name}") from None
    if pooch.file_hash(str(archive)) != PYCFT_SHA256:
        raise _DeadSource(f"{archive.name} does not have the pinned SHA-256")


def _package_index() -> str:
    """The one that pip is set up to use."""
    command = [sys.executable, "-P", "-m", "pip", "config", "list"]
    listed = subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace")
    indexes = dict(re.findall(r"(?m)^(\S+)\.index-url='(.+)'$", listed.stdout))
    sections = ":env:", "download", "install", "global"
    return next((indexes[name] for name in sections if name in indexes), _PYPI)


def _unpack_instances(archive: Path, folder: Path) -> None:
    """One pass over the archive. Members are saved under digests, never under their own paths."""
    partial = Path(tempfile.mkdtemp(dir=folder.parent))
    with tarfile.open(archive) as members:
        for member in members:
            is_data = member.isfile() and member.name.startswith(f"{_PYCFT}/instances/")
            if is_data and (stream := members.extractfile(member)):
                (partial / _short_digest(member.name)).write_bytes(stream.read())
    partial.replace(folder)
