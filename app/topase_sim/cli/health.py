import json
from typing import Annotated

from topase_sim.cli.options import AsJson, option
from topase_sim.errors import UnavailableError


def health(
    url: Annotated[
        str | None, option("url", "The server's control port, if not on this machine.")
    ] = None,
    control_port: Annotated[
        int, option("control-port", "Its control port on this machine.", min=1, max=65535)
    ] = 8080,
    as_json: AsJson = False,
) -> None:
    """Exit with 0 if a server is ready, and with 1 if not."""
    import httpx

    url = (url or f"http://127.0.0.1:{control_port}").rstrip("/")
    try:
        status = httpx.get(f"{url}/readyz", timeout=5, trust_env=False).status_code
        cause = None if status == 200 else f"/readyz answers {status}"
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        cause = str(error) or type(error).__name__
    if as_json:
        print(json.dumps({"url": url, "ready": cause is None, "cause": cause}))
    if cause:
        raise UnavailableError(f"{url} is not ready: {cause}")
    if not as_json:
        print(f"{url} is ready.")
