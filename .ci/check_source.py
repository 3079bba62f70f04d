"""Run strict mypy and the import rules on a copy of the source in its installed shape."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
MAPPED_FOLDERS = ("drivers", "procedures", "simulators", "config")


def main() -> int:
    settings = str(ROOT / "pyproject.toml")
    lint_imports = shutil.which("lint-imports", path=Path(sys.executable).parent) or "lint-imports"
    skip = shutil.ignore_patterns("__pycache__")
    with tempfile.TemporaryDirectory() as tree:
        package = Path(tree) / "calts_bench"
        shutil.copytree(ROOT / "calts_bench", package, ignore=skip)
        for folder in MAPPED_FOLDERS:
            shutil.copytree(ROOT / folder, package / folder, ignore=skip)
        mypy = [sys.executable, "-m", "mypy", "--cache-dir", str(ROOT / ".mypy_cache")]
        checks = (
            [*mypy, "--config-file", settings, "calts_bench"],
            [lint_imports, "--no-cache", "--no-logo", settings],
        )
        return max(subprocess.run(check, cwd=tree, check=False).returncode for check in checks)


if __name__ == "__main__":
    sys.exit(main())
