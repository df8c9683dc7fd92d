"""The files of a bag, and their messages. Each is known by its content, so a bag's metadata.yaml is not needed."""

import re
import sys
from collections.abc import Collection, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any
from urllib.parse import quote

from vehicle_id.logs.readers.bags.definitions import MessageType, message_type
from vehicle_id.logs.readers.log_file import BLOCK_BYTES, LogFile
from vehicle_id.logs.readers.unpacking import library_errors, temporary_copy, unpacked

_ROS1, _MCAP, _SQLITE, _ZSTD = b"#ROSBAG V", b"\x89MCAP", b"SQLite format 3\0", b"\x28\xb5\x2f\xfd"
_STORAGE_NAME = re.compile(r"[^.].*\.(db3|mcap)(\.zstd)?", re.IGNORECASE)
_LARGEST_MESSAGE_BYTES = 1 << 24
_REMEDIES = {
    _ROS1: "Copy it again, or mend it with `rosbag reindex`",
    _MCAP: "Copy it again, or mend it with `mcap recover`",
    _SQLITE: "Copy it again, or mend it with the `.recover` command of sqlite3",
}


@dataclass(frozen=True)
class Storage:
    """One open file of a bag."""

    log: LogFile
    reader: Any
    is_ros1: bool

    @property
    def connections(self) -> Sequence[Any]:
        return [connection for connection in self.reader.connections if connection.msgcount]

    def type_of(self, connection: Any) -> MessageType | None:
        """None if the message's definition is unknown, or it is not serialised as ROS does."""
        if getattr(connection.ext, "serialization_format", "cdr") != "cdr":
            return None
        folder = self.log.path if self.log.path.is_dir() else self.log.path.parent
        return message_type(connection.msgtype, connection.msgdef.data, self.is_ros1, folder)

    def messages(self, topics: Collection[str]) -> Iterator[tuple[str, float, Any]]:
        """Each message's topic, the time at which it was recorded, and its content. Other topics are not decoded."""
        chosen = [connection for connection in self.connections if connection.topic in topics]
        types = {connection.id: kind for connection in chosen if (kind := self.type_of(connection))}
        chosen = [connection for connection in chosen if connection.id in types]
        total, task = sum(connection.msgcount for connection in chosen), f"Reading {self.log.path.name}"
        for count, (connection, recorded, data) in enumerate(self.reader.messages(chosen) if chosen else (), 1):
            if total > 50_000 and (count % 10_000 == 0 or count == total):
                self.log.progress(task, count, total)
            try:
                if not self.is_ros1 and data[:4] == _ZSTD:
                    data = _zstd().ZstdDecompressor().decompress(data, _LARGEST_MESSAGE_BYTES)
                message = types[connection.id].decode(data)
            except Exception:  # rosbags has no one error type for a damaged message.
                self.log.skip(1, f"a message on {connection.topic} at {recorded / 1e9:.3f} s")
                continue
            yield connection.topic, recorded / 1e9, message


def is_bag(log: LogFile) -> bool:
    packed = log.head.startswith(_ZSTD) and _STORAGE_NAME.fullmatch(log.path.name)
    return log.path.is_dir() or log.head.startswith(tuple(_REMEDIES)) or bool(packed)


def bag_files(path: Path) -> list[Path]:
    """The files that hold a log's data, in the order of their numbers."""
    if not path.is_dir():
        return [path]
    files = {file for file in path.iterdir() if _STORAGE_NAME.fullmatch(file.name) and file.is_file()}
    once = (file for file in files if file.with_suffix("") not in files)
    return sorted(once, key=lambda file: re.sub(r"\d+", lambda number: number[0].zfill(20), file.name))


def storages(log: LogFile) -> Iterator[Storage]:
    """Each file in turn, open until the next is asked for."""
    if not (files := bag_files(log.path)):
        raise log.error("this bag's folder holds no .db3 or .mcap file", "Copy the whole folder from the car")
    for file in files:
        with ExitStack() as stack:
            path = stack.enter_context(unpacked(log)) if log.zipped else file
            if _head(path).startswith(_ZSTD):
                path = stack.enter_context(temporary_copy(log, _unpacked_blocks(log, path)))
            yield stack.enter_context(_opened(log, path))


@contextmanager
def reading(storage: Storage) -> Iterator[None]:
    with library_errors(storage.log, "bag", "Copy it again, or mend it with `rosbag reindex` or `mcap recover`"):
        yield


@contextmanager
def _opened(log: LogFile, path: Path) -> Iterator[Storage]:
    from rosbags.rosbag1 import Reader
    from rosbags.rosbag2.storage_mcap import McapReader
    from rosbags.rosbag2.storage_sqlite3 import Sqlite3Reader

    head = _head(path)
    mark = next((mark for mark in _REMEDIES if head.startswith(mark)), None)
    if mark is None:
        raise log.error(f"{path.name} is neither SQLite nor MCAP", "Copy it again")
    if mark == _MCAP and len(head) > 30 and b"\4\0\0\0ros2" not in head:
        raise log.error("this MCAP file was not written by ROS 2", "Give the original bag, or export its topics as CSV")
    with library_errors(log, "bag", _REMEDIES[mark]):
        if mark == _SQLITE:  # The path becomes part of a URI.
            reader = Sqlite3Reader(Path(quote(path.resolve().as_posix(), safe="/:")))
        else:
            reader = Reader(path) if mark == _ROS1 else McapReader(path)
        reader.open()
    try:
        yield Storage(log, reader, mark == _ROS1)
    finally:
        reader.close()


def _head(path: Path) -> bytes:
    with path.open("rb") as stream:
        return stream.read(64)


def _unpacked_blocks(log: LogFile, path: Path) -> Iterator[bytes]:
    limit = log.most_unpacked_bytes
    with library_errors(log, "bag"), _zstd().open(path) as stream:
        while block := stream.read(BLOCK_BYTES):
            if stream.tell() > limit:
                raise log.too_large()
            yield block


def _zstd() -> Any:
    """The one that rosbags needs too."""
    return import_module("compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd")
