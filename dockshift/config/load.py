"""Reading a city file."""

from pathlib import Path

import yaml

from dockshift.config.city import City
from dockshift.files import read_bytes
from dockshift.validation import validate


def read_city(path: Path) -> City:
    data = yaml.safe_load(read_bytes(path, 1 << 22))
    return validate(City, data, path, folder=path.absolute().parent)
