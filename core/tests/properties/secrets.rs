//! What one member cannot learn of another, and that each of these checks can fail.

use crate::cast::{self, *};
use crate::commands::{COUNTERPARTY, Commands, LEFTOVER, Scale, Sent, TICKETS};
use crate::referee::Referee;
use crate::{COMMANDS_PER_DAY, ROOMY, SeedOnFailure, copy_of, seeds};
use ante_core::wire::*;
use ante_core::{CURRENT_RULES, Engine};
use rand::{SeedableRng, rngs::SmallRng, seq::IndexedRandom};
use std::collections::BTreeMap;

/// Plays days in which `meddle` changes the engine or its events behind the referee's back.
fn referee_a_faulty_venue(meddle: impl Fn(&mut Engine)) {
    let mut commands = Commands::new(1, Scale::Ordinary);
    let mut engine = cast::venue(CURRENT_RULES, ROOMY);
    let mut referee = Referee::default();
    for _ in 0..10 * COMMANDS_PER_DAY {
        engine.output_mut().clear();
        meddle(&mut engine);
        let sent = commands.next(&engine);
        sent.apply_to(&mut engine);
        referee.check(&engine, &sent);
    }
}

fn set_login(engine: &mut Engine, login: u16, access: Access, firm: u16) {
    engine.submit(0, VENUE, &SetLogin { login, access, firm, ..Default::default() });
    engine.output_mut().clear();
}

#[test]
#[should_panic(expected = "login 2 may not be sent")]
fn the_referee_objects_to_a_report_that_goes_astray() {
    referee_a_faulty_venue(|engine| set_login(engine, MARKET_DATA, Access::DropCopy, 6));
}

#[test]
#[should_panic(expected = "login 3 must be sent")]
fn the_referee_objects_to_a_report_that_is_not_copied() {
    referee_a_faulty_venue(|engine| set_login(engine, DROP_COPY, Access::Trading, 0));
}

#[test]
#[should_panic(expected = "login 9 may not")]
fn the_referee_objects_to_a_customer_with_an_operators_rights() {
    referee_a_faulty_venue(|engine| set_login(engine, login_of(CUSTOMER), Access::Operator, 0));
}

#[test]
#[should_panic(expected = "the auction channel may not carry")]
fn the_referee_objects_to_a_name_on_the_feed() {
    referee_a_faulty_venue(|engine| {
        let tape = &mut engine.output_mut().auction;
        tape.extend_from_slice(&(AckBoxEntry::encoded_len(0) as u16).to_be_bytes());
        AckBoxEntry { member: CUSTOMER, ..Default::default() }.encode(&[], tape);
    });
}

/// Two engines that differ only in one market maker's Improvement Quantities.
struct Worlds {
    engines: [Engine; 2],
    hider: u16,
    /// By series, the hider's quantity in each engine, where they may differ.
    quantities: BTreeMap<u32, [u32; 2]>,
    random: SmallRng,
    /// How many auction updates were the same in both, in a series where the quantities differ.
    updates_compared: u64,
}

/// What is on the auction channel, up to the end of the first auction that ends.
fn until_an_auction_ends(engine: &Engine) -> Option<Vec<Event<'_>>> {
    let events: Vec<_> = engine.output().auction_events().collect();
    let end = events.iter().position(|event| matches!(event, Event::AuctionEnd(_)))?;
    Some(events[..=end].to_vec())
}

fn auctions_started(engine: &Engine) -> Vec<AuctionStart> {
    let start_in = |event| if let Event::AuctionStart(start) = event { Some(*start) } else { None };
    engine.output().auction_events().filter_map(start_in).collect()
}

fn rejection(engine: &Engine) -> Option<Reason> {
    let mut events = engine.output().private_events();
    events.find_map(|(_, event)| if let Event::Rejected(rejected) = event { Some(rejected.reason) } else { None })
}

impl Worlds {
    fn new(seed: u64, rules: u16) -> Self {
        Self {
            engines: [(); 2].map(|()| cast::venue(rules, ROOMY)),
            hider: (seed % 5 + 1) as u16,
            quantities: BTreeMap::new(),
            random: SmallRng::seed_from_u64(seed),
            updates_compared: 0,
        }
    }

