from sqlalchemy import JSON, BigInteger, Column, Date, Index, Integer, LargeBinary, Text

from topase_sim.gipse.tables import monthly_files as monthly_files
from topase_sim.gipse.tables import sites as sites
from topase_sim.sandboxes.tables import sandbox_table
from topase_sim.storage.columns import Code, Compressed, Moment

load_curves = sandbox_table(
    "load_curves",
    Column("day", Date, primary_key=True),
    Column("entity", Code, primary_key=True),
    Column("site", Code, primary_key=True),
    Column("kind", Code, primary_key=True),
    # Whose file it came in, and on whose network the site is. The second is an EIC, as in CRS_AA.
    Column("holder", Code, primary_key=True),
    Column("dso_eic", Code, primary_key=True),
    Column("exchange", BigInteger, nullable=False),
    Column("filled", JSON, nullable=False),
    # As in its file, units and gaps included.
    Column("points", Text, nullable=False),
)

forecasts = sandbox_table(
    "forecasts",
    Column("day", Date, primary_key=True),
    Column("participant", Code, primary_key=True),
    Column("entity", Code, primary_key=True),
    Column("site", Code, primary_key=True),
    Column("gate", Moment, primary_key=True),
    Column("points", Text, nullable=False),
)

outages = sandbox_table(
    "outages",
    Column("year", Integer, primary_key=True, autoincrement=False),
    Column("participant", Code, primary_key=True),
    Column("kind", Code, primary_key=True),
    Column("entity", Code, primary_key=True),
    Column("site", Code, primary_key=True),
    # A bit for each day from 1 January, in hexadecimal.
    Column("days", Text, nullable=False),
    Column("changes", Integer, nullable=False),
)

applications = sandbox_table(
    "applications",
    Column("exchange", BigInteger, primary_key=True),
    Column("line", Integer, primary_key=True),
    Column("participant", Code, nullable=False),
    Column("application", JSON, nullable=False),
)

file_parts = sandbox_table(
    "file_parts",
    Column("participant", Code, primary_key=True),
    Column("name", Code, primary_key=True),
    Column("number", Integer, primary_key=True),
    Column("parts", Integer, nullable=False),
    Column("received", Moment, nullable=False),
    Column("unzipped_bytes", BigInteger, nullable=False),
    Column("archive", LargeBinary, nullable=False),
)

published_files = sandbox_table(
    "published_files",
    Column("id", BigInteger, primary_key=True),
    Column("dso", Code, nullable=False),
    Column("flow", Code, nullable=False),
    Column("name", Code, nullable=False),
    Column("at", Moment, nullable=False),
    Column("content", Compressed, nullable=False),
    Index(None, "sandbox_key", "dso", "flow", "id"),
)
