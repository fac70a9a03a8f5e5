//! Plausible random commands, each from the login that should send it, or now and then from another.
//!
//! To add a command, write a method that queues it, and give that a weight in `MOVES`.

mod days;
mod floor;
mod oversight;
mod trading;

pub use floor::{COUNTERPARTY, LEFTOVER, TICKETS};

use crate::cast::{FIRST_RULES, LAST_LOGIN, login_of};
use ante_core::wire::*;
use ante_core::{Engine, MAX_SIZE};
use days::Morning;
use rand::{RngExt, SeedableRng, rngs::SmallRng, seq::IndexedRandom};
use std::collections::VecDeque;

const MILLISECOND: u64 = 1_000_000;

/// Queues one command, or several that belong together.
type Move = fn(&mut Commands, &Draw);

/// Each move, after its weight.
const MOVES: &[(u32, Move)] = &[
    (2_000, Commands::order),
    (700, Commands::special_order),
    (300, Commands::replace),
    (800, Commands::cancel),
    (80, Commands::mass_cancel),
    (1_900, Commands::quotes),
    (40, Commands::purge),
    (500, Commands::improve),
    (200, Commands::pia_quote),
    (300, Commands::release),
    (130, Commands::net_order),
    (160, Commands::open_ticket),
    (160, Commands::respond),
    (1_200, Commands::ticket_step),
    (80, Commands::change_leftover),
    (10, Commands::leave_a_leftover),
    (20, Commands::purge_a_response),
    (260, Commands::present_package),
    (900, Commands::package_step),
    (200, Commands::away),
    (10, Commands::underlying),
    (55, Commands::halt_or_resume),
    (20, Commands::close_or_open),
    (20, Commands::auto_ex_switches),
    (110, Commands::risk),
    (20, Commands::kill),
    (40, Commands::disconnect),
    (100, Commands::orders_query),
    (100, Commands::query),
    (40, Commands::guest_query),
    (10, Commands::an_hour_passes),
];

/// The first rules refuse a part of these, which would leave the venue shut.
const LATER_MOVES: &[(u32, Move)] = &[(40, Commands::pre_open), (25, Commands::new_day)];

#[derive(Clone, Copy, PartialEq)]
pub enum Scale {
    Ordinary,
    Largest,
}

/// A command, with when and by whom it is sent.
pub struct Sent {
    pub time: u64,
    pub login: u16,
    pub bytes: Vec<u8>,
}

impl Sent {
    pub fn new<M: Message>(time: u64, login: u16, command: M, entries: &[M::Entry]) -> Self {
        let mut bytes = Vec::new();
        command.encode(entries, &mut bytes);
        Self { time, login, bytes }
    }

    pub fn is_from_guest(&self) -> bool {
        self.login >= FIRST_GUEST
    }

    pub fn apply_to(&self, engine: &mut Engine) {
        if self.is_from_guest() {
            engine.answer_guest(self.login, &self.bytes);
        } else {
            engine.apply(self.time, self.login, &self.bytes);
        }
    }
}

/// The choices that most moves need.
#[derive(Clone, Copy)]
struct Draw {
    class: u16,
    first_series: u32,
    series: u32,
    side: Side,
    maker: u16,
    /// A member that may enter orders.
    trader: u16,
    /// Few enough that each login meets its own again, and every login has the same ones.
    id: u64,
    size: u32,
    price: Price,
    date: u32,
}

impl Draw {
    fn in_class(&self, class: u16) -> Self {
        let first_series = u32::from(class) * 3 - 2;
        Self { class, first_series, series: first_series + (self.series - self.first_series), ..*self }
    }
}

pub struct Commands {
    random: SmallRng,
    scale: Scale,
    now: u64,
    queue: VecDeque<Sent>,
    morning: Option<Morning>,
    /// The series whose ids the next listings take.
    expired: Vec<u32>,
}

impl Commands {
    pub fn new(seed: u64, scale: Scale) -> Self {
        Self {
            random: SmallRng::seed_from_u64(seed),
            scale,
            now: 0,
            queue: VecDeque::new(),
            morning: None,
            expired: Vec::new(),
        }
    }

    pub fn next(&mut self, engine: &Engine) -> Sent {
        if self.queue.is_empty() {
            self.make_a_move(engine);
        }
        self.queue.pop_front().expect("a move sends something")
    }

