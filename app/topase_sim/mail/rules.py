"""The one rule of a mail that no flow knows."""

from topase_sim.findings import Finding, Rule, shown
from topase_sim.mail.model import Letter

KIND = "other-mail"

UNMATCHED = Rule(
    id="mail.unmatched",
    kind=KIND,
    requires="A mail has a subject or an attachment that one of RTE's guides gives it.",
    fix="Write the subject as the guide does, or reply to RTE's own mail.",
    section="Brittany guide §V, §VI; data guide §5.1.8, §5.5.6, §6.3.5",
    refuses=True,
    essential=True,
)


def unmatched(letter: Letter) -> Finding:
    found = f"The subject is {shown(letter.subject)}" if letter.subject else "It has no subject"
    names = ", ".join(shown(file.name) for file in letter.attachments[:3])
    return UNMATCHED.broken(
        f"{found}, and {f'no flow takes {names}' if names else 'nothing is attached'}. Expected "
        "a reply to ORDRE ACTIVATION or TEST LIAISON, a subject that starts with MA XPBZH, "
        "RD-MAREF or RB-GRD, or a file for certification."
    )
