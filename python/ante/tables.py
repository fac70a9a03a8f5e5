"""One run's JSON and fills, as rows and DataFrames."""

import io
import math
from types import ModuleType
from typing import TYPE_CHECKING, Any

from .messages import TradeKind

if TYPE_CHECKING:
    from pandas import DataFrame

_MULTIPLIER = 100
_SYMBOL = r"(?P<expiry>\d{6})(?P<right>[CP])(?P<strike>\d{8})$"
_STOCK_KINDS = ["hedge", "stock-leg"]


def pandas() -> ModuleType:
    try:
        import pandas
    except ImportError as error:
        raise ImportError("DataFrames need pandas: pip install pandas. The results are kept meanwhile") from error
    return pandas


def flat(record: dict[str, Any]) -> dict[str, Any]:
    """A member or a step of its history: its own figures, and the parts of its profit."""
    row = {name: value for name, value in record.items() if not isinstance(value, dict | list)}
    return row | {f"profit_{part}": amount for part, amount in record["profit_split"].items()}


def member_row(member: dict[str, Any]) -> dict[str, Any]:
    row = flat(member)
    row = {"member": row.pop("name"), **row}
    row["edge"] = member["spread_earned"] - member["fees"] - member["hedge_cost"]
    row["luck"] = member["profit"] - row["edge"]
    # A share of nothing is not zero, and would pull a mean down.
    for horizon, cents in member["markouts_cents"].items():
        row[f"markout_{horizon}"] = cents if member["fills"] else math.nan
    if not member["auctions_seen"]:
        row["auction_win_rate"] = math.nan
    counts = {kind.replace("-", "_"): count for kind, count in member["fills_by_kind"].items()}
    return row | {f"fills_{kind.name.lower()}": counts.get(kind.name.lower(), 0) for kind in TradeKind}


def fills_frame(csv: bytes) -> "DataFrame":
    pd = pandas()
    # A class may be called NA, and a file with no rows must still have its types.
    types = dict.fromkeys(["member", "series", "side", "kind"], "str") | {"resting": "bool"}
    types |= dict.fromkeys(["time_ns", "size", "match"], "int64")
    types |= dict.fromkeys(["price", "fair_value", "fee"], "float64")
    fills: DataFrame = pd.read_csv(io.BytesIO(csv), dtype=types, keep_default_na=False)
    fills.insert(0, "seconds", fills["time_ns"] / 1e9)
    is_stock = fills["kind"].isin(_STOCK_KINDS)
    symbol = fills["series"].where(~is_stock, "").str.extract(_SYMBOL)
    fills["expiry"] = pd.to_datetime("20" + symbol["expiry"], format="%Y%m%d")
    fills["right"] = symbol["right"]
    fills["strike"] = symbol["strike"].astype("float64") / 1_000
    fills["bought"] = fills["size"].where(fills["side"] == "buy", -fills["size"])
    fills["position"] = fills.groupby(["member", "series"])["bought"].cumsum()
    shares = fills["bought"].where(is_stock, fills["bought"] * _MULTIPLIER)
    fills["edge"] = shares * (fills["fair_value"] - fills["price"]) - fills["fee"]
    return fills