    fn hide_quantities(&mut self, series: u32) {
        let sizes = [(); 2].map(|()| *[0, 1, 9, 55, 130, 500].choose(&mut self.random).unwrap());
        for (engine, size) in self.engines.iter_mut().zip(sizes) {
            engine.output_mut().clear();
            let entry = ImproveEntry { series, bid_size: size, ask_size: size };
            engine.submit_with(0, login_of(self.hider), &Improve::default(), &[entry]);
        }
        if rejection(&self.engines[0]).is_none() {
            self.quantities.insert(series, sizes);
        }
    }

    /// Once the quantities have rightly made a difference, the two start again from one state.
    fn start_again(&mut self) {
        self.engines[1] = copy_of(&self.engines[0]);
        self.quantities.clear();
        for series in 1..=3 {
            self.hide_quantities(series);
        }
    }

    fn look_the_same(&self) -> bool {
        let [one, other] = self.engines.each_ref().map(Engine::output);
        let is_anothers = |&(login, _): &(u16, &[u8])| login != login_of(self.hider);
        let is_private_same =
            one.private_messages().filter(is_anothers).eq(other.private_messages().filter(is_anothers));
        is_private_same && one.public == other.public && one.auction == other.auction
    }

    /// Whether the command is one of those where the rules let the quantities show.
    fn may_differ(&self, sent: &Sent) -> bool {
        let [one, other] = &self.engines;
        let ends = [one, other].map(until_an_auction_ends);
        if ends != [None, None] {
            // One elected stop may start an auction, and the next end it.
            let has_election = one.output().private_events().any(|(_, event)| matches!(event, Event::Elected(_)));
            return ends[0] == ends[1] || (has_election && self.covers_in_one_alone());
        }
        // 5.4: its own quantity limits the hider's PIA quotes, and what it shows with them is its own choice.
        if sent.login == login_of(self.hider) && sent.bytes[0] == PiaQuote::TYPE {
            return rejection(one).is_some() != rejection(other).is_some();
        }
        self.covers_in_one_alone()
    }

    /// Whether the first auction that only one engine started is for an order that the other's quantity is short of.
    fn covers_in_one_alone(&self) -> bool {
        let starts = self.engines.each_ref().map(auctions_started);
        let shared = starts[0].iter().zip(&starts[1]).take_while(|(one, other)| one == other).count();
        [(0, 1), (1, 0)].into_iter().any(|(covered, short)| {
            let Some(start) = starts[covered].get(shared) else { return false };
            let sizes = self.quantities.get(&{ start.series });
            sizes.is_some_and(|sizes| sizes[short] < sizes[covered] && sizes[short] < start.size)
        })
    }

    /// The error is the command that showed what it should not.
    fn apply(&mut self, sent: &Sent) -> Result<(), String> {
        for engine in &mut self.engines {
            engine.output_mut().clear();
            sent.apply_to(engine);
        }
        let is_same = self.look_the_same();
        if !is_same && !self.may_differ(sent) {
            return Err(format!("{:?}", Command::parse(&sent.bytes)));
        }
        for event in self.engines[0].output().auction_events() {
            if let Event::AuctionUpdate(update, _) = event {
                let sizes = self.quantities.get(&{ update.series });
                self.updates_compared += u64::from(is_same && sizes.is_some_and(|sizes| sizes[0] != sizes[1]));
            }
        }
        if !is_same || until_an_auction_ends(&self.engines[0]).is_some() {
            self.start_again();
        } else if let Some(Command::Improve(improve, [entry])) = Command::parse(&sent.bytes)
            && improve.member == self.hider
        {
            self.hide_quantities(entry.series);
        }
        Ok(())
    }
}

/// Returns how many auction updates could have shown a quantity and did not.
fn play_in_two_worlds(seed: u64, rules: u16) -> Result<u64, String> {
    let mut commands = Commands::new(seed, Scale::Ordinary);
    let mut worlds = Worlds::new(seed, rules);
    worlds.start_again();
    for _ in 0..COMMANDS_PER_DAY {
        let sent = commands.next(&worlds.engines[0]);
        worlds.apply(&sent)?;
    }
    Ok(worlds.updates_compared)
}

#[test]
fn nobodys_bytes_depend_on_a_hidden_quantity_beyond_whether_it_covers_the_order() {
    let mut updates_compared = 0;
    for seed in seeds() {
        let _guard = SeedOnFailure(seed);
        updates_compared += play_in_two_worlds(seed, CURRENT_RULES).unwrap();
    }
    assert!(updates_compared >= seeds().end, "{updates_compared}");
}

