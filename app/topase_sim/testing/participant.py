"""A participant, with its certificate's files. Each flow's methods are in `flows`."""

import shutil
import tempfile
from base64 import b64decode
from functools import cached_property
from pathlib import Path
from typing import Self

from topase_sim.exchanges.model import Receipt
from topase_sim.mail.views import Mail, MailReceipt
from topase_sim.testing.flows.dispatch import ParticipantDispatch
from topase_sim.testing.flows.documents import API, Acknowledgement, ParticipantDocuments
from topase_sim.testing.flows.files import Document
from topase_sim.testing.flows.mail import ParticipantMail
from topase_sim.testing.flows.metering import ParticipantMetering
from topase_sim.testing.flows.settlement import ParticipantSettlement
from topase_sim.testing.flows.specific_bids import LogMessage, ParticipantSpecificBids, Upload

__all__ = [
    "API",
    "Acknowledgement",
    "Document",
    "LogMessage",
    "Mail",
    "MailReceipt",
    "Participant",
    "Receipt",
    "Upload",
]


class Participant(
    ParticipantDocuments,
    ParticipantSpecificBids,
    ParticipantMetering,
    ParticipantMail,
    ParticipantDispatch,
    ParticipantSettlement,
):
    @property
    def ca_path(self) -> Path:
        """The CA to trust, as PEM."""
        return self._file("ca.pem", self.ca_pem.encode())

    @property
    def cert_path(self) -> Path:
        """The certificate, as PEM."""
        return self._file("client.pem", self.certificate.certificate_pem.encode())

    @property
    def key_path(self) -> Path:
        """The file of the participant's key, as PEM."""
        return self._file("client.key", (self.certificate.private_key_pem or "").encode())

    @property
    def pkcs12_path(self) -> Path:
        """Both, with the password `pkcs12_password`."""
        return self._file("client.p12", b64decode(self.certificate.pkcs12_base64 or ""))

    def close(self) -> None:
        """Closes its client and removes its files."""
        if client := vars(self).pop("client", None):
            client.close()
        if folder := vars(self).pop("_folder", None):
            shutil.rmtree(folder, ignore_errors=True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @cached_property
    def _folder(self) -> Path:
        return Path(tempfile.mkdtemp(prefix="topase-sim-"))  # readable by its owner alone

    def _file(self, name: str, content: bytes) -> Path:
        path = self._folder / name
        if not path.exists():
            path.write_bytes(content)
        return path
