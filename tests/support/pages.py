"""A sandbox in which something of every kind has happened, and the list of its pages."""

import re

from lxml import html

from tests.support import metering as m
from tests.support.simulator import API, ok

HOUR = "2027-03-10T11:00:00Z"
HTML = {"Accept": "text/html"}
REGISTRY = {
    "participants": [{"name": "ACME"}, {"name": "BOREAL"}, {"name": "RESEAU", "roles": ["dso"]}],
    "balancing_entities": [
        {
            "code": "ACMEH1",
            "provider": "ACME",
            "scheduling_entities": ["ACMEP1"],
            "order_recipient": "manual",
        },
        {"code": "ACMEH2", "provider": "ACME", "scheduling_entities": ["ACMEP2"]},
        {"code": "ACMED1", "provider": "ACME", "kind": "remotely_read", "dsos": ["RESEAU"]},
        {"code": "BOREALH1", "provider": "BOREAL"},
    ],
    "scheduling_entities": [
        {"code": "ACMEP1", "agent": "ACME"},
        {"code": "ACMEP2", "agent": "ACME"},
    ],
    "reserve_entities": [
        {"code": "ACMER1", "scheduling_entities": ["ACMEP1"], "maxima": {"fcr_up": 500}}
    ],
}

CONSOLE = [
    "/",
    "/timeline",
    "/feed",
    "/feed/requests",
    "/feed/events",
    "/hours",
    f"/hours/{HOUR}",
    "/orders",
    "/faults",
    "/registry",
    "/settings",
    "/readiness",
    "/sandboxes",
]
TOPASE = ["/", "/exchanges", "/bids", "/schedules", "/specific-bids", "/messages"]
GIPSE = ["/", "/rr-participation", "/dispatch-schedule", "/impacted-dsos", "/schedule-resolution"]


def named_sample(who, kind, **params):
    sample = ok(who.client.get(f"/sim/v1/me/samples/{kind}", params=params))
    return re.search('filename="(.*)"', sample.headers["content-disposition"])[1], sample.content


def upload(who, kind, path=f"{API}/documents/specific-offers", **params):
    ok(who.client.post(path, files={"file": named_sample(who, kind, **params)}))


def lived_in(server, **scenario):
    """Its clock stops when the orders of HOUR have just been sent."""
    return live_in(server.sandbox(**REGISTRY, **scenario))


def live_in(sandbox):
    acme, boreal = sandbox.participant(), sandbox.participant("BOREAL")
    for who in (acme, boreal):
        who.file(who.sample())
    acme.file(acme.sample(delivery="2027-03-10T15:00:00Z", **{"break": "rr.bid.price-range"}))
    acme.file(b"<ReserveBid_MarketDocument>\n<mRID>")
    acme.file(acme.sample("schedules", delivery="2027-03-10T15:00:00Z"), "pa")
    for kind in ("offre", "ct-ce"):
        upload(acme, kind)
    acme.client.get(f"{API}/offer-reports")
    ok(
        acme.client.post(
            "/sim/v1/me/declarations/rr-participation", json={"entities": ["ACMEH2"], "rr": False}
        )
    )
    ok(sandbox.call("PUT", f"/rr-hours/{HOUR}", {"need_mw": [60, 60, 80, 80]}))
    ok(sandbox.call("POST", "/faults", {"effect": "error", "path": "/pa-report", "times": 2}), 201)
    acme.client.get(f"{API}/pa-report")
    sandbox.advance(to="2027-03-10T10:30:00Z")
    acme.file(acme.sample("schedules", delivery="2027-03-10T15:00:00Z"), "pa")
    return sandbox


def every_page(sandbox):
    """Their paths on the control port: each list, and the first item of each."""
    mirror = f"/as/{sandbox.id}/ACME"
    paths = [
        *(f"/console/{sandbox.id}{each}" for each in CONSOLE),
        *(f"{mirror}/topase-web{each}" for each in TOPASE),
        *(f"{mirror}/gipse{each}" for each in GIPSE),
    ]
    for log in ("/exchanges?status=partial", "/bids?sort=applies", "/schedules", "/specific-bids"):
        text = ok(sandbox.server.control.get(f"{mirror}/topase-web{log}")).text
        paths += [
            each.replace("&amp;", "&")
            for each in re.findall(r'<a class="id" href="(.*?)"', text)[:1]
        ]
    return paths


