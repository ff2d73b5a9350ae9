"""Sites and metering, through RMC."""

from datetime import date

from topase_sim.brittany.names import PROGRAMME_PREFIX
from topase_sim.exchanges.model import Receipt
from topase_sim.formats.named import NamedFile
from topase_sim.rmc.kinds import Kind
from topase_sim.rmc.views import (
    Application,
    ExpectedFile,
    Forecast,
    ImpactFactor,
    LoadCurve,
    Outage,
    PublishedFile,
    SiteView,
    SplitFile,
    SupplyActivation,
)
from topase_sim.testing.control import parsed, segment
from topase_sim.testing.flows.control_side import ControlSide, Month, month_text
from topase_sim.testing.flows.files import Document, content_of, flow_of, name_of, not_by_mail
from topase_sim.testing.flows.tls_side import TlsSide, successful

_DOWNLOADS = "/RmcTelechargement"


class SandboxMetering(ControlSide):
    def sites(self, month: Month | None = None, *, entity: str | None = None) -> list[SiteView]:
        """The sites that GIPSE has for a month: by default, the present one."""
        return self._all(SiteView, "/sites", month=month_text(month), entity=entity)

    def impact_factors(self, month: Month | None = None) -> list[ImpactFactor]:
        """A month's, by EDA and substation."""
        return self._all(ImpactFactor, "/impact-factors", month=month_text(month))

    def supply_activations(self, month: Month | None = None) -> list[SupplyActivation]:
        """A month's activations of supply offers with demand response."""
        return self._all(SupplyActivation, "/supply-activations", month=month_text(month))

    def expected_files(self, month: Month | None = None) -> list[ExpectedFile]:
        """What RTE expects of DSOs for a month, and which of it is late."""
        return self._all(ExpectedFile, "/expected-files", month=month_text(month))

    def load_curves(
        self,
        first: date | str | None = None,
        last: date | str | None = None,
        *,
        entity: str | None = None,
        site: str | None = None,
    ) -> list[LoadCurve]:
        """In kW, one for each site and day. Both days are included, and an absent one is open."""
        days = {"from": first, "to": last}
        return self._all(LoadCurve, "/load-curves", **days, entity=entity, site=site)

    def forecasts(
        self, day: date | str | None = None, *, entity: str | None = None, site: str | None = None
    ) -> list[Forecast]:
        """The consumption forecasts that apply to a day: by default, today."""
        return self._all(Forecast, "/forecasts", day=day, entity=entity, site=site)

    def outages(
        self, year: int | None = None, *, entity: str | None = None, site: str | None = None
    ) -> list[Outage]:
        """The outages declared for a year: by default, the present one."""
        return self._all(Outage, "/outages", year=year, entity=entity, site=site)

    def applications(self) -> list[Application]:
        """The applications for certification."""
        return self._all(Application, "/applications")

    def split_files(self) -> list[SplitFile]:
        """The split files that wait for a part."""
        return self._all(SplitFile, "/split-files")


class ParticipantMetering(TlsSide):
    def send(self, file: Document, name: str | None = None) -> Receipt:
        """Posts a file of the data guide, zipped or not, or PROG_PREVISIONNEL. It finds the flow.

        A refusal is a receipt too. A path and a sample have their own `name`.
        """
        not_by_mail(name := name_of(file, name))
        if (flow := flow_of(name)) is None:
            raise ValueError(
                f"{name} is none of the data guide's files, whose names start with "
                f"{', '.join(each.prefix for each in Kind)}, nor {PROGRAMME_PREFIX[:-1]}. "
                "TOPASE's go by `file` or `upload`."
            )
        answer = self.client.post(flow.path, files={"file": (name, content_of(file))})
        is_a_refusal = answer.status_code == 400 and answer.headers.get("X-Sim-Format") == "own"
        return parsed(Receipt, (answer if is_a_refusal else successful(answer)).json())

    def published(self, flow: str) -> list[PublishedFile]:
        """What RTE has published for a DSO, oldest first. `flow` is such as `LISTE_EDA_GRD`."""
        return self._all(PublishedFile, f"{_DOWNLOADS}/{segment(flow)}")

    def download(self, flow: str, name: str) -> NamedFile:
        """One of those files."""
        answer = self.client.get(f"{_DOWNLOADS}/{segment(flow)}/{segment(name)}")
        return NamedFile(successful(answer).content, name)
