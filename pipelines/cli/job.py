"""What a submitted job runs: python -m humanpower.pipelines.cli.job FOLDER COMMAND..."""

import io
import os
import sys
from pathlib import Path

from ..batches.jobs.submitting import RESULT_MARK


def _run() -> None:
    from .main import main

    folder = Path(sys.argv.pop(1))
    folder.mkdir(parents=True, exist_ok=True)
    os.chdir(folder)
    # Results are held back, so that no line of progress lands in the middle of them.
    sys.stdout = results = io.StringIO()
    try:
        main()
    finally:
        results.seek(0)
        sys.stderr.write("".join(RESULT_MARK + line for line in results))


if __name__ == "__main__":
    _run()
