//! The state machine: who may send what, and how answers go out. The rules themselves are in `rules`.

use crate::listing::Class;
use crate::members::{Census, Firm, Login, Member};
use crate::output::{self, Output};
use crate::rules::allocation;
use crate::rules::auction::Auctions;
use crate::rules::crosses::Ticket;
use crate::rules::expiry::Expired;
use crate::rules::holds::Holds;
use crate::rules::packages::OpenPackage;
use crate::rules::risk::{Quoter, RiskLog};
use crate::rules::terms::SpecialTerms;
use crate::rules::version::CURRENT_RULES;
use crate::series::Series;
use crate::store::{orders::Book, quotes::Quotes, scratch::Scratch, waiting::WaitingRoom};
use crate::tally::Tally;
use crate::unit::Unit;
use crate::wire::*;
use crate::{Capacity, Memory, Symbol};
use bumpalo::Bump;

/// A handler checks the whole command, then calls `accept`, then changes things. It never fails after that.
pub(crate) type Verdict = Result<(), Reason>;

#[inline(always)]
pub(crate) fn ensure(holds: bool, otherwise: Reason) -> Verdict {
    if holds { Ok(()) } else { Err(otherwise) }
}

/// The command being handled.
#[derive(Clone, Copy, Default)]
pub(crate) struct Current {
    pub login: u16,
    /// The member that acts, once the login is known to speak for it.
    pub member: u16,
    pub request: u64,
    pub command: u8,
    pub id: u64,
    pub entry: u16,
}

#[derive(Clone, Copy, Default, serde::Serialize, serde::Deserialize)]
pub(crate) struct Counts {
    pub commands: u64,
    pub matches: u64,
    pub auctions: u64,
    pub stamps: u64,
    pub public: u64,
    pub auction: u64,
}

/// The matching engine: every rule, for any number of classes.
pub struct Engine {
    /// What timers go by. See `time`.
    pub(crate) now: u64,
    pub(crate) event_time: u64,
    pub(crate) clock_offset_ns: i64,
    /// No timer is due before this.
    pub(crate) next_due: u64,
    pub(crate) current: Current,
    pub(crate) counts: Counts,
    pub(crate) tally: Tally,
    /// The version of the rules in force.
    pub(crate) rules: u16,
    pub(crate) takes_short_cuts: bool,
    pub(crate) output: Output,
    pub(crate) book: Book,
    pub(crate) quotes: Quotes,
    pub(crate) series: Vec<Series>,
    pub(crate) classes: Vec<Class>,
    pub(crate) logins: Vec<Login>,
    pub(crate) members: Vec<Member>,
    pub(crate) census: Census,
    pub(crate) firms: Vec<Firm>,
    /// By class and member: its seat plus one, or zero.
    pub(crate) seat_numbers: Vec<u8>,
    /// By class and seat.
    pub(crate) quoters: Vec<Quoter>,
    pub(crate) risk: RiskLog,
    pub(crate) scratch: Scratch,
    pub(crate) auctions: Auctions,
    pub(crate) tickets: Vec<Ticket>,
    pub(crate) holds: Holds,
    pub(crate) packages: Vec<OpenPackage>,
    pub(crate) waiting: WaitingRoom,
    pub(crate) expired: Expired,
    pub(crate) symbols: Vec<Symbol>,
    pub(crate) symbol_index: Vec<u32>,
    pub(crate) capacity: Capacity,
    pub(crate) endpoints: SetEndpoints,
    pub(crate) date: u32,
    pub(crate) closed: bool,
    /// The last step of the schedule that it was told of.
    pub(crate) scheduled: Option<(u32, Phase)>,
    pub(crate) unit: Unit,
}

