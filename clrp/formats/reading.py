"""Reading an instance file, whose format is recognised by its content."""

from clrp.errors import InputError
from clrp.formats.akca import parse_akca
from clrp.formats.instance_json import parse_instance
from clrp.formats.json_text import parse_json
from clrp.formats.prodhon import parse_prodhon
from clrp.formats.schneider import parse_schneider
from clrp.formats.smio import parse_smio
from clrp.formats.text import PathLike, data_lines, read_text
from clrp.instance import Instance


def read(path: PathLike) -> Instance:
    """Read an instance in the Prodhon, Akca, Schneider or SMIO format."""
    text = read_text(path)
    if text.lstrip().startswith("{"):
        data = parse_json(path, text)
        return (parse_instance if "format" in data else parse_schneider)(path, data)
    lines = data_lines(path, text)
    if not lines:
        raise InputError(f"{path}: the file is empty")
    if "_SECTION" in text.upper():
        return parse_smio(path, lines)
    if len(lines) > 1 and len(lines[0].words) == 5:
        return parse_akca(lines)
    if len(lines) > 1 and len(lines[0].words) == 1:
        return parse_prodhon(lines)
    raise lines[0].error("not an instance in the Prodhon, Akca, Schneider or SMIO format")
