"""The least that a program like `ncfffd design` must do: Typer, NumPy and a Rich table."""

import numpy as np
import typer
from rich.console import Console
from rich.table import Table

app = typer.Typer()


@app.callback()
def main():
    """A program with commands."""


@app.command()
def design(m: int = typer.Option(2, "--M"), snr: float = 25):
    table = Table("level", "energy")
    for level, energy in enumerate(np.geomspace(10 ** (-snr / 10), 1, 2 * m)):
        table.add_row(str(level), f"{energy:.5g}")
    Console().print(table)


if __name__ == "__main__":
    app()