impl Engine {
    /// An open venue with nothing listed. This is the only call that allocates, apart from snapshots and the
    /// first [`SetUnit`].
    ///
    /// # Panics
    /// If `capacity` is past [`Capacity::MAX`].
    pub fn new(capacity: Capacity, memory: Memory) -> Self {
        assert!(capacity.is_supported(), "{capacity:?} is past Capacity::MAX");
        fn table<T>(spare: T, count: usize, memory: Memory) -> Vec<T> {
            let mut table = memory.reserve(count + 1);
            table.push(spare);
            table
        }
        let members = usize::from(capacity.members);
        let classes = usize::from(capacity.classes);
        let series = capacity.series as usize;
        let tickets = usize::from(capacity.tickets);
        let quoters = usize::from(capacity.quoters);
        Self {
            now: 0,
            event_time: 0,
            clock_offset_ns: 0,
            next_due: u64::MAX,
            current: Current::default(),
            counts: Counts::default(),
            tally: Tally::default(),
            rules: CURRENT_RULES,
            takes_short_cuts: true,
            output: Output::new(&capacity, memory),
            book: Book::new(&capacity, memory),
            quotes: Quotes::new(&capacity, memory),
            series: table(Series::new(0, MarketData::Depth), series, memory),
            classes: table(Class { state: TradingState::Closed, ..Class::default() }, classes, memory),
            logins: table(Login { access: Access::Operator, ..Default::default() }, members, memory),
            members: table(Member::default(), members, memory),
            census: Census::default(),
            firms: table(Firm::default(), members, memory),
            seat_numbers: vec![0; (classes + 1) * (members + 1)],
            quoters: memory.filled((classes + 1) * quoters, Quoter::default()),
            risk: RiskLog::new(&capacity, memory),
            scratch: Scratch::new(allocation::scratch_bytes(quoters)),
            auctions: Auctions::new(&capacity, memory),
            tickets: memory.reserve(tickets),
            holds: Holds::new(tickets * quoters * 2, memory),
            packages: memory.reserve(tickets),
            waiting: WaitingRoom::new(&capacity, memory),
            expired: Expired::new(capacity.series, memory),
            symbols: table(Symbol { root: Text::default(), expiry: 0, right: Right::Call, strike: 0 }, series, memory),
            symbol_index: memory.filled((series * 2 + 1).next_power_of_two(), 0),
            capacity,
            endpoints: SetEndpoints::default(),
            date: 0,
            closed: false,
            scheduled: None,
            unit: Unit::default(),
        }
    }

    /// Keys the order id table, so that a client cannot choose ids that collide. It changes no event.
    pub fn seed_ids(&mut self, seed: u64) {
        self.book.ids.reseed(seed, &mut self.book.orders);
    }

    /// Also writes the events of [`Output::audit_events`]. That tape grows as it needs to.
    pub fn keep_audit(&mut self) {
        self.output.audit.get_or_insert_default();
    }

    /// Fires the timers that are due by `time`, then handles one encoded command from `login`. Any bytes will do:
    /// what is not a command is rejected. A `time` earlier than the last counts as the last.
    ///
    /// # Panics
    /// If `login` is neither [`VENUE`] nor one that [`SetLogin`] added.
    pub fn apply(&mut self, time: u64, login: u16, command: &[u8]) {
        self.pass_time(time);
        if self.try_express(login, command).is_none() {
            self.run_every_rule(login, command);
        }
    }

    /// As [`Engine::apply`] without its short cuts, so that a test can hold one to the other.
    #[doc(hidden)]
    pub fn apply_the_long_way(&mut self, time: u64, login: u16, command: &[u8]) {
        self.pass_time(time);
        self.takes_short_cuts = false;
        self.run_every_rule(login, command);
        self.takes_short_cuts = true;
    }

    /// Comes before each command, or run of commands that take the short cut.
    #[inline(always)]
    pub(crate) fn pass_time(&mut self, time: u64) {
        if time >= self.next_due {
            self.fire_timers(time);
        }
        self.advance_to(time);
    }

    #[inline(never)]
    pub(crate) fn run_every_rule(&mut self, login: u16, command: &[u8]) {
        self.counts.commands += 1;
        let header = CommandHeader::of(command);
        self.current = Current { login, request: header.request, command: header.command, ..Current::default() };
        if let Err(reason) = self.handle(header.member, command) {
            self.tally.digest(self.counts.commands, reason as u64);
            self.reject(reason);
        }
        self.settle_risk();
        self.settle_waiting();
    }

    /// Encodes a command and applies it. It allocates, so it is for setting up and for tests.
    pub fn submit<M: Message>(&mut self, time: u64, login: u16, command: &M) {
        self.submit_with(time, login, command, &[]);
    }

    /// As [`Engine::submit`], for a command with an array.
    pub fn submit_with<M: Message>(&mut self, time: u64, login: u16, command: &M, entries: &[M::Entry]) {
        let mut bytes = Vec::new();
        command.encode(entries, &mut bytes);
        self.apply(time, login, &bytes);
    }

    /// Moves the login's request number on, unless it has been there before.
    #[inline(always)]
    fn sequence(&mut self) -> Verdict {
        let (login, request) = (&mut self.logins[usize::from(self.current.login)], self.current.request);
        ensure(request.wrapping_sub(1) >= login.last_request, Reason::DuplicateRequest)?;
        login.last_request = login.last_request.max(request);
        Ok(())
    }

