from ncfffd.cli import flags
from ncfffd.cli.views import deliver
from ncfffd.files.designs import check_design_path, design_document
from ncfffd.plot.charts import check_plot_path


def run(
    file: flags.DesignFile,
    link: flags.ScenarioFlags,
    bob: flags.BobFlags,
    dave: flags.DaveFlags,
    out: flags.DesignOut = None,
    plot: flags.Plot = None,
    all_levels: flags.AllLevels = False,
    as_json: flags.Json = False,
) -> None:
    """Exact errors of a saved or hand-typed design.

    The file's values stand in for the defaults below, and flags override them.

    \b
    Example:
      ncfffd evaluate design.json --snr 20 --decoder map
    """
    check_design_path(out)
    check_plot_path(plot)
    design = flags.open_design(file, link, bob, dave)
    deliver(design, design_document(design), out, plot, as_json, all_levels)
