from ncfffd.cli import flags
from ncfffd.cli.outputs import check_plots
from ncfffd.cli.terminal import progress_bar
from ncfffd.cli.views import deliver
from ncfffd.files.designs import check_design_path, design_document
from ncfffd.simulator.scramblers import check_key


def run(
    file: flags.DesignFile,
    link: flags.ScenarioFlags,
    bob: flags.BobFlags,
    dave: flags.DaveFlags,
    emulate: flags.Emulate = None,
    scrambler: flags.Scrambler = None,
    key: flags.Key = None,
    out: flags.DesignOut = None,
    plot: flags.Plot = None,
    style: flags.Style = None,
    all_levels: flags.AllLevels = False,
    as_json: flags.Json = False,
) -> None:
    """Exact errors and covertness of a saved or typed design.

    Flags override the file's values. No figure depends on --key, which is only checked.

    \b
    Example:
      ncfffd evaluate design.json --snr 20 --decoder map
    """
    for path in out or ():
        check_design_path(path)
    check_plots(plot, style)
    design = flags.open_design(file, link, bob, dave, scrambler, emulate)
    check_key(design.scrambler, key)
    with progress_bar("Running Dave's detectors"):
        document = design_document(design)
    deliver(design, document, out, plot, as_json, all_levels, style)