    /// Checks that the login speaks for the member, and that the member may trade.
    #[inline(always)]
    fn act_as(&mut self, member: u16) -> Verdict {
        self.sequence()?;
        let login = self.current.login;
        let member = if member == 0 { self.logins[usize::from(login)].first_member } else { member };
        let found = self.members.get(usize::from(member)).filter(|found| member != 0 && found.terms.login == login);
        let killed = found.ok_or(Reason::NotPermitted)?.killed;
        self.current.member = member;
        ensure(!killed, Reason::Killed)
    }

    fn require(&mut self, access: Access) -> Verdict {
        self.sequence()?;
        ensure(self.has_access(access), Reason::NotPermitted)
    }

    pub(crate) fn has_access(&self, access: Access) -> bool {
        let own = self.logins[usize::from(self.current.login)].access;
        own == access || own == Access::Operator
    }

    #[inline(always)]
    fn handle(&mut self, member: u16, bytes: &[u8]) -> Verdict {
        match bytes.first() {
            Some(&NewOrder::TYPE) => {
                let order = exactly::<NewOrder>(bytes)?;
                self.current.id = order.id;
                self.act_as(member)?;
                self.new_order(order, &SpecialTerms::default())
            }
            Some(&Cancel::TYPE) => {
                self.current.id = exactly::<Cancel>(bytes)?.id;
                self.act_as(member)?;
                self.cancel(self.current.id)
            }
            Some(&Replace::TYPE) => {
                let replace: &Replace = exactly(bytes)?;
                self.current.id = replace.id;
                self.act_as(member)?;
                self.replace(replace)
            }
            _ => self.handle_other(member, bytes),
        }
    }

    #[inline(never)]
    fn handle_other(&mut self, member: u16, bytes: &[u8]) -> Verdict {
        use Command as C;
        let command = Command::parse(bytes).ok_or(Reason::Malformed)?;
        if matches!(
            command,
            C::SpecialOrder(..)
                | C::PreOpen(_)
                | C::PreOpenDay(_)
                | C::Scheduled(_)
                | C::SetMarketData(_)
                | C::SetUnit(_)
        ) {
            ensure(!self.follows_first_rules(), Reason::Malformed)?;
        }
        if matches!(command, C::SpecialOrder(..)) {
            // A drop copy of the first release then follows it as the order that it is.
            self.current.command = NewOrder::TYPE;
        }
        self.current.id = match command {
            C::SpecialOrder(&SpecialOrder { id, .. }, _)
            | C::Release(&Release { id, .. })
            | C::OpenTicket(&OpenTicket { id, .. })
            | C::Respond(&Respond { id, .. })
            | C::TicketStep(&TicketStep { id, .. })
            | C::Package(&Package { id, .. }, _)
            | C::PackageStep(&PackageStep { id, .. })
            | C::NetOrder(&NetOrder { id, .. }, _) => id,
            _ => 0,
        };
        let operator = self.has_access(Access::Operator);
        match command {
            C::Refuse(refuse) => {
                self.current.command = refuse.command;
                if refuse.reason != Reason::Malformed {
                    self.sequence()?;
                }
                return Err(refuse.reason);
            }
            C::Query(_) => self.sequence()?,
            C::Away(..) | C::SetUnderlying(_) => self.require(Access::MarketData)?,
            C::Release(_) | C::SignOn(_) | C::Kill(_) if operator => self.sequence()?,
            C::Halt(_) | C::Close(_) | C::OpenDay(_) | C::ListSeries(_) | C::SetAutoEx(_) | C::RuleMoved(_) => {
                self.require(Access::Operator)?
            }
            C::PreOpen(_) | C::PreOpenDay(_) => self.require(Access::Operator)?,
            _ if self.current.command >= SetLogin::TYPE => {
                self.sequence()?;
                ensure(self.current.login == VENUE, Reason::NotPermitted)?
            }
            _ => self.act_as(member)?,
        }
        match command {
            C::SpecialOrder(order, terms) => self.new_order(&order.without_terms(), &SpecialTerms::read(terms)?),
            C::BulkQuote(_, entries) => self.bulk_quote(entries),
            C::CancelAll(command) => self.cancel_all(command),
            C::Purge(command) => self.purge(command),
            C::Improve(_, entries) => self.improve(entries),
            C::PiaQuote(command) => self.pia_quote(command),
            C::Release(command) => self.release(command),
            C::SignOn(command) => self.sign_on(command),
            C::SetRisk(command) => self.set_risk(command),
            C::ResetRisk(command) => self.reset_risk(command.class),
            C::CancelOnDisconnect(command) => self.cancel_on_disconnect(command.scope),
            C::OpenTicket(command) => self.open_ticket(command),
            C::Respond(command) => self.respond(command),
            C::TicketStep(command) => self.ticket_step(command),
            C::Package(command, legs) => self.present_package(command, legs),
            C::PackageStep(command) => self.package_step(command),
            C::NetOrder(command, legs) => self.net_order(command, legs),
            C::Away(_, entries) => self.set_away(entries),
            C::SetUnderlying(command) => self.set_underlying(command),
            C::Query(command) => self.query(command),
            C::Halt(command) => self.halt(command),
            C::Close(_) => self.close(),
            C::OpenDay(command) => self.open_day(command.date, false),
            C::PreOpenDay(command) => self.open_day(command.date, true),
            C::PreOpen(command) => self.pre_open(command.class),
            C::Scheduled(command) => self.follow_schedule(command),
            C::ListSeries(command) => self.list_series(command),
            C::SetAutoEx(command) => self.set_auto_ex(command),
            C::Kill(command) => self.kill(command),
            C::RuleMoved(command) => self.rule_moved(command.class),
            C::SetLogin(command) => self.set_login(command),
            C::SetFirm(command) => self.set_firm(command),
            C::SetMember(command) => self.set_member(command),
            C::Affiliate(command) => self.affiliate(command),
            C::SetClass(command) => self.set_class(command),
            C::SetMarketData(command) => self.set_market_data(command),
            C::SetUnit(command) => self.set_unit(command),
            C::SetUnitAddress(command) => self.set_unit_address(command),
            C::PlaceClass(command) => self.place_class(command),
            C::Disconnected(command) => self.disconnected(command.login),
            C::SetClock(command) => self.set_clock(command.offset_ns),
            C::SetRules(command) => self.set_rules(command.version),
            C::SetEndpoints(command) => {
                self.endpoints = *command;
                self.accept();
                Ok(())
            }
            C::Tick(_) => {
                self.accept();
                Ok(())
            }
            C::NewOrder(_) | C::Cancel(_) | C::Replace(_) | C::Refuse(_) => unreachable!("handled above"),
        }
    }

