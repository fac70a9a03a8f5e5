//! What a strategy is, and what it can see and do.

mod figures;
mod quotes;

use super::fees::Fee;
use super::holdings::Holdings;
use super::market::Market;
use super::stock::{MOST_SHARES, StockFill};
use ante_core::wire::*;
use quotes::LiveQuotes;
use std::rc::Rc;
use std::sync::atomic::{AtomicBool, Ordering};

/// The member of a login that trades for nobody, and of an answer that names none.
pub(crate) const NO_MEMBER: u16 = 0;
/// In a market event, the series comes straight after the type and the time.
const SERIES_OFFSET: usize = 1 + size_of::<u64>();

/// A market participant. It is called on one thread, and acts through its [`Desk`].
///
/// Give one to [`main`](crate::main) to play it in the simulated market. This one buys a contract at the first offer
/// that it sees:
///
/// ```
/// use ante_core::wire::*;
/// use ante_sim::{Desk, Strategy};
///
/// #[derive(Default)]
/// struct BuyOnce {
///     has_ordered: bool,
/// }
///
/// impl Strategy for BuyOnce {
///     fn start(&mut self, desk: &mut Desk) {
///         desk.subscribe(desk.listings()[0].series);
///     }
///
///     fn event(&mut self, event: Event, desk: &mut Desk) {
///         if let Event::Bbo(&Bbo { series, ask_price: price, ask_size: 1.., .. }) = event
///             && !self.has_ordered
///         {
///             desk.send(&NewOrder { id: 1, series, side: Side::Buy, price, size: 1, ..Default::default() });
///             self.has_ordered = true;
///         }
///     }
/// }
/// # use ante_sim::{setting::Setting, simulator};
/// # let setting = Setting { seed: 1, duration_ns: 5_000_000_000, ..Default::default() };
/// # let user_strategy = simulator::UserStrategy { member: "BD2", strategy: Box::new(BuyOnce::default()) };
/// # let outcome = simulator::run(&setting, Some(user_strategy), None)?;
/// # let account = outcome.member("BD2").expect("a built-in member");
///
/// // After five seconds in the place of the broker-dealer BD2:
/// assert_eq!(account.position, 1);
/// # Ok::<(), anyhow::Error>(())
/// ```
pub trait Strategy {
    /// Called once, before anything else.
    fn start(&mut self, desk: &mut Desk);

    /// Called with each of the login's private events, and the public ones of the series that it subscribed to.
    fn event(&mut self, event: Event, desk: &mut Desk);

    /// Called when the time given to [`Desk::wake_in`] has passed. One that falls due overnight waits for the next day.
    fn timer(&mut self, _desk: &mut Desk) {}

    /// Called with the answer to each [`Desk::hedge`].
    fn hedged(&mut self, _fill: &StockFill, _desk: &mut Desk) {}

    /// Called after the last of the events that arrived together, and perhaps when none did.
    #[doc(hidden)]
    fn caught_up(&mut self, _desk: &mut Desk) {}
}

#[derive(Default)]
pub(crate) struct Directory {
    pub classes: Vec<ClassStatus>,
    pub listings: Vec<Listing>,
    pub members: Vec<MemberInfo>,
    /// Beside `listings`, in a live run, where a new day may start. A flag stays set even if a new listing takes the id.
    /// With a `Cell`, a [`Desk`] would not be `UnwindSafe`.
    pub expired: Vec<AtomicBool>,
}

impl Directory {
    pub fn is_expired(&self, series: u32) -> bool {
        self.expired.get((series as usize).wrapping_sub(1)).is_some_and(|flag| flag.load(Ordering::Relaxed))
    }

    pub fn expire(&self, series: u32) {
        if let Some(flag) = self.expired.get((series as usize).wrapping_sub(1)) {
            flag.store(true, Ordering::Relaxed);
        }
    }

    pub fn listing(&self, series: u32) -> &Listing {
        &self.listings[series as usize - 1]
    }

    pub fn class(&self, class: u16) -> &ClassStatus {
        &self.classes[usize::from(class) - 1]
    }
}

/// Appends a message after its length, as [`mold::blocks`] reads it.
pub(crate) fn push_block(blocks: &mut Vec<u8>, message: &[u8]) {
    blocks.extend_from_slice(&(message.len() as u16).to_be_bytes());
    blocks.extend_from_slice(message);
}

/// A strategy's view of the venue, on virtual time or live.
pub struct Desk {
    pub(crate) now: u64,
    pub(crate) directory: Rc<Directory>,
    pub(crate) member: u16,
    /// Encoded commands, each after its big-endian length.
    pub(crate) commands: Vec<u8>,
    /// Classes and shares.
    pub(crate) hedges: Vec<(u16, i64)>,
    pub(crate) wake_at: Option<u64>,
    /// Whether it hears of every class's state and underlying.
    pub(crate) follows_classes: bool,
    /// As far as news has reached it.
    pub(crate) market: Market,
    pub(crate) holdings: Holdings,
    /// The built-in members never ask, so they are spared the work.
    pub(crate) live_quotes: Option<LiveQuotes>,
    /// By series. It is empty until the first subscription to one.
    pub(crate) subscribed: Vec<bool>,
    /// The configured fees.
    pub(crate) fees: Vec<Fee>,
    /// Set by a strategy that cannot go on.
    pub(crate) failure: Option<String>,
}

