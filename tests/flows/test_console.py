import resource
import subprocess
import sys


def test_a_disk_that_takes_no_more_is_explained_and_not_blamed_on_the_store(demo_city, tmp_path):
    script = (
        "import sys; from pathlib import Path\n"
        "from dockshift.config.load import read_city\n"
        "from flows.console import run_and_explain\n"
        "from tasks.refresh_store import refresh_store\n"
        "run_and_explain(lambda: refresh_store(read_city(Path(sys.argv[1])), Path(sys.argv[2])))"
    )
    result = subprocess.run(
        [sys.executable, "-c", script, demo_city, tmp_path / "store"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000)),
        capture_output=True,
        text=True,
    )
    assert result.returncode == 2
    assert "File too large. Check the folders" in result.stderr
    assert "Traceback" not in result.stderr