#[test]
fn the_first_rules_show_a_hidden_quantity() {
    let leak = (0..200).find_map(|seed| play_in_two_worlds(seed, FIRST_RULES).err()).expect("they leak");
    assert!(leak.contains("PiaQuote") || leak.contains("Auctions"), "{leak}");
}

/// Every way in which `asker` can name an id of `owner`'s, other than those that it has a right to.
fn probes(asker: u16, owner: u16, id: u64) -> Vec<Sent> {
    let broker = members_of(owner).next().unwrap().id;
    let member = members_of(asker).next();
    let order = NewOrder { id, series: 9, price: 500, size: 1, time_in_force: TimeInForce::Ioc, ..Default::default() };
    let legs = [7, 8].map(|series| NetLeg { series, side: Side::Buy, ratio: 1 });
    let mut probes = vec![
        Sent::new(0, asker, Cancel { id, ..Default::default() }, &[]),
        Sent::new(0, asker, Replace { id, price: 500, size: 1, ..Default::default() }, &[]),
        Sent::new(0, asker, order, &[]),
        Sent::new(0, asker, NetOrder { id, units: 1, net_price: -1, ..Default::default() }, &legs),
        Sent::new(0, asker, TicketStep { id, action: TicketAction::Withdraw, ..Default::default() }, &[]),
        Sent::new(0, asker, Cancel { member: broker, request: 0, id }, &[]),
        Sent::new(0, asker, Query { topic: Topic::Orders, cursor: id, ..Default::default() }, &[]),
        Sent::new(
            0,
            asker,
            Query { topic: Topic::Orders, subject: broker.into(), cursor: id, ..Default::default() },
            &[],
        ),
    ];
    if asker != OPERATOR && asker != login_of(SPECIALIST) {
        probes.push(Sent::new(0, asker, Release { owner, id, ..Default::default() }, &[]));
    }
    if !member.is_some_and(|terms| terms.role.is_market_maker()) {
        probes.push(Sent::new(0, asker, Respond { broker, id, ..Default::default() }, &[]));
    }
    if asker != login_of(COUNTERPARTY) {
        for &action in PackageAction::ALL {
            probes.push(Sent::new(0, asker, PackageStep { broker, id, action, ..Default::default() }, &[]));
        }
    }
    probes
}

/// Probes with ids that are live for another login, and with one that never was. Returns the types of the commands
/// that were answered differently, and how many ids were tried.
fn probe_a_day(seed: u64, rules: u16) -> (Vec<u8>, u64) {
    const UNUSED: u64 = 999_999;
    let mut commands = Commands::new(seed, Scale::Ordinary);
    let mut random = SmallRng::seed_from_u64(seed);
    let mut engine = cast::venue(rules, ROOMY);
    let logins: Vec<u16> = (1..=LAST_LOGIN).collect();
    let ids: Vec<u64> = (1..7).chain(TICKETS).chain([LEFTOVER]).chain(200..203).collect();
    let mut telling = Vec::new();
    let mut tried = 0;
    for _ in 0..COMMANDS_PER_DAY {
        commands.next(&engine).apply_to(&mut engine);
        engine.output_mut().clear();
        let [asker, owner] = [(); 2].map(|()| *logins.choose(&mut random).unwrap());
        let id = *ids.choose(&mut random).unwrap();
        if !engine.is_live(owner, id) || engine.is_live(asker, id) {
            continue;
        }
        tried += 1;
        for (live, unused) in probes(asker, owner, id).iter().zip(probes(asker, owner, UNUSED)) {
            let answers = [live, &unused].map(|probe| {
                probe.apply_to(&mut engine);
                let answer = rejection(&engine);
                engine.output_mut().clear();
                answer
            });
            if answers[0] != answers[1] {
                telling.push(live.bytes[0]);
            }
        }
    }
    (telling, tried)
}

#[test]
fn whether_an_id_exists_changes_no_answer_to_a_login_with_no_right_to_it() {
    let mut all_tried = 0;
    for seed in seeds() {
        let _guard = SeedOnFailure(seed);
        let (telling, tried) = probe_a_day(seed, CURRENT_RULES);
        assert_eq!(telling, []);
        all_tried += tried;
    }
    assert!(all_tried > seeds().end * 50, "{all_tried}");
}

#[test]
fn the_first_rules_show_whether_an_id_exists() {
    let mut telling: Vec<u8> = (0..3).flat_map(|seed| probe_a_day(seed, FIRST_RULES).0).collect();
    telling.sort_unstable();
    telling.dedup();
    assert_eq!(telling, [Respond::TYPE, Release::TYPE]);
}
