//! `ante admin`

use super::book::{Book, class_states};
use super::shared::Remote;
use super::units::{finish_for_all, is_split, not_found, require_agreement};
use ante_client::Exchange;
use ante_core::wire::*;
use ante_core::{Dollars, Symbol};
use ante_input::{settings, units};
use ante_report::table::{Cell, Table};
use anyhow::{Context, Result};
use std::collections::{BTreeMap, HashMap};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    remote: Remote,
    #[arg(long, global = true)]
    json: bool,
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Halt a class, or every class
    Halt { class: Option<String> },
    /// Put a class, or every class, in pre-open: orders and quotes queue until it resumes
    PreOpen { class: Option<String> },
    /// Resume a class, or every class, with an opening for what has queued
    Resume { class: Option<String> },
    /// Close the day, which cancels quotes and day orders; gtc and later gtd orders stay
    Close,
    /// Open the next day
    Open {
        /// [default: the next weekday]
        #[arg(value_parser = units::date)]
        date: Option<u32>,
        /// Start it with every class in pre-open, until `resume`
        #[arg(long)]
        pre_open: bool,
    },
    /// List a series
    List {
        symbol: Symbol,
        /// [default: the class of its root]
        #[arg(long)]
        class: Option<String>,
    },
    /// Engage or disengage Auto-Ex
    AutoEx {
        class: String,
        /// on, data-delay, unusual-market or malfunction
        state: AutoExState,
    },
    /// Throw a firm's kill switch: cancel all that it has, and refuse more
    Kill {
        firm: String,
        /// Let it trade again
        #[arg(long)]
        reset: bool,
    },
    /// Rule that a class's underlying has moved, which frees its held quotes
    Moved { class: String },
    /// Show every class and its state
    Classes,
    /// Show every unit of the exchange, and whether it is up
    Units,
    /// Show every member
    Members,
    /// Show a series' book, and in pre-open what an opening would trade
    Book { symbol: Symbol },
    /// Show the ACK Box of a class, or of every class
    AckBox { class: Option<String> },
    /// Show the running auctions
    Auctions,
    /// Show each node of a cluster and its lag, or hand over its leadership
    Cluster(super::cluster::Args),
}

fn class_named(client: &mut Exchange, name: Option<&str>) -> Result<u16> {
    let Some(name) = name else { return Ok(0) };
    let found = client.classes()?.into_iter().find(|class| class.name.as_str().eq_ignore_ascii_case(name));
    Ok(found.ok_or_else(|| not_found(client, format!("the venue has no class {name:?}")))?.class)
}

/// Its place among the listings.
pub fn series_named(client: &Exchange, listings: &[Listing], symbol: &Symbol) -> Result<usize> {
    let found = listings.iter().position(|listing| listing.symbol() == *symbol);
    found.ok_or_else(|| not_found(client, format!("the venue does not list {symbol}")))
}

pub fn listing_of(listings: &[Listing], series: u32) -> Option<&Listing> {
    listings.binary_search_by_key(&series, |listing| listing.series).ok().map(|place| &listings[place])
}

fn symbol_cell(listings: &[Listing], series: u32) -> Cell {
    listing_of(listings, series).map_or(Cell::text(series), |listing| Cell::text(listing.symbol()))
}

fn next_weekday(date: u32) -> Result<u32> {
    let mut day = ante_venue::config::as_date(date)?.tomorrow()?;
    while day.weekday().to_monday_one_offset() > 5 {
        day = day.tomorrow()?;
    }
    Ok(ante_venue::config::as_number(day))
}

