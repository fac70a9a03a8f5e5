"""Orders that outlast the day, stops, and post-only orders."""

import dataclasses
import datetime

from .messages import NewOrder, OrderTerm, SpecialOrder, TermKind


def special(
    order: NewOrder,
    *,
    gtc: bool = False,
    gtd: datetime.date | int | None = None,
    stop: int | None = None,
    post_only: bool = False,
) -> SpecialOrder:
    """The order with these terms. It is sent and answered as a `NewOrder` is, and the venue judges the terms.

    `gtd` is its last day, as a date or as YYYYMMDD. `stop` is the price that elects it.
    """
    if isinstance(gtd, datetime.date):
        gtd = gtd.year * 10_000 + gtd.month * 100 + gtd.day
    terms = []
    if gtc:
        terms.append(OrderTerm(TermKind.GTC))
    if gtd is not None:
        terms.append(OrderTerm(TermKind.GTD, gtd))
    if stop is not None:
        terms.append(OrderTerm(TermKind.STOP, stop))
    if post_only:
        terms.append(OrderTerm(TermKind.POST_ONLY))
    return SpecialOrder(**dataclasses.asdict(order), terms=terms)
