from ncfffd.cli import flags
from ncfffd.cli.terminal import note, print_json, say, section, warn
from ncfffd.files.designs import Document, heading
from ncfffd.solvers.registry import InstalledSolver, installed_solvers, plugin_problems


def _entry(installed: InstalledSolver) -> Document:
    solver = installed.solver
    return {
        "name": solver.name,
        "package": installed.package,
        "version": installed.version,
        "summary": solver.summary,
        "orders": solver.orders,
        "options": [
            {
                "name": option.name,
                "type": option.type.__name__,
                "default": option.parse(option.default),
                "choices": option.choices,
                "help": option.help,
            }
            for option in solver.options
        ],
    }


def run(as_json: flags.Json = False) -> None:
    """List the installed solvers and their options.

    \b
    Example:
      ncfffd solvers
    """
    entries = [_entry(installed) for installed in installed_solvers()]
    warn(plugin_problems())
    if as_json:
        print_json(heading("solvers") | {"solvers": entries, "problems": plugin_problems()})
        return
    say("Choose one with `design --solver NAME`, and give its options with --set.")
    for entry in entries:
        section(f"{entry['name']} ({entry['package']} {entry['version']})")
        note(str(entry["summary"]))
        note(f"Orders: {', '.join(entry['orders'])}")
        for option in entry["options"]:
            kind = "|".join(option["choices"]) or option["type"]
            default = "" if option["default"] is None else f" [default: {option['default']}]"
            note(f"--set {option['name']}=<{kind}>")
            say(f"{option['help']}{default}", " ", 6)
