//! Two engines, of which one also holds a member's stops or queued orders, look the same to everybody else.

use crate::cast::*;
use crate::commands::{Commands, Scale, Sent};
use crate::{COMMANDS_PER_DAY, ROOMY, SeedOnFailure, copy_of, seeds};
use ante_core::wire::*;
use ante_core::{CURRENT_RULES, Engine};
use rand::{RngExt, SeedableRng, rngs::SmallRng, seq::IndexedRandom};

/// It has a login to itself, and no drop copy.
const HIDER: u16 = OTHER_FIRM_ACCOUNT;
const HIDDEN_IDS: std::ops::Range<u64> = 900..908;

#[derive(Clone, Copy, PartialEq)]
enum Hidden {
    Stops,
    Queued,
    /// Not hidden at all, to show that the comparison can fail.
    Booked,
}

struct Worlds {
    plain: Engine,
    hiding: Engine,
    hidden: Hidden,
    random: SmallRng,
}

impl Worlds {
    /// Every message that anyone but the hider can get, after its login or channel.
    fn seen_by_others<'a>(&self, engine: &'a Engine) -> Vec<(Option<u16>, &'a [u8])> {
        let output = engine.output();
        let private = output.private_messages().filter(|&(login, _)| login != login_of(HIDER));
        let feed = mold::blocks(&output.public).chain(mold::blocks(&output.auction));
        let messages = private.map(|(login, bytes)| (Some(login), bytes)).chain(feed.map(|bytes| (None, bytes)));
        // The end of a query gives the feed's sequence, which counts indicative prices.
        let may_differ = |code| self.hidden == Hidden::Queued && matches!(code, Indicative::TYPE | QueryEnd::TYPE);
        messages.filter(|(_, bytes)| !may_differ(bytes[0])).collect()
    }

    /// The error is the command that showed something.
    fn apply(&mut self, to_plain: &Sent, to_hiding: &Sent) -> Result<(), String> {
        for (engine, sent) in [(&mut self.plain, to_plain), (&mut self.hiding, to_hiding)] {
            engine.output_mut().clear();
            sent.apply_to(engine);
        }
        let is_hidden_one = |(_, event)| matches!(event, Event::Elected(stop) if HIDDEN_IDS.contains(&{ stop.id }));
        if self.hiding.output().private_events().any(is_hidden_one) {
            self.hiding = copy_of(&self.plain);
        } else if self.seen_by_others(&self.plain) != self.seen_by_others(&self.hiding) {
            return Err(format!("{:?}", Command::parse(&to_hiding.bytes)));
        }
        Ok(())
    }

    /// In the other world, the hider sends something that does nothing.
    fn in_secret<M: Message>(&mut self, command: M, entries: &[M::Entry]) -> Result<(), String> {
        let nothing = Sent::new(0, login_of(HIDER), Cancel { id: HIDDEN_IDS.end, ..Default::default() }, &[]);
        self.apply(&nothing, &Sent::new(0, login_of(HIDER), command, entries))
    }

    fn is_pre_open(&mut self, series: u32) -> bool {
        self.plain.output_mut().clear();
        Sent::new(0, FIRST_GUEST, Query { topic: Topic::Classes, ..Default::default() }, &[]).apply_to(&mut self.plain);
        let mut events = self.plain.output().private_events();
        events.any(|(_, event)| matches!(event, Event::PreOpening(status) if status.class == class_of(series)))
    }

    fn hide_or_cancel_one(&mut self) -> Result<(), String> {
        let id = self.random.random_range(HIDDEN_IDS);
        if self.hiding.is_live(login_of(HIDER), id) {
            return self.in_secret(Cancel { id, ..Default::default() }, &[]);
        }
        let series = *[1, 1, 2, 4, 7].choose(&mut self.random).unwrap();
        let side = *Side::ALL.choose(&mut self.random).unwrap();
        let [price, stop_price] = [(); 2].map(|()| self.random.random_range(18..=30) * 500);
        let order = SpecialOrder { id, series, side, price, size: 25, ..Default::default() };
        let hidden = self.hidden;
        match hidden {
            Hidden::Stops => self.in_secret(order, &[OrderTerm::GTC, OrderTerm::stop(stop_price)]),
            Hidden::Queued if !self.is_pre_open(series) => Ok(()),
            Hidden::Queued | Hidden::Booked => self.in_secret(order, &[OrderTerm::GTC]),
        }
    }
}

/// Returns how many commands were answered alike while something was hidden.
fn play_in_two_worlds(seed: u64, hidden: Hidden) -> Result<u64, String> {
    let mut commands = Commands::new(seed, Scale::Ordinary);
    let [plain, hiding] = [(); 2].map(|()| venue(CURRENT_RULES, ROOMY));
    let mut worlds = Worlds { plain, hiding, hidden, random: SmallRng::seed_from_u64(seed) };
    let mut compared = 0;
    for step in 0..COMMANDS_PER_DAY {
        if step % 4 == 0 {
            worlds.hide_or_cancel_one()?;
        }
        let sent = commands.next(&worlds.plain);
        let may_open = matches!(
            Command::parse(&sent.bytes),
            Some(Command::Halt(Halt { halted: false, .. }) | Command::OpenDay(_) | Command::Scheduled(_))
        );
        if hidden == Hidden::Queued && may_open {
            for id in HIDDEN_IDS {
                worlds.in_secret(Cancel { id, ..Default::default() }, &[])?;
            }
        }
        worlds.apply(&sent, &sent)?;
        compared += u64::from(worlds.hiding.live_orders() > worlds.plain.live_orders());
    }
    Ok(compared)
}

fn compared_over_all_seeds(hidden: Hidden) -> u64 {
    let play = |seed| {
        let _guard = SeedOnFailure(seed);
        play_in_two_worlds(seed, hidden).unwrap()
    };
    seeds().map(play).sum()
}

#[test]
fn a_waiting_stop_changes_nobody_elses_bytes() {
    let compared = compared_over_all_seeds(Hidden::Stops);
    assert!(compared > seeds().end * 500, "{compared}");
}

#[test]
fn a_queued_order_shows_only_in_the_indicative_totals() {
    let compared = compared_over_all_seeds(Hidden::Queued);
    assert!(compared > seeds().end * 100, "{compared}");
}

#[test]
fn a_booked_order_shows() {
    assert!(play_in_two_worlds(0, Hidden::Booked).unwrap_err().contains("SpecialOrder"));
}
