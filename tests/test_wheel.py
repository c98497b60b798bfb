import subprocess
import sys
from zipfile import ZipFile

from daemon import __version__
from tests.harness.live import ROOT


def test_the_wheel_has_the_version_and_marks_both_packages_as_typed(tmp_path):
    build = [sys.executable, "-m", "build", "--wheel", "--outdir", tmp_path, ROOT]
    subprocess.run(build, check=True)
    with ZipFile(tmp_path / f"fivepin-{__version__}-py3-none-any.whl") as wheel:
        assert {"daemon/py.typed", "translators/py.typed"} <= set(wheel.namelist())
