import re
import threading
from contextlib import contextmanager
from functools import cache, partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer


def assert_links_resolve(reports):
    text_of = cache(lambda page: page.read_text("utf-8"))
    assert (reports / "index.html").exists()
    for page in reports.rglob("*.html"):
        links = re.findall(r'<a [^>]*href="(?!https?:)([^"#]*)#?([^"]*)"', text_of(page))
        for path, fragment in set(links):
            target = (page.parent / path).resolve() if path else page
            assert target.is_file(), (page.name, path)
            assert target.suffix not in (".md", ".py"), (page.name, path)
            assert not fragment or f'id="{fragment}"' in text_of(target), (page.name, fragment)


class _Files(SimpleHTTPRequestHandler):
    extensions_map = SimpleHTTPRequestHandler.extensions_map | {".mjs": "text/javascript"}

    def end_headers(self):
        self.send_header("Access-Control-Allow-Origin", "*")  # as a CDN does
        super().end_headers()

    def log_message(self, *_):
        self.server.asked.append(self.path)


@contextmanager
def served(folder):
    """A server on loopback, with its `address` and the paths that it was `asked` for."""
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(_Files, directory=folder)) as server:
        server.address, server.asked = f"http://127.0.0.1:{server.server_port}/", []
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
