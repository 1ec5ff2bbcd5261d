from ncfffd.cli import flags
from ncfffd.cli.views import deliver
from ncfffd.files.designs import check_design_path, design_document
from ncfffd.plot.charts import check_plot_path
from ncfffd.simulator.scramblers import check_key


def run(
    file: flags.DesignFile,
    link: flags.ScenarioFlags,
    bob: flags.BobFlags,
    dave: flags.DaveFlags,
    scrambler: flags.Scrambler = None,
    key: flags.Key = None,
    out: flags.DesignOut = None,
    plot: flags.Plot = None,
    style: flags.Style = None,
    all_levels: flags.AllLevels = False,
    as_json: flags.Json = False,
) -> None:
    """Exact errors and covertness of a saved or typed design.

    The file's values stand in for the defaults below, and flags override them.
    No figure depends on --key, which is only checked.

    \b
    Example:
      ncfffd evaluate design.json --snr 20 --decoder map
    """
    check_design_path(out)
    check_plot_path(plot, style)
    design = flags.open_design(file, link, bob, dave, scrambler)
    check_key(design.scrambler, key)
    deliver(design, design_document(design), out, plot, as_json, all_levels, style)
