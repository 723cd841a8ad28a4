"""Reading a saved model's zip file safely: no header in it decides how much memory is taken."""

import io
import math
import zipfile

import numpy as np

from solarlib.errors import InputError

# The guard against zip bombs. A real model unpacks to a few times its size, and deflate can reach a
# thousand times. A file may unpack to the allowance plus that ratio times its size. Rules of thumb.
UNPACKING_ALLOWANCE = 16 * 2**20  # [bytes]
MAX_COMPRESSION_RATIO = 20

MAX_EMPTY_ARRAY_SIDE = 10**5  # the longest axis of an array that holds no bytes; a rule of thumb

_NPY_HEADER_READERS = {  # by the version of the .npy format
    (1, 0): np.lib.format.read_array_header_1_0,
    (2, 0): np.lib.format.read_array_header_2_0,
}


class SafeZip:
    """An untrusted zip file. Every read counts against what a file of its size may unpack to.

    Parameters
    ----------
    file : Open for reading.
    size : Of the file on disk. [bytes]
    """

    def __init__(self, file: zipfile.ZipFile, size: int) -> None:
        self.file = file
        self._bytes_left = UNPACKING_ALLOWANCE + MAX_COMPRESSION_RATIO * size
        self._names_read: set[str] = set()

    def content(self, name: str) -> bytes:
        """Unpack one member. Each may be read only once."""
        # Otherwise a few bytes could stand for thousands of networks, each slow to build.
        if name in self._names_read:
            raise InputError(f"{name} is used twice")
        self._names_read.add(name)
        entry = self.file.getinfo(name)
        # zipfile unpacks the other methods with no bound on their size.
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(f"{name} is compressed in a way that solarlib does not write")
        self._bytes_left -= entry.file_size
        if self._bytes_left < 0:
            size = f"{entry.file_size:,} bytes"
            raise InputError(f"with the {size} of {name}, it unpacks to too much for its size")
        with self.file.open(entry) as member:
            # Without a count, read() unpacks everything, whatever size the header stated.
            return member.read(entry.file_size + 1)

    def array(self, name: str) -> np.ndarray:
        """Load one ``.npy`` member, after checking its header against its length. No pickle."""
        content = self.content(name)
        stream = io.BytesIO(content)
        version = np.lib.format.read_magic(stream)
        shape, _, dtype = _NPY_HEADER_READERS[version](stream)
        stated_bytes = math.prod(shape) * dtype.itemsize
        held_bytes = len(content) - stream.tell()
        # An array with a side of 0, or with items of no size, takes no bytes however long it is.
        max_side = max(held_bytes, MAX_EMPTY_ARRAY_SIDE)
        if stated_bytes != held_bytes or not all(0 <= side <= max_side for side in shape):
            stated = f"the shape {shape} of {dtype}"
            raise InputError(f"{name} states {stated}, and holds {held_bytes:,} bytes")
        return np.load(io.BytesIO(content), allow_pickle=False)
