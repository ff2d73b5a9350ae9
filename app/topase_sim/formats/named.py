from typing import Self


class NamedFile(bytes):
    """A file whose name is part of its meaning. It is its content, wherever bytes are wanted."""

    name: str

    def __new__(cls, content: bytes | bytearray, name: str = "") -> Self:
        file = super().__new__(cls, content)
        file.name = name
        return file
