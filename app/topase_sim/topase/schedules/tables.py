from typing import Any

from sqlalchemy import JSON, BigInteger, Column, Date, Index, Integer, Time

from topase_sim.formats.esmp import Coded, Interval
from topase_sim.market_time import epoch_ms, from_epoch_ms
from topase_sim.sandboxes.tables import sandbox_table
from topase_sim.storage.columns import Code
from topase_sim.topase.schedules.model import Schedule, SchedulePeriod, Series, Signature

# Only for a day that the control API has changed.
scheduling_days = sandbox_table(
    "scheduling_days",
    Column("day", Date, primary_key=True),
    Column("market_results", Time),
    Column("closed_gates", JSON, nullable=False),
)

schedule_revisions = sandbox_table(
    "schedule_revisions",
    Column("participant", Code, primary_key=True),
    Column("mrid", Code, primary_key=True),
    Column("revision", Integer, nullable=False),
)

# One row for each version, numbered in the order of arrival.
schedules = sandbox_table(
    "schedules",
    Column("number", BigInteger, primary_key=True),
    Column("participant", Code, nullable=False),
    Column("day", Date, nullable=False),
    Column("gate", Integer, nullable=False),
    Column("resource", Code, nullable=False),
    Column("mrid", Code, nullable=False),
    Column("version", Integer, nullable=False),
    Column("state", Code, nullable=False),
    Column("reasons", JSON, nullable=False),
    Index(None, "sandbox_key", "day", "gate"),
    Index(None, "sandbox_key", "participant", "day", "resource"),
)

# Apart, so that a change of state does not rewrite the curves.
schedule_terms = sandbox_table(
    "schedule_terms",
    Column("number", BigInteger, primary_key=True),
    Column("terms", JSON, nullable=False),
)


def terms_of(schedule: Schedule) -> dict[str, Any]:
    """The `terms` column. This is a stored format: add keys, and change none."""
    return {
        "mrid": schedule.mrid,
        "version": schedule.version,
        "business_type": schedule.business_type,
        "status": schedule.status,
        "resource": schedule.resource,
        "series": [
            {
                "mrid": series.mrid,
                "signature": series.signature,
                "unit": series.unit,
                "curve_type": series.curve_type,
                "period": series.period and _period_terms(series.period),
            }
            for series in schedule.series
        ],
    }


def _period_terms(period: SchedulePeriod) -> dict[str, Any]:
    return {
        "interval": [epoch_ms(instant) for instant in period.interval],
        "resolution": period.resolution,
        "positions": period.positions,
        "kilowatts": period.kilowatts,
    }


def schedule_from(terms: dict[str, Any]) -> Schedule:
    return Schedule(
        mrid=terms["mrid"],
        version=terms["version"],
        business_type=terms["business_type"],
        status=terms["status"],
        resource=Coded(*terms["resource"]),
        series=[
            Series(
                mrid=series["mrid"],
                signature=Signature(*series["signature"]),
                unit=series["unit"],
                curve_type=series["curve_type"],
                period=series["period"] and _period_from(series["period"]),
            )
            for series in terms["series"]
        ],
    )


def _period_from(terms: dict[str, Any]) -> SchedulePeriod:
    interval = Interval(*map(from_epoch_ms, terms["interval"]))
    return SchedulePeriod(interval, terms["resolution"], terms["positions"], terms["kilowatts"])
