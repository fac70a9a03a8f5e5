<!-- Written by `ante schema`. Prices are in 1/10,000 dollar. -->
<root>
  <enums-root>
    <enum id="Side" type="char_ascii">
      <value name="Buy" description="buy">B</value>
      <value name="Sell" description="sell">S</value>
    </enum>
    <enum id="Right" type="char_ascii">
      <value name="Call" description="call">C</value>
      <value name="Put" description="put">P</value>
    </enum>
    <enum id="OrderType" type="char_ascii">
      <value name="Limit" description="limit">L</value>
      <value name="Market" description="market">M</value>
    </enum>
    <enum id="TimeInForce" type="char_ascii">
      <value name="Day" description="day">D</value>
      <value name="Ioc" description="ioc">I</value>
      <value name="Fok" description="fok">F</value>
    </enum>
    <enum id="Role" type="char_ascii">
      <value name="Customer" description="customer">C</value>
      <value name="BrokerDealer" description="broker-dealer">D</value>
      <value name="Firm" description="firm">F</value>
      <value name="Specialist" description="specialist">S</value>
      <value name="Rot" description="rot">R</value>
      <value name="FloorBroker" description="floor-broker">B</value>
    </enum>
    <enum id="Access" type="char_ascii">
      <value name="Trading" description="trading">T</value>
      <value name="MarketData" description="market-data">M</value>
      <value name="Operator" description="operator">O</value>
      <value name="DropCopy" description="drop-copy">D</value>
    </enum>
    <enum id="Stp" type="char_ascii">
      <value name="Off" description="off">N</value>
      <value name="CancelResting" description="cancel-resting">R</value>
      <value name="CancelIncoming" description="cancel-incoming">I</value>
    </enum>
    <enum id="OnDisconnect" type="char_ascii">
      <value name="Off" description="off">N</value>
      <value name="Quotes" description="quotes">Q</value>
      <value name="All" description="all">A</value>
    </enum>
    <enum id="Model" type="char_ascii">
      <value name="Ante" description="ante">A</value>
      <value name="AutoEx" description="auto-ex">X</value>
      <value name="PriceTime" description="price-time">T</value>
    </enum>
    <enum id="ClassKind" type="char_ascii">
      <value name="Equity" description="equity">E</value>
      <value name="Index" description="index">I</value>
    </enum>
    <enum id="TickTable" type="char_ascii">
      <value name="Standard" description="standard">S</value>
      <value name="Penny" description="penny">P</value>
      <value name="AllPenny" description="all-penny">A</value>
    </enum>
    <enum id="TradingState" type="char_ascii">
      <value name="Open" description="open">O</value>
      <value name="Halted" description="halted">H</value>
      <value name="Closed" description="closed">C</value>
    </enum>
    <enum id="AutoExState" type="char_ascii">
      <value name="On" description="on">O</value>
      <value name="DataDelay" description="data-delay">D</value>
      <value name="UnusualMarket" description="unusual-market">U</value>
      <value name="Malfunction" description="malfunction">M</value>
    </enum>
    <enum id="Interest" type="char_ascii">
      <value name="Order" description="order">O</value>
      <value name="Quote" description="quote">Q</value>
      <value name="PiaQuote" description="pia-quote">A</value>
      <value name="Ticket" description="ticket">T</value>
      <value name="Package" description="package">P</value>
      <value name="NetOrder" description="net-order">N</value>
    </enum>
    <enum id="TradeKind" type="char_ascii">
      <value name="Auto" description="auto">A</value>
      <value name="AutoEx" description="auto-ex">X</value>
      <value name="AutoMatch" description="auto-match">M</value>
      <value name="QuickTrade" description="quick-trade">Q</value>
      <value name="Manual" description="manual">H</value>
      <value name="Pia" description="pia">P</value>
      <value name="AtRisk" description="at-risk">R</value>
      <value name="Facilitation" description="facilitation">F</value>
      <value name="Guarantee" description="guarantee">G</value>
      <value name="Spread" description="spread">S</value>
      <value name="Combo" description="combo">C</value>
      <value name="Sold" description="sold">L</value>
      <value name="StockOption" description="stock-option">K</value>
      <value name="Opening" description="opening">O</value>
    </enum>
    <enum id="SaleCondition" type="char_ascii">
      <value name="Automatic" description="I">I</value>
      <value name="Auction" description="a">a</value>
      <value name="FloorSingleLeg" description="e">e</value>
      <value name="FloorMultiLeg" description="i">i</value>
      <value name="AgainstLegs" description="j">j</value>
      <value name="StockOption" description="p">p</value>
      <value name="IndexCombination" description="t">t</value>
      <value name="Reopening" description="J">J</value>
    </enum>
    <enum id="TicketAction" type="char_ascii">
      <value name="Represent" description="represent">R</value>
      <value name="OfferForFirm" description="firm">F</value>
      <value name="AtRisk" description="at-risk">A</value>
      <value name="Facilitation" description="facilitation">C</value>
      <value name="Guarantee" description="guarantee">G</value>
      <value name="Withdraw" description="withdraw">W</value>
    </enum>
    <enum id="TicketStage" type="char_ascii">
      <value name="Opened" description="opened">O</value>
      <value name="Responded" description="responded">Q</value>
      <value name="Represented" description="represented">R</value>
      <value name="FirmOffered" description="firm-offered">F</value>
      <value name="Crossed" description="crossed">X</value>
      <value name="Withdrawn" description="withdrawn">W</value>
    </enum>
    <enum id="PackageKind" type="char_ascii">
      <value name="Spread" description="spread">S</value>
      <value name="Combo" description="combo">C</value>
      <value name="StockOption" description="stock-option">K</value>
      <value name="FutureOption" description="future-option">F</value>
    </enum>
    <enum id="PackageAction" type="char_ascii">
      <value name="Accept" description="accept">A</value>
      <value name="AcceptAndHold" description="hold">H</value>
      <value name="ReportStock" description="stock">S</value>
      <value name="Print" description="print">P</value>
      <value name="Void" description="void">V</value>
    </enum>
    <enum id="PackageStage" type="char_ascii">
      <value name="Presented" description="presented">O</value>
      <value name="Held" description="held">H</value>
      <value name="AwaitingStock" description="awaiting-stock">S</value>
      <value name="Waiting" description="waiting">W</value>
      <value name="Printed" description="printed">P</value>
      <value name="Cancelled" description="cancelled">X</value>
    </enum>
    <enum id="Topic" type="char_ascii">
      <value name="Venue" description="venue">V</value>
      <value name="Members" description="members">M</value>
      <value name="Classes" description="classes">C</value>
      <value name="Listings" description="listings">L</value>
      <value name="Market" description="market">K</value>
      <value name="Book" description="book">B</value>
      <value name="AckBox" description="ack-box">X</value>
      <value name="Auctions" description="auctions">A</value>
      <value name="Orders" description="orders">O</value>
      <value name="Units" description="units">U</value>
    </enum>
    <enum id="Reason" type="char_ascii">
      <value name="Unspecified" description="none">-</value>
      <value name="BadPrice" description="bad-price">P</value>
      <value name="BadSize" description="bad-size">S</value>
      <value name="DuplicateId" description="duplicate-id">D</value>
      <value name="UnknownOrder" description="unknown-order">U</value>
      <value name="NotPermitted" description="not-permitted">N</value>
      <value name="NotOpen" description="not-open">O</value>
      <value name="WrongStep" description="wrong-step">W</value>
      <value name="GOrder" description="g-order">G</value>
      <value name="InAuction" description="in-auction">A</value>
      <value name="NotQuoting" description="not-quoting">Q</value>
      <value name="NoAuction" description="no-auction">Z</value>
      <value name="OutsideMarket" description="outside-market">M</value>
      <value name="NoImprovement" description="no-improvement">I</value>
      <value name="NotOwnCustomer" description="not-own-customer">C</value>
      <value name="QuoteHeld" description="quote-held">H</value>
      <value name="NoPriority" description="no-priority">Y</value>
      <value name="TooSoon" description="too-soon">T</value>
      <value name="BadLegs" description="bad-legs">L</value>
      <value name="BookPriority" description="book-priority">B</value>
      <value name="Inexact" description="inexact">X</value>
      <value name="UnknownSeries" description="unknown-series">E</value>
      <value name="UnknownId" description="unknown-id">F</value>
      <value name="BadSetting" description="bad-setting">J</value>
      <value name="Capacity" description="capacity">K</value>
      <value name="Malformed" description="malformed">V</value>
      <value name="DuplicateRequest" description="duplicate-request">R</value>
      <value name="RateLimit" description="rate-limit">!</value>
      <value name="OrderLimit" description="order-limit">#</value>
      <value name="SizeLimit" description="size-limit">$</value>
      <value name="Collar" description="collar">%</value>
      <value name="Risk" description="risk">r</value>
      <value name="Killed" description="killed">k</value>
      <value name="Disconnect" description="disconnect">d</value>
      <value name="User" description="user">u</value>
      <value name="Ioc" description="ioc">i</value>
      <value name="Fok" description="fok">f</value>
      <value name="AwayMarket" description="away-market">a</value>
      <value name="NoLiquidity" description="no-liquidity">n</value>
      <value name="SelfTrade" description="self-trade">s</value>
      <value name="Exposure" description="exposure">e</value>
      <value name="Halt" description="halt">h</value>
      <value name="Close" description="close">c</value>
      <value name="Ticket" description="ticket">t</value>
      <value name="Void" description="void">v</value>
      <value name="Expired" description="expired">x</value>
      <value name="Disengaged" description="disengaged">g</value>
      <value name="Ineligible" description="ineligible">j</value>
      <value name="SignedOff" description="signed-off">z</value>
      <value name="LockedMarket" description="locked-market">l</value>
      <value name="Remainder" description="remainder">m</value>
      <value name="Timer" description="timer">y</value>
      <value name="Order" description="order">o</value>
      <value name="Quote" description="quote">q</value>
      <value name="Floor" description="floor">p</value>
      <value name="PostOnly" description="post-only">w</value>
    </enum>
    <enum id="TermKind" type="char_ascii">
      <value name="Gtc" description="gtc">C</value>
      <value name="Gtd" description="gtd">D</value>
      <value name="Stop" description="stop">S</value>
      <value name="PostOnly" description="post-only">P</value>
    </enum>
    <enum id="MarketData" type="char_ascii">
      <value name="Depth" description="depth">D</value>
      <value name="Top" description="top">B</value>
      <value name="Trades" description="trades">T</value>
    </enum>
    <enum id="Phase" type="char_ascii">
      <value name="PreOpen" description="pre-open">A</value>
      <value name="Open" description="open">B</value>
      <value name="Closed" description="closed">C</value>
    </enum>
  </enums-root>
  <records-root>
    <!-- One term of a special order. -->
    <record id="OrderTerm">
      <fields>
        <field name="kind" type="enum:TermKind"/>
        <field name="value" type="uint_4"/> <!-- For `gtd` the date, as YYYYMMDD; for `stop` the stop price; otherwise zero. -->
      </fields>
    </record>
    <!-- A two-sided quote in one series. An empty side has price and size zero. -->
    <record id="QuoteEntry">
      <fields>
        <field name="series" type="uint_4"/>
        <field name="bid_price" type="uint_4"/>
        <field name="bid_size" type="uint_4"/>
        <field name="ask_price" type="uint_4"/>
        <field name="ask_size" type="uint_4"/>
      </fields>
    </record>
    <!-- A market maker's Improvement Quantities in one series. -->
    <record id="ImproveEntry">
      <fields>
        <field name="series" type="uint_4"/>
        <field name="bid_size" type="uint_4"/>
        <field name="ask_size" type="uint_4"/>
      </fields>
    </record>
    <!-- An option leg of a package, from the broker's side. -->
    <record id="Leg">
      <fields>
        <field name="series" type="uint_4"/>
        <field name="side" type="enum:Side"/>
        <field name="size" type="uint_4"/>
        <field name="price" type="uint_4"/>
      </fields>
    </record>
    <!-- A leg of a net order. -->
    <record id="NetLeg">
      <fields>
        <field name="series" type="uint_4"/>
        <field name="side" type="enum:Side"/>
        <field name="ratio" type="uint_4"/> <!-- Contracts per unit. -->
      </fields>
    </record>
    <!-- The best prices of other exchanges in one series. An empty side is zero. -->
    <record id="AwayEntry">
      <fields>
        <field name="series" type="uint_4"/>
        <field name="bid_price" type="uint_4"/>
        <field name="ask_price" type="uint_4"/>
      </fields>
    </record>
    <!-- The size committed at one price of an auction, capped at the order's size. -->
    <record id="AuctionLevel">
      <fields>
        <field name="price" type="uint_4"/>
        <field name="size" type="uint_4"/>
      </fields>
    </record>
  </records-root>
  <messages-root>
    <!-- Enters an order. -->
    <message id="NewOrder" message-id="O" direction="incoming">
      <fields>
        <field name="member" type="uint_2"/> <!-- Who acts. Zero is the login's first member. -->
        <field name="request" type="uint_8"/> <!-- Echoed in the answer. It must grow with each command of a login, so that none runs twice. Zero opts out. -->
        <field name="id" type="uint_8"/> <!-- The sender's choice: unique among the login's live orders, tickets and packages. -->
        <field name="series" type="uint_4"/>
        <field name="side" type="enum:Side"/>
        <field name="order_type" type="enum:OrderType"/>
        <field name="time_in_force" type="enum:TimeInForce"/>
        <field name="g_order" type="boolean"/> <!-- A G order is refused. -->
        <field name="price" type="uint_4"/>
        <field name="size" type="uint_4"/>
        <field name="solicited_by" type="uint_2"/> <!-- The firm that solicited the order, or zero. -->
      </fields>
    </message>
    <!-- Enters an order that outlasts the day, is a stop, or is post-only. It is answered as a `NewOrder` is. -->
    <message id="SpecialOrder" message-id="Z" direction="incoming">
      <fields>
        <field name="member" type="uint_2"/> <!-- Who acts. Zero is the login's first member. -->
        <field name="request" type="uint_8"/> <!-- Echoed in the answer. It must grow with each command of a login, so that none runs twice. Zero opts out. -->
        <field name="id" type="uint_8"/>
        <field name="series" type="uint_4"/>
        <field name="side" type="enum:Side"/>
        <field name="order_type" type="enum:OrderType"/>
        <field name="time_in_force" type="enum:TimeInForce"/> <!-- With any term, it must be `day`. -->
        <field name="g_order" type="boolean"/>
        <field name="price" type="uint_4"/>
        <field name="size" type="uint_4"/>
        <field name="solicited_by" type="uint_2"/>
        <field name="terms" type="record:OrderTerm" array="true" length_type="uint_2"/>
      </fields>
    </message>
    <!-- Gives an order a new open size and price. -->
    <message id="Replace" message-id="U" direction="incoming">
      <fields>
        <field name="member" type="uint_2"/> <!-- Who acts. Zero is the login's first member. -->
        <field name="request" type="uint_8"/> <!-- Echoed in the answer. It must grow with each command of a login, so that none runs twice. Zero opts out. -->
        <field name="id" type="uint_8"/>
        <field name="price" type="uint_4"/>
        <field name="size" type="uint_4"/>
        <field name="open_was" type="uint_4"/> <!-- If not zero, the open size as the sender knew it. Whatever has traded since then comes off `size`. -->
        <field name="requeue" type="boolean"/> <!-- Gives up time priority even where the order could keep it. -->
      </fields>
    </message>
    <!-- Cancels an order. -->
    <message id="Cancel" message-id="X" direction="incoming">
      <fields>
        <field name="member" type="uint_2"/> <!-- Who acts. Zero is the login's first member. -->
        <field name="request" type="uint_8"/> <!-- Echoed in the answer. It must grow with each command of a login, so that none runs twice. Zero opts out. -->
        <field name="id" type="uint_8"/>
      </fields>
    </message>
    <!-- Cancels the member's orders, except those in an auction or on a ticket. -->
    <message id="CancelAll" message-id="M" direction="incoming">
      <fields>
        <field name="member" type="uint_2"/> <!-- Who acts. Zero is the login's first member. -->
        <field name="request" type="uint_8"/> <!-- Echoed in the answer. It must grow with each command of a login, so that none runs twice. Zero opts out. -->
        <field name="class_id" type="uint_2"/> <!-- Zero for every class. -->
        <field name="series" type="uint_4"/> <!-- Zero for every series. -->
      </fields>
    </message>
    <!-- Replaces the member's quotes in up to 200 series of one class: all of them, or none. -->
    <message id="BulkQuote" message-id="Q" direction="incoming">
      <fields>
        <field name="member" type="uint_2"/> <!-- Who acts. Zero is the login's first member. -->
        <field name="request" type="uint_8"/> <!-- Echoed in the answer. It must grow with each command of a login, so that none runs twice. Zero opts out. -->
        <field name="entries" type="record:QuoteEntry" array="true" length_type="uint_2"/>
      </fields>
    </message>
    <!-- Pulls the member's quotes and Improvement Quantities. -->
    <message id="Purge" message-id="P" direction="incoming">
      <fields>
        <field name="member" type="uint_2"/> <!-- Who acts. Zero is the login's first member. -->
        <field name="request" type="uint_8"/> <!-- Echoed in the answer. It must grow with each command of a login, so that none runs twice. Zero opts out. -->
        <field name="class_id" type="uint_2"/> <!-- Zero for every class. -->
        <field name="series" type="uint_4"/> <!-- Zero for every series. -->
      </fields>
    </message>
    <!-- Sets Improvement Quantities in up to 200 series of one class. -->
    <message id="Improve" message-id="I" direction="incoming">
      <fields>
        <field name="member" type="uint_2"/> <!-- Who acts. Zero is the login's first member. -->
        <field name="request" type="uint_8"/> <!-- Echoed in the answer. It must grow with each command of a login, so that none runs twice. Zero opts out. -->
        <field name="entries" type="record:ImproveEntry" array="true" length_type="uint_2"/>
      </fields>
    </message>
    <!-- Commits to trade `size` at `price` or better in a running auction. -->
    <message id="PiaQuote" message-id="A" direction="incoming">
      <fields>
        <field name="member" type="uint_2"/> <!-- Who acts. Zero is the login's first member. -->
        <field name="request" type="uint_8"/> <!-- Echoed in the answer. It must grow with each command of a login, so that none runs twice. Zero opts out. -->
        <field name="series" type="uint_4"/>
        <field name="price" type="uint_4"/>
        <field name="size" type="uint_4"/>
      </fields>
    </message>
    <!-- The specialist releases an order from the ACK Box. -->
    <message id="Release" message-id="L" direction="incoming">
      <fields>
        <field name="member" type="uint_2"/> <!-- Who acts. Zero is the login's first member. -->
        <field name="request" type="uint_8"/> <!-- Echoed in the answer. It must grow with each command of a login, so that none runs twice. Zero opts out. -->
        <field name="owner" type="uint_2"/> <!-- As in the `AckBoxEntry`. -->
        <field name="id" type="uint_8"/>
      </fields>
    </message>
    <!-- The specialist signs on to Auto-Match, or off. -->
    <message id="SignOn" message-id="S" direction="incoming">
      <fields>
        <field name="member" type="uint_2"/> <!-- Who acts. Zero is the login's first member. -->
        <field name="request" type="uint_8"/> <!-- Echoed in the answer. It must grow with each command of a login, so that none runs twice. Zero opts out. -->
        <field name="class_id" type="uint_2"/>
        <field name="on" type="boolean"/>
      </fields>
    </message>
    <!-- Sets the member's quote risk limits in a class. A limit of zero is off. -->
    <message id="SetRisk" message-id="K" direction="incoming">
      <fields>
        <field name="member" type="uint_2"/> <!-- Who acts. Zero is the login's first member. -->
        <field name="request" type="uint_8"/> <!-- Echoed in the answer. It must grow with each command of a login, so that none runs twice. Zero opts out. -->
        <field name="class_id" type="uint_2"/>
        <field name="window_ns" type="uint_8"/>
        <field name="trades" type="uint_4"/>
        <field name="contracts" type="uint_4"/>
        <field name="percent" type="uint_4"/> <!-- Of quoted size, summed over executions. -->
      </fields>
    </message>
    <!-- Lets the member quote a class again after its risk limit tripped. -->
    <message id="ResetRisk" message-id="R" direction="incoming">
      <fields>
        <field name="member" type="uint_2"/> <!-- Who acts. Zero is the login's first member. -->
        <field name="request" type="uint_8"/> <!-- Echoed in the answer. It must grow with each command of a login, so that none runs twice. Zero opts out. -->
        <field name="class_id" type="uint_2"/>
      </fields>
    </message>
    <!-- Chooses what the member loses when its login's last connection ends. -->
    <message id="CancelOnDisconnect" message-id="D" direction="incoming">
      <fields>
        <field name="member" type="uint_2"/> <!-- Who acts. Zero is the login's first member. -->
        <field name="request" type="uint_8"/> <!-- Echoed in the answer. It must grow with each command of a login, so that none runs twice. Zero opts out. -->
        <field name="scope" type="enum:OnDisconnect"/>
      </fields>
    </message>
    <!-- A floor broker discloses a customer's order and asks the crowd for a market. -->
    <message id="OpenTicket" message-id="T" direction="incoming">
      <fields>
        <field name="member" type="uint_2"/> <!-- Who acts. Zero is the login's first member. -->
        <field name="request" type="uint_8"/> <!-- Echoed in the answer. It must grow with each command of a login, so that none runs twice. Zero opts out. -->
        <field name="id" type="uint_8"/> <!-- Names the ticket and the customer's order. -->
        <field name="firm_order_id" type="uint_8"/>
        <field name="customer" type="uint_2"/>
        <field name="firm_account" type="uint_2"/>
        <field name="series" type="uint_4"/>
        <field name="side" type="enum:Side"/>
        <field name="price" type="uint_4"/>
        <field name="size" type="uint_4"/>
        <field name="g_order" type="boolean"/>
        <field name="contingency" type="str_ascii_n" length="64"/>
      </fields>
    </message>
    <!-- A market maker answers a ticket with a quote, which is then held firm. -->
    <message id="Respond" message-id="E" direction="incoming">
      <fields>
        <field name="member" type="uint_2"/> <!-- Who acts. Zero is the login's first member. -->
        <field name="request" type="uint_8"/> <!-- Echoed in the answer. It must grow with each command of a login, so that none runs twice. Zero opts out. -->
        <field name="broker" type="uint_2"/>
        <field name="id" type="uint_8"/>
        <field name="bid_price" type="uint_4"/>
        <field name="bid_size" type="uint_4"/>
        <field name="ask_price" type="uint_4"/>
        <field name="ask_size" type="uint_4"/>
      </fields>
    </message>
    <!-- The broker moves its ticket. -->
    <message id="TicketStep" message-id="F" direction="incoming">
      <fields>
        <field name="member" type="uint_2"/> <!-- Who acts. Zero is the login's first member. -->
        <field name="request" type="uint_8"/> <!-- Echoed in the answer. It must grow with each command of a login, so that none runs twice. Zero opts out. -->
        <field name="id" type="uint_8"/>
        <field name="action" type="enum:TicketAction"/>
        <field name="price" type="uint_4"/> <!-- To represent, offer for the firm, or invoke the guarantee. -->
      </fields>
    </message>
    <!-- A floor broker presents a package to a counterparty. -->
    <message id="Package" message-id="G" direction="incoming">
      <fields>
        <field name="member" type="uint_2"/> <!-- Who acts. Zero is the login's first member. -->
        <field name="request" type="uint_8"/> <!-- Echoed in the answer. It must grow with each command of a login, so that none runs twice. Zero opts out. -->
        <field name="id" type="uint_8"/>
        <field name="counterparty" type="uint_2"/>
        <field name="kind" type="enum:PackageKind"/>
        <field name="delta" type="int_4"/> <!-- For a combo: the combinations to sell, or if negative to buy. -->
        <field name="stock_side" type="enum:Side"/>
        <field name="shares" type="uint_4"/>
        <field name="stock_price" type="uint_4"/>
        <field name="legs" type="record:Leg" array="true" length_type="uint_2"/>
      </fields>
    </message>
    <!-- The broker or the counterparty moves a package. -->
    <message id="PackageStep" message-id="H" direction="incoming">
      <fields>
        <field name="member" type="uint_2"/> <!-- Who acts. Zero is the login's first member. -->
        <field name="request" type="uint_8"/> <!-- Echoed in the answer. It must grow with each command of a login, so that none runs twice. Zero opts out. -->
        <field name="broker" type="uint_2"/> <!-- Zero if the sender is the broker. -->
        <field name="id" type="uint_8"/>
        <field name="action" type="enum:PackageAction"/>
        <field name="price" type="uint_4"/> <!-- The stock or future's price, when reporting it. -->
      </fields>
    </message>
    <!-- Trades every leg against the best displayed prices, or none. -->
    <message id="NetOrder" message-id="N" direction="incoming">
      <fields>
        <field name="member" type="uint_2"/> <!-- Who acts. Zero is the login's first member. -->
        <field name="request" type="uint_8"/> <!-- Echoed in the answer. It must grow with each command of a login, so that none runs twice. Zero opts out. -->
        <field name="id" type="uint_8"/>
        <field name="units" type="uint_4"/>
        <field name="net_price" type="int_8"/> <!-- The largest debit per unit. A credit is negative. -->
        <field name="legs" type="record:NetLeg" array="true" length_type="uint_2"/>
      </fields>
    </message>
    <!-- Sets the away market of up to 200 series. For market-data logins. -->
    <message id="Away" message-id="W" direction="incoming">
      <fields>
        <field name="member" type="uint_2"/> <!-- Who acts. Zero is the login's first member. -->
        <field name="request" type="uint_8"/> <!-- Echoed in the answer. It must grow with each command of a login, so that none runs twice. Zero opts out. -->
        <field name="entries" type="record:AwayEntry" array="true" length_type="uint_2"/>
      </fields>
    </message>
    <!-- Sets a class's underlying price. For market-data logins. -->
    <message id="SetUnderlying" message-id="V" direction="incoming">
      <fields>
        <field name="member" type="uint_2"/> <!-- Who acts. Zero is the login's first member. -->
        <field name="request" type="uint_8"/> <!-- Echoed in the answer. It must grow with each command of a login, so that none runs twice. Zero opts out. -->
        <field name="class_id" type="uint_2"/>
        <field name="price" type="uint_4"/>
      </fields>
    </message>
    <!-- Asks for one page of the venue's state. The page ends with `QueryEnd`. -->
    <message id="Query" message-id="Y" direction="incoming">
      <fields>
        <field name="member" type="uint_2"/> <!-- Who acts. Zero is the login's first member. -->
        <field name="request" type="uint_8"/> <!-- Echoed in the answer. It must grow with each command of a login, so that none runs twice. Zero opts out. -->
        <field name="id" type="uint_8"/> <!-- The sender's choice, echoed in the answer. The page follows its `Accepted` with nothing in between. -->
        <field name="topic" type="enum:Topic"/>
        <field name="subject" type="uint_4"/> <!-- The series for `book`, the class for `ack-box`, the member for `orders`. -->
        <field name="cursor" type="uint_8"/> <!-- Zero, or the `cursor` of the last `QueryEnd`. -->
      </fields>
    </message>
    <!-- Halts trading, or opens a class that is halted or in pre-open. For operators. -->
    <message id="Halt" message-id="128" direction="incoming">
      <fields>
        <field name="member" type="uint_2"/> <!-- Who acts. Zero is the login's first member. -->
        <field name="request" type="uint_8"/> <!-- Echoed in the answer. It must grow with each command of a login, so that none runs twice. Zero opts out. -->
        <field name="class_id" type="uint_2"/> <!-- Zero for every class. -->
        <field name="halted" type="boolean"/>
      </fields>
    </message>
    <!-- Closes the day. For operators. -->
    <message id="Close" message-id="129" direction="incoming">
      <fields>
        <field name="member" type="uint_2"/> <!-- Who acts. Zero is the login's first member. -->
        <field name="request" type="uint_8"/> <!-- Echoed in the answer. It must grow with each command of a login, so that none runs twice. Zero opts out. -->
      </fields>
    </message>
    <!-- Opens the next day. For operators. -->
    <message id="OpenDay" message-id="130" direction="incoming">
      <fields>
        <field name="member" type="uint_2"/> <!-- Who acts. Zero is the login's first member. -->
        <field name="request" type="uint_8"/> <!-- Echoed in the answer. It must grow with each command of a login, so that none runs twice. Zero opts out. -->
        <field name="date" type="uint_4"/> <!-- YYYYMMDD. -->
      </fields>
    </message>
    <!-- Lists a series, which takes an expired series' id, or else the next. For operators. -->
    <message id="ListSeries" message-id="131" direction="incoming">
      <fields>
        <field name="member" type="uint_2"/> <!-- Who acts. Zero is the login's first member. -->
        <field name="request" type="uint_8"/> <!-- Echoed in the answer. It must grow with each command of a login, so that none runs twice. Zero opts out. -->
        <field name="class_id" type="uint_2"/>
        <field name="root" type="str_ascii_n" length="6"/>
        <field name="expiry" type="uint_4"/> <!-- YYYYMMDD. -->
        <field name="right" type="enum:Right"/>
        <field name="strike" type="uint_4"/>
      </fields>
    </message>
    <!-- Engages or disengages Auto-Ex. For operators. -->
    <message id="SetAutoEx" message-id="132" direction="incoming">
      <fields>
        <field name="member" type="uint_2"/> <!-- Who acts. Zero is the login's first member. -->
        <field name="request" type="uint_8"/> <!-- Echoed in the answer. It must grow with each command of a login, so that none runs twice. Zero opts out. -->
        <field name="class_id" type="uint_2"/>
        <field name="state" type="enum:AutoExState"/>
      </fields>
    </message>
    <!-- Throws or resets a firm's kill switch. For operators, and for the firm's own members to throw. -->
    <message id="Kill" message-id="133" direction="incoming">
      <fields>
        <field name="member" type="uint_2"/> <!-- Who acts. Zero is the login's first member. -->
        <field name="request" type="uint_8"/> <!-- Echoed in the answer. It must grow with each command of a login, so that none runs twice. Zero opts out. -->
        <field name="firm" type="uint_2"/>
        <field name="on" type="boolean"/>
      </fields>
    </message>
    <!-- Rules that the underlying has moved, which frees the class's held quotes. For operators. -->
    <message id="RuleMoved" message-id="134" direction="incoming">
      <fields>
        <field name="member" type="uint_2"/> <!-- Who acts. Zero is the login's first member. -->
        <field name="request" type="uint_8"/> <!-- Echoed in the answer. It must grow with each command of a login, so that none runs twice. Zero opts out. -->
        <field name="class_id" type="uint_2"/>
      </fields>
    </message>
    <!-- Puts a class in pre-open, where orders and quotes queue until it resumes. For operators. -->
    <message id="PreOpen" message-id="135" direction="incoming">
      <fields>
        <field name="member" type="uint_2"/> <!-- Who acts. Zero is the login's first member. -->
        <field name="request" type="uint_8"/> <!-- Echoed in the answer. It must grow with each command of a login, so that none runs twice. Zero opts out. -->
        <field name="class_id" type="uint_2"/> <!-- Zero for every class. -->
      </fields>
    </message>
    <!-- Starts the next day with every class in pre-open. For operators. -->
    <message id="PreOpenDay" message-id="136" direction="incoming">
      <fields>
        <field name="member" type="uint_2"/> <!-- Who acts. Zero is the login's first member. -->
        <field name="request" type="uint_8"/> <!-- Echoed in the answer. It must grow with each command of a login, so that none runs twice. Zero opts out. -->
        <field name="date" type="uint_4"/> <!-- YYYYMMDD. -->
      </fields>
    </message>
    <!-- Adds or changes a login. The venue's own. -->
    <message id="SetLogin" message-id="160" direction="incoming">
      <fields>
        <field name="member" type="uint_2"/> <!-- Who acts. Zero is the login's first member. -->
        <field name="request" type="uint_8"/> <!-- Echoed in the answer. It must grow with each command of a login, so that none runs twice. Zero opts out. -->
        <field name="login" type="uint_2"/>
        <field name="name" type="str_ascii_n" length="32"/>
        <field name="access" type="enum:Access"/>
        <field name="firm" type="uint_2"/> <!-- Whose reports a drop-copy login gets. -->
      </fields>
    </message>
    <!-- Adds or renames a firm. The venue's own. -->
    <message id="SetFirm" message-id="161" direction="incoming">
      <fields>
        <field name="member" type="uint_2"/> <!-- Who acts. Zero is the login's first member. -->
        <field name="request" type="uint_8"/> <!-- Echoed in the answer. It must grow with each command of a login, so that none runs twice. Zero opts out. -->
        <field name="firm" type="uint_2"/>
        <field name="name" type="str_ascii_n" length="32"/>
      </fields>
    </message>
    <!-- Adds a member or changes its protections. The venue's own. -->
    <message id="SetMember" message-id="162" direction="incoming">
      <fields>
        <field name="member" type="uint_2"/> <!-- Who acts. Zero is the login's first member. -->
        <field name="request" type="uint_8"/> <!-- Echoed in the answer. It must grow with each command of a login, so that none runs twice. Zero opts out. -->
        <field name="id" type="uint_2"/>
        <field name="name" type="str_ascii_n" length="32"/>
        <field name="role" type="enum:Role"/>
        <field name="firm" type="uint_2"/>
        <field name="login" type="uint_2"/>
        <field name="stp" type="enum:Stp"/>
        <field name="on_disconnect" type="enum:OnDisconnect"/>
        <field name="max_order_size" type="uint_4"/> <!-- Zero for no limit. -->
        <field name="max_orders" type="uint_4"/> <!-- Live orders, tickets and packages. Zero for no limit. -->
      </fields>
    </message>
    <!-- Makes two firms affiliates. The venue's own. -->
    <message id="Affiliate" message-id="163" direction="incoming">
      <fields>
        <field name="member" type="uint_2"/> <!-- Who acts. Zero is the login's first member. -->
        <field name="request" type="uint_8"/> <!-- Echoed in the answer. It must grow with each command of a login, so that none runs twice. Zero opts out. -->
        <field name="firm" type="uint_2"/>
        <field name="other" type="uint_2"/>
      </fields>
    </message>
    <!-- Adds a class or changes its settings. The venue's own. -->
    <message id="SetClass" message-id="164" direction="incoming">
      <fields>
        <field name="member" type="uint_2"/> <!-- Who acts. Zero is the login's first member. -->
        <field name="request" type="uint_8"/> <!-- Echoed in the answer. It must grow with each command of a login, so that none runs twice. Zero opts out. -->
        <field name="class_id" type="uint_2"/>
        <field name="name" type="str_ascii_n" length="32"/>
        <field name="model" type="enum:Model"/>
        <field name="kind" type="enum:ClassKind"/>
        <field name="tick" type="enum:TickTable"/>
        <field name="specialist" type="uint_2"/>
        <field name="auction_ns" type="uint_8"/>
        <field name="exposure_ns" type="uint_8"/>
        <field name="auto_ex_size" type="uint_4"/>
        <field name="dealer_auto_ex" type="boolean"/>
        <field name="quick_trade" type="boolean"/>
        <field name="price_match" type="uint_4"/>
        <field name="guarantee_size" type="uint_4"/>
        <field name="cross_exposure_ns" type="uint_8"/>
        <field name="quote_hold_ns" type="uint_8"/>
        <field name="underlying_move_bp" type="uint_4"/>
        <field name="combinations" type="boolean"/>
        <field name="specialist_percent_1" type="byte"/> <!-- The specialist's entitlement beside one other participant. -->
        <field name="specialist_percent_2" type="byte"/>
        <field name="specialist_percent_5" type="byte"/>
        <field name="specialist_percent_8" type="byte"/>
        <field name="specialist_percent_16" type="byte"/>
        <field name="parity_percent" type="byte"/>
        <field name="affiliate_percent" type="byte"/>
        <field name="guarantee_percent" type="byte"/>
        <field name="first_fine" type="uint_4"/> <!-- In dollars. -->
        <field name="second_fine" type="uint_4"/>
        <field name="later_fine" type="uint_4"/>
        <field name="max_order_size" type="uint_4"/> <!-- Zero for no limit. -->
        <field name="collar" type="uint_4"/> <!-- How far through the NBBO an order may go. Zero is off. -->
      </fields>
    </message>
    <!-- Says where the feed and the metrics are. The venue's own. -->
    <message id="SetEndpoints" message-id="165" direction="incoming">
      <fields>
        <field name="member" type="uint_2"/> <!-- Who acts. Zero is the login's first member. -->
        <field name="request" type="uint_8"/> <!-- Echoed in the answer. It must grow with each command of a login, so that none runs twice. Zero opts out. -->
        <field name="public_group" type="str_ascii_n" length="24"/>
        <field name="public_recovery" type="str_ascii_n" length="24"/>
        <field name="auction_group" type="str_ascii_n" length="24"/>
        <field name="auction_recovery" type="str_ascii_n" length="24"/>
        <field name="metrics" type="str_ascii_n" length="48"/>
      </fields>
    </message>
    <!-- Lets time pass, so that timers fire. The venue's own. -->
    <message id="Tick" message-id="166" direction="incoming">
      <fields>
        <field name="member" type="uint_2"/> <!-- Who acts. Zero is the login's first member. -->
        <field name="request" type="uint_8"/> <!-- Echoed in the answer. It must grow with each command of a login, so that none runs twice. Zero opts out. -->
      </fields>
    </message>
    <!-- A login's last connection has ended. The venue's own. -->
    <message id="Disconnected" message-id="167" direction="incoming">
      <fields>
        <field name="member" type="uint_2"/> <!-- Who acts. Zero is the login's first member. -->
        <field name="request" type="uint_8"/> <!-- Echoed in the answer. It must grow with each command of a login, so that none runs twice. Zero opts out. -->
        <field name="login" type="uint_2"/>
      </fields>
    </message>
    <!-- Stands for a command that the gateway refused, so that its answer keeps its place in the login's stream. -->
    <message id="Refuse" message-id="168" direction="incoming">
      <fields>
        <field name="member" type="uint_2"/> <!-- Who acts. Zero is the login's first member. -->
        <field name="request" type="uint_8"/> <!-- Echoed in the answer. It must grow with each command of a login, so that none runs twice. Zero opts out. -->
        <field name="command" type="byte"/>
        <field name="reason" type="enum:Reason"/>
      </fields>
    </message>
    <!-- Moves on to a later version of the rules. The venue's own. -->
    <message id="SetRules" message-id="169" direction="incoming">
      <fields>
        <field name="member" type="uint_2"/> <!-- Who acts. Zero is the login's first member. -->
        <field name="request" type="uint_8"/> <!-- Echoed in the answer. It must grow with each command of a login, so that none runs twice. Zero opts out. -->
        <field name="version" type="uint_2"/>
      </fields>
    </message>
    <!-- The host's clock was set. Later events follow it without going back, and timers keep their length. The venue's own. -->
    <message id="SetClock" message-id="170" direction="incoming">
      <fields>
        <field name="member" type="uint_2"/> <!-- Who acts. Zero is the login's first member. -->
        <field name="request" type="uint_8"/> <!-- Echoed in the answer. It must grow with each command of a login, so that none runs twice. Zero opts out. -->
        <field name="offset_ns" type="int_8"/> <!-- What to add to a command's time to get its events'. -->
      </fields>
    </message>
    <!-- The schedule has reached this part of this day. Said twice, it does nothing more. The venue's own. -->
    <message id="Scheduled" message-id="171" direction="incoming">
      <fields>
        <field name="member" type="uint_2"/> <!-- Who acts. Zero is the login's first member. -->
        <field name="request" type="uint_8"/> <!-- Echoed in the answer. It must grow with each command of a login, so that none runs twice. Zero opts out. -->
        <field name="date" type="uint_4"/>
        <field name="phase" type="enum:Phase"/>
      </fields>
    </message>
    <!-- Sets how much of a class's market the feed carries. The venue's own. -->
    <message id="SetMarketData" message-id="172" direction="incoming">
      <fields>
        <field name="member" type="uint_2"/> <!-- Who acts. Zero is the login's first member. -->
        <field name="request" type="uint_8"/> <!-- Echoed in the answer. It must grow with each command of a login, so that none runs twice. Zero opts out. -->
        <field name="class_id" type="uint_2"/>
        <field name="level" type="enum:MarketData"/>
      </fields>
    </message>
    <!-- Makes the venue one unit of an exchange. The venue's own. -->
    <message id="SetUnit" message-id="184" direction="incoming">
      <fields>
        <field name="member" type="uint_2"/> <!-- Who acts. Zero is the login's first member. -->
        <field name="request" type="uint_8"/> <!-- Echoed in the answer. It must grow with each command of a login, so that none runs twice. Zero opts out. -->
        <field name="unit" type="uint_2"/>
        <field name="units" type="uint_2"/> <!-- How many there are. -->
      </fields>
    </message>
    <!-- Says where a unit takes connections. The venue's own. -->
    <message id="SetUnitAddress" message-id="185" direction="incoming">
      <fields>
        <field name="member" type="uint_2"/> <!-- Who acts. Zero is the login's first member. -->
        <field name="request" type="uint_8"/> <!-- Echoed in the answer. It must grow with each command of a login, so that none runs twice. Zero opts out. -->
        <field name="unit" type="uint_2"/>
        <field name="address" type="str_ascii_n" length="240"/>
      </fields>
    </message>
    <!-- Says which unit trades a class. The venue's own. -->
    <message id="PlaceClass" message-id="186" direction="incoming">
      <fields>
        <field name="member" type="uint_2"/> <!-- Who acts. Zero is the login's first member. -->
        <field name="request" type="uint_8"/> <!-- Echoed in the answer. It must grow with each command of a login, so that none runs twice. Zero opts out. -->
        <field name="name" type="str_ascii_n" length="32"/>
        <field name="unit" type="uint_2"/>
      </fields>
    </message>
    <!-- Private. The command passed every check. For an order, replace or cancel, the order's terms follow. -->
    <message id="Accepted" message-id="a" direction="outgoing">
      <fields>
        <field name="time" type="uint_8"/>
        <field name="member" type="uint_2"/>
        <field name="request" type="uint_8"/>
        <field name="command" type="byte"/> <!-- The command's type byte. -->
        <field name="id" type="uint_8"/>
        <field name="series" type="uint_4"/>
        <field name="side" type="enum:Side"/>
        <field name="price" type="uint_4"/> <!-- Zero for a market order. -->
        <field name="size" type="uint_4"/>
      </fields>
    </message>
    <!-- Private. The command was refused, and changed nothing. -->
    <message id="Rejected" message-id="j" direction="outgoing">
      <fields>
        <field name="time" type="uint_8"/>
        <field name="member" type="uint_2"/>
        <field name="request" type="uint_8"/>
        <field name="command" type="byte"/>
        <field name="id" type="uint_8"/>
        <field name="reason" type="enum:Reason"/>
        <field name="entry" type="uint_2"/> <!-- Which entry of a bulk message was at fault, from 1, or else zero. -->
      </fields>
    </message>
    <!-- Private. A fill. At an opening its `kind` is `auto`, and one more byte follows: the kind `opening`. -->
    <message id="Executed" message-id="e" direction="outgoing">
      <fields>
        <field name="time" type="uint_8"/>
        <field name="member" type="uint_2"/>
        <field name="interest" type="enum:Interest"/>
        <field name="id" type="uint_8"/> <!-- Zero for a quote or PIA quote. -->
        <field name="series" type="uint_4"/>
        <field name="side" type="enum:Side"/>
        <field name="price" type="uint_4"/>
        <field name="size" type="uint_4"/>
        <field name="leaves" type="uint_4"/> <!-- What is still open. -->
        <field name="match_id" type="uint_8"/>
        <field name="kind" type="enum:TradeKind"/>
        <field name="resting" type="boolean"/> <!-- Whether this side was there first. -->
      </fields>
    </message>
    <!-- Private. What was left of an order, quote side or package is gone. If it was for being post-only, `reason` is `none`, and one more byte follows: the reason `post-only`. -->
    <message id="Cancelled" message-id="c" direction="outgoing">
      <fields>
        <field name="time" type="uint_8"/>
        <field name="member" type="uint_2"/>
        <field name="interest" type="enum:Interest"/>
        <field name="id" type="uint_8"/>
        <field name="series" type="uint_4"/>
        <field name="side" type="enum:Side"/>
        <field name="price" type="uint_4"/>
        <field name="size" type="uint_4"/>
        <field name="reason" type="enum:Reason"/>
      </fields>
    </message>
    <!-- Private. The member's quotes in a class were pulled. -->
    <message id="Purged" message-id="p" direction="outgoing">
      <fields>
        <field name="time" type="uint_8"/>
        <field name="member" type="uint_2"/>
        <field name="class_id" type="uint_2"/>
        <field name="quotes" type="uint_4"/> <!-- In how many series. -->
        <field name="reason" type="enum:Reason"/>
      </fields>
    </message>
    <!-- Private to the owner and the specialist, and without `owner`, `member` and `id` on the auction channel. An order waits in the ACK Box, or with size zero has left it. -->
    <message id="AckBoxEntry" message-id="x" direction="outgoing">
      <fields>
        <field name="time" type="uint_8"/>
        <field name="owner" type="uint_2"/> <!-- The owner's login. -->
        <field name="member" type="uint_2"/>
        <field name="id" type="uint_8"/>
        <field name="series" type="uint_4"/>
        <field name="side" type="enum:Side"/>
        <field name="price" type="uint_4"/>
        <field name="size" type="uint_4"/>
        <field name="reason" type="enum:Reason"/>
      </fields>
    </message>
    <!-- Private. The specialist was not signed on to Auto-Match: Rule 590(g). -->
    <message id="Violation" message-id="v" direction="outgoing">
      <fields>
        <field name="time" type="uint_8"/>
        <field name="member" type="uint_2"/>
        <field name="class_id" type="uint_2"/>
        <field name="date" type="uint_4"/>
      </fields>
    </message>
    <!-- Private to the broker and the class's market makers, and on the auction channel. A ticket's step. -->
    <message id="TicketUpdate" message-id="k" direction="outgoing">
      <fields>
        <field name="time" type="uint_8"/>
        <field name="broker" type="uint_2"/>
        <field name="id" type="uint_8"/>
        <field name="stage" type="enum:TicketStage"/>
        <field name="series" type="uint_4"/>
        <field name="side" type="enum:Side"/>
        <field name="limit" type="uint_4"/>
        <field name="size" type="uint_4"/>
        <field name="price" type="uint_4"/> <!-- The price of this step, if it has one. -->
        <field name="g_order" type="boolean"/>
        <field name="contingency" type="str_ascii_n" length="64"/>
      </fields>
    </message>
    <!-- Private to both parties. A package's step. After a stock report, the legs show the adjusted prices. -->
    <message id="PackageUpdate" message-id="g" direction="outgoing">
      <fields>
        <field name="time" type="uint_8"/>
        <field name="broker" type="uint_2"/>
        <field name="counterparty" type="uint_2"/>
        <field name="id" type="uint_8"/>
        <field name="kind" type="enum:PackageKind"/>
        <field name="stage" type="enum:PackageStage"/>
        <field name="reason" type="enum:Reason"/>
        <field name="delta" type="int_4"/>
        <field name="stock_side" type="enum:Side"/>
        <field name="shares" type="uint_4"/>
        <field name="stock_price" type="uint_4"/>
        <field name="net_cents" type="int_8"/> <!-- The broker's debit over all legs, which no adjustment changes. -->
        <field name="legs" type="record:Leg" array="true" length_type="uint_2"/>
      </fields>
    </message>
    <!-- Auction channel, and private to those quoting the series. A PIA has begun. -->
    <message id="AuctionStart" message-id="s" direction="outgoing">
      <fields>
        <field name="time" type="uint_8"/>
        <field name="auction" type="uint_8"/>
        <field name="series" type="uint_4"/>
        <field name="side" type="enum:Side"/> <!-- The customer's side. -->
        <field name="price" type="uint_4"/>
        <field name="size" type="uint_4"/>
        <field name="ends" type="uint_8"/>
      </fields>
    </message>
    <!-- Auction channel, and private to those quoting the series. The best 32 prices of a PIA, best first. -->
    <message id="AuctionUpdate" message-id="u" direction="outgoing">
      <fields>
        <field name="time" type="uint_8"/>
        <field name="auction" type="uint_8"/>
        <field name="series" type="uint_4"/>
        <field name="levels" type="record:AuctionLevel" array="true" length_type="uint_2"/>
      </fields>
    </message>
    <!-- Auction channel, and private to those quoting the series. A PIA has ended. -->
    <message id="AuctionEnd" message-id="z" direction="outgoing">
      <fields>
        <field name="time" type="uint_8"/>
        <field name="auction" type="uint_8"/>
        <field name="series" type="uint_4"/>
        <field name="reason" type="enum:Reason"/>
      </fields>
    </message>
    <!-- Public. A class's name, rules and state. -->
    <message id="ClassStatus" message-id="l" direction="outgoing">
      <fields>
        <field name="time" type="uint_8"/>
        <field name="class_id" type="uint_2"/>
        <field name="name" type="str_ascii_n" length="32"/>
        <field name="model" type="enum:Model"/>
        <field name="kind" type="enum:ClassKind"/>
        <field name="tick" type="enum:TickTable"/>
        <field name="state" type="enum:TradingState"/>
        <field name="auto_ex" type="enum:AutoExState"/>
        <field name="specialist" type="uint_2"/>
        <field name="combinations" type="boolean"/>
        <field name="date" type="uint_4"/> <!-- The trading day, as YYYYMMDD. -->
        <field name="underlying" type="uint_4"/>
      </fields>
    </message>
    <!-- Public. A series is listed. -->
    <message id="Listing" message-id="d" direction="outgoing">
      <fields>
        <field name="time" type="uint_8"/>
        <field name="series" type="uint_4"/>
        <field name="class_id" type="uint_2"/>
        <field name="root" type="str_ascii_n" length="6"/>
        <field name="expiry" type="uint_4"/>
        <field name="right" type="enum:Right"/>
        <field name="strike" type="uint_4"/>
      </fields>
    </message>
    <!-- Public. The best bid and offer, after all that one order or quote did to the series. An empty side is zero. -->
    <message id="Bbo" message-id="b" direction="outgoing">
      <fields>
        <field name="time" type="uint_8"/>
        <field name="series" type="uint_4"/>
        <field name="bid_price" type="uint_4"/>
        <field name="bid_size" type="uint_8"/>
        <field name="ask_price" type="uint_4"/>
        <field name="ask_size" type="uint_8"/>
      </fields>
    </message>
    <!-- Public. Size left one price and came to another. Either size may be zero. -->
    <message id="Depth" message-id="h" direction="outgoing">
      <fields>
        <field name="time" type="uint_8"/>
        <field name="series" type="uint_4"/>
        <field name="side" type="enum:Side"/>
        <field name="from_price" type="uint_4"/>
        <field name="from_size" type="uint_4"/>
        <field name="to_price" type="uint_4"/>
        <field name="to_size" type="uint_4"/>
      </fields>
    </message>
    <!-- Public. A trade. At an opening it is `auto` and `I`, and two more bytes follow: its true kind and condition. -->
    <message id="Trade" message-id="t" direction="outgoing">
      <fields>
        <field name="time" type="uint_8"/>
        <field name="series" type="uint_4"/>
        <field name="price" type="uint_4"/>
        <field name="size" type="uint_4"/>
        <field name="match_id" type="uint_8"/>
        <field name="group" type="uint_8"/> <!-- The same on every print of one package or net order, and zero otherwise. -->
        <field name="kind" type="enum:TradeKind"/>
        <field name="condition" type="enum:SaleCondition"/>
        <field name="sold" type="boolean"/>
      </fields>
    </message>
    <!-- Public. Other exchanges' best prices. -->
    <message id="AwayMarket" message-id="w" direction="outgoing">
      <fields>
        <field name="time" type="uint_8"/>
        <field name="series" type="uint_4"/>
        <field name="bid_price" type="uint_4"/>
        <field name="ask_price" type="uint_4"/>
      </fields>
    </message>
    <!-- Public. A class's underlying price. -->
    <message id="Underlying" message-id="y" direction="outgoing">
      <fields>
        <field name="time" type="uint_8"/>
        <field name="class_id" type="uint_2"/>
        <field name="price" type="uint_4"/>
      </fields>
    </message>
    <!-- Answers the `venue` query. -->
    <message id="VenueInfo" message-id="i" direction="outgoing">
      <fields>
        <field name="time" type="uint_8"/>
        <field name="login" type="uint_2"/>
        <field name="access" type="enum:Access"/>
        <field name="last_request" type="uint_8"/>
        <field name="public_group" type="str_ascii_n" length="24"/>
        <field name="public_recovery" type="str_ascii_n" length="24"/>
        <field name="auction_group" type="str_ascii_n" length="24"/>
        <field name="auction_recovery" type="str_ascii_n" length="24"/>
        <field name="metrics" type="str_ascii_n" length="48"/>
      </fields>
    </message>
    <!-- Answers the `members` query. -->
    <message id="MemberInfo" message-id="m" direction="outgoing">
      <fields>
        <field name="time" type="uint_8"/>
        <field name="member" type="uint_2"/>
        <field name="name" type="str_ascii_n" length="32"/>
        <field name="role" type="enum:Role"/>
        <field name="firm" type="uint_2"/>
        <field name="firm_name" type="str_ascii_n" length="32"/>
        <field name="own" type="boolean"/> <!-- Whether this login acts for it. -->
        <field name="killed" type="boolean"/>
      </fields>
    </message>
    <!-- Answers the `market` and `book` queries: all that is displayed at one price. -->
    <message id="Level" message-id="n" direction="outgoing">
      <fields>
        <field name="time" type="uint_8"/>
        <field name="series" type="uint_4"/>
        <field name="side" type="enum:Side"/>
        <field name="price" type="uint_4"/>
        <field name="size" type="uint_8"/>
      </fields>
    </message>
    <!-- Answers the `orders` query: a live order. -->
    <message id="OrderStatus" message-id="o" direction="outgoing">
      <fields>
        <field name="time" type="uint_8"/>
        <field name="member" type="uint_2"/>
        <field name="id" type="uint_8"/>
        <field name="series" type="uint_4"/>
        <field name="side" type="enum:Side"/>
        <field name="price" type="uint_4"/>
        <field name="size" type="uint_4"/>
      </fields>
    </message>
    <!-- Ends a page of a query. -->
    <message id="QueryEnd" message-id="q" direction="outgoing">
      <fields>
        <field name="time" type="uint_8"/>
        <field name="id" type="uint_8"/>
        <field name="topic" type="enum:Topic"/>
        <field name="more" type="boolean"/>
        <field name="cursor" type="uint_8"/>
        <field name="feed_sequence" type="uint_8"/> <!-- The last feed message that the page reflects: on the auction channel for `auctions`, else the public one. -->
      </fields>
    </message>
    <!-- Private. It follows the `Accepted` of a special order, and the `OrderStatus` of one or of a queued order. -->
    <message id="OrderTerms" message-id="224" direction="outgoing">
      <fields>
        <field name="time" type="uint_8"/>
        <field name="member" type="uint_2"/>
        <field name="id" type="uint_8"/>
        <field name="lasting" type="boolean"/> <!-- Whether it is `gtc` or `gtd`. -->
        <field name="good_till" type="uint_4"/> <!-- The date of a `gtd` order, or else zero. -->
        <field name="stop_price" type="uint_4"/> <!-- Zero unless it is a stop that still waits. -->
        <field name="post_only" type="boolean"/>
        <field name="queued" type="boolean"/> <!-- Whether it waits for an opening. -->
      </fields>
    </message>
    <!-- Private. A stop was elected, and now arrives as an order. -->
    <message id="Elected" message-id="225" direction="outgoing">
      <fields>
        <field name="time" type="uint_8"/>
        <field name="member" type="uint_2"/>
        <field name="id" type="uint_8"/>
        <field name="series" type="uint_4"/>
        <field name="side" type="enum:Side"/>
        <field name="price" type="uint_4"/>
        <field name="size" type="uint_4"/>
      </fields>
    </message>
    <!-- Public. It follows each `ClassStatus` of a class that is in pre-open, whose `state` is `halted`. -->
    <message id="PreOpening" message-id="226" direction="outgoing">
      <fields>
        <field name="time" type="uint_8"/>
        <field name="class_id" type="uint_2"/>
      </fields>
    </message>
    <!-- Public. What an opening would trade now. With size zero, nothing would, or the pre-open is over. -->
    <message id="Indicative" message-id="227" direction="outgoing">
      <fields>
        <field name="time" type="uint_8"/>
        <field name="series" type="uint_4"/>
        <field name="price" type="uint_4"/>
        <field name="size" type="uint_8"/>
        <field name="imbalance" type="uint_8"/> <!-- How many more contracts one side has at that price. -->
        <field name="surplus" type="enum:Side"/> <!-- The side that has more; `buy` if neither has. -->
      </fields>
    </message>
    <!-- Public, and in a query after its `Listing`. A series has expired, and a later listing may take its id. -->
    <message id="Expiry" message-id="228" direction="outgoing">
      <fields>
        <field name="time" type="uint_8"/>
        <field name="series" type="uint_4"/>
      </fields>
    </message>
    <!-- Public. It follows each `ClassStatus` of a class that has no `Depth` on the feed: at `trades`, no `Bbo` either. -->
    <message id="FeedLevel" message-id="229" direction="outgoing">
      <fields>
        <field name="time" type="uint_8"/>
        <field name="class_id" type="uint_2"/>
        <field name="level" type="enum:MarketData"/>
      </fields>
    </message>
    <!-- At a unit of an exchange, one for each unit follows `VenueInfo`. -->
    <message id="UnitInfo" message-id="232" direction="outgoing">
      <fields>
        <field name="time" type="uint_8"/>
        <field name="unit" type="uint_2"/>
        <field name="own" type="boolean"/> <!-- Whether it is the unit that answers. -->
        <field name="address" type="str_ascii_n" length="240"/> <!-- `IP:PORT`, or for a cluster several between commas. -->
      </fields>
    </message>
    <!-- Answers the `units` query: which unit trades a class. -->
    <message id="ClassPlace" message-id="233" direction="outgoing">
      <fields>
        <field name="time" type="uint_8"/>
        <field name="name" type="str_ascii_n" length="32"/>
        <field name="unit" type="uint_2"/>
      </fields>
    </message>
    <!-- Audit only. A trade with both parties. -->
    <message id="Match" message-id="240" direction="outgoing">
      <fields>
        <field name="time" type="uint_8"/>
        <field name="match_id" type="uint_8"/>
        <field name="series" type="uint_4"/>
        <field name="price" type="uint_4"/>
        <field name="size" type="uint_4"/>
        <field name="kind" type="enum:TradeKind"/>
        <field name="condition" type="enum:SaleCondition"/>
        <field name="buyer" type="uint_2"/>
        <field name="buyer_interest" type="enum:Interest"/>
        <field name="buyer_id" type="uint_8"/>
        <field name="seller" type="uint_2"/>
        <field name="seller_interest" type="enum:Interest"/>
        <field name="seller_id" type="uint_8"/>
      </fields>
    </message>
    <!-- Audit only. How a PIA went. -->
    <message id="AuctionRecord" message-id="241" direction="outgoing">
      <fields>
        <field name="time" type="uint_8"/>
        <field name="auction" type="uint_8"/>
        <field name="series" type="uint_4"/>
        <field name="customer" type="uint_2"/>
        <field name="id" type="uint_8"/>
        <field name="size" type="uint_4"/>
        <field name="started" type="uint_8"/>
        <field name="participants" type="uint_2"/>
        <field name="pia_quotes" type="uint_4"/>
        <field name="improvement" type="int_8"/> <!-- Against the NBBO at the start, summed over the contracts. -->
        <field name="reason" type="enum:Reason"/>
        <field name="ended_by" type="uint_2"/>
        <field name="ended_by_affiliate" type="boolean"/>
      </fields>
    </message>
  </messages-root>
</root>
