"""The files that a user's client needs: the CA to trust, and each participant's certificate."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from topase_sim.callers import service as callers
from topase_sim.errors import StartupError
from topase_sim.gipse.model import Participant
from topase_sim.gipse.service import registry_of
from topase_sim.pki.certificates import KeyPair, fingerprint
from topase_sim.sandboxes.model import Sandbox

_PUBLIC, _PRIVATE = 0o644, 0o600


@dataclass(frozen=True, slots=True)
class CertsFolder:
    path: Path

    @property
    def ca(self) -> Path:
        return self.path / "ca.pem"

    @property
    def token(self) -> Path:
        return self.path / "control-token"

    def file(self, participant: Participant, suffix: str) -> Path:
        stem = "participant-ca" if participant.key == "CA" else participant.name
        return self.path / f"{stem}.{suffix}"

    def check(self) -> None:
        with self._writing():
            self.path.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=self.path).close()

    def write_ca(self, authority: KeyPair) -> None:
        self._write(self.ca, authority.certificate_pem.encode(), _PUBLIC)

    def write_token(self, token: str) -> None:
        self._write(self.token, f"{token}\n".encode(), _PRIVATE)

    def write_participants(self, sandbox: Sandbox, authority: KeyPair) -> None:
        """Files that still work are kept, since users copy them elsewhere."""
        holders = callers.holders(sandbox)
        for participant in registry_of(sandbox).participants:
            pair = self._stored(participant)
            if pair is None or holders.get(fingerprint(pair.certificate)) != participant.key:
                pair = callers.issue(sandbox, participant, authority)
                self._write(self.file(participant, "key"), pair.key_pem.encode(), _PRIVATE)
                self._write(self.file(participant, "pem"), pair.certificate_pem.encode(), _PUBLIC)
            elif self.file(participant, "p12").exists():
                continue
            self._write(self.file(participant, "p12"), pair.pkcs12(participant.name), _PRIVATE)

    def _stored(self, participant: Participant) -> KeyPair | None:
        try:
            pair = KeyPair.from_pem(
                "".join(self.file(participant, each).read_text() for each in ("pem", "key"))
            )
        except (OSError, ValueError, TypeError):
            return None
        return pair if pair.key.public_key() == pair.certificate.public_key() else None

    def _write(self, target: Path, content: bytes, mode: int) -> None:
        """Whole or not at all, and never readable by others on the way."""
        with self._writing():
            descriptor, name = tempfile.mkstemp(dir=self.path)
            draft = Path(name)
            try:
                with os.fdopen(descriptor, "wb") as file:
                    file.write(content)
                draft.chmod(mode)
                draft.replace(target)
            finally:
                draft.unlink(missing_ok=True)

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise StartupError(
                f"Cannot write to {self.path}: {error.strerror}. Choose another --certs-dir."
            ) from None
