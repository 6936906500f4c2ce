"""Train timetabling as a market. Only the names listed here are public.

import railbid

result = railbid.run("jinghu-64", rule="bundle", seed=1)
result.gap, result.timetable, result.accounts
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from railbid.agents.auctioneer import Auctioneer as Auctioneer
    from railbid.agents.bidders.protocol import Bidder as Bidder
    from railbid.agents.designs.auction import Auction as Auction
    from railbid.agents.designs.hall import Hall as Hall
    from railbid.agents.designs.price_cleared import PriceCleared as PriceCleared
    from railbid.agents.designs.protocol import Award as Award
    from railbid.agents.designs.protocol import Design as Design
    from railbid.agents.designs.protocol import Phase as Phase
    from railbid.agents.designs.protocol import Query as Query
    from railbid.agents.market import Market as Market
    from railbid.agents.operator import OperatorAgent as OperatorAgent
    from railbid.agents.prices import Prices as Prices
    from railbid.agents.settings import Settings as Settings
    from railbid.agents.train import TrainAgent as TrainAgent
    from railbid.analysis.dual import Dual as Dual
    from railbid.analysis.dual import dual as dual
    from railbid.analysis.equilibrium import PriceRanges as PriceRanges
    from railbid.analysis.equilibrium import price_ranges as price_ranges
    from railbid.analysis.explain import Explanation as Explanation
    from railbid.analysis.explain import explain_all as explain_all
    from railbid.auction.bidding.bids import Bid as Bid
    from railbid.auction.payments.protocol import PaymentRule as PaymentRule
    from railbid.auction.payments.protocol import Sale as Sale
    from railbid.auction.rules.bundle import Bundle as Bundle
    from railbid.auction.rules.paper_bundle import PaperBundle as PaperBundle
    from railbid.auction.rules.paper_subgradient import PaperSubgradient as PaperSubgradient
    from railbid.auction.rules.protocol import PriceRule as PriceRule
    from railbid.auction.rules.protocol import Round as Round
    from railbid.auction.rules.subgradient import Subgradient as Subgradient
    from railbid.exact.model_file import write_model as write_model
    from railbid.exploits.findings import Exploit as Exploit
    from railbid.exploits.misreporting import misreporting_gain as misreporting_gain
    from railbid.exploits.search import exploit as exploit
    from railbid.exploits.strategies import Liar as Liar
    from railbid.exploits.strategies import Strategy as Strategy
    from railbid.learning.learner import PolicyBidder as PolicyBidder
    from railbid.learning.making import parallel_env as parallel_env
    from railbid.results.compare import Comparison as Comparison
    from railbid.results.compare import compare_results as compare_results
    from railbid.results.opening import load_result as load_result
    from railbid.results.opening import verify as verify
    from railbid.results.proof import Verification as Verification
    from railbid.results.result import Result as Result
    from railbid.runs.running import rerun as rerun
    from railbid.runs.running import run as run
    from railbid.runs.solving import solve_exact as solve_exact
    from railbid.scenarios import Closure as Closure
    from railbid.scenarios import Fault as Fault
    from railbid.scenarios import Headway as Headway
    from railbid.scenarios import Link as Link
    from railbid.scenarios import RailbidError as RailbidError
    from railbid.scenarios import Rules as Rules
    from railbid.scenarios import Scenario as Scenario
    from railbid.scenarios import ScenarioError as ScenarioError
    from railbid.scenarios import Section as Section
    from railbid.scenarios import Service as Service
    from railbid.scenarios import Station as Station
    from railbid.scenarios import Stop as Stop
    from railbid.scenarios import Terms as Terms
    from railbid.scenarios import Train as Train
    from railbid.scenarios import Verdict as Verdict
    from railbid.scenarios import builtin_names as builtin_names
    from railbid.scenarios import generate as generate
    from railbid.scenarios import load as load
    from railbid.scenarios import read_timetable as read_timetable
    from railbid.scenarios import write_timetable as write_timetable
    from railbid.scenarios.completion import check as check
    from railbid.scenarios.published.gtfs import ImportReport as ImportReport
    from railbid.scenarios.published.gtfs import import_gtfs as import_gtfs
    from railbid.scenarios.published.netzgrafik.importer import import_netzgrafik as import_netzgrafik
    from railbid.scenarios.published.tables.importer import import_timetable as import_timetable
    from railbid.support.interrupts import Interrupted as Interrupted
    from railbid.sweeps.outcome import Sweep as Sweep
    from railbid.sweeps.outcome import load_sweep as load_sweep
    from railbid.sweeps.running import sweep as sweep
    from railbid.views.blackboard import write_blackboard as write_blackboard
    from railbid.views.exports import export as export
    from railbid.views.narration import Narrator as Narrator

    __version__: str

# Each name is imported on first use, since Mesa, numba and pandas take seconds that `railbid --help` shouldn't.
_EXPORTS = {
    "railbid.auction.bidding.bids": "Bid",
    "railbid.auction.rules.bundle": "Bundle",
    "railbid.auction.rules.paper_bundle": "PaperBundle",
    "railbid.auction.rules.paper_subgradient": "PaperSubgradient",
    "railbid.auction.rules.protocol": "PriceRule Round",
    "railbid.auction.rules.subgradient": "Subgradient",
    "railbid.agents.auctioneer": "Auctioneer",
    "railbid.auction.payments.protocol": "PaymentRule Sale",
    "railbid.agents.bidders.protocol": "Bidder",
    "railbid.agents.designs.auction": "Auction",
    "railbid.agents.designs.hall": "Hall",
    "railbid.agents.designs.price_cleared": "PriceCleared",
    "railbid.agents.designs.protocol": "Award Design Phase Query",
    "railbid.agents.market": "Market",
    "railbid.agents.operator": "OperatorAgent",
    "railbid.agents.prices": "Prices",
    "railbid.agents.settings": "Settings",
    "railbid.agents.train": "TrainAgent",
    "railbid.analysis.dual": "Dual dual",
    "railbid.analysis.equilibrium": "PriceRanges price_ranges",
    "railbid.exact.model_file": "write_model",
    "railbid.analysis.explain": "Explanation explain_all",
    "railbid.results.compare": "Comparison compare_results",
    "railbid.results.opening": "load_result verify",
    "railbid.results.proof": "Verification",
    "railbid.results.result": "Result",
    "railbid.exploits.findings": "Exploit",
    "railbid.exploits.misreporting": "misreporting_gain",
    "railbid.exploits.search": "exploit",
    "railbid.exploits.strategies": "Liar Strategy",
    "railbid.learning.learner": "PolicyBidder",
    "railbid.learning.making": "parallel_env",
    "railbid.runs.running": "rerun run",
    "railbid.runs.solving": "solve_exact",
    "railbid.support.interrupts": "Interrupted",
    "railbid.sweeps.outcome": "Sweep load_sweep",
    "railbid.sweeps.running": "sweep",
    "railbid.views.blackboard": "write_blackboard",
    "railbid.views.exports": "export",
    "railbid.views.narration": "Narrator",
    "railbid.scenarios": "Closure Fault Headway Link RailbidError Rules Scenario ScenarioError Section Service "
    "Station Stop Terms Train Verdict builtin_names generate load read_timetable write_timetable",
    "railbid.scenarios.completion": "check",
    "railbid.scenarios.published.gtfs": "ImportReport import_gtfs",
    "railbid.scenarios.published.netzgrafik.importer": "import_netzgrafik",
    "railbid.scenarios.published.tables.importer": "import_timetable",
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names.split()}

if not TYPE_CHECKING:  # so that editors see the imports above, and flag a misspelt name
    __all__ = sorted(_HOMES)

    def __getattr__(name: str) -> Any:
        if name == "__version__":
            return import_module("importlib.metadata").version("railbid")
        if name not in _HOMES:
            raise AttributeError(f"module 'railbid' has no attribute {name!r}")
        globals()[name] = getattr(import_module(_HOMES[name]), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
