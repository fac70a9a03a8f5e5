"""Every message of the ante protocol. Generated from the published schema by generate.py: do not edit."""

from dataclasses import dataclass, field
from enum import Enum

from .wire import Message, Record


class Side(Enum):
    BUY = b"B"
    SELL = b"S"


class Right(Enum):
    CALL = b"C"
    PUT = b"P"


class OrderType(Enum):
    LIMIT = b"L"
    MARKET = b"M"


class TimeInForce(Enum):
    DAY = b"D"
    IOC = b"I"
    FOK = b"F"


class Role(Enum):
    CUSTOMER = b"C"
    BROKER_DEALER = b"D"
    FIRM = b"F"
    SPECIALIST = b"S"
    ROT = b"R"
    FLOOR_BROKER = b"B"


class Access(Enum):
    TRADING = b"T"
    MARKET_DATA = b"M"
    OPERATOR = b"O"
    DROP_COPY = b"D"


class Stp(Enum):
    OFF = b"N"
    CANCEL_RESTING = b"R"
    CANCEL_INCOMING = b"I"


class OnDisconnect(Enum):
    OFF = b"N"
    QUOTES = b"Q"
    ALL = b"A"


class Model(Enum):
    ANTE = b"A"
    AUTO_EX = b"X"
    PRICE_TIME = b"T"


class ClassKind(Enum):
    EQUITY = b"E"
    INDEX = b"I"


class TickTable(Enum):
    STANDARD = b"S"
    PENNY = b"P"
    ALL_PENNY = b"A"


class TradingState(Enum):
    OPEN = b"O"
    HALTED = b"H"
    CLOSED = b"C"


class AutoExState(Enum):
    ON = b"O"
    DATA_DELAY = b"D"
    UNUSUAL_MARKET = b"U"
    MALFUNCTION = b"M"


class Interest(Enum):
    ORDER = b"O"
    QUOTE = b"Q"
    PIA_QUOTE = b"A"
    TICKET = b"T"
    PACKAGE = b"P"
    NET_ORDER = b"N"


class TradeKind(Enum):
    AUTO = b"A"
    AUTO_EX = b"X"
    AUTO_MATCH = b"M"
    QUICK_TRADE = b"Q"
    MANUAL = b"H"
    PIA = b"P"
    AT_RISK = b"R"
    FACILITATION = b"F"
    GUARANTEE = b"G"
    SPREAD = b"S"
    COMBO = b"C"
    SOLD = b"L"
    STOCK_OPTION = b"K"
    OPENING = b"O"


class SaleCondition(Enum):
    AUTOMATIC = b"I"
    AUCTION = b"a"
    FLOOR_SINGLE_LEG = b"e"
    FLOOR_MULTI_LEG = b"i"
    AGAINST_LEGS = b"j"
    STOCK_OPTION = b"p"
    INDEX_COMBINATION = b"t"
    REOPENING = b"J"


class TicketAction(Enum):
    REPRESENT = b"R"
    OFFER_FOR_FIRM = b"F"
    AT_RISK = b"A"
    FACILITATION = b"C"
    GUARANTEE = b"G"
    WITHDRAW = b"W"


class TicketStage(Enum):
    OPENED = b"O"
    RESPONDED = b"Q"
    REPRESENTED = b"R"
    FIRM_OFFERED = b"F"
    CROSSED = b"X"
    WITHDRAWN = b"W"


class PackageKind(Enum):
    SPREAD = b"S"
    COMBO = b"C"
    STOCK_OPTION = b"K"
    FUTURE_OPTION = b"F"


class PackageAction(Enum):
    ACCEPT = b"A"
    ACCEPT_AND_HOLD = b"H"
    REPORT_STOCK = b"S"
    PRINT = b"P"
    VOID = b"V"


class PackageStage(Enum):
    PRESENTED = b"O"
    HELD = b"H"
    AWAITING_STOCK = b"S"
    WAITING = b"W"
    PRINTED = b"P"
    CANCELLED = b"X"


