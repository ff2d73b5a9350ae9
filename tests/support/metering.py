"""The data guide's files, and how they are sent."""

from tests.support.simulator import NOW

__all__ = ["NOW", "Receipt", "send"]


class Receipt:
    def __init__(self, response):
        assert response.headers.get("x-sim-format") == "own", response.text
        self.json = response.json()
        self.outcome, self.findings = self.json["outcome"], self.json["findings"]
        self.rules = [each["rule"] for each in self.findings]
        assert response.status_code == (400 if self.outcome == "refused" else 200)


def send(who, name, content, path):
    return Receipt(who.client.post(path, files={"file": (name, content)}))
