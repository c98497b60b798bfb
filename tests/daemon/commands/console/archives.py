"""The zip file of a whole rig, made and read as the manual describes it."""

import io
import json
from zipfile import ZIP_DEFLATED, ZipFile


def zipped(rig, files=(), version=1):
    label = {"fivepin.json": json.dumps({"version": version}), "rig.toml": rig}
    with ZipFile(packed := io.BytesIO(), "w", ZIP_DEFLATED) as zip_:
        for name, data in (label | dict(files)).items():
            zip_.writestr(name, data)
    return packed.getvalue()


def members(data):
    with ZipFile(io.BytesIO(data)) as zip_:
        return {name: zip_.read(name) for name in zip_.namelist()}


def write_files(folder, files):
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)


def files_of(folder):
    """Every file beside the rig, without the daemon's state."""
    found = {str(file.relative_to(folder)): file for file in folder.rglob("*") if file.is_file()}
    return {name: file.read_bytes() for name, file in found.items() if "state/" not in name}