class Topic(Enum):
    VENUE = b"V"
    MEMBERS = b"M"
    CLASSES = b"C"
    LISTINGS = b"L"
    MARKET = b"K"
    BOOK = b"B"
    ACK_BOX = b"X"
    AUCTIONS = b"A"
    ORDERS = b"O"
    UNITS = b"U"


class Reason(Enum):
    UNSPECIFIED = b"-"
    BAD_PRICE = b"P"
    BAD_SIZE = b"S"
    DUPLICATE_ID = b"D"
    UNKNOWN_ORDER = b"U"
    NOT_PERMITTED = b"N"
    NOT_OPEN = b"O"
    WRONG_STEP = b"W"
    G_ORDER = b"G"
    IN_AUCTION = b"A"
    NOT_QUOTING = b"Q"
    NO_AUCTION = b"Z"
    OUTSIDE_MARKET = b"M"
    NO_IMPROVEMENT = b"I"
    NOT_OWN_CUSTOMER = b"C"
    QUOTE_HELD = b"H"
    NO_PRIORITY = b"Y"
    TOO_SOON = b"T"
    BAD_LEGS = b"L"
    BOOK_PRIORITY = b"B"
    INEXACT = b"X"
    UNKNOWN_SERIES = b"E"
    UNKNOWN_ID = b"F"
    BAD_SETTING = b"J"
    CAPACITY = b"K"
    MALFORMED = b"V"
    DUPLICATE_REQUEST = b"R"
    RATE_LIMIT = b"!"
    ORDER_LIMIT = b"#"
    SIZE_LIMIT = b"$"
    COLLAR = b"%"
    RISK = b"r"
    KILLED = b"k"
    DISCONNECT = b"d"
    USER = b"u"
    IOC = b"i"
    FOK = b"f"
    AWAY_MARKET = b"a"
    NO_LIQUIDITY = b"n"
    SELF_TRADE = b"s"
    EXPOSURE = b"e"
    HALT = b"h"
    CLOSE = b"c"
    TICKET = b"t"
    VOID = b"v"
    EXPIRED = b"x"
    DISENGAGED = b"g"
    INELIGIBLE = b"j"
    SIGNED_OFF = b"z"
    LOCKED_MARKET = b"l"
    REMAINDER = b"m"
    TIMER = b"y"
    ORDER = b"o"
    QUOTE = b"q"
    FLOOR = b"p"
    POST_ONLY = b"w"


class TermKind(Enum):
    GTC = b"C"
    GTD = b"D"
    STOP = b"S"
    POST_ONLY = b"P"


class MarketData(Enum):
    DEPTH = b"D"
    TOP = b"B"
    TRADES = b"T"


class Phase(Enum):
    PRE_OPEN = b"A"
    OPEN = b"B"
    CLOSED = b"C"


@dataclass
class OrderTerm(Record, layout="cI"):
    kind: TermKind = TermKind.GTC
    value: int = 0


@dataclass
class QuoteEntry(Record, layout="IIIII"):
    series: int = 0
    bid_price: int = 0
    bid_size: int = 0
    ask_price: int = 0
    ask_size: int = 0


@dataclass
class ImproveEntry(Record, layout="III"):
    series: int = 0
    bid_size: int = 0
    ask_size: int = 0


@dataclass
class Leg(Record, layout="IcII"):
    series: int = 0
    side: Side = Side.BUY
    size: int = 0
    price: int = 0


@dataclass
class NetLeg(Record, layout="IcI"):
    series: int = 0
    side: Side = Side.BUY
    ratio: int = 0


@dataclass
class AwayEntry(Record, layout="III"):
    series: int = 0
    bid_price: int = 0
    ask_price: int = 0


@dataclass
class AuctionLevel(Record, layout="II"):
    price: int = 0
    size: int = 0


