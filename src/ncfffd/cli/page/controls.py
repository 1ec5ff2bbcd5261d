"""A control for each declared parameter."""

from collections.abc import Callable
from typing import Any

from bokeh.models.widgets import Checkbox, Select, Slider, TextInput, Widget

from ncfffd._parameters import Parameter
from ncfffd.cli.page.settings import number_in, text_of
from ncfffd.solvers.registry import installed_solvers

_FINE_STOPS = [step / 20 for step in range(-20, 21)]
_COARSE_STOPS = [*range(9), *(base << shift for base in (8, 12) for shift in range(17))]
_REACH = 1024  # a slider ends at this multiple of its default, or of 1; its box takes any value


def slider_stops(parameter: Parameter) -> list[float]:
    """The values that a slider passes: each dB, or else steps that grow with the value."""
    if parameter.choices:
        return list(parameter.choices)
    if parameter.unit == "dB":
        return list(range(int(parameter.low), int(parameter.high) + 1))
    stops = {*_COARSE_STOPS, *(_FINE_STOPS if parameter.kind is float else ())}
    usual = parameter.default or 1
    high = min(parameter.high, _REACH * usual)
    return sorted(stop for stop in {usual, *stops} if parameter.low <= stop <= high)


class Control:
    """The widgets of one parameter, by their names in the page. Its value is the text of a flag."""

    def __init__(self, parameter: Parameter, text: str, changed: Callable[[], None]) -> None:
        self.parameter, self._field = parameter, _field(parameter, text)
        self.widgets: dict[str, Widget] = {parameter.key: self._field}
        watched = "active" if isinstance(self._field, Checkbox) else "value"
        self._field.on_change(watched, lambda attr, old, new: changed())
        if parameter.common and isinstance(self._field, TextInput):
            self.widgets[f"{parameter.key}_slider"] = _slider(parameter, self._field)

    @property
    def text(self) -> str:
        if isinstance(self._field, Checkbox):
            return text_of(self._field.active)
        return str(self._field.value).strip()

    def adapt(self, enabled: bool, if_empty: str) -> None:
        """Say whether the control has an effect, and what holds if it is left empty."""
        for widget in self.widgets.values():
            widget.disabled = not enabled
        if isinstance(self._field, TextInput):
            self._field.placeholder = if_empty or self.parameter.default_text


def _field(parameter: Parameter, text: str) -> Checkbox | Select | TextInput:
    if parameter.numeric:
        return TextInput(value=text, sizing_mode="stretch_width", margin=0)
    if parameter.default is False:
        return Checkbox(active=text == "on", margin=0)
    choices = ["on", "off"] if parameter.kind is bool else list(parameter.choices)
    if parameter.key == "solver":
        choices = [installed.solver.name for installed in installed_solvers()]
    if parameter.default is None:
        choices.insert(0, "")
    # A file may name a solver that is not installed.
    options: list[Any] = [
        (choice, choice or "automatic") for choice in dict.fromkeys([*choices, text])
    ]
    return Select(value=text, options=options, sizing_mode="stretch_width", margin=0)


def _slider(parameter: Parameter, box: TextInput) -> Slider:
    """It writes into the box, and follows what is typed there to the nearest stop."""
    stops = slider_stops(parameter)

    def nearest() -> int:
        value = number_in(box.value.strip() or parameter.default_text)
        if isinstance(value, str):
            return 0
        return min(range(len(stops)), key=lambda index: abs(stops[index] - value))

    def slid(attr: str, old: float, new: float) -> None:
        if round(new) != nearest():
            box.value = text_of(stops[round(new)])

    slider = Slider(
        start=0, end=len(stops) - 1, value=nearest(), title=None, show_value=False, tooltips=False,
        bar_color="#0072b2", sizing_mode="stretch_width", margin=0,
    )  # fmt: skip
    slider.on_change("value", slid)
    box.on_change("value", lambda attr, old, new: slider.update(value=nearest()))
    return slider
