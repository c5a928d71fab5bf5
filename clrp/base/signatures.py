"""How a result or a report that clrp saved is told from a file of the user's own.

A form that other programs write too carries a mark. An instance is never a report: even one that
clrp wrote may be the only copy of its data.
"""

import mmap
import re
from pathlib import Path

MAKER = "clrp"  # in the metadata of a plot
WORKBOOK_MARK = b"clrp report"  # the archive's comment, which a spreadsheet drops when it saves
SMIO_MARK = "# saved by clrp"
CVRPLIB_MARK = "Solver clrp"

_STOP_TITLES = (
    "name|vehicle|arrives|waits|starts|departs|earliest|latest|latitude|longitude|x|y|demand"
    r"|demand_[^,\r\n]+|travel_cost"
)
_STUDY_TITLES = (
    "depots|scenario|changes|without|name|status|cost|lower_bound|gap|saving|change|at_least"
    "|at_most|(extra|opening|route|travel|handling)_cost|open_depots|open_names|reason|undecided"
)
_BENCH_TITLES = "(instance|folder,size),method|method,(instances|against)"
_START_HEADS = (
    r"Model status\nUnknown\n\n# Primal solution values\nFeasible\nObjective \S+\n# Columns \d+",
    r"Stopped on iterations - objective value \S+",
    r"objective value: \S+",
    "# MIP start",
)
_BEGINNINGS = (
    r'\{\r?\n "format": \d+,\r?\n "(status|routes|best|warnings|feasible)": ',
    r'\{\n "type": "FeatureCollection",\n "features": \[\n  [^\n]*"properties": \{"kind": "',
    r"""<!doctype html>\n.{,200}"default-src 'none'; style-src 'unsafe-inline'; script-src 'unsa""",
    rf"route,depot,stop,customer((,({_STOP_TITLES}))+,return_cost(,depot_name)?\r\n|\r\n\Z)",
    rf"(?=[^\n]*,status,)(?=[^\n]*,open_depots)(({_STUDY_TITLES})(,|\r\n))+(?<=\n)",
    rf"({_BENCH_TITLES}),[^\n]*,(failure|failed|wilcoxon_p)\n",
    r"((## (Runs|Instances|Groups|Methods|Tests)\n\n(\| [^\n]* \|\n)+)\n?)+\Z",
    r"(% \w+ \(needs the package booktabs\)\n([^\n]+\n)+?\\end\{tabular\}\n\n?)+\Z",
    rf"PK.*{WORKBOOK_MARK.decode()}\Z",
    rf"\x89PNG.{{,99}}tEXtSoftware\0{MAKER}",
    rf"<\?xml[^>]*>\s*<!DOCTYPE svg.{{,1500}}<dc:title>{MAKER}</dc:title>",
    rf"%PDF.*/Creator \({MAKER}\)",
    rf"COST : .*\n{SMIO_MARK}\nEOF\n\Z",
    rf"Route #1:.*\n{CVRPLIB_MARK}\n\Z",
    r"\\\* Source Pyomo model name=clrp_|\* Source: +Pyomo.{,99}\nNAME clrp_",
    rf"({'|'.join(_START_HEADS)})\n(0 )?\w+\(\S+ \S+\n",
)
_REPORT = rf"(?s)(\xef\xbb\xbf)?({'|'.join(_BEGINNINGS)})".encode()


def is_report(path: Path) -> bool:
    """For a file that is not empty."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        return bool(re.match(_REPORT, content))