@dataclass
class NewOrder(Message, code=79, layout="HQQIccc?IIH"):
    member: int = 0
    request: int = 0
    id: int = 0
    series: int = 0
    side: Side = Side.BUY
    order_type: OrderType = OrderType.LIMIT
    time_in_force: TimeInForce = TimeInForce.DAY
    g_order: bool = False
    price: int = 0
    size: int = 0
    solicited_by: int = 0


@dataclass
class SpecialOrder(Message, code=90, layout="HQQIccc?IIH"):
    member: int = 0
    request: int = 0
    id: int = 0
    series: int = 0
    side: Side = Side.BUY
    order_type: OrderType = OrderType.LIMIT
    time_in_force: TimeInForce = TimeInForce.DAY
    g_order: bool = False
    price: int = 0
    size: int = 0
    solicited_by: int = 0
    terms: list[OrderTerm] = field(default_factory=list)


@dataclass
class Replace(Message, code=85, layout="HQQIII?"):
    member: int = 0
    request: int = 0
    id: int = 0
    price: int = 0
    size: int = 0
    open_was: int = 0
    requeue: bool = False


@dataclass
class Cancel(Message, code=88, layout="HQQ"):
    member: int = 0
    request: int = 0
    id: int = 0


@dataclass
class CancelAll(Message, code=77, layout="HQHI"):
    member: int = 0
    request: int = 0
    class_id: int = 0
    series: int = 0


@dataclass
class BulkQuote(Message, code=81, layout="HQ"):
    member: int = 0
    request: int = 0
    entries: list[QuoteEntry] = field(default_factory=list)


@dataclass
class Purge(Message, code=80, layout="HQHI"):
    member: int = 0
    request: int = 0
    class_id: int = 0
    series: int = 0


@dataclass
class Improve(Message, code=73, layout="HQ"):
    member: int = 0
    request: int = 0
    entries: list[ImproveEntry] = field(default_factory=list)


@dataclass
class PiaQuote(Message, code=65, layout="HQIII"):
    member: int = 0
    request: int = 0
    series: int = 0
    price: int = 0
    size: int = 0


@dataclass
class Release(Message, code=76, layout="HQHQ"):
    member: int = 0
    request: int = 0
    owner: int = 0
    id: int = 0


@dataclass
class SignOn(Message, code=83, layout="HQH?"):
    member: int = 0
    request: int = 0
    class_id: int = 0
    on: bool = False


@dataclass
class SetRisk(Message, code=75, layout="HQHQIII"):
    member: int = 0
    request: int = 0
    class_id: int = 0
    window_ns: int = 0
    trades: int = 0
    contracts: int = 0
    percent: int = 0


@dataclass
class ResetRisk(Message, code=82, layout="HQH"):
    member: int = 0
    request: int = 0
    class_id: int = 0


@dataclass
class CancelOnDisconnect(Message, code=68, layout="HQc"):
    member: int = 0
    request: int = 0
    scope: OnDisconnect = OnDisconnect.OFF


@dataclass
class OpenTicket(Message, code=84, layout="HQQQHHIcII?64s"):
    member: int = 0
    request: int = 0
    id: int = 0
    firm_order_id: int = 0
    customer: int = 0
    firm_account: int = 0
    series: int = 0
    side: Side = Side.BUY
    price: int = 0
    size: int = 0
    g_order: bool = False
    contingency: str = ""


@dataclass
class Respond(Message, code=69, layout="HQHQIIII"):
    member: int = 0
    request: int = 0
    broker: int = 0
    id: int = 0
    bid_price: int = 0
    bid_size: int = 0
    ask_price: int = 0
    ask_size: int = 0


@dataclass
class TicketStep(Message, code=70, layout="HQQcI"):
    member: int = 0
    request: int = 0
    id: int = 0
    action: TicketAction = TicketAction.REPRESENT
    price: int = 0


@dataclass
class Package(Message, code=71, layout="HQQHcicII"):
    member: int = 0
    request: int = 0
    id: int = 0
    counterparty: int = 0
    kind: PackageKind = PackageKind.SPREAD
    delta: int = 0
    stock_side: Side = Side.BUY
    shares: int = 0
    stock_price: int = 0
    legs: list[Leg] = field(default_factory=list)


