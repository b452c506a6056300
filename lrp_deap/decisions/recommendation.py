"""The result of `recommend`: a network, what it saves, and the evidence."""

import math
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from lrp_deap.decisions.folder import claim
from lrp_deap.decisions.futures import AS_TODAY, Future
from lrp_deap.decisions.regret import Network, Regrets
from lrp_deap.decisions.replay import Replay
from lrp_deap.decisions.transition import Money, Outlook
from lrp_deap.errors import counted, some
from lrp_deap.io.output import write_atomically
from lrp_deap.io.plans import format_plan
from lrp_deap.model.instance import Instance
from lrp_deap.model.plan import Plan

_FARTHEST = 4  # times a future's change, beyond which a straight line says nothing


@dataclass(frozen=True)
class Recommendation:
    """The network whose worst regret is least. A network is a tuple of its depots' ids.

    Attributes:
        plans: By network, its best plan for the expected future, if it has a feasible one.
        replays: For the chosen network and today's, all the real days, where there are orders.
    """

    instance: Instance = field(repr=False)
    outlook: Outlook = field(repr=False)
    futures: list[Future] = field(repr=False)
    regrets: Regrets = field(repr=False)
    plans: dict[Network, Plan] = field(repr=False)
    replays: dict[Network, Replay] = field(repr=False)

    @property
    def network(self) -> Network:
        """The one that it recommends."""
        return self.regrets.ranking[0]

    @property
    def today(self) -> Network | None:
        """Today's network, if there is one and it has a feasible plan."""
        return self.outlook.today if self.outlook.today in self.plans else None

    def money(self, network: Network) -> Money:
        """Its `once`-only and `yearly` costs and `present_value`; by real days if replayed."""
        typical = self.outlook.money(self.plans[network])
        if network not in self.replays:
            return typical
        yearly = self.outlook.horizons * self.replays[network].days.total
        return Money(typical.once, yearly, typical.once + self.outlook.annuity * yearly)

    def named(self, depots: Network) -> str:
        """Depots by their names."""
        names = [one.shown_name for one in self.instance.depots if one.id in depots]
        return (
            some(names, 6)
            if names[6:] or not names[1:]
            else f"{', '.join(names[:-1])} and {names[-1]}"
        )

    @property
    def headline(self) -> str:
        """The recommendation and its saving, in a sentence."""
        chosen, today = self.network, self.outlook.today
        if chosen == today:
            return f"Keep today's network: {self.named(chosen)}."
        steps = {
            "keep": [one for one in chosen if one in today],
            "open": [one for one in chosen if one not in today],
            "close": [one for one in today if one not in chosen],
        }
        action = "; ".join(f"{verb} {self.named(tuple(own))}" for verb, own in steps.items() if own)
        action = f"{action[0].upper()}{action[1:]}."
        if not self.today:
            return action
        now = self.money(self.today).yearly
        saving = now - self.money(chosen).yearly
        verb = "saves" if saving >= 0 else "costs"
        return f"{action} That {verb} {abs(saving):,.0f} a year ({abs(saving) / (now or 1):.1%})."

    @property
    def reasons(self) -> list[str]:
        """What a director must know besides."""
        chosen, regrets, lines = self.network, self.regrets, []
        own, years = self.money(chosen), counted(self.outlook.years, "year")
        if self.today and self.today != chosen:
            now = self.money(self.today)
            gain, payback = now.present_value - own.present_value, own.payback(now)
            back = f"pays back in {_span(payback)}" if payback < math.inf else "never pays back"
            outlay = (
                f"costs {own.once - now.once:,.0f} once, and {back}"
                if own.once > now.once
                else "costs nothing once"
            )
            worth = f"worth {abs(gain):,.0f} {'more' if gain >= 0 else 'less'} than staying"
            lines.append(
                f"The change {outlay}. Over {years}, at {self.outlook.interest:.0%} interest, "
                f"it is {worth}."
            )
        elif self.outlook.today and not self.today:
            lines.append("No feasible plan was found for today's network.")
        futures, networks = counted(len(regrets.futures), "future"), len(regrets.networks)
        if (worst := regrets.worst(chosen)) == 0:
            lines.append(
                f"Of {counted(networks, 'network')}, it is the cheapest in each of {futures}."
            )
        elif worst < math.inf:
            lines.append(
                f"In the worst of {futures}, it costs {worst:,.0f} more over {years} than "
                f"the best of {networks} networks there. No other network risks less."
            )
        if ties := [one for one in regrets.ranking[1:] if regrets.is_tie(chosen, one)]:
            others = "; or from ".join(map(self.named, ties[:2]))
            lines.append(f"The search cannot tell it apart from {others}.")
        if unserved := [one for one in regrets.futures if regrets.cost(chosen, one) == math.inf]:
            lines.append(
                f"No feasible plan was found for it in these futures: {'; '.join(unserved)}."
            )
        if replay := self.replays.get(chosen):
            days, failing = replay.days.days, len(replay.days.failing)
            verdict = (
                "every one is served"
                if replay.days.holds
                else f"{failing or 'some'} of them fall short, as listed below"
            )
            lines.append(f"All {days} real days were routed on it, and {verdict}.")
        return lines

    @property
    def rows(self) -> list[dict[str, Any]]:
        """For each network and future: its `present_value`, `regret` and `noise`, or None."""
        regrets = self.regrets
        return [
            {"network": self.named(network), "future": future}
            | {
                key: measure(network, future) if regrets.cost(network, future) < math.inf else None
                for key, measure in (
                    ("present_value", regrets.cost),
                    ("regret", regrets.regret),
                    ("noise", regrets.noise),
                )
            }
            for network in regrets.ranking
            for future in regrets.futures
        ]

    @property
    def turning_points(self) -> dict[str, str]:
        """By future, how far it must go before another network is cheaper than the chosen one."""
        return {one.name: self._turning_point(one) for one in self.futures if one.name != AS_TODAY}

    def _turning_point(self, future: Future) -> str:
        chosen, regrets = self.network, self.regrets
        if regrets.cost(chosen, future.name) == math.inf:
            return "The network no longer copes, somewhere before this point."
        crossing = regrets.crossing(chosen, future.name)
        factor = future.factor(self.instance)
        if factor is None and (not crossing or crossing.share > 1):  # it has no size to extend
            return "No network overtakes it."
        if not crossing or crossing.share > _FARTHEST:
            return f"No network overtakes it, up to about {_FARTHEST} times this change."
        point = f"{crossing.share:.0%} of this change"
        if factor and factor == factor:
            change = crossing.share * (factor - 1)
            if change <= -1:
                return "No network overtakes it, however far this goes."
            point = f"{change:+.0%}"
        return f"{self.named(crossing.rival)} becomes cheaper at about {point}."

    def write(self, out: str | os.PathLike[str]) -> None:
        """Write `report.html`, `report.xlsx` and `plans/` into a folder."""
        from lrp_deap.report.recommendation_page import recommendation_files

        folder = claim(out, "plans")
        plans = {
            f"network-{n}": self.plans[one]
            for n, one in enumerate(self.regrets.ranking, 1)
            if one in self.plans
        }
        for name, network in (("year-today", self.today), ("year", self.network)):
            plans |= {name: self.replays[network].year} if network in self.replays else {}
        for path in (
            *folder.glob("plans/network-[0-9]*.json"),
            *folder.glob("plans/year-today.json"),
        ):
            path.unlink()
        for name, plan in plans.items():
            write_atomically(Path(folder, "plans", f"{name}.json"), format_plan(plan))
        for name, content in recommendation_files(self).items():
            write_atomically(folder / name, content)


def _span(years: float) -> str:
    return counted(max(1, round(12 * years)), "month") if years < 2 else f"{years:.1f} years"
