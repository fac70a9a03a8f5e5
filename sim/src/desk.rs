//! What a strategy is, and what it can see and do.

use ante_core::wire::*;
use std::rc::Rc;

/// A market participant. It is called on one thread, and acts through its [`Desk`].
pub trait Strategy {
    /// Called once, before anything else.
    fn start(&mut self, desk: &mut Desk);

    /// Called with each of the login's private events, and the public ones of the series that it subscribed to.
    fn event(&mut self, event: Event, desk: &mut Desk);

    /// Called when the time given to [`Desk::wake_in`] has passed.
    fn timer(&mut self, _desk: &mut Desk) {}
}

#[derive(Default)]
pub(crate) struct Directory {
    pub classes: Vec<ClassStatus>,
    pub listings: Vec<Listing>,
    pub members: Vec<MemberInfo>,
}

/// A strategy's view of the venue, on virtual time or live.
pub struct Desk {
    pub(crate) now: u64,
    pub(crate) directory: Rc<Directory>,
    pub(crate) member: u16,
    /// Encoded commands, each after its big-endian length.
    pub(crate) commands: Vec<u8>,
    pub(crate) wake_at: Option<u64>,
    pub(crate) subscribed: Vec<bool>,
    /// Set by a strategy that cannot go on.
    pub(crate) failure: Option<String>,
}

impl Desk {
    pub(crate) fn new(directory: Rc<Directory>, member: u16, now: u64) -> Self {
        Self { now, directory, member, commands: Vec::new(), wake_at: None, subscribed: Vec::new(), failure: None }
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

    /// The class of a series.
    ///
    /// # Panics
    /// If the series is not among [`Desk::listings`].
    pub fn class_of(&self, series: u32) -> &ClassStatus {
        &self.classes()[usize::from(self.listings()[series as usize - 1].class) - 1]
    }

    /// Asks for a series' [`Bbo`], [`AwayMarket`] and [`Trade`] events, and every class's [`Underlying`] and
    /// [`ClassStatus`].
    pub fn subscribe(&mut self, series: u32) {
        self.subscribed.resize(self.listings().len() + 1, false);
        self.subscribed.get_mut(series as usize).into_iter().for_each(|wanted| *wanted = true);
    }

    /// Sends a command. Its `member` and `request` may be left zero.
    pub fn send<M: Message<Entry = ()>>(&mut self, command: &M) {
        self.send_with(command, &[]);
    }

    /// Sends a command with an array. Over 200 entries go as several commands.
    pub fn send_with<M: Message>(&mut self, command: &M, entries: &[M::Entry]) {
        for entries in entries.chunks(MAX_ENTRIES).chain(entries.is_empty().then_some(entries)) {
            self.commands.extend_from_slice(&(M::encoded_len(entries.len()) as u16).to_be_bytes());
            command.encode(entries, &mut self.commands);
        }
    }

    /// Has [`Strategy::timer`] called after this many nanoseconds, instead of when it was last asked for.
    pub fn wake_in(&mut self, delay_ns: u64) {
        self.wake_at = Some(self.now.saturating_add(delay_ns.max(1)));
    }

    /// Whether a public message is one that it asked for.
    #[inline]
    pub(crate) fn wants(&self, message: &[u8]) -> bool {
        match message[0] {
            // Each has its series straight after its time.
            Bbo::TYPE | AwayMarket::TYPE | Trade::TYPE => {
                let series = message[9..].first_chunk().copied().map_or(0, u32::from_le_bytes);
                self.subscribed.get(series as usize) == Some(&true)
            }
            Underlying::TYPE | ClassStatus::TYPE => !self.subscribed.is_empty(),
            _ => false,
        }
    }
}