@dataclass
class PackageStep(Message, code=72, layout="HQHQcI"):
    member: int = 0
    request: int = 0
    broker: int = 0
    id: int = 0
    action: PackageAction = PackageAction.ACCEPT
    price: int = 0


@dataclass
class NetOrder(Message, code=78, layout="HQQIq"):
    member: int = 0
    request: int = 0
    id: int = 0
    units: int = 0
    net_price: int = 0
    legs: list[NetLeg] = field(default_factory=list)


@dataclass
class Away(Message, code=87, layout="HQ"):
    member: int = 0
    request: int = 0
    entries: list[AwayEntry] = field(default_factory=list)


@dataclass
class SetUnderlying(Message, code=86, layout="HQHI"):
    member: int = 0
    request: int = 0
    class_id: int = 0
    price: int = 0


@dataclass
class Query(Message, code=89, layout="HQQcIQ"):
    member: int = 0
    request: int = 0
    id: int = 0
    topic: Topic = Topic.VENUE
    subject: int = 0
    cursor: int = 0


@dataclass
class Halt(Message, code=128, layout="HQH?"):
    member: int = 0
    request: int = 0
    class_id: int = 0
    halted: bool = False


@dataclass
class Close(Message, code=129, layout="HQ"):
    member: int = 0
    request: int = 0


@dataclass
class OpenDay(Message, code=130, layout="HQI"):
    member: int = 0
    request: int = 0
    date: int = 0


@dataclass
class ListSeries(Message, code=131, layout="HQH6sIcI"):
    member: int = 0
    request: int = 0
    class_id: int = 0
    root: str = ""
    expiry: int = 0
    right: Right = Right.CALL
    strike: int = 0


@dataclass
class SetAutoEx(Message, code=132, layout="HQHc"):
    member: int = 0
    request: int = 0
    class_id: int = 0
    state: AutoExState = AutoExState.ON


@dataclass
class Kill(Message, code=133, layout="HQH?"):
    member: int = 0
    request: int = 0
    firm: int = 0
    on: bool = False


@dataclass
class RuleMoved(Message, code=134, layout="HQH"):
    member: int = 0
    request: int = 0
    class_id: int = 0


@dataclass
class PreOpen(Message, code=135, layout="HQH"):
    member: int = 0
    request: int = 0
    class_id: int = 0


@dataclass
class PreOpenDay(Message, code=136, layout="HQI"):
    member: int = 0
    request: int = 0
    date: int = 0


@dataclass
class SetLogin(Message, code=160, layout="HQH32scH"):
    member: int = 0
    request: int = 0
    login: int = 0
    name: str = ""
    access: Access = Access.TRADING
    firm: int = 0


@dataclass
class SetFirm(Message, code=161, layout="HQH32s"):
    member: int = 0
    request: int = 0
    firm: int = 0
    name: str = ""


@dataclass
class SetMember(Message, code=162, layout="HQH32scHHccII"):
    member: int = 0
    request: int = 0
    id: int = 0
    name: str = ""
    role: Role = Role.CUSTOMER
    firm: int = 0
    login: int = 0
    stp: Stp = Stp.OFF
    on_disconnect: OnDisconnect = OnDisconnect.OFF
    max_order_size: int = 0
    max_orders: int = 0


@dataclass
class Affiliate(Message, code=163, layout="HQHH"):
    member: int = 0
    request: int = 0
    firm: int = 0
    other: int = 0


