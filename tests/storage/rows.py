"""A database's rows as JSON, which SQLite and PostgreSQL both take back."""

from base64 import b64decode, b64encode

from sqlalchemy import Boolean, inspect, text

from topase_sim.storage.migrate import upgrade


def dump(connection):
    """From SQLite, without the default sandbox. Of the server's secrets, only the names."""
    find = text("SELECT key FROM sandboxes WHERE id = 'default'")
    default, inspector, tables = connection.scalar(find), inspect(connection), {}
    for table in set(inspector.get_table_names()) - {"alembic_version"}:
        flags = {c["name"] for c in inspector.get_columns(table) if isinstance(c["type"], Boolean)}
        order = ", ".join(inspector.get_pk_constraint(table)["constrained_columns"])
        found = connection.execute(text(f"SELECT * FROM {table} ORDER BY {order}")).mappings()
        tables[table] = [
            {name: _written(value, is_flag=name in flags) for name, value in row.items()}
            for row in found
            if row.get("sandbox_key", row.get("key")) != default
        ]
    tables["server_secrets"] = [row | {"value": None} for row in tables["server_secrets"]]
    return dict(sorted(tables.items()))


def _written(value, *, is_flag):
    if isinstance(value, bytes):
        return {"base64": b64encode(value).decode()}
    return bool(value) if is_flag and value is not None else value


def restore(connection, version, tables, secrets):
    """Into an empty database. `secrets` has the values that `dump` left out."""
    upgrade(connection, version)
    _undo_later_edits(connection, tables)
    filled = [row | {"value": secrets[row["name"]]} for row in tables["server_secrets"]]
    tables = {"sandboxes": [], **tables, "server_secrets": filled}  # in the foreign keys' order
    for table, rows in tables.items():
        names, marks = ", ".join(f'"{k}"' for k in rows[0]), ", ".join(f":{k}" for k in rows[0])
        values = [
            {k: b64decode(v["base64"]) if type(v) is dict else v for k, v in row.items()}
            for row in rows
        ]
        connection.execute(text(f"INSERT INTO {table} ({names}) VALUES ({marks})"), values)
    if connection.dialect.name == "postgresql":
        numbered = "SELECT setval(pg_get_serial_sequence('sandboxes', 'key'), max(key))"
        connection.execute(text(f"{numbered} FROM sandboxes"))


def _undo_later_edits(connection, tables):
    """A user's database lacks whatever was added to a migration after it had run there."""
    inspector = inspect(connection)
    for table in set(inspector.get_table_names()) - {"alembic_version"}:
        if table not in tables:
            connection.execute(text(f"DROP TABLE {table}"))
            continue
        for column in {each["name"] for each in inspector.get_columns(table)} - {*tables[table][0]}:
            connection.execute(text(f'ALTER TABLE {table} DROP COLUMN "{column}"'))