    #[cold]
    fn fire_timers(&mut self, until: u64) {
        self.current = Current::default();
        let mut combo = self.next_combo_expiry();
        loop {
            let auction = self.auctions.timers.next();
            let indicatives = self.waiting.stale_indicatives.due();
            let dues = [auction.map(|timer| timer.0), combo.map(|timer| timer.0), indicatives];
            self.next_due = dues.into_iter().flatten().min().unwrap_or(u64::MAX);
            if self.next_due > until {
                return;
            }
            self.advance_to(self.next_due);
            match (auction, combo) {
                (Some((due, series)), _) if due == self.next_due => {
                    self.end_auction(series, Reason::Timer);
                    self.settle_waiting();
                }
                _ if indicatives == Some(self.next_due) => self.publish_due_indicatives(),
                (_, Some((_, package))) => {
                    self.cancel_package(package, Reason::Expired);
                    combo = self.next_combo_expiry();
                }
                _ => return,
            }
        }
    }

    /// Runs `check` on each entry of a bulk message, noting which one fails.
    #[inline(always)]
    pub(crate) fn check_entries<T>(&mut self, entries: &[T], check: impl Fn(&mut Self, &T) -> Verdict) -> Verdict {
        ensure((1..=MAX_ENTRIES).contains(&entries.len()), Reason::BadSize)?;
        self.spend(entries.len());
        for (index, entry) in entries.iter().enumerate() {
            check(self, entry).inspect_err(|_| self.current.entry = index as u16 + 1)?;
        }
        Ok(())
    }

    /// Counts work that gives no event, so that the venue can charge it to the login: a step for each order, price
    /// or the like that is looked at.
    #[inline]
    pub(crate) fn spend(&mut self, steps: usize) {
        self.output.steps += steps;
    }

    /// Gives `work` an empty arena for its lists. It must not call anything that needs the arena too.
    #[inline]
    pub(crate) fn with_scratch<R>(&mut self, work: impl FnOnce(&mut Self, &Bump) -> R) -> R {
        let arena = self.scratch.lend();
        let outcome = work(self, &arena);
        self.scratch.take_back(arena);
        outcome
    }

    #[inline]
    pub(crate) fn next_stamp(&mut self) -> u64 {
        self.counts.stamps += 1;
        self.counts.stamps
    }

    #[inline(always)]
    pub(crate) fn send<M: Message<Entry = ()>>(&mut self, login: u16, message: M) {
        // A guest's stream is not part of the venue's state.
        if let Some(login) = self.logins.get_mut(usize::from(login)) {
            login.sent += 1;
            self.tally.private_events += 1;
        }
        output::write_private(&mut self.output.private, login, message);
    }

