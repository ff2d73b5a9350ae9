"""Coverage-guided fuzzing of one reader: `python -m fuzz READER SECONDS`.

It stops at the first input that raises, takes over 10 s or needs over 2 GB, and saves it in
`fuzz/found`. `python -m fuzz READER FILE` runs that input again.
"""

import sys
import tempfile
from functools import partial
from pathlib import Path
from random import Random

import atheris

from fuzz.mutations import mutated

with atheris.instrument_imports(include=["topase_sim"]):
    from fuzz.readers import READERS, examine, seeds

_FOUND = Path(__file__).with_name("found")
_MAX_BYTES = 32_000


def _mutate(data: bytes, max_size: int, seed: int) -> bytes:
    random = Random(seed)
    if random.random() < 0.3:
        return bytes(atheris.Mutate(data, max_size))
    return mutated(data, random)[:max_size]


def _fuzz(reader: str, seconds: str) -> None:
    _FOUND.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as corpus:
        for number, seed in enumerate(seeds(reader)):
            Path(corpus, str(number)).write_bytes(seed)
        options = [f"-max_total_time={seconds}", f"-max_len={_MAX_BYTES}", "-timeout=10"]
        options += [f"-artifact_prefix={_FOUND / reader}-", "-print_final_stats=1"]
        atheris.Setup(
            [sys.argv[0], corpus, *options], partial(examine, reader), custom_mutator=_mutate
        )
        atheris.Fuzz()


match sys.argv[1:]:
    case [reader, seconds] if reader in READERS and seconds.isdecimal() and int(seconds):
        _fuzz(reader, seconds)
    case [reader, file] if reader in READERS and Path(file).is_file():
        print(*sorted(examine(reader, Path(file).read_bytes())), sep="\n")
    case _:
        sys.exit(f"Usage: python -m fuzz {'|'.join(READERS)} SECONDS|FILE")
