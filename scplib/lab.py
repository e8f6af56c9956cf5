"""A Jupyter server extension, so that the links in a report work inside JupyterLab.

JupyterLab's viewer sends no Referer, without which the server refuses a file. For a report's files
this also accepts the browser's own word that the request comes from the same site. A login is still
needed, and a report runs no script.
"""

from pathlib import Path
from typing import Any

from jupyter_server.base.handlers import AuthenticatedFileHandler
from jupyter_server.utils import url_path_join

_FILES = r"files/((?:.*/)?(?:reports/\w+\.html|(?:tables|figures)/[\w/]+\.(?:csv|tex|png|pdf)))"
_MARK = b'<meta name="generator" content="scplib">'


class _ReportFiles(AuthenticatedFileHandler):
    def check_xsrf_cookie(self) -> None:
        if self.request.headers.get("Sec-Fetch-Site") != "same-origin":
            super().check_xsrf_cookie()

    def set_extra_headers(self, path: str) -> None:
        with Path(str(self.absolute_path)).open("rb") as file:
            is_ours = _MARK in file.read(1000)
        if path.endswith((".csv", ".tex")):  # the viewer forbids downloads, so these are shown
            self.set_header("Content-Type", "text/plain; charset=UTF-8")
        if is_ours:  # it keeps its origin, for the next link, and loses the right to run scripts
            policy = "frame-ancestors 'self'; sandbox allow-same-origin allow-downloads"
            self.set_header("Content-Security-Policy", policy)


def _load_jupyter_server_extension(server: Any) -> None:
    if server.contents_manager.files_handler_class is AuthenticatedFileHandler:  # files on disk
        route = url_path_join(server.base_url, _FILES)
        options = server.contents_manager.files_handler_params
        server.web_app.add_handlers(".*$", [(route, _ReportFiles, options)])


def _jupyter_server_extension_points() -> list[dict[str, str]]:
    return [{"module": __name__}]
