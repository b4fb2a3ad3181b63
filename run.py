"""Set PipeRisk up and run it, with nothing but Python 3.11 or later.

python run.py               install what is missing, and open the dashboard
python run.py test [ARGS]   run the tests
python run.py COMMAND ...   any `piperisk` command
"""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def step(note: str, command: "list[str]", advice: str) -> None:
    """Its output goes to stderr, which leaves stdout to the results of the command that was asked for."""
    print(note, file=sys.stderr)
    if subprocess.call(command, stdout=sys.stderr):
        sys.exit(f"That failed. {advice}")


def install(requirements: str) -> None:
    if not (PYTHON.exists() and (PYTHON.parent / ("pip.exe" if os.name == "nt" else "pip")).exists()):
        command = [sys.executable, "-m", "venv", "--clear", str(ENVIRONMENT)]
        step(f"Making {ENVIRONMENT} ...", command, "On Debian and Ubuntu, install python3-venv first.")
    wanted = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(ROOT.glob("requirements*.txt"))))
    stamp = ENVIRONMENT / f"{requirements}.installed"
    if not stamp.exists() or stamp.read_text() != wanted.hexdigest():
        command = [str(PYTHON), "-m", "pip", "install", "--quiet", "-r", str(ROOT / requirements)]
        step(
            f"Installing {requirements}; this takes a minute or two, once ...", command, "Check the network."
        )
        stamp.write_text(wanted.hexdigest())


def main(arguments: "list[str]") -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 - this file is the one that older versions do run
        sys.exit("PipeRisk needs Python 3.11 or later.")
    if arguments[:1] == ["test"]:
        install("requirements-dev.txt")
        # As in the product. With more threads, sums in single precision differ from one process to the next.
        environment = {"OPENBLAS_NUM_THREADS": "1", **os.environ}
        return subprocess.call([str(PYTHON), "-m", "pytest", *arguments[1:]], cwd=ROOT, env=environment)
    install("requirements.txt")
    command = [str(PYTHON), "-P", "-m", "core.cli", *arguments]
    environment = {**os.environ, "PYTHONPATH": str(ROOT)}
    if os.name == "posix":
        os.execve(PYTHON, command, environment)  # so that stopping this process stops the server
    return subprocess.call(command, env=environment)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
