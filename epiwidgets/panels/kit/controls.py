"""Labelled controls, as markup for a View."""

import datetime
import zlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from epiwidgets.core import limits
from epiwidgets.core.dates import check_date, date_words
from epiwidgets.core.errors import InputError
from epiwidgets.files.reading.table import fold as fold_text
from epiwidgets.panels.kit.view import Element, el

Action = Callable[[], object]
_MOST_SUGGESTED = 5000


def parse(label: str, text: Any) -> float:
    """What was typed into a control, as a number."""
    try:
        return float(text)
    except (TypeError, ValueError):
        raise InputError(f"{label} needs a number{f', not {text!r}' if text else ''}.") from None


def line(*children: Any) -> Element:
    """Controls side by side. A message about one of them appears below the line."""
    return el("div.line", *children)


def heading(text: str, *beside: Any) -> Element:
    return el("div.line.heading", el("h2", text), *beside)


def answer(words: str) -> Element:
    """A page's answer, whose first sentence stands out."""
    first, stop, rest = words.partition(". ")
    return el("p.answer", first + stop, rest and el("span.how", rest), role="status")


def note(*children: Any) -> Element:
    return el("p.note", *children)


def field(label: str, control: Element, unit: str = "") -> Element:
    """A control with its label above it."""
    return el("label.field", el("span", label), el("span.entry", control, unit and el("i", unit)))


def button(key: str, text: Any, action: Action, kind: str = "", **attrs: Any) -> Element:
    return el(f"button.button.{kind}", text, type="button", on=(key, lambda _: action()), **attrs)


def icon(key: str, symbol: str, label: str, action: Action, **attrs: Any) -> Element:
    """A small button whose picture is drawn by the style sheet."""
    return button(key, None, action, f"icon.{symbol}", aria_label=label, title=label, **attrs)


def number(
    key: str, label: str, value: float | None, apply: Callable[[Any], object], **attrs: Any
) -> Element:
    """A number to type. With a placeholder it may be left empty, which gives None."""

    def handle(text: Any) -> None:
        apply(None if text == "" and "placeholder" in attrs else parse(label, text))

    shown = "" if value is None else f"{value:.10g}"
    attrs = {"step": "any", **attrs}
    return el(
        "input.number", type="number", value=shown, aria_label=label, on=(key, handle), **attrs
    )


def day(
    key: str,
    label: str,
    value: Any,
    apply: Callable[[Any], object],
    today: datetime.date | None,
    dated: bool = False,
    **attrs: Any,
) -> Element:
    """A day of a run, with its label. It is a date if it was one, or if there is a today.

    With `dated`, a blank one takes a date too.
    """
    is_dated = isinstance(value, datetime.date | str) or (dated and value is None)
    if today is None and not is_dated:
        return field(label, number(key, label, value, apply, **attrs))

    def handle(typed: Any) -> None:
        date = None if not typed and "placeholder" in attrs else check_date(label, typed)
        if date and today and date < today and not is_dated:
            raise InputError(f"{label} cannot be before today, {date_words(today)}.")
        apply(date if is_dated or not (date and today) else (date - today).days)

    if today and not is_dated and value is not None:
        value = today + datetime.timedelta(int(value))
    label = label.removesuffix(" day")
    entry = el(
        "input.date", type="date", value=str(value or ""), aria_label=label, on=(key, handle)
    )
    return field(label, entry)


def _share(label: str, value: float) -> float:
    if not 0 <= value <= 100:
        raise InputError(f"{label} must be from 0% to 100%, not {value:g}%.")
    return value / 100


def percent(
    key: str, label: str, share: float | None, apply: Callable[[Any], object], **attrs: Any
) -> Element:
    """A share from 0 to 1, typed as a percentage."""
    shown = share and round(share * 100, 6)
    return number(key, label, shown, lambda value: apply(value and _share(label, value)), **attrs)


def slider(
    key: str, label: str, value: float, apply: Callable[[float], object], **attrs: Any
) -> Element:
    on = (key, lambda text: apply(parse(label, text)))
    return el("input.slider", type="range", value=value, aria_label=label, on=on, **attrs)


def text(key: str, label: str, value: str, apply: Callable[[str], object], **attrs: Any) -> Element:
    on = (key, lambda typed: apply(str(typed).strip()))
    return el("input.text", type="text", value=value, aria_label=label, on=on, **attrs)