impl Args {
    pub fn run(self) -> Result<()> {
        if let Action::Cluster(args) = &self.action {
            return args.run(&self.remote, self.json);
        }
        let client = &mut self.remote.log_in()?;
        anyhow::ensure!(
            client.venue().access == Access::Operator,
            "not-permitted: {} is not an operator's login",
            self.remote.user
        );
        if let (Action::List { symbol, .. }, Some(unit)) = (&self.action, self.remote.unit) {
            require_in_no_other_unit(&self.remote, unit, symbol)?;
        }
        let table = match &self.action {
            Action::Classes => classes(client)?,
            Action::Units => super::units::table(client)?,
            Action::Members => members(client)?,
            Action::Book { symbol } => {
                let listings = client.listings()?;
                let series = listings[series_named(client, &listings, symbol)?].series;
                let book = Book::fetch(client, series)?;
                let text = format!("{}{}", book.notes(), book.table());
                say!("{}", if self.json { book.to_json().to_string() } else { text.trim_end().into() });
                return Ok(());
            }
            Action::AckBox { class } => ack_box(client, class.as_deref())?,
            Action::Auctions => {
                let listings = client.listings()?;
                auctions(client, &listings)?
            }
            action => {
                let done = act(client, action).map_err(explain_closed_day)?;
                say!("{}", if self.json { serde_json::json!({ "done": done }).to_string() } else { done });
                return Ok(());
            }
        };
        super::shared::print_table(&table, self.json)?;
        if matches!(self.action, Action::Units | Action::Classes) {
            require_agreement(client)?;
        }
        let is_of_one_class = matches!(self.action, Action::AckBox { class: Some(_) });
        if is_of_one_class { Ok(()) } else { Ok(client.require_all()?) }
    }
}

/// Nothing else refuses an operator as `not-open`.
fn explain_closed_day(error: anyhow::Error) -> anyhow::Error {
    match error.downcast_ref() {
        Some(ante_client::Error::Rejected(Reason::NotOpen)) => {
            anyhow::anyhow!("{error}; the day is closed, and `ante admin open` starts the next")
        }
        _ => error,
    }
}

/// Units that an earlier try has opened on that day do not stand in the way of the rest.
fn day_to_open(client: &mut Exchange, wanted: Option<u32>) -> Result<u32> {
    const STILL_OPEN: &str = "the day is still open: close it first";
    let (closed, open): (Vec<_>, Vec<_>) =
        client.classes()?.into_iter().partition(|class| class.state == TradingState::Closed);
    // Asked alone, a unit also shows the classes that have left it, which stay closed.
    let has_stayed = |class: &&ClassStatus| is_split(client) || !open.iter().any(|open| open.date == class.date);
    let last = closed.iter().filter(has_stayed).map(|class| class.date).max().context(STILL_OPEN)?;
    let date = wanted.map_or_else(|| next_weekday(last), Ok)?;
    if let Some(class) = open.iter().find(|class| class.date != date) {
        let (unit, _) = client.numbering().split(class.class.into());
        anyhow::bail!("in unit {unit}, {STILL_OPEN}");
    }
    anyhow::ensure!(date > last, "the next day must be after {}", units::show_date(last));
    Ok(date)
}

/// No unit knows what another lists, so a symbol is looked for in all.
fn class_to_list_in(client: &mut Exchange, symbol: &Symbol, name: Option<&str>) -> Result<u16> {
    let listings = client.listings()?;
    if is_split(client) && listings.iter().any(|listing| listing.symbol() == *symbol) {
        return Err(ante_client::Error::Rejected(Reason::DuplicateId).into());
    }
    if let Some(sibling) = listings.iter().find(|listing| listing.root == symbol.root).filter(|_| name.is_none()) {
        return Ok(sibling.class);
    }
    client.require_all().with_context(|| format!("{symbol} was not listed, since it may be already"))?;
    class_named(client, Some(name.unwrap_or(settings::class_of_root(symbol.root.as_str()))))
}

fn require_in_no_other_unit(remote: &Remote, own: u16, symbol: &Symbol) -> Result<()> {
    let mut exchange = Exchange::guest(&remote.connect)?;
    let numbering = exchange.numbering();
    let listings = exchange.listings()?.into_iter().filter(|listing| listing.symbol() == *symbol);
    match listings.map(|listing| numbering.split(listing.series).0).find(|&unit| unit != own) {
        Some(unit) => anyhow::bail!("duplicate-id: unit {unit} lists {symbol} already"),
        None => Ok(()),
    }
}

