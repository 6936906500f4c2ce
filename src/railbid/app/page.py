"""The page that Solara serves: Mesa's settings at the side, and the market with its controls in the middle."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Iterable
from typing import Any

import solara
from mesa.visualization import SolaraViz
from mesa.visualization.utils import force_update, update_counter

from railbid.agents.designs import DESIGNS
from railbid.agents.settings import PERSONAL
from railbid.app.server import CHOICES_VARIABLE, DEFAULT_SCENARIO
from railbid.app.session import Session
from railbid.auction.payments import PAYMENTS
from railbid.auction.rules import DEFAULT_RULE, RULES
from railbid.scenarios import builtin_names

STEP_SIZES = [0.1, 0.25, 0.5, 1.0, 2.0, 4.0, 10.0]

# SolaraViz gives a component half the width of a tab named "Page 0". Ours needs the whole page.
# Its own stepping can neither wait for the picture nor be seen on a phone, so of its controls only Reset is shown.
STYLE = """
.v-tabs:has(+ .v-tabs-items .vue-grid-layout), .vue-resizable-handle,
.vue-draggable-handle { display: none !important; }
.vue-grid-layout { height: auto !important; }
.vue-grid-item { position: static !important; transform: none !important; width: 100% !important;
  height: auto !important; touch-action: auto !important; }
.railbid { margin-top: -28px; }
.railbid-buttons { display: flex; flex-wrap: wrap; gap: 4px 8px; align-items: center; margin-bottom: 4px; }
.railbid-buttons .v-btn { min-width: 48px !important; padding: 0 10px !important; text-transform: none; }
.railbid-buttons select { padding: 4px; border: 1px solid #aaa; border-radius: 4px; color: inherit; appearance: auto; }
.railbid-caption { flex: 1 1 200px; font-size: 14px; line-height: 1.2; overflow-wrap: anywhere; }
.railbid-error { padding: 10px; background: #fff3b0; color: black; white-space: pre-line; overflow-wrap: anywhere; }
.railbid-stage { width: 100%; height: calc(100svh - 135px); min-height: 480px; border: 0; background: white; }
@media (max-width: 700px) { .railbid-stage { height: calc(100svh - 190px); min-height: 380px; } }
.v-navigation-drawer .v-card:first-child :is(.v-input, .v-btn ~ .v-btn),
.v-navigation-drawer .v-card:nth-child(3) { display: none; }
.v-navigation-drawer { min-width: 0 !important; width: 250px !important; }
.v-navigation-drawer .v-card { margin: 4px !important; }
.v-navigation-drawer .v-card__text { padding: 0 8px 8px; }
.v-navigation-drawer .v-messages { display: none; }
"""


@solara.component
def Page() -> None:
    """Each browser tab has a market of its own."""
    given = {"case": DEFAULT_SCENARIO, "rule": DEFAULT_RULE} | json.loads(os.environ.get(CHOICES_VARIABLE, "{}"))

    def menu(label: str, name: str, built_in: Iterable[str]) -> tuple[str, Any, list[Any]]:
        values = list(dict.fromkeys([*filter(None, [given.get(name)]), *built_in]))
        return label, values[0], values

    menus: dict[str, tuple[str, Any, list[Any]]] = {
        "case": menu("Scenario", "case", builtin_names()),
        "design": menu("Design", "design", DESIGNS),
        "rule": menu("Price rule", "rule", RULES),
        "step_size": ("Step size", 1.0, STEP_SIZES),
        "personal": ("Personalised prices", PERSONAL[0], list(PERSONAL)),
    }
    # These are offered only if the command named them, so that the drawer stays short.
    menus |= {
        name: menu(name.title(), name, own)
        for name, own in (("payments", PAYMENTS), ("market", ["Market"]))
        if name in given
    }
    first = {name: value for name, (_, value, _) in menus.items()}
    parameters = {
        name: {"type": "Select", "label": f"{label} (then Reset)", "value": value, "values": values}
        for name, (label, value, values) in menus.items()
    }
    session = solara.use_memo(lambda: Session(**first), [])
    solara.Title("railbid")
    solara.Style(STYLE)
    SolaraViz(session, components=[MarketView], model_params=parameters, name="railbid")


@solara.component_vue("stage.vue")
def Stage(page: str, state: dict[str, Any], event_act: Callable[[dict[str, Any]], None]) -> None:
    """The controls, the diagram, its panel and the charts."""


@solara.component
def MarketView(session: Session) -> None:
    """Passes each press to the session, and its answer back."""
    update_counter.get()

    def act(press: dict[str, Any]) -> None:
        session.answer(press["action"], press["rounds"])
        force_update()

    Stage(page=session.page, state=session.state, event_act=act).key(str(id(session)))
