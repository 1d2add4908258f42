"""A web server on loopback for a test's own folder, which can be made to misbehave."""

import http.server
import re
import threading
from contextlib import contextmanager


class Handler(http.server.BaseHTTPRequestHandler):
    """`server.fault(path, first_byte)` may give a status, "stall" or "cut" in place of a reply."""

    def do_GET(self):
        file = self.server.folder / self.path.lstrip("/").partition("?")[0]
        asked = [int(number) for number in re.findall(r"\d+", self.headers["Range"] or "")]
        fault = self.server.fault(self.path, asked[0] if asked else 0)
        if fault == "stall":
            return self.server.closing.wait(20)
        if isinstance(fault, int) or not file.is_file():
            return self.send_error(fault or 404)
        content = file.read_bytes()
        first, last = asked or (0, len(content) - 1)
        part = content[first : last + 1]
        self.send_response(206 if asked else 200)
        self.send_header("Content-Range", f"bytes {first}-{first + len(part) - 1}/{len(content)}")
        self.send_header("Content-Length", str(len(part)))
        self.send_header("Accept-Ranges", "bytes")
        self.send_header("ETag", str(hash(content)))
        self.end_headers()
        if self.command == "GET":
            self.server.bytes_sent += len(part)
            self.wfile.write(part[: len(part) // 2] if fault == "cut" else part)
        return None

    do_HEAD = do_GET

    def log_message(self, *_):
        pass


@contextmanager
def serving(folder):
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.folder, server.bytes_sent, server.closing = folder, 0, threading.Event()
        server.fault, server.url = lambda *_: None, f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.closing.set()
        server.shutdown()
