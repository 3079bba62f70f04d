"""Run strict mypy and the import rules on a copy of the source in its installed shape."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
MAPPED_FOLDERS = ("drivers", "procedures", "simulators", "config")


def order_of_jobs() -> str:
    from calts_bench.jobs.table import JOBS

    return f"""
[[tool.importlinter.contracts]]
name = "A job uses only those before it in the table"
type = "layers"
containers = ["calts_bench.jobs"]
exhaustive = true
layers = {[*reversed(JOBS), "common", "table"]}
"""


def main() -> int:
    settings = ROOT / "pyproject.toml"
    lint_imports = shutil.which("lint-imports", path=Path(sys.executable).parent) or "lint-imports"
    skip = shutil.ignore_patterns("__pycache__")
    with tempfile.TemporaryDirectory() as tree:
        package = Path(tree) / "calts_bench"
        shutil.copytree(ROOT / "calts_bench", package, ignore=skip)
        for folder in MAPPED_FOLDERS:
            shutil.copytree(ROOT / folder, package / folder, ignore=skip)
        rules = Path(tree) / "rules.toml"
        rules.write_text(settings.read_text(encoding="utf-8") + order_of_jobs(), encoding="utf-8")
        mypy = [sys.executable, "-m", "mypy", "--cache-dir", str(ROOT / ".mypy_cache")]
        checks = (
            [*mypy, "--config-file", str(settings), "calts_bench"],
            [lint_imports, "--no-cache", "--no-logo", str(rules)],
        )
        return max(subprocess.run(check, cwd=tree, check=False).returncode for check in checks)


if __name__ == "__main__":
    sys.exit(main())
