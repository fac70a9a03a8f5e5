//! The short cut for plain orders against the whole of the rules, while everything that it depends on changes.

use crate::cast::*;
use crate::commands::{Commands, Scale, Sent};
use crate::{ROOMY, SeedOnFailure, TINY, copy_of, seeds, tapes};
use ante_core::wire::*;
use ante_core::{CENT, CURRENT_RULES, Capacity, Engine};
use rand::{RngExt, SeedableRng, rngs::SmallRng, seq::IndexedRandom};

/// A new limit for a member or a class, or a drop copy that moves to another firm.
fn change_of_terms(engine: &Engine, random: &mut SmallRng) -> Vec<u8> {
    let mut bytes = Vec::new();
    let kind = random.random_range(0..3);
    let member = *engine.members().nth(random.random_range(0..LAST_MEMBER.into())).unwrap();
    let class = *engine.classes().nth(random.random_range(0..3)).unwrap();
    let mut pick = |choices: &[u32]| *choices.choose(random).unwrap();
    let max_order_size = pick(&[0, 0, 10, 50]);
    match kind {
        0 => SetMember { max_order_size, max_orders: pick(&[0, 0, 1, 2]), ..member }.encode(&[], &mut bytes),
        1 => SetClass { max_order_size, collar: pick(&[0, 5 * CENT]), ..class }.encode(&[], &mut bytes),
        _ => {
            let firm = pick(&[1, 2, 6]) as u16;
            SetLogin { login: DROP_COPY, access: Access::DropCopy, firm, ..Default::default() }.encode(&[], &mut bytes);
        }
    }
    bytes
}

/// A replace or cancel of a live order, which chance alone seldom gives.
fn aim_at_live_order(order: &Accepted, random: &mut SmallRng) -> Vec<u8> {
    let Accepted { member, id, price, size, .. } = *order;
    let price = price.wrapping_add(*[0, 0, 500, 1, 0u32.wrapping_sub(500)].choose(random).unwrap());
    let open_was = *[0, size, size + 1].choose(random).unwrap();
    let size = size + random.random_range(0..3) - 1;
    let mut bytes = Vec::new();
    match random.random_range(0..4) {
        0 => Cancel { member, request: 0, id }.encode(&[], &mut bytes),
        roll => Replace { member, request: 0, id, price, size, open_was, requeue: roll == 1 }.encode(&[], &mut bytes),
    }
    bytes
}

/// Often turns a command into one that tries a condition of the short cut.
fn vary(sent: &mut Sent, engine: &Engine, orders: &[Accepted], commands: &mut Commands, random: &mut SmallRng) {
    match random.random_range(0..100) {
        0 => {
            sent.login = VENUE;
            sent.bytes = change_of_terms(engine, random);
        }
        1 => sent.login = VENUE,
        2..7 => sent.bytes[1..3].copy_from_slice(&random.random_range(0..LAST_MEMBER + 2).to_le_bytes()),
        7..19 => commands.garble(&mut sent.bytes),
        19..45 => {
            let Some(order) = orders.choose(random) else { return };
            sent.login = login_of(order.member);
            // A login with two members may name either, or neither.
            let member = *[order.member, order.member, 0, DEALER].choose(random).unwrap();
            sent.bytes = aim_at_live_order(&Accepted { member, ..*order }, random);
        }
        _ => {}
    }
}

fn play_both_ways(seed: u64, rules: u16, capacity: Capacity) {
    let _guard = SeedOnFailure(seed);
    let mut commands = Commands::new(seed, Scale::Ordinary);
    let mut random = SmallRng::seed_from_u64(seed);
    let mut quick = venue(rules, capacity);
    let mut slow = copy_of(&quick);
    // Tickets are among these, so what is left of their bids is aimed at too.
    let mut orders = Vec::new();
    let mut records = Vec::new();
    for step in 0..6_000u64 {
        let mut sent = commands.next(&quick);
        if sent.is_from_guest() {
            continue;
        }
        vary(&mut sent, &quick, &orders, &mut commands, &mut random);
        if let Some(request) = sent.bytes.get_mut(CommandHeader::REQUEST) {
            request.copy_from_slice(&[0, step, step, step + 1].choose(&mut random).unwrap().to_le_bytes());
        }
        records.clear();
        record::write(&mut records, sent.login, &sent.bytes);
        assert_eq!(quick.apply_records(sent.time, &records, usize::MAX), records.len());
        slow.apply_the_long_way(sent.time, sent.login, &sent.bytes);
        assert!(tapes(&quick) == tapes(&slow), "{:?}", Command::parse(&sent.bytes));
        for (login, event) in quick.output().private_events() {
            if let Event::Accepted(order @ Accepted { command: NewOrder::TYPE | OpenTicket::TYPE, .. }) = event
                && login == sent.login
            {
                orders.push(*order);
            }
        }
        orders.retain(|order| quick.is_live(login_of(order.member), order.id));
        quick.output_mut().clear();
        slow.output_mut().clear();
        if step % 50 == 0 {
            quick.audit();
            assert!(quick.image() == slow.image());
        }
    }
}

