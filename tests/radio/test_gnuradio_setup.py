"""What the GNU Radio package does without GNU Radio. The blocks are tested in tests/interop."""

import sys

import pytest

import ncfffd
from ncfffd.gnuradio import EXAMPLE_DESIGN
from ncfffd.gnuradio.__main__ import main


def test_a_python_that_does_not_see_gnu_radio_gets_the_set_up_commands(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "gnuradio", None)
    with pytest.raises(ImportError, match=r"does not see GNU Radio(.|\n)*--system-site-packages"):
        import ncfffd.gnuradio.blocks  # noqa: F401
    assert main(["grcc", "link.grc"]) == 2
    assert 'pip install . "numpy<2"' in capsys.readouterr().err


def test_the_example_design_hides_and_can_be_relayed(cli):
    assert "Overall: hidden" in cli(f"evaluate {EXAMPLE_DESIGN}").out
    design = ncfffd.load_design(EXAMPLE_DESIGN)
    assert (design.warnings, design.emulate, ncfffd.Relay(design, [], 4).start) == ((), True, 0)