    /// Queues the step to later rules, at a moment when there is a leftover and a represented ticket.
    pub fn move_on_to(&mut self, version: u16, engine: &Engine) {
        let draw = self.draw(engine);
        self.leave_a_leftover_and_a_ticket(&draw);
        self.send(VENUE, SetRules { version, ..Default::default() });
    }

    fn make_a_move(&mut self, engine: &Engine) {
        self.now += self.pick(&[0, 0, 1, 10, 100, 400]) * MILLISECOND;
        let draw = self.draw(engine);
        let has_later_moves = engine.rules_version() != FIRST_RULES;
        let moves = [MOVES, if has_later_moves { LATER_MOVES } else { &[] }].concat();
        let (_, chosen) = moves.choose_weighted(&mut self.random, |(weight, _)| *weight).unwrap();
        self.note_expiries(engine);
        if !self.expired.is_empty() && self.one_in(3) {
            self.list_again(self.expired[0], engine, &draw);
        } else if let Some(morning) = self.morning
            && !self.one_in(5)
        {
            self.go_on_with(morning, &draw);
        } else if engine.running_auctions() > 0 && self.one_in(3) {
            self.contest_an_auction(engine, &draw);
        } else {
            chosen(self, &draw);
        }
        if self.one_in(25) {
            self.queue[0].login = self.any_login();
        }
    }

    fn draw(&mut self, engine: &Engine) -> Draw {
        let class = self.pick(&[1, 1, 1, 2, 3]);
        let first_series = u32::from(class) * 3 - 2;
        Draw {
            class,
            first_series,
            series: first_series + self.pick(&[0, 0, 0, 1, 2]),
            side: self.pick(Side::ALL),
            maker: self.random.random_range(1..=5),
            trader: self.pick(&[1, 2, 4, 5, 6, 6, 7, 8, 8, 9, 10]),
            id: self.random.random_range(1..7),
            size: self.size(),
            price: self.price(-4..=4),
            date: engine.date(),
        }
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        *choices.choose(&mut self.random).unwrap()
    }

    fn one_in(&mut self, times: u32) -> bool {
        self.random.random_range(0..times) == 0
    }

    fn any_login(&mut self) -> u16 {
        self.random.random_range(1..=LAST_LOGIN)
    }

    /// Steps of a tick around the middle of the market.
    fn price(&mut self, steps: std::ops::RangeInclusive<i32>) -> Price {
        let (middle, tick) = if self.scale == Scale::Largest { (999_993_000, 1_000) } else { (12_000, 500) };
        (middle + self.random.random_range(steps) * tick) as Price
    }

    fn size(&mut self) -> u32 {
        let size = self.pick(&[1, 2, 7, 10, 50, 60, 120]);
        if self.scale == Scale::Largest && size > 2 { MAX_SIZE / 120 * size + 39 } else { size }
    }

    fn send<M: Message>(&mut self, login: u16, command: M) {
        self.send_with(login, command, &[]);
    }

    fn send_with<M: Message>(&mut self, login: u16, command: M, entries: &[M::Entry]) {
        self.queue.push_back(Sent::new(self.now, login, command, entries));
    }

    /// Sends a command from the login of the member that it names.
    fn act<M: Message>(&mut self, command: M) {
        self.act_with(command, &[]);
    }

    fn act_with<M: Message>(&mut self, command: M, entries: &[M::Entry]) {
        let mut sent = Sent::new(self.now, VENUE, command, entries);
        sent.login = login_of(CommandHeader::of(&sent.bytes).member);
        self.queue.push_back(sent);
    }

    /// Sometimes cuts a command short or overwrites a few bytes, sparing the request number.
    pub fn garble(&mut self, command: &mut Vec<u8>) {
        // A listing in another class would move its id there, and the cast knows a series' class by its id.
        if command[0] == ListSeries::TYPE {
            return;
        }
        let at = self.random.random_range(0..command.len());
        match self.random.random_range(0..8) {
            0 => command.truncate(at),
            1 => command[at] = self.random.random(),
            2 => command[at..].iter_mut().take(4).for_each(|byte| *byte = 0xFF),
            3 => command[at..].iter_mut().take(4).for_each(|byte| *byte = 0),
            _ => {}
        }
        command.iter_mut().take(11).skip(3).for_each(|byte| *byte = 0);
    }
}
