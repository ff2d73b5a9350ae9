"""The files that RTE expects of every DSO."""

from fastapi import Response

from topase_sim.web.console.site import Console, router
from topase_sim.web.expected_files import expected_files_page

control = router()


@control.get("/expected-files")
def show_every_expected_file(screen: Console) -> Response:
    return expected_files_page(screen)
