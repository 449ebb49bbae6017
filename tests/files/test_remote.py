"""Web servers that answer range requests in their own ways."""

import http.server
import io
import re
import threading
import time
import zipfile

import aiohttp
import numpy as np
import pytest
from helpers import pack_sac

import sacschema as ss
from sacschema.files import remote

SAMPLES = np.arange(200_000)
LONG = ss.build(ss.Trace(data=SAMPLES, delta=1, stla=34.9))


class Handler(http.server.BaseHTTPRequestHandler):
    """Serves `server.content`. Words in the path say how it behaves."""

    def do_HEAD(self):
        content, how = self.server.content, self.path
        asked = "ignores" not in how and re.fullmatch(r"bytes=(\d+)-(\d+)", self.headers.get("Range", ""))
        start, end = (int(asked[1]), int(asked[2]) + 1) if asked else (0, len(content))
        if asked and ("short" in how or ("later" in how and start)):
            end = min(end, start + 9_000)
        body = b"" if "dries" in how and start else content[start:end]
        self.send_response(404 if "missing" in how else 200 if not asked else 206 if start < len(content) else 416)
        if asked and body and "bare" not in how:
            size = "*" if "sizeless" in how else len(content) + ("grows" in how and start)
            self.send_header("Content-Range", f"bytes {start}-{start + len(body) - 1}/{size}")
        if "sizeless" not in how:
            self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        return body

    def do_GET(self):
        body = self.do_HEAD()
        self.server.sent.append(len(body))
        if "slow" in self.path:
            for start in range(0, len(body), 50_000):
                self.wfile.write(body[start : start + 50_000])
                time.sleep(0.1)
        elif "stalls" in self.path:
            self.rfile.read()  # Until the client gives up.
        else:
            self.wfile.write(body[:50_000] if "breaks" in self.path else body)

    def log_message(self, *details):
        pass


@pytest.fixture
def server():
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as running:
        running.content, running.sent, running.url = LONG, [], f"http://127.0.0.1:{running.server_port}"
        threading.Thread(target=running.serve_forever, args=(0.01,), daemon=True).start()
        yield running
        running.shutdown()


@pytest.mark.parametrize("how", ["ranges", "bare", "short"])
def test_headers_and_windows_use_ranges(server, how):
    assert ss.read_header(f"{server.url}/{how}").stla == 34.9
    assert ss.read(f"{server.url}/{how}", start=150_000, end=150_001).data.tolist() == [150_000, 150_001]
    assert sum(server.sent) < 200_000


@pytest.mark.parametrize(
    "how", ["ranges", "ignores", "short", "later", "short-bare", "short-sizeless", "ignores-sizeless"]
)
@pytest.mark.parametrize("count", [3, 8_034, 200_000])  # The second makes a file as long as the first request.
def test_every_sample_arrives(server, how, count):
    server.content = ss.build(ss.Trace(data=SAMPLES[:count], delta=1))
    assert np.array_equal(ss.read(f"{server.url}/{how}").data, SAMPLES[:count])
    assert ss.read(f"{server.url}/{how}", start=2, end=2).data.tolist() == [2]


@pytest.mark.parametrize("how", ["ranges", "ignores"])
def test_a_small_file_takes_one_request(server, how):
    server.content = pack_sac()
    assert ss.read(f"{server.url}/{how}").npts == 3 and len(server.sent) == 1


def test_an_archive_arrives_in_short_replies(server):
    with zipfile.ZipFile(held := io.BytesIO(), "w") as made:
        made.writestr("a.sac", LONG)
    server.content = held.getvalue()
    assert np.array_equal(ss.gather(f"{server.url}/short.zip").data, [SAMPLES])


@pytest.mark.parametrize(
    ("how", "cause"),
    [("breaks", ""), ("dries", "sends nothing after byte 32,768"), ("grows", "changed"), ("missing", "no such file")],
)
def test_a_download_that_cannot_be_whole_is_an_error(server, how, cause):
    with pytest.raises(ss.SacError, match=f"/{how}: cannot read: .*{cause}"):
        ss.read(f"{server.url}/{how}")


def test_only_silence_ends_a_download(server, monkeypatch):
    limits, get = [], aiohttp.ClientSession.get
    monkeypatch.setattr(
        aiohttp.ClientSession, "get", lambda *given, **how: limits.append(how["timeout"]) or get(*given, **how)
    )
    assert np.array_equal(ss.read(f"{server.url}/slow-ignores").data, SAMPLES)
    assert [(limit.total, limit.sock_read) for limit in limits] == [(None, 300)]
    monkeypatch.setattr(remote, "SILENCE_SECONDS", 0.1)
    with pytest.raises(ss.SacError, match=r"/stalls: cannot read: .*Timeout"):
        ss.read(f"{server.url}/stalls")