impl Desk {
    pub(crate) fn new(directory: &Rc<Directory>, market: &Market, member: u16, is_users: bool) -> Self {
        Self {
            now: market.model.calendar.start(),
            directory: directory.clone(),
            member,
            commands: Vec::new(),
            hedges: Vec::new(),
            wake_at: None,
            follows_classes: false,
            market: market.clone(),
            holdings: Holdings::new(&market.model),
            live_quotes: is_users.then(LiveQuotes::default),
            subscribed: Vec::new(),
            fees: Vec::new(),
            failure: None,
        }
    }

    /// Nanoseconds since the Unix epoch.
    pub fn now(&self) -> u64 {
        self.now
    }

    /// The member that this strategy trades as.
    pub fn member(&self) -> u16 {
        self.member
    }

    /// Every member that the venue shows.
    pub fn members(&self) -> &[MemberInfo] {
        &self.directory.members
    }

    /// Every class, as it was at the start, in the order of their ids.
    pub fn classes(&self) -> &[ClassStatus] {
        &self.directory.classes
    }

    /// Every series, in the order of their ids.
    pub fn listings(&self) -> &[Listing] {
        &self.directory.listings
    }

    /// Whether one of [`Desk::listings`] has expired, before the run or during it. A bulk quote with such a series is
    /// refused whole.
    pub fn is_expired(&self, series: u32) -> bool {
        self.directory.is_expired(series) || (self.market.model.has_series(series) && self.market.is_expired(series))
    }

    /// The class of a series.
    ///
    /// # Panics
    /// If the series is not among [`Desk::listings`].
    pub fn class_of(&self, series: u32) -> &ClassStatus {
        self.directory.class(self.directory.listing(series).class)
    }

    /// Asks for a series' [`Bbo`], [`AwayMarket`], [`Trade`], [`Indicative`] and [`Expiry`] events, and every class's
    /// [`Underlying`], [`ClassStatus`] and [`PreOpening`]. An `Underlying` comes at every move, straight from its own market.
    pub fn subscribe(&mut self, series: u32) {
        self.follows_classes = true;
        self.subscribed.resize(self.listings().len() + 1, false);
        if let Some(is_wanted) = self.subscribed.get_mut(series as usize) {
            *is_wanted = true;
        }
    }

    /// Sends a command. Its `member` and `request` may be left zero.
    pub fn send<M: Message<Entry = ()>>(&mut self, command: &M) {
        self.send_with(command, &[]);
    }

    /// Sends a command with an array. Over 200 entries go as several commands.
    pub fn send_with<M: Message>(&mut self, command: &M, entries: &[M::Entry]) {
        if entries.is_empty() {
            self.encode(command, &[]);
        }
        for chunk in entries.chunks(MAX_ENTRIES) {
            self.encode(command, chunk);
        }
    }

    fn encode<M: Message>(&mut self, command: &M, entries: &[M::Entry]) {
        self.commands.extend_from_slice(&(M::encoded_len(entries.len()) as u16).to_be_bytes());
        let start = self.commands.len();
        command.encode(entries, &mut self.commands);
        if let Some(quotes) = &mut self.live_quotes {
            quotes.note_sent(&self.commands[start..]);
        }
    }

    pub(crate) fn send_encoded(&mut self, command: &[u8]) {
        push_block(&mut self.commands, command);
        if let Some(quotes) = &mut self.live_quotes {
            quotes.note_sent(command);
        }
    }

    /// Buys shares of a class's underlying at the market, or if `shares` is negative sells them. The order travels as
    /// a command does, and [`Strategy::hedged`] is told of its fill.
    ///
    /// The run ends with an error if there is no such class, or the order is for over 10,000,000 shares.
    pub fn hedge(&mut self, class: u16, shares: i64) {
        if self.market.model.class_index(class).is_none() {
            self.failure.get_or_insert(format!("the strategy hedged in class {class}, and there is none with that id"));
        } else if !(-MOST_SHARES..=MOST_SHARES).contains(&shares) {
            self.failure.get_or_insert(format!("the strategy hedged {shares} shares; the limit is {MOST_SHARES}"));
        } else if shares != 0 {
            self.hedges.push((class, shares));
        }
    }

    /// Has [`Strategy::timer`] called after this many nanoseconds, instead of when it was last asked for.
    pub fn wake_in(&mut self, delay_ns: u64) {
        self.wake_at = Some(self.now.saturating_add(delay_ns.max(1)));
    }

    /// Fails if the strategy has said that it cannot go on.
    pub(crate) fn check(&mut self) -> anyhow::Result<()> {
        match self.failure.take() {
            Some(failure) => Err(anyhow::anyhow!(failure)),
            None => Ok(()),
        }
    }

    pub(crate) fn has_subscribed_to_series(&self) -> bool {
        !self.subscribed.is_empty()
    }

    /// Whether a public message is one that it asked for. The venue's `Underlying` is old news by the time it comes.
    #[inline]
    pub(crate) fn wants(&self, message: &[u8]) -> bool {
        match message[0] {
            Bbo::TYPE | AwayMarket::TYPE | Trade::TYPE | Indicative::TYPE | Expiry::TYPE => {
                let series = message[SERIES_OFFSET..].first_chunk().copied().map_or(0, u32::from_le_bytes);
                self.subscribed.get(series as usize) == Some(&true)
            }
            ClassStatus::TYPE | PreOpening::TYPE => self.follows_classes,
            _ => false,
        }
    }
}