@dataclass
class SetClass(Message, code=164, layout="HQH32scccHQQI??IIQQI?BBBBBBBBIIIII"):
    member: int = 0
    request: int = 0
    class_id: int = 0
    name: str = ""
    model: Model = Model.ANTE
    kind: ClassKind = ClassKind.EQUITY
    tick: TickTable = TickTable.STANDARD
    specialist: int = 0
    auction_ns: int = 0
    exposure_ns: int = 0
    auto_ex_size: int = 0
    dealer_auto_ex: bool = False
    quick_trade: bool = False
    price_match: int = 0
    guarantee_size: int = 0
    cross_exposure_ns: int = 0
    quote_hold_ns: int = 0
    underlying_move_bp: int = 0
    combinations: bool = False
    specialist_percent_1: int = 0
    specialist_percent_2: int = 0
    specialist_percent_5: int = 0
    specialist_percent_8: int = 0
    specialist_percent_16: int = 0
    parity_percent: int = 0
    affiliate_percent: int = 0
    guarantee_percent: int = 0
    first_fine: int = 0
    second_fine: int = 0
    later_fine: int = 0
    max_order_size: int = 0
    collar: int = 0


@dataclass
class SetEndpoints(Message, code=165, layout="HQ24s24s24s24s48s"):
    member: int = 0
    request: int = 0
    public_group: str = ""
    public_recovery: str = ""
    auction_group: str = ""
    auction_recovery: str = ""
    metrics: str = ""


@dataclass
class Tick(Message, code=166, layout="HQ"):
    member: int = 0
    request: int = 0


@dataclass
class Disconnected(Message, code=167, layout="HQH"):
    member: int = 0
    request: int = 0
    login: int = 0


@dataclass
class Refuse(Message, code=168, layout="HQBc"):
    member: int = 0
    request: int = 0
    command: int = 0
    reason: Reason = Reason.UNSPECIFIED


@dataclass
class SetRules(Message, code=169, layout="HQH"):
    member: int = 0
    request: int = 0
    version: int = 0


@dataclass
class SetClock(Message, code=170, layout="HQq"):
    member: int = 0
    request: int = 0
    offset_ns: int = 0


@dataclass
class Scheduled(Message, code=171, layout="HQIc"):
    member: int = 0
    request: int = 0
    date: int = 0
    phase: Phase = Phase.PRE_OPEN


@dataclass
class SetMarketData(Message, code=172, layout="HQHc"):
    member: int = 0
    request: int = 0
    class_id: int = 0
    level: MarketData = MarketData.DEPTH


@dataclass
class SetUnit(Message, code=184, layout="HQHH"):
    member: int = 0
    request: int = 0
    unit: int = 0
    units: int = 0


@dataclass
class SetUnitAddress(Message, code=185, layout="HQH240s"):
    member: int = 0
    request: int = 0
    unit: int = 0
    address: str = ""


@dataclass
class PlaceClass(Message, code=186, layout="HQ32sH"):
    member: int = 0
    request: int = 0
    name: str = ""
    unit: int = 0


@dataclass
class Accepted(Message, code=97, layout="QHQBQIcII"):
    time: int = 0
    member: int = 0
    request: int = 0
    command: int = 0
    id: int = 0
    series: int = 0
    side: Side = Side.BUY
    price: int = 0
    size: int = 0


@dataclass
class Rejected(Message, code=106, layout="QHQBQcH"):
    time: int = 0
    member: int = 0
    request: int = 0
    command: int = 0
    id: int = 0
    reason: Reason = Reason.UNSPECIFIED
    entry: int = 0


@dataclass
class Executed(Message, code=101, layout="QHcQIcIIIQc?"):
    time: int = 0
    member: int = 0
    interest: Interest = Interest.ORDER
    id: int = 0
    series: int = 0
    side: Side = Side.BUY
    price: int = 0
    size: int = 0
    leaves: int = 0
    match_id: int = 0
    kind: TradeKind = TradeKind.AUTO
    resting: bool = False


@dataclass
class Cancelled(Message, code=99, layout="QHcQIcIIc"):
    time: int = 0
    member: int = 0
    interest: Interest = Interest.ORDER
    id: int = 0
    series: int = 0
    side: Side = Side.BUY
    price: int = 0
    size: int = 0
    reason: Reason = Reason.UNSPECIFIED


