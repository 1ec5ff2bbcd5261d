"""One visit to the page: its controls, its charts and its worker."""

from bokeh.document import Document
from bokeh.events import ConnectionLost, DocumentReady
from bokeh.model import Model
from bokeh.models import ColumnDataSource, CustomJS
from bokeh.models.widgets import Checkbox

from ncfffd.cli.page.answers import TEMPLATES, Update, part, waiting
from ncfffd.cli.page.charts import Chart, legend
from ncfffd.cli.page.controls import Control
from ncfffd.cli.page.settings import CONTROLLED, EVALUATED, Saved, Setting, starting_texts
from ncfffd.cli.page.worker import Worker

_POLL_MILLISECONDS = 20
_LANE_LABELS = 120  # pixels left of the timeline's axes; the style sheet lines the lanes up by it
# The page's own HTML is filled from a table of two columns, which Bokeh keeps in step.
_FILL = """
const {name, html} = parts.data
name.forEach((id, row) => {
  if (id === "state") document.body.dataset.state = html[row]
  else document.getElementById(id).innerHTML = html[row]
})
"""


class Session:
    """Fills a document. The document's callbacks keep it alive."""

    def __init__(self, saved: Saved | None, document: Document) -> None:
        self._saved, self._document = saved, document
        self._controls = [
            Control(CONTROLLED[key], text, self._ask) for key, text in starting_texts(saved).items()
        ]
        self._keep = Checkbox(active=saved is not None, margin=0)
        self._keep.on_change("active", lambda attr, old, new: self._ask())
        self._charts = {
            "densities": Chart(x_axis_type="log", height=300),
            "curve": Chart(height=300),
            "timeline": Chart(height=250, min_border_left=_LANE_LABELS, min_border_right=0),
        }
        self._parts = ColumnDataSource({"name": [], "html": []})
        self._parts.js_on_change("data", CustomJS(args={"parts": self._parts}, code=_FILL))
        self._worker: Worker | None = None
        self._lay_out()
        document.on_event(DocumentReady, self._begin)
        document.js_on_event(ConnectionLost, CustomJS(code='document.body.dataset.state = "lost"'))

    def _lay_out(self) -> None:
        roots: dict[str, Model] = {
            f"{name}_chart": chart.figure for name, chart in self._charts.items()
        }
        roots["parts"] = self._parts
        for control in self._controls:
            roots |= control.widgets
        if self._saved:
            roots["keep"] = self._keep
        for name, root in roots.items():
            root.name = name
            self._document.add_root(root)
        self._document.template = TEMPLATES.get_template("page.html")
        self._document.template_variables.update(
            controls=self._controls, saved=self._saved, lane_labels=_LANE_LABELS
        )
        self._document.title = "ncfffd explore"

    def _begin(self, event: object) -> None:
        """Only a browser that has drawn the page gets a process."""
        self._worker = worker = Worker()
        self._document.on_session_destroyed(lambda context: worker.stop())
        self._document.add_periodic_callback(
            lambda: self._show(*worker.updates()), _POLL_MILLISECONDS
        )
        self._ask()

    def _ask(self) -> None:
        if not self._worker:
            return
        kept = self._saved if self._keep.active else None
        assumed = starting_texts(kept)
        for control in self._controls:
            key = control.parameter.key
            control.adapt(key in EVALUATED or not kept, assumed[key])
        setting = Setting.of({one.parameter.key: one.text for one in self._controls}, kept)
        self._worker.ask(setting)
        self._show(Update("busy", waiting("Computing") | part("command", text=setting.command)))

    def _show(self, *updates: Update) -> None:
        """The state goes last, so that results come into view only when they are in place."""
        html: dict[str, str] = {}
        for update in updates:
            html |= update.html
            for name, panel in update.charts.items():
                self._charts[name].show(panel)
                below = part("legend", x_label=panel.x_label, entries=legend(panel))
                html[f"{name}_legend"] = below["legend"]
        if updates:
            html["state"] = updates[-1].state
            self._parts.data = {"name": list(html), "html": list(html.values())}
