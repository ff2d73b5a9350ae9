"""RTE's list of expected files (data guide §4 and §6.9), in GIPSE and in the console."""

from fastapi import Response

from topase_sim.rmc.registers import Registers
from topase_sim.web.months import Month
from topase_sim.web.portals import RMC_TYPES
from topase_sim.web.screen import Screen


def expected_files_page(screen: Screen) -> Response:
    with screen.reading() as sandbox:
        month = Month.asked(screen.query, sandbox)
        files = Registers(sandbox, screen.acting, slice(None)).expected_files(month.first)
        return screen.render(
            "expected_files.html", sandbox, month=month, files=files, types=RMC_TYPES
        )