@dataclass
class Purged(Message, code=112, layout="QHHIc"):
    time: int = 0
    member: int = 0
    class_id: int = 0
    quotes: int = 0
    reason: Reason = Reason.UNSPECIFIED


@dataclass
class AckBoxEntry(Message, code=120, layout="QHHQIcIIc"):
    time: int = 0
    owner: int = 0
    member: int = 0
    id: int = 0
    series: int = 0
    side: Side = Side.BUY
    price: int = 0
    size: int = 0
    reason: Reason = Reason.UNSPECIFIED


@dataclass
class Violation(Message, code=118, layout="QHHI"):
    time: int = 0
    member: int = 0
    class_id: int = 0
    date: int = 0


@dataclass
class TicketUpdate(Message, code=107, layout="QHQcIcIII?64s"):
    time: int = 0
    broker: int = 0
    id: int = 0
    stage: TicketStage = TicketStage.OPENED
    series: int = 0
    side: Side = Side.BUY
    limit: int = 0
    size: int = 0
    price: int = 0
    g_order: bool = False
    contingency: str = ""


@dataclass
class PackageUpdate(Message, code=103, layout="QHHQcccicIIq"):
    time: int = 0
    broker: int = 0
    counterparty: int = 0
    id: int = 0
    kind: PackageKind = PackageKind.SPREAD
    stage: PackageStage = PackageStage.PRESENTED
    reason: Reason = Reason.UNSPECIFIED
    delta: int = 0
    stock_side: Side = Side.BUY
    shares: int = 0
    stock_price: int = 0
    net_cents: int = 0
    legs: list[Leg] = field(default_factory=list)


@dataclass
class AuctionStart(Message, code=115, layout="QQIcIIQ"):
    time: int = 0
    auction: int = 0
    series: int = 0
    side: Side = Side.BUY
    price: int = 0
    size: int = 0
    ends: int = 0


@dataclass
class AuctionUpdate(Message, code=117, layout="QQI"):
    time: int = 0
    auction: int = 0
    series: int = 0
    levels: list[AuctionLevel] = field(default_factory=list)


@dataclass
class AuctionEnd(Message, code=122, layout="QQIc"):
    time: int = 0
    auction: int = 0
    series: int = 0
    reason: Reason = Reason.UNSPECIFIED


@dataclass
class ClassStatus(Message, code=108, layout="QH32scccccH?II"):
    time: int = 0
    class_id: int = 0
    name: str = ""
    model: Model = Model.ANTE
    kind: ClassKind = ClassKind.EQUITY
    tick: TickTable = TickTable.STANDARD
    state: TradingState = TradingState.OPEN
    auto_ex: AutoExState = AutoExState.ON
    specialist: int = 0
    combinations: bool = False
    date: int = 0
    underlying: int = 0


@dataclass
class Listing(Message, code=100, layout="QIH6sIcI"):
    time: int = 0
    series: int = 0
    class_id: int = 0
    root: str = ""
    expiry: int = 0
    right: Right = Right.CALL
    strike: int = 0


@dataclass
class Bbo(Message, code=98, layout="QIIQIQ"):
    time: int = 0
    series: int = 0
    bid_price: int = 0
    bid_size: int = 0
    ask_price: int = 0
    ask_size: int = 0


@dataclass
class Depth(Message, code=104, layout="QIcIIII"):
    time: int = 0
    series: int = 0
    side: Side = Side.BUY
    from_price: int = 0
    from_size: int = 0
    to_price: int = 0
    to_size: int = 0


@dataclass
class Trade(Message, code=116, layout="QIIIQQcc?"):
    time: int = 0
    series: int = 0
    price: int = 0
    size: int = 0
    match_id: int = 0
    group: int = 0
    kind: TradeKind = TradeKind.AUTO
    condition: SaleCondition = SaleCondition.AUTOMATIC
    sold: bool = False


