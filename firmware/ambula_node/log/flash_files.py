"""The node's own folder on flash. No file stays open, so a power cut spoils only the write under way."""

import os

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.interfaces import Bytes


class FlashFiles:
    def __init__(self, path: str) -> None:
        self._path = path

    def names(self) -> list[str]:
        try:
            return os.listdir(self._path)
        except OSError:
            return []

    def size(self, name: str) -> int:
        return os.stat(self._path + "/" + name)[6]

    def read(self, name: str, offset: int, count: int) -> bytes:
        with open(self._path + "/" + name, "rb") as file:
            file.seek(offset)
            return file.read(count)

    def append(self, name: str, data: "Bytes") -> None:
        self._create()
        with open(self._path + "/" + name, "ab") as file:
            file.write(data)

    def rename(self, old: str, new: str) -> None:
        os.rename(self._path + "/" + old, self._path + "/" + new)

    def remove(self, name: str) -> None:
        os.remove(self._path + "/" + name)

    def free_bytes(self) -> int:
        self._create()
        statistics = os.statvfs(self._path)
        return statistics[0] * statistics[3]

    def _create(self) -> None:
        try:
            os.stat(self._path)
        except OSError:
            os.mkdir(self._path)
