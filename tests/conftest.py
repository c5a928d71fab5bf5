import sys

import pytest

from clrp.cli import main


@pytest.fixture
def run(monkeypatch, capsys):
    """The command, in this process: its exit status, and what it prints on each stream."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["clrp", *map(str, arguments)])
        with pytest.raises(SystemExit) as ending:
            main()
        return ending.value.code, *capsys.readouterr()

    return run