@dataclass
class AwayMarket(Message, code=119, layout="QIII"):
    time: int = 0
    series: int = 0
    bid_price: int = 0
    ask_price: int = 0


@dataclass
class Underlying(Message, code=121, layout="QHI"):
    time: int = 0
    class_id: int = 0
    price: int = 0


@dataclass
class VenueInfo(Message, code=105, layout="QHcQ24s24s24s24s48s"):
    time: int = 0
    login: int = 0
    access: Access = Access.TRADING
    last_request: int = 0
    public_group: str = ""
    public_recovery: str = ""
    auction_group: str = ""
    auction_recovery: str = ""
    metrics: str = ""


@dataclass
class MemberInfo(Message, code=109, layout="QH32scH32s??"):
    time: int = 0
    member: int = 0
    name: str = ""
    role: Role = Role.CUSTOMER
    firm: int = 0
    firm_name: str = ""
    own: bool = False
    killed: bool = False


@dataclass
class Level(Message, code=110, layout="QIcIQ"):
    time: int = 0
    series: int = 0
    side: Side = Side.BUY
    price: int = 0
    size: int = 0


@dataclass
class OrderStatus(Message, code=111, layout="QHQIcII"):
    time: int = 0
    member: int = 0
    id: int = 0
    series: int = 0
    side: Side = Side.BUY
    price: int = 0
    size: int = 0


@dataclass
class QueryEnd(Message, code=113, layout="QQc?QQ"):
    time: int = 0
    id: int = 0
    topic: Topic = Topic.VENUE
    more: bool = False
    cursor: int = 0
    feed_sequence: int = 0


@dataclass
class OrderTerms(Message, code=224, layout="QHQ?II??"):
    time: int = 0
    member: int = 0
    id: int = 0
    lasting: bool = False
    good_till: int = 0
    stop_price: int = 0
    post_only: bool = False
    queued: bool = False


@dataclass
class Elected(Message, code=225, layout="QHQIcII"):
    time: int = 0
    member: int = 0
    id: int = 0
    series: int = 0
    side: Side = Side.BUY
    price: int = 0
    size: int = 0


@dataclass
class PreOpening(Message, code=226, layout="QH"):
    time: int = 0
    class_id: int = 0


@dataclass
class Indicative(Message, code=227, layout="QIIQQc"):
    time: int = 0
    series: int = 0
    price: int = 0
    size: int = 0
    imbalance: int = 0
    surplus: Side = Side.BUY


@dataclass
class Expiry(Message, code=228, layout="QI"):
    time: int = 0
    series: int = 0


@dataclass
class FeedLevel(Message, code=229, layout="QHc"):
    time: int = 0
    class_id: int = 0
    level: MarketData = MarketData.DEPTH


@dataclass
class UnitInfo(Message, code=232, layout="QH?240s"):
    time: int = 0
    unit: int = 0
    own: bool = False
    address: str = ""


@dataclass
class ClassPlace(Message, code=233, layout="Q32sH"):
    time: int = 0
    name: str = ""
    unit: int = 0


@dataclass
class Match(Message, code=240, layout="QQIIIccHcQHcQ"):
    time: int = 0
    match_id: int = 0
    series: int = 0
    price: int = 0
    size: int = 0
    kind: TradeKind = TradeKind.AUTO
    condition: SaleCondition = SaleCondition.AUTOMATIC
    buyer: int = 0
    buyer_interest: Interest = Interest.ORDER
    buyer_id: int = 0
    seller: int = 0
    seller_interest: Interest = Interest.ORDER
    seller_id: int = 0


@dataclass
class AuctionRecord(Message, code=241, layout="QQIHQIQHIqcH?"):
    time: int = 0
    auction: int = 0
    series: int = 0
    customer: int = 0
    id: int = 0
    size: int = 0
    started: int = 0
    participants: int = 0
    pia_quotes: int = 0
    improvement: int = 0
    reason: Reason = Reason.UNSPECIFIED
    ended_by: int = 0
    ended_by_affiliate: bool = False