    pub(crate) fn send_with<M: Message>(&mut self, login: u16, message: &M, entries: &[M::Entry]) {
        self.logins[usize::from(login)].sent += 1;
        self.tally.private_events += 1;
        output::write_private_with(&mut self.output.private, login, message, entries);
    }

    /// Sends news of a member's trading to the login that entered it, to the member's own, and to its drop copy.
    #[inline(always)]
    pub(crate) fn report<M: Message<Entry = ()>>(&mut self, login: u16, member: u16, message: M) {
        let start = self.output.private.len();
        self.send(login, message);
        let Member { terms, drop_copy, .. } = self.member(member);
        if (*drop_copy != 0) | (terms.login != login) {
            self.copy_report(login, member, start..self.output.private.len(), M::TYPE == Accepted::TYPE);
        }
    }

    #[inline(never)]
    fn copy_report(&mut self, sent_to: u16, member: u16, record: std::ops::Range<usize>, is_answer: bool) {
        // An answer has its sender's request number, which the member's own login would take for one of its own.
        let own_login = if is_answer && !self.follows_first_rules() { 0 } else { self.member(member).terms.login };
        for login in [own_login, self.member(member).drop_copy] {
            if login != 0 && login != sent_to {
                self.logins[usize::from(login)].sent += 1;
                self.tally.private_events += 1;
                output::copy_private(&mut self.output.private, login, record.clone());
            }
        }
    }

    #[inline(always)]
    pub(crate) fn publish<M: Message<Entry = ()>>(&mut self, message: M) {
        self.counts.public += 1;
        output::write_block(&mut self.output.public, message);
    }

    /// Writes to the auction channel.
    pub(crate) fn announce<M: Message>(&mut self, message: &M, entries: &[M::Entry]) {
        self.counts.auction += 1;
        output::write_block_with(&mut self.output.auction, message, entries);
    }

    pub(crate) fn accept(&mut self) {
        let Current { login, member, request, command, id, .. } = self.current;
        self.send(login, Accepted { time: self.event_time, member, request, command, id, ..Default::default() });
    }

    #[inline(always)]
    pub(crate) fn accept_order(&mut self, id: u64, series: u32, side: Side, price: Price, size: u32) {
        let Current { login, member, request, command, .. } = self.current;
        self.report(
            login,
            member,
            Accepted { time: self.event_time, member, request, command, id, series, side, price, size },
        );
    }

    pub(crate) fn reject(&mut self, reason: Reason) {
        let Current { login, member, request, command, id, entry } = self.current;
        self.send(login, Rejected { time: self.event_time, member, request, command, id, reason, entry });
    }

    /// The events so far.
    #[inline]
    pub fn output(&self) -> &Output {
        &self.output
    }

    /// The events so far, to clear them.
    #[inline]
    pub fn output_mut(&mut self) -> &mut Output {
        &mut self.output
    }

    /// The time of the last command.
    pub fn now(&self) -> u64 {
        self.now
    }

    /// When to send a [`Tick`], if no other command comes first. No timer is due sooner.
    #[inline]
    pub fn next_due(&self) -> u64 {
        self.next_due
    }

    /// The trading day as YYYYMMDD; zero before the first [`OpenDay`].
    pub fn date(&self) -> u32 {
        self.date
    }

    /// What it was sized for.
    pub fn capacity(&self) -> Capacity {
        self.capacity
    }

    /// How many commands it has handled, rejected ones included.
    pub fn commands(&self) -> u64 {
        self.counts.commands
    }

    /// How many trades there have been.
    pub fn trades(&self) -> u64 {
        self.counts.matches
    }

    /// How many messages the public channel and the auction channel have carried.
    pub fn feed_sequences(&self) -> [u64; 2] {
        [self.counts.public, self.counts.auction]
    }

    /// How many orders, tickets' orders and packages are live.
    pub fn live_orders(&self) -> u32 {
        self.book.orders.used()
    }

    /// How many auctions are running.
    pub fn running_auctions(&self) -> u32 {
        self.auctions.timers.running()
    }

    /// Whether an order, ticket or package of `login` has this id.
    pub fn is_live(&self, login: u16, id: u64) -> bool {
        self.book.find(login, id).is_some()
    }
}

#[inline(always)]
pub(crate) fn exactly<M: Message>(bytes: &[u8]) -> Result<&M, Reason> {
    M::try_ref_from_bytes(&bytes[1..]).map_err(|_| Reason::Malformed)
}
