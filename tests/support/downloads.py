"""A server on the loopback interface that stands in for every host of `helios data fetch`."""

import contextlib
import hashlib
import http.server
import io
import re
import shutil
import threading
import urllib.parse
from pathlib import Path

import attrs
import numpy as np
import pytest

from helios_plugins._shared.datasets import DATASETS

from .stars import planck

ARCHIVE_COLUMNS = urllib.parse.unquote_plus(DATASETS["planets"].offered["pscomppars.csv"].url).split()[1]


class Handler(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        server, path = self.server, urllib.parse.unquote(self.path.partition("?")[0])
        wanted = re.fullmatch(r"bytes=(\d+)-", self.headers.get("Range", ""))
        start = int(wanted[1]) if wanted and server.resumes else 0
        server.asked.append((path, start))
        content = server.content.get(path, 404)
        content = content.pop(0) if isinstance(content, list) else content
        if isinstance(content, int):
            self.answer(content, {"Retry-After": 0})
            return
        with open(content, "rb") if isinstance(content, Path) else io.BytesIO(content) as stream:
            size = stream.seek(0, io.SEEK_END)
            if start and start >= size:
                self.answer(416, {"Content-Range": f"bytes */{size}"})
                return
            span = {"Content-Range": f"bytes {start}-{size - 1}/{size}"} if start else {}
            self.answer(206 if start else 200, {"Content-Length": size - start, "ETag": server.etag, **span})
            stream.seek(start)
            if cuts := server.cuts.get(path):
                self.wfile.write(stream.read(cuts.pop(0)))
            else:
                shutil.copyfileobj(stream, self.wfile)

    def answer(self, status, headers):
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, str(value))
        self.end_headers()

    def log_message(self, *_):
        pass


class Server(http.server.ThreadingHTTPServer):
    """`content` has, by path, bytes, a file or a status, or a list of those to send in turn. `cuts` has the
    number of bytes after which each transfer of a path breaks."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.content, self.cuts, self.asked = {}, {}, []
        self.resumes, self.etag = True, '"1"'

    def handle_error(self, *_):
        """A client may hang up once it has seen the headers."""

    def path_of(self, dataset, name):
        return urllib.parse.urlsplit(DATASETS[dataset].offered[name].url).path

    def offer(self, dataset, name, content):
        """Serve a file at its own address. If its checksum is pinned, the pin becomes this content's."""
        self.content[self.path_of(dataset, name)] = content
        for each in DATASETS.values():
            if name in each.offered and each.offered[name].sha256:
                data = content.read_bytes() if isinstance(content, Path) else content
                each.offered[name] = attrs.evolve(each.offered[name], sha256=hashlib.sha256(data).hexdigest())


@contextlib.contextmanager
def serving(data_folder):
    """In the block, the address of every set is on this server, under the real host's name."""
    with Server() as server, pytest.MonkeyPatch.context() as patch:

        def moved(url):
            return url and url.replace("https://", f"{server.url}/", 1)

        for name, dataset in DATASETS.items():
            offered = {key: attrs.evolve(file, url=moved(file.url)) for key, file in dataset.offered.items()}
            assert all(file.url.startswith(server.url) for file in offered.values())
            patch.setitem(
                DATASETS, name, attrs.evolve(dataset, offered=offered, listing=moved(dataset.listing))
            )
        patch.setenv("HELIOS_DATA", str(data_folder))
        patch.delenv("HELIOS_DATA_MIRROR", raising=False)
        patch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


def advised(message):
    """The arguments of the command that a message names."""
    return re.search(r"`helios (data fetch [^`]*)`", str(message))[1].split()


def atlas_file(temperature, points=300, gravities=(40, 45, 50)):
    """A black body in the layout of STScI's atlases."""
    from astropy.io import fits

    wavelength = np.geomspace(0.05e-4, 160e-4, points)
    flux = planck(temperature, wavelength) * 1e-8
    columns = [fits.Column("WAVELENGTH", "E", "ANGSTROM", array=wavelength * 1e8)]
    columns += [fits.Column(f"g{g:02d}", "E", "FLAM", array=flux * (g in gravities)) for g in range(0, 56, 5)]
    fits.BinTableHDU.from_columns(columns).writeto(stream := io.BytesIO())
    return stream.getvalue()


def archive_table(*planets):
    """Rows in the layout of the archive's TAP service: each planet is a hot Jupiter, but for what it sets."""
    usual = {
        "pl_rade": 12.0, "pl_radelim": 0, "pl_bmasse": 200.0, "pl_bmasselim": 0, "pl_bmassprov": "Mass",
        "pl_rade_reflink": "<a refstr=SOME_ET_AL__2020 href=/x target=ref>Some, Other et al. 2020</a>",
        "pl_orbsmax": 0.05, "pl_orbper": 4.08, "pl_orbeccen": 0, "st_teff": 5600.0, "st_rad": 1.0,
        "st_mass": 1.0, "st_logg": 4.4, "st_met": 0.1,
    }  # fmt: skip
    lines = [ARCHIVE_COLUMNS]
    for planet in planets:
        cells = [(usual | planet)[column] for column in ARCHIVE_COLUMNS.split(",")]
        lines.append(",".join("" if x is None else f'"{x}"' if isinstance(x, str) else str(x) for x in cells))
    return "\n".join([*lines, ""]).encode()
