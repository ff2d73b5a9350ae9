from collections.abc import Callable

from tests.support.simulator import API, Participant, ok


def file_and_read(sender: Participant, content: bytes, service: str) -> None:
    """POST to ACK. A refusal would be quicker, so it is an error."""
    ticket = sender.ticket(content, service)
    sender.status(ticket)
    answer = ok(sender.client.get(f"{API}/submission/ack/{ticket}")).content
    if b"<code>A01<" not in answer or b"Rejected" in answer:
        raise RuntimeError("the benchmark's document was refused")


def filing(sender: Participant, content: bytes, service: str) -> Callable[[], Callable[[], None]]:
    def prepare() -> Callable[[], None]:
        ok(sender.sandbox.call("POST", "/reset"))
        return lambda: file_and_read(sender, content, service)

    return prepare