def text_of(element):
    """As it reads while UTC is not shown."""
    return " ".join("".join(element.xpath(".//text()[not(ancestor::span[@class='utc'])]")).split())


class Page:
    def __init__(self, response, status=200):
        assert ok(response, status).headers["content-type"].startswith("text/html")
        self.response, self.root = response, html.fromstring(response.text)

    def texts(self, xpath):
        return [text_of(each) for each in self.root.xpath(xpath)]

    @property
    def alert(self):
        (said,) = self.texts("//*[@role='alert'][not(@hidden)]")
        return said

    def rows(self, label=""):
        """Those of the first table whose label starts so, each by its columns' heads."""
        for table in self.root.xpath("//*[starts-with(@aria-label, $label)]/table", label=label):
            heads = [text_of(each) for each in table.xpath("thead//th")]
            return [
                dict(zip(heads, map(text_of, row), strict=True)) for row in table.xpath("tbody/tr")
            ]
        return []

    def column(self, head, label=""):
        return [row[head] for row in self.rows(label)]

    def link(self, text):
        return self.root.xpath("//a[normalize-space() = $text]/@href", text=text)[0]

    def follow(self, client, text, within=""):
        """As a browser does, from this page's own address."""
        href = self.root.xpath(f"{within}//a[normalize-space() = $text]/@href", text=text)[0]
        return client.get(self.response.url.join(href))


class Visitor:
    """Someone who has no script."""

    def __init__(self, client, base):
        self.client, self.base = client, base

    def get(self, path="/", status=200, /, **params):
        url = path if path.startswith(self.base) else self.base + path
        return Page(self.client.get(url, params=params or None, headers=HTML), status)

    def post(self, path="/", status=200, /, files=None, **form):
        sent = files and [("file", each) for each in files]
        return Page(
            self.client.post(
                self.base + path, data=form, files=sent, headers=HTML, follow_redirects=True
            ),
            status,
        )


def topase(who):
    return Visitor(who.client, "/topase-web")


def console(sandbox):
    return Visitor(sandbox.server.control, f"/console/{sandbox.id}")


def rmc(company):
    return Visitor(company.client, "/RmcVisu")


def gipse(company):
    return Visitor(company.client, "/gipse")


def metered(server):
    """NORD and VOLTA have sent a file of each fate, and RTE has published a list of EDAs."""
    world = m.world(server)
    gappy = [400 + n % 50 for n in range(60)] + [""] * 12 + [380] * 72
    world.nord.files(m.tlrlv(m.remote(), m.remote("102")), m.crma(*m.week(d1=gappy)))
    world.nord.send(m.tlrlv(*(m.remote(n, f4="lots") for n in range(120))))
    world.nord.send(m.split(m.prof(m.profiled()), 3)[1])
    world.volta.files(m.crs(m.watts([1500] * 70 + ["", ""] + [2100] * 72)), m.prev(m.forecast()))
    world.advance(to="2027-03-25T09:00:00Z")
    return world


def every_metering_page(world):
    """Their paths on the control port, in a world that is `metered`."""
    nord, volta = (f"/as/{world.sandbox.id}/{name}" for name in ("NORD", "VOLTA"))
    return [
        f"{nord}/RmcVisu/SendMessages.do?sent=1&sent=3",
        f"{nord}/RmcVisu/uploads",
        f"{nord}/RmcVisu/uploads/3",
        f"{nord}/RmcVisu/curve?site=PRM101&span=week",
        f"{nord}/RmcTelechargement",
        f"{nord}/gipse/sites?month=2027-04",
        f"{nord}/gipse/expected-files?month=2027-04",
        f"{volta}/RmcVisu/SendMessages.do",
        f"{volta}/RmcVisu/curves",
        f"{volta}/RmcVisu/curve?site=PRM201",
        f"{volta}/RmcVisu/curve?site=PRM101&day=2027-03-11",
        f"/console/{world.sandbox.id}/expected-files?month=2027-04",
    ]