/// Returns what was done.
fn act(client: &mut Exchange, action: &Action) -> Result<String> {
    Ok(match action {
        Action::Halt { class: name } | Action::Resume { class: name } => {
            let (class, halted) = (class_named(client, name.as_deref())?, matches!(action, Action::Halt { .. }));
            client.call(&Halt { class, halted, ..Default::default() })?;
            format!("{} {}", if halted { "halted" } else { "resumed" }, name.as_deref().unwrap_or("every class"))
        }
        Action::PreOpen { class: name } => {
            let class = class_named(client, name.as_deref())?;
            client.call(&PreOpen { class, ..Default::default() })?;
            format!("put {} in pre-open", name.as_deref().unwrap_or("every class"))
        }
        Action::Close => {
            finish_for_all(client.call(&Close::default()), Reason::NotOpen)?;
            "closed the day".into()
        }
        Action::Open { date, pre_open } => {
            let date = day_to_open(client, *date)?;
            require_agreement(client).context("the day was not opened")?;
            if *pre_open {
                finish_for_all(client.call(&PreOpenDay { date, ..Default::default() }), Reason::WrongStep)?;
                format!("started {} in pre-open", units::show_date(date))
            } else {
                finish_for_all(client.call(&OpenDay { date, ..Default::default() }), Reason::WrongStep)?;
                format!("opened {}", units::show_date(date))
            }
        }
        Action::List { symbol, class } => {
            let class = class_to_list_in(client, symbol, class.as_deref())?;
            let series = client.call(&ListSeries::of(class, symbol))?.series;
            if client.classes()?.iter().any(|status| status.date > symbol.expiry) {
                tracing::warn!("the expiry of {symbol} has passed, and it trades only until the next day starts");
            }
            format!("listed {symbol} as series {series}")
        }
        Action::AutoEx { class: name, state } => {
            let class = class_named(client, Some(name))?;
            client.call(&SetAutoEx { class, state: *state, ..Default::default() })?;
            format!("Auto-Ex in {name} is now {state}")
        }
        Action::Kill { firm: name, reset } => {
            let member = client.members()?.into_iter().find(|member| member.firm_name.as_str() == name);
            let firm = member
                .ok_or_else(|| {
                    not_found(client, format!("the venue has no firm {name:?}; `ante admin members` shows them"))
                })?
                .firm;
            client.call(&Kill { firm, on: !reset, ..Default::default() })?;
            format!("{} the kill switch of {name}", if *reset { "reset" } else { "threw" })
        }
        Action::Moved { class: name } => {
            let class = class_named(client, Some(name))?;
            client.call(&RuleMoved { class, ..Default::default() })?;
            format!("freed the held quotes of {name}")
        }
        _ => unreachable!("the others only show something"),
    })
}

/// Sums over the series of a class.
#[derive(Clone, Copy, Default)]
struct SeriesTotals {
    expired: u64,
    indicative_contracts: u64,
}

/// By class. Only the `market` topic has the indicatives, and it is much the longer.
fn series_totals(client: &mut Exchange, has_pre_open: bool) -> Result<HashMap<u16, SeriesTotals>> {
    let (mut totals, mut class) = (HashMap::<u16, SeriesTotals>::new(), 0);
    let topic = if has_pre_open { Topic::Market } else { Topic::Listings };
    client.query_encoded(topic, 0, |message| match Event::parse(message) {
        Some(Event::Listing(listing)) => class = listing.class,
        Some(Event::Expiry(_)) => totals.entry(class).or_default().expired += 1,
        Some(Event::Indicative(opening)) => totals.entry(class).or_default().indicative_contracts += opening.size,
        _ => {}
    })?;
    Ok(totals)
}

