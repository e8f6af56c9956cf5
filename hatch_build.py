"""Points an editable installation at the clone, wherever that lies.

hatchling would write the path in UTF-8, which Python before 3.12.4 misreads on Windows.
"""

import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class PathOfTheClone(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self.scratch = tempfile.TemporaryDirectory()
        line = self.root if self.root.isascii() else f"import sys; sys.path.append({self.root!a})"
        file = Path(self.scratch.name, "scplib.pth")
        file.write_text(line + "\n", "ascii")
        build_data["force_include_editable"] = {str(file): file.name}
