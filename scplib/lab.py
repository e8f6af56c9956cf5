"""A Jupyter server extension, so that the links in a report work inside JupyterLab.

JupyterLab's viewer sends no Referer, without which the server refuses a file. For a report's files
this also accepts the browser's own word that the request comes from the same site. A login is still
needed, and a report runs no script.
"""

from html import escape
from pathlib import Path
from typing import Any

from jupyter_server.auth.decorator import authorized
from jupyter_server.base.handlers import AuthenticatedFileHandler
from jupyter_server.utils import ensure_async, url_path_join
from tornado.web import authenticated

_PAGES = r"reports/(?:manual/|code/)?[\w-]+\.html"
_RESULTS = r"(?:tables|figures)/[\w/]+\.(?:csv|tex|png|pdf)|notebooks/\w+\.ipynb"
_FILES = rf"files/((?:.*/)?(?:{_PAGES}|{_RESULTS}))"
_MARK = b'<meta name="generator" content="scplib">'
_NO_SCRIPTS = "frame-ancestors 'self'; sandbox allow-same-origin allow-downloads"


class _ReportFiles(AuthenticatedFileHandler):
    @authenticated
    @authorized
    async def get(self, path: str, **options: Any) -> None:  # type: ignore[override]
        """The viewer can show neither a PDF nor a notebook, so it is told how to open them."""
        is_in_viewer = self.request.headers.get("Sec-Fetch-Dest") == "iframe"
        if not (is_in_viewer and path.endswith((".pdf", ".ipynb"))):
            return await ensure_async(super().get(path, **options))
        self.check_xsrf_cookie()
        self.set_header("Content-Security-Policy", _NO_SCRIPTS)
        picture = ""
        if path.endswith(".pdf"):
            twin = escape(Path(path).with_suffix(".png").name)
            picture = f'<img src="{twin}" alt="The same figure" width="100%">'
        return await self.finish(
            f"""<!doctype html><body style="font-family: sans-serif; max-width: 52rem">
            <p>JupyterLab cannot open this file inside a report. Choose File &gt; Open from Path,
            and enter <code>{escape(path)}</code></p>{picture}"""
        )

    def check_xsrf_cookie(self) -> None:
        if self.request.headers.get("Sec-Fetch-Site") != "same-origin":
            super().check_xsrf_cookie()

    def set_extra_headers(self, path: str) -> None:
        with Path(str(self.absolute_path)).open("rb") as file:
            is_ours = _MARK in file.read(1000)
        if path.endswith((".csv", ".tex")):  # the viewer forbids downloads, so these are shown
            self.set_header("Content-Type", "text/plain; charset=UTF-8")
        if is_ours:  # it keeps its origin, for the next link, and loses the right to run scripts
            self.set_header("Content-Security-Policy", _NO_SCRIPTS)


def _load_jupyter_server_extension(server: Any) -> None:
    if server.contents_manager.files_handler_class is AuthenticatedFileHandler:  # files on disk
        route = url_path_join(server.base_url, _FILES)
        options = server.contents_manager.files_handler_params
        server.web_app.add_handlers(".*$", [(route, _ReportFiles, options)])


def _jupyter_server_extension_points() -> list[dict[str, str]]:
    return [{"module": __name__}]