def select(
    key: str,
    label: str,
    value: str,
    options: Mapping[str, str] | Iterable[str],
    apply: Callable[[str], object],
    **attrs: Any,
) -> Element:
    """One of `options`: values, or a mapping from values to their words."""
    words = dict(options) if isinstance(options, Mapping) else {o: o for o in options}

    def handle(chosen: Any) -> None:
        if chosen in words:
            apply(chosen)

    items = [el("option", shown, value=option) for option, shown in words.items()]
    return el("select.select", items, value=value, aria_label=label, on=(key, handle), **attrs)


def search(
    key: str, label: str, value: str, options: Sequence[str], apply: Callable[[str], object]
) -> Element:
    """One of many `options`, found by typing. Left empty, it gives the first."""

    def handle(typed: str) -> None:
        part = fold_text(typed)
        found = (
            [option for option in options if option == typed]
            or [option for option in options if fold_text(option) == part]
            or [option for option in options[1:] if part and part in fold_text(option)]
        )
        if typed and not found:
            raise InputError(f"There is nothing like {typed[:80]!r} to pick.")
        if typed and len(found) > 1:
            some = ", ".join(found[:5]) + ", …" * (len(found) > 5)
            raise InputError(f"{len(found):,} fit {typed!r}: {some}. Type more of the name.")
        apply(found[0] if typed else options[0])

    suggested = [el("option", value=option) for option in options[1:_MOST_SUGGESTED]]
    name = f"ew-{zlib.crc32(repr((key, options[:_MOST_SUGGESTED])).encode())}"  # same list, same id
    hint = f"{options[0].strip()} (type to search)"
    entry = text(
        key, label, "" if value == options[0] else value, handle, placeholder=hint, list=name
    )
    return el("span.search", entry, el("datalist", suggested, id=name))


def menu(key: str, label: str, actions: Mapping[str, Action]) -> Element:
    """A drop-down list of things to do."""
    options = {"": label, **{name: name for name in actions}}
    return select(
        key,
        label,
        "",
        options,
        lambda name: name and actions[name](),
        style="width:9em",
        data_menu=True,
    )


def tick(key: str, label: str, on: bool, apply: Callable[[bool], object], **attrs: Any) -> Element:
    """A bare checkbox."""
    handle = (key, lambda value: apply(bool(value)))
    return el("input.tick", type="checkbox", checked=on, aria_label=label, on=handle, **attrs)


def check(key: str, label: str, on: bool, apply: Callable[[bool], object]) -> Element:
    """A checkbox with its label."""
    return el("label.check", tick(key, label, on, apply), label)


def upload(
    key: str, label: str, apply: Callable[[list[dict[str, Any]]], object], most: int, **attrs: Any
) -> Element:
    """A button that picks files, of `most` bytes in all. `apply` gets each "name" and "content"."""

    def handle(files: list[dict[str, Any]]) -> None:
        limits.check_bytes(files[0]["name"], sum(file.get("size", 0) for file in files), most)
        apply(files)

    picker = el("input.hidden", type="file", data_most=most, on=(key, handle), **attrs)
    return el("label.button", label, picker)


def fold(title: str, *children: Any) -> Element:
    """A section that opens on request."""
    return el("details.fold", el("summary", title), el("div.stack", *children))


def swatch(color: str, kind: str = "") -> Element:
    return el(f"span.swatch.{kind}", style=f"--c:{color}", aria_hidden="true")


def choice(
    key: str, label: str, value: str, options: Mapping[str, str], apply: Callable[[str], object]
) -> Element:
    """One of a few options, as a row of buttons."""

    def option(name: str) -> Element:
        pressed = str(name == value).lower()
        return button(f"{key}.{name}", options[name], lambda: apply(name), aria_pressed=pressed)

    return el("div.choice", map(option, options), role="group", aria_label=label)


def table(
    header: Iterable[Any], rows: Iterable[Iterable[Any]], label: str, kind: str = ""
) -> Element:
    """A table whose first column names the rows."""

    def row(cells: Iterable[Any]) -> Element:
        first, *rest = cells
        return el("tr", el("th", first, scope="row"), (el("td", cell) for cell in rest))

    head = el("thead", el("tr", (el("th", cell, scope="col") for cell in header)))
    body = el("table.table", head, el("tbody", map(row, rows)))
    return el(f"div.scroll.{kind}", body, tabindex=0, role="group", aria_label=label)


def meter(share: float, color: str, words: str) -> Element:
    """A small bar, as long as `share` from 0 to 1, with its figure."""
    bar = el("span", style=f"width:{min(abs(share), 1):.1%};background:{color}")
    return el("span.meter", words, el("span", bar, aria_hidden="true"))
