from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Limits:
    """The most that one request may ask of the server."""

    body_bytes: int = 30_000_000
    bids: int = 20_000
    schedules: int = 5_000
    xml_depth: int = 64
    lines: int = 500_000
    unzipped_bytes: int = 300_000_000
