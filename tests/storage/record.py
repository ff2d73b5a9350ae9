"""Records the fixture of the newest format: `python -m tests.storage.record`."""

import json
import socket
import sys
import tempfile
from pathlib import Path

from tests.storage import rows, sequel
from tests.storage.answers import answer
from tests.storage.story import ACME, QUESTIONS, SANDBOX, Story
from tests.support.simulator import API, serving
from topase_sim.storage.migrate import format_versions

FORMATS = Path(__file__).with_name("formats")


def recorded():
    with tempfile.TemporaryDirectory() as name, socket.socket() as down:
        down.bind(("127.0.0.1", 0))  # a relay that takes nothing, so that mail stays in the outbox
        relay = f"--smtp-relay=127.0.0.1:{down.getsockname()[1]}"
        with serving(Path(name), None, relay) as server:
            Story(server.control).tell()
            sequel.tell(server)
        with server.engine.connect() as connection:
            tables = rows.dump(connection)
        if empty := [table for table, found in tables.items() if not found]:
            sys.exit(f"Nothing is stored in {', '.join(empty)}. Add a step to story.py.")
        with serving(Path(name)) as server:
            answers = {path: answer(server.control, path) for path in _questions(tables)}
    return {"rows": tables, "answers": answers}


def _questions(tables):
    yield from (*QUESTIONS, *sequel.QUESTIONS)
    (key,) = (each["key"] for each in tables["sandboxes"] if each["id"] == "kept")
    tables = {name: [r for r in own if r.get("sandbox_key") == key] for name, own in tables.items()}
    for exchange in tables["exchanges"]:
        yield f"{SANDBOX}/exchanges/{exchange['id']}/document"
    for file in tables["published_files"]:
        yield f"/as/kept/{file['dso']}/RmcTelechargement/{file['flow']}/{file['name']}"
    for mail in tables["mails"]:
        yield f"{SANDBOX}/mail/{mail['id']}/message"
    for ticket in tables["tickets"]:
        yield f"{ACME}{API}/submission/ack/{ticket['number']}"


def written(fixture):
    """A line for each row, and one for each answer."""

    def line(value):
        return json.dumps(value, separators=(",", ":"))

    tables = (
        f"{line(table)}:[\n" + ",\n".join(map(line, found)) + "\n]"
        for table, found in fixture["rows"].items()
    )
    answers = (f"{line(path)}:{line(given)}" for path, given in fixture["answers"].items())
    return '{"rows":{\n' + ",\n".join(tables) + '\n},"answers":{\n' + ",\n".join(answers) + "\n}}\n"


if __name__ == "__main__":
    path = FORMATS / f"{format_versions()[-1]}.json"
    if path.exists():
        sys.exit(f"{path} exists. Delete it first, and only if its format is not released.")
    path.write_text(written(recorded()), encoding="utf-8", newline="\n")