#[test]
fn the_short_cut_changes_no_byte() {
    for seed in seeds() {
        let rules = if seed % 4 == 0 { FIRST_RULES } else { CURRENT_RULES };
        play_both_ways(seed, rules, ROOMY);
        play_both_ways(seed, rules, Capacity { commitments: 4, ..TINY });
    }
}

#[test]
fn a_batch_gives_what_its_commands_do_singly_in_a_book_too_large_for_the_cache() {
    let mut commands = Commands::new(1, Scale::Ordinary);
    let mut random = SmallRng::seed_from_u64(1);
    let login = login_of(DEALER);
    let [mut batched, mut singly] = [(); 2].map(|()| venue(CURRENT_RULES, Capacity { orders: 40_000, ..ROOMY }));
    let mut records = Vec::new();
    for id in 1_000..31_000 {
        let price = random.random_range(1..20) * 500;
        record::write_message(
            &mut records,
            login,
            &NewOrder { member: DEALER, id, series: 9, price, size: 1, ..Default::default() },
        );
    }
    for _ in 0..2_000 {
        let mut command = Vec::new();
        let order = Accepted {
            member: DEALER,
            id: random.random_range(1_000..31_000),
            price: 1_000,
            size: 2,
            ..Default::default()
        };
        match random.random() {
            true => command = aim_at_live_order(&order, &mut random),
            false => {
                NewOrder { member: DEALER, id: random.random(), series: 9, price: 500, size: 1, ..Default::default() }
                    .encode(&[], &mut command)
            }
        }
        commands.garble(&mut command);
        record::write(&mut records, login, &command);
    }
    record::iter(&records).for_each(|(login, command)| singly.apply_the_long_way(0, login, command));
    let length = records.len();
    record::write_message(&mut records, FIRST_GUEST, &Query::default());
    let first = batched.apply_records(0, &records, 1_000);
    assert!((1_000..1_200).contains(&(batched.output().private.len() + batched.output().public.len())));
    assert_eq!(first + batched.apply_records(0, &records[first..], usize::MAX), length, "it stops before a guest");
    batched.audit();
    assert!(batched.output().private == singly.output().private && batched.image() == singly.image());
}

/// Mostly one member's orders, replaces and cancels over a few ids, as a busy login sends them.
fn run_of_commands(engine: &Engine, commands: &mut Commands, random: &mut SmallRng, request: &mut u64) -> Vec<u8> {
    let member = random.random_range(1..=LAST_MEMBER);
    let mut records = Vec::new();
    for _ in 0..random.random_range(1..60) {
        let id = random.random_range(0..12);
        let side = *Side::ALL.choose(random).unwrap();
        let price = random.random_range(1..12) * 500 + side.index() as u32 * 5_000;
        let size = random.random_range(1..12);
        let mut sent = commands.next(engine);
        if random.random_range(0..10) > 0 || sent.is_from_guest() {
            sent.login = login_of(member);
            sent.bytes = aim_at_live_order(&Accepted { member, id, price, size, ..Default::default() }, random);
            if random.random() {
                let time_in_force = *[TimeInForce::Day, TimeInForce::Day, TimeInForce::Ioc].choose(random).unwrap();
                let series = random.random_range(0..=engine.series_count());
                sent.bytes.clear();
                NewOrder { member, id, series, side, price, size, time_in_force, ..Default::default() }
                    .encode(&[], &mut sent.bytes);
            }
        }
        *request += 1;
        vary(&mut sent, engine, &[], commands, random);
        if let Some(field) = sent.bytes.get_mut(CommandHeader::REQUEST) {
            let number = [0, *request - 1].get(random.random_range(0..20)).copied().unwrap_or(*request);
            field.copy_from_slice(&number.to_le_bytes());
        }
        record::write(&mut records, sent.login, &sent.bytes);
    }
    records
}

#[test]
fn a_run_gives_what_its_commands_do_singly_and_stops_where_they_would() {
    for seed in seeds() {
        let _guard = SeedOnFailure(seed);
        let mut commands = Commands::new(seed, Scale::Ordinary);
        let mut random = SmallRng::seed_from_u64(seed);
        let rules = if seed % 4 == 0 { FIRST_RULES } else { CURRENT_RULES };
        let [mut batched, mut singly] = [(); 2].map(|()| venue(rules, if seed % 2 == 0 { ROOMY } else { TINY }));
        let mut request = 0;
        for _ in 0..200 {
            let records = run_of_commands(&batched, &mut commands, &mut random, &mut request);
            let time = batched.now() + random.random_range(0..500_000_000);
            let mut rest = &records[..];
            while !rest.is_empty() {
                let most_work = *[0, 300, 2_000, usize::MAX].choose(&mut random).unwrap();
                let applied = rest.split_off(..batched.apply_records(time, rest, most_work)).unwrap();
                for (index, (login, command)) in record::iter(applied).enumerate() {
                    assert!(index == 0 || singly.output().work() < most_work, "it went on too long");
                    singly.apply_the_long_way(time, login, command);
                }
                assert!(rest.is_empty() || singly.output().work() >= most_work, "it stopped too soon");
                assert!(tapes(&batched) == tapes(&singly));
                assert_eq!(batched.tally(), singly.tally());
                batched.output_mut().clear();
                singly.output_mut().clear();
            }
            batched.audit();
            assert!(batched.image() == singly.image());
        }
    }
}
