"""Finished directions on disk, so that an interrupted build resumes.

A file is named PREFIX.KEY-RANDOM.partial. KEY is a hash of everything that decides a traced value, so
work for another mesh or setting is never read. Each run appends to a file of its own, so builds that
share a prefix need no lock. Each record has a checksum, so a write cut short costs only that record.
"""

import glob
import hashlib
import json
import os
import secrets
import time
import zlib
from contextlib import suppress
from dataclasses import asdict
from io import FileIO
from pathlib import Path

import numpy as np

from raysrp.base.arrays import Array, Rows, Vectors
from raysrp.base.errors import RaysrpError
from raysrp.base.files import PathLike, check_writable
from raysrp.base.settings import Settings
from raysrp.light.loads import Tracer
from raysrp.spacecraft.craft import Spacecraft, surface_of

_SEAL_BYTES = 4  # a record is the Sun vector, any free angles and the channels as doubles, then a CRC-32
_SYNC_SECONDS = 5.0


def fingerprint(craft: Spacecraft) -> str:
    """A hash of the geometry, the optics and the code that traces them."""
    surface = surface_of(craft)
    digest = hashlib.sha256()
    optics = [repr(surface.materials), repr(surface.behind), surface.material_names, surface.emitters]
    digest.update(
        json.dumps([len(surface.faces), asdict(surface.linkage), optics], default=np.ndarray.tolist).encode()
    )
    for array in (surface.vertices, surface.faces, surface.sides, surface.face_part, craft.center_of_mass):
        digest.update(np.ascontiguousarray(array).data)
    digest.update(tracer_hash().encode())
    return digest.hexdigest()


def tracer_hash() -> str:
    root = Path(__file__).parents[1]
    shared = [
        "base/channels.py",
        "physics/hinge.py",
        "physics/linkage.py",
        "spacecraft/heat.py",
        "spacecraft/materials.py",
    ]
    sources = [*sorted(root.glob("light/*.py")), *(root / name for name in shared)]
    return hashlib.sha256("".join(path.read_text("utf-8") for path in sources).encode()).hexdigest()


class Journal:
    def __init__(self, prefix: PathLike, craft: Spacecraft) -> None:
        self._prefix = check_writable(prefix)
        self._fingerprint = fingerprint(craft)
        self._streams: dict[Settings, FileIO] = {}
        self._read: set[Settings] = set()
        self._synced = time.monotonic()

    def _stem(self, settings: Settings) -> str:
        key = hashlib.sha256(f"{self._fingerprint} {settings}".encode()).hexdigest()[:20]
        return f"{self._prefix.name}.{key}"

    def _files(self, settings: Settings) -> list[Path]:
        return sorted(self._prefix.parent.glob(f"{glob.escape(self._stem(settings))}-*.partial"))

    def load(self, tracer: Tracer) -> dict[bytes, Array]:
        """Values by the bytes of their point."""
        self._read.add(tracer.settings)
        key_bytes = 8 * (3 + len(tracer.settings.free))
        saved, size = {}, key_bytes + 8 * tracer.channels.width + _SEAL_BYTES
        for path in self._files(tracer.settings):
            try:
                content = path.read_bytes()
            except OSError:  # a build beside this one has finished and removed it
                continue
            for start in range(0, len(content) - size + 1, size):
                body = content[start : start + size - _SEAL_BYTES]
                if _seal(body) == content[start : start + size]:
                    saved[body[:key_bytes]] = np.frombuffer(body, float, offset=key_bytes)
        return saved

    def append(self, tracer: Tracer, suns: Vectors, values: Rows) -> None:
        settings = tracer.settings
        unwritten = b"".join(_seal(row.tobytes()) for row in np.hstack([suns, values]))
        try:
            if settings not in self._streams:
                name = f"{self._stem(settings)}-{secrets.token_hex(4)}.partial"
                self._streams[settings] = FileIO(self._prefix.with_name(name), "x")
            stream = self._streams[settings]
            while unwritten:
                unwritten = unwritten[stream.write(unwritten) :]
            if time.monotonic() - self._synced > _SYNC_SECONDS:
                os.fsync(stream.fileno())
                self._synced = time.monotonic()
        except OSError as error:
            raise RaysrpError(
                f"progress cannot be saved beside {self._prefix}: {error.strerror}. "
                "Make room and run the same command again; it resumes where it stopped."
            ) from None

    def close(self) -> None:
        while self._streams:
            self._streams.popitem()[1].close()

    def discard(self) -> None:
        """Remove the work that this run used, once the model that holds it is safely stored."""
        self.close()
        for settings in self._read:
            for path in self._files(settings):
                with suppress(OSError):
                    path.unlink()


def _seal(body: bytes) -> bytes:
    return body + zlib.crc32(body).to_bytes(_SEAL_BYTES, "little")
