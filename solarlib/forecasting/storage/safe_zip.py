"""A saved model's zip file, read so that no header in it decides how much memory is taken."""

import io
import math
import zipfile

import numpy as np

from solarlib.errors import InputError

# A real model unpacks to a few times its size, and deflate can reach a thousand times.
ALLOWANCE, MAX_RATIO = 16 * 2**20, 20
_HEADERS = {(1, 0): np.lib.format.read_array_header_1_0, (2, 0): np.lib.format.read_array_header_2_0}


class Archive:
    """``size`` is the file's, in bytes. Every read counts against what a file of that size may unpack to."""

    def __init__(self, file: zipfile.ZipFile, size: int) -> None:
        self.file, self.left = file, ALLOWANCE + MAX_RATIO * size
        self.read: set[str] = set()

    def content(self, name: str) -> bytes:
        if name in self.read:  # or a few bytes could stand for thousands of networks, each slow to build
            raise InputError(f"{name} is used twice")
        self.read.add(name)
        entry = self.file.getinfo(name)
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):  # the others unpack without bound
            raise InputError(f"{name} is compressed in a way that solarlib does not write")
        self.left -= entry.file_size
        if self.left < 0:
            raise InputError(f"with the {entry.file_size:,} bytes of {name}, it unpacks to too much for its size")
        with self.file.open(entry) as packed:
            return packed.read(entry.file_size + 1)  # without a count, all is unpacked, whatever size was stated

    def array(self, name: str) -> np.ndarray:
        content = self.content(name)
        file = io.BytesIO(content)
        shape, _, dtype = _HEADERS[np.lib.format.read_magic(file)](file)
        held = len(content) - file.tell()
        # An array with a side of 0, or items of no size, takes no bytes however long it says that it is.
        if math.prod(shape) * dtype.itemsize != held or not all(0 <= side <= max(held, 10**5) for side in shape):
            raise InputError(f"{name} states the shape {shape} of {dtype}, and holds {held:,} bytes")
        return np.load(io.BytesIO(content), allow_pickle=False)