fn classes(client: &mut Exchange) -> Result<Table> {
    let states = class_states(client)?;
    let classes: Vec<&ClassStatus> = (1..=u16::MAX).filter_map(|class| states.class(class)).collect();
    let numbering = is_split(client).then(|| client.numbering());
    let totals = series_totals(client, classes.iter().any(|class| states.is_pre_open(class.class)))?;
    let row = |class: &ClassStatus| {
        let texts = [
            class.name.as_str(),
            class.model.word(),
            class.tick.word(),
            class.state.word(),
            class.auto_ex.word(),
            &units::show_date(class.date),
        ];
        // `state` keeps to the three words that scripts know.
        let phase = if states.is_pre_open(class.class) { "pre-open" } else { class.state.word() };
        let totals = totals.get(&{ class.class }).copied().unwrap_or_default();
        [Cell::number(class.class)]
            .into_iter()
            .chain(texts.map(Cell::text))
            .chain([Cell::number(Dollars::from(class.underlying)), Cell::text(phase)])
            .chain([totals.indicative_contracts, totals.expired].map(Cell::number))
            .chain(numbering.map(|numbering| Cell::number(numbering.split(class.class.into()).0)))
            .collect()
    };
    let columns = [
        "id",
        "class",
        "model",
        "tick",
        "state",
        "auto_ex",
        "date",
        "underlying",
        "phase",
        "indicative_contracts",
        "expired_series",
    ];
    let mut table = Table { rows: classes.into_iter().map(row).collect(), ..Table::new(&columns) };
    table.columns.extend(numbering.map(|_| "unit".into()));
    Ok(table)
}

fn members(client: &mut Exchange) -> Result<Table> {
    let mut members = BTreeMap::<u16, (MemberInfo, Vec<String>)>::new();
    client.query_by_unit(Topic::Members, 0, |unit, message| {
        if let Some(Event::MemberInfo(member)) = Event::parse(message) {
            let (_, killed_in) = members.entry(member.member).or_insert((*member, Vec::new()));
            killed_in.extend(member.killed.then(|| unit.to_string()));
        }
    })?;
    let reached = client.clients().len();
    let row = |(member, killed_in): (MemberInfo, Vec<String>)| {
        let state = match killed_in.len() {
            0 => "trading".into(),
            count if count >= reached => "killed".into(),
            _ => format!("killed only in unit {}", killed_in.join(", ")),
        };
        let texts = [member.name.as_str(), member.role.word(), member.firm_name.as_str(), &state];
        [Cell::number(member.member)].into_iter().chain(texts.map(Cell::text)).collect()
    };
    Ok(Table {
        rows: members.into_values().map(row).collect(),
        ..Table::new(&["id", "member", "role", "firm", "state"])
    })
}

fn ack_box(client: &mut Exchange, class: Option<&str>) -> Result<Table> {
    let (chosen, listings, members) = (class_named(client, class)?, client.listings()?, client.members()?);
    let mut table = Table::new(&["series", "member", "id", "side", "size", "price", "reason"]);
    for class in client
        .classes()?
        .into_iter()
        .filter(|class| chosen == class.class || (chosen == 0 && class.model == Model::AutoEx))
    {
        let entries = client.query(Topic::AckBox, class.class.into(), |event| {
            if let Event::AckBoxEntry(entry) = event { Some(*entry) } else { None }
        })?;
        table.rows.extend(entries.into_iter().map(
            |AckBoxEntry { series, member, id, side, size, price, reason, .. }| {
                let owner = members.iter().find(|known| known.member == member);
                let owner = Cell::text(owner.map_or("", |owner| owner.name.as_str()));
                let price = if price == 0 { Cell::text("market") } else { Cell::number(Dollars::from(price)) };
                vec![
                    symbol_cell(&listings, series),
                    owner,
                    Cell::number(id),
                    Cell::text(side),
                    Cell::number(size),
                    price,
                    Cell::text(reason),
                ]
            },
        ));
    }
    Ok(table)
}

pub fn auctions(client: &mut Exchange, listings: &[Listing]) -> Result<Table> {
    let (mut table, mut start) =
        (Table::new(&["series", "side", "size", "start", "best", "ms_left"]), AuctionStart::default());
    client.query_encoded(Topic::Auctions, 0, |message| match Event::parse(message) {
        Some(Event::AuctionStart(found)) => start = *found,
        Some(Event::AuctionUpdate(update, levels)) => {
            let mut row = vec![symbol_cell(listings, start.series), Cell::text(start.side), Cell::number(start.size)];
            row.extend(
                [start.price, levels.first().map_or(0, |level| level.price)]
                    .map(|price| Cell::number(Dollars::from(price))),
            );
            row.push(Cell::number(start.ends.saturating_sub(update.time) / 1_000_000));
            table.rows.push(row);
        }
        _ => {}
    })?;
    Ok(table)
}
