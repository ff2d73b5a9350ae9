"""The registers under `/sim/v1/me` and under a sandbox: the same routes, for two viewers."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import Annotated, Any, TypeVar

from fastapi import Depends, Query

from topase_sim.callers.routes import ME_PATH, AnyCaller
from topase_sim.formats.values import DeliveryDay
from topase_sim.gipse.model import Participant
from topase_sim.market_time import paris_day
from topase_sim.rmc import views
from topase_sim.rmc.registers import Registers
from topase_sim.routing.failures import PROBLEMS
from topase_sim.routing.listing import Listing, PageWindow, Window
from topase_sim.routing.router import Router
from topase_sim.sandboxes.routes import SANDBOX_PATH, SandboxId, TheSandboxes
from topase_sim.sandboxes.service import Sandboxes

TAG = "Sites and metering"

Item = TypeVar("Item")
Month = Annotated[
    str | None,
    Query(
        pattern="^2[01][0-9]{2}-(0[1-9]|1[0-2])$",
        description="As YYYY-MM. By default, the present one.",
    ),
]
Entity = Annotated[str | None, Query(description="An EDA's code.")]
Site = Annotated[str | None, Query(description="A site's external code.")]
SomeDay = Annotated[DeliveryDay | None, Query(description="By default, today.")]


@dataclass(frozen=True, slots=True)
class _RegisterSearch:
    sandboxes: Sandboxes
    sandbox: int | str
    viewer: Participant | None
    window: PageWindow

    def of(self, find: Callable[[Registers, date], list[Item]]) -> Listing[Item]:
        """`find` is given today's date too."""
        with self.sandboxes.reading(self.sandbox) as sandbox:
            found = find(
                Registers(sandbox, self.viewer, self.window.positions), paris_day(sandbox.now)
            )
        return self.window.by_position(found)


async def _as_the_caller(
    caller: AnyCaller, window: Window, sandboxes: TheSandboxes
) -> _RegisterSearch:
    return _RegisterSearch(sandboxes, caller.sandbox_key, caller.participant, window)


async def _of_everyone(
    sandbox_id: SandboxId, window: Window, sandboxes: TheSandboxes
) -> _RegisterSearch:
    return _RegisterSearch(sandboxes, sandbox_id, None, window)


def _first_day(month: str | None, default: date) -> date:
    return date.fromisoformat(f"{month}-01") if month else default.replace(day=1)


def _add_routes(router: Router, searching: Any, prefix: str) -> Router:
    def get(path: str) -> Callable[[Callable[..., Any]], object]:
        return router.get(path, name=prefix + path[1:].replace("-", "_"))

    @get("/sites")
    def sites(
        search: _RegisterSearch = searching, month: Month = None, entity: Entity = None
    ) -> Listing[views.SiteView]:
        """The sites that GIPSE has for a month."""
        return search.of(lambda held, today: held.sites(_first_day(month, today), entity))

    @get("/impact-factors")
    def impact_factors(
        search: _RegisterSearch = searching, month: Month = None
    ) -> Listing[views.ImpactFactor]:
        """A month's impact factors, by EDA and substation."""
        return search.of(lambda held, today: held.impact_factors(_first_day(month, today)))

    @get("/supply-activations")
    def supply_activations(
        search: _RegisterSearch = searching, month: Month = None
    ) -> Listing[views.SupplyActivation]:
        """A month's activations of supply offers with demand response."""
        return search.of(lambda held, today: held.supply_activations(_first_day(month, today)))

    @get("/expected-files")
    def expected_files(
        search: _RegisterSearch = searching, month: Month = None
    ) -> Listing[views.ExpectedFile]:
        """The files that RTE expects of DSOs for a month, and which are late."""
        return search.of(lambda held, today: held.expected_files(_first_day(month, today)))

    @get("/load-curves")
    def load_curves(
        search: _RegisterSearch = searching,
        first: Annotated[
            DeliveryDay | None, Query(alias="from", description="The first day.")
        ] = None,
        last: Annotated[DeliveryDay | None, Query(alias="to", description="The last day.")] = None,
        entity: Entity = None,
        site: Site = None,
    ) -> Listing[views.LoadCurve]:
        """Load curves in kW, one for each site and day."""
        return search.of(
            lambda held, _: held.load_curves(first or date.min, last or date.max, entity, site)
        )

    @get("/forecasts")
    def forecasts(
        search: _RegisterSearch = searching,
        day: SomeDay = None,
        entity: Entity = None,
        site: Site = None,
    ) -> Listing[views.Forecast]:
        """The consumption forecasts that apply to a day."""
        return search.of(lambda held, today: held.forecasts(day or today, entity, site))

    @get("/outages")
    def outages(
        search: _RegisterSearch = searching,
        year: Annotated[
            int | None, Query(ge=1970, le=2999, description="By default, the present one.")
        ] = None,
        entity: Entity = None,
        site: Site = None,
    ) -> Listing[views.Outage]:
        """A year's declared outages, with adjacent days joined."""
        return search.of(lambda held, today: held.outages(year or today.year, entity, site))

    @get("/applications")
    def applications(search: _RegisterSearch = searching) -> Listing[views.Application]:
        """The applications for certification."""
        return search.of(lambda held, _: held.applications())

    @get("/split-files")
    def split_files(search: _RegisterSearch = searching) -> Listing[views.SplitFile]:
        """The split files that wait for a part."""
        return search.of(lambda held, _: held.split_files())

    return router


own = _add_routes(
    Router(prefix=ME_PATH, tags=[TAG], responses=PROBLEMS), Depends(_as_the_caller), "list_my_"
)
control = _add_routes(Router(prefix=SANDBOX_PATH, tags=[TAG]), Depends(_of_everyone), "list_")
