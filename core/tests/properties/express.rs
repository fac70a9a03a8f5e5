//! The short cut for plain orders against the whole of the rules, while everything that it depends on changes.

use crate::commands::{BROKER, Commands, LOGIN, Scale};
use crate::{ROOMY, SeedOnFailure, TINY, seeds};
use ante_core::wire::*;
use ante_core::{CENT, Capacity, Engine, Memory};
use rand::{RngExt, SeedableRng, rngs::SmallRng, seq::IndexedRandom};

const OTHER_LOGIN: u16 = 2;

/// A new limit for a member or a class, or a drop copy that comes or goes.
fn change_of_terms(engine: &Engine, random: &mut SmallRng) -> Vec<u8> {
    let (mut bytes, kind) = (Vec::new(), random.random_range(0..3));
    let (member, class) = (random.random_range(0..11), random.random_range(0..3));
    let mut pick = |choices: &[u32]| *choices.choose(random).unwrap();
    let max_order_size = pick(&[0, 0, 10, 50]);
    match kind {
        0 => SetMember { max_order_size, max_orders: pick(&[0, 0, 1, 2]), ..*engine.members().nth(member).unwrap() }
            .encode(&[], &mut bytes),
        1 => SetClass { max_order_size, collar: pick(&[0, 5 * CENT]), ..*engine.classes().nth(class).unwrap() }
            .encode(&[], &mut bytes),
        _ => SetLogin {
            login: OTHER_LOGIN,
            access: Access::DropCopy,
            firm: pick(&[1, 2, 6]) as u16,
            ..Default::default()
        }
        .encode(&[], &mut bytes),
    }
    bytes
}

/// Often turns a command into a replace or cancel of a live order by its owner, which chance alone seldom gives.
fn aim_at_live_order(order: &Accepted, command: &mut Vec<u8>, random: &mut SmallRng) {
    let Accepted { member, id, price, size, .. } = *order;
    let price = price.wrapping_add(*[0, 0, 500, 1, 0u32.wrapping_sub(500)].choose(random).unwrap());
    let (size, open_was) = (size + random.random_range(0..3) - 1, *[0, size, size + 1].choose(random).unwrap());
    command.clear();
    match random.random_range(0..4) {
        0 => Cancel { member, request: 0, id }.encode(&[], command),
        roll => Replace { member, request: 0, id, price, size, open_was, requeue: roll == 1 }.encode(&[], command),
    }
}

/// 7.7: a dealer takes some of the firm's offer, so some of the customer's bid outlives the cross.
fn leave_a_brokered_order(engine: &mut Engine) -> Accepted {
    let (member, customer, id, series, price) = (BROKER, 6, 100, 1, 12_000);
    let ticket = OpenTicket {
        member,
        id,
        firm_order_id: 101,
        customer,
        firm_account: 10,
        series,
        price,
        size: 60,
        ..Default::default()
    };
    let step = |action, price| TicketStep { member, request: 0, id, action, price };
    engine.submit(0, LOGIN, &ticket);
    engine.submit(0, LOGIN, &step(TicketAction::Represent, price - 500));
    engine.submit(0, LOGIN, &step(TicketAction::OfferForFirm, price));
    engine.submit(0, LOGIN, &NewOrder { member: 9, series, price, size: 5, ..Default::default() });
    engine.submit(1_000_000_000, LOGIN, &step(TicketAction::AtRisk, 0));
    assert!(engine.is_live(LOGIN, id) && engine.live_orders() == 1);
    Accepted { member: customer, id, price: price - 500, size: 5, ..Default::default() }
}

#[test]
fn the_short_cut_changes_no_byte() {
    for (seed, capacity) in seeds().flat_map(|seed| [(seed, ROOMY), (seed, Capacity { commitments: 4, ..TINY })]) {
        let _guard = SeedOnFailure(seed);
        let (mut commands, mut random) = (Commands::new(seed, Scale::Ordinary), SmallRng::seed_from_u64(seed));
        let mut quick = commands.venue(capacity);
        quick.submit(0, VENUE, &SetLogin { login: OTHER_LOGIN, ..Default::default() });
        let brokered = leave_a_brokered_order(&mut quick);
        quick.output_mut().clear();
        let mut slow = Engine::restore(&quick.image(), None, Memory::OnDemand).unwrap();
        let (mut orders, mut records) = (vec![brokered], Vec::new());
        for step in 0..6_000u64 {
            let ((time, mut command), mut login) = (commands.next(&quick), LOGIN);
            match random.random_range(0..100) {
                0 => (login, command) = (VENUE, change_of_terms(&quick, &mut random)),
                1 => login = OTHER_LOGIN,
                2 => login = VENUE,
                3..8 => command[1..3].copy_from_slice(&random.random_range(0..13u16).to_le_bytes()),
                8..20 => commands.garble(&mut command),
                20..45 => orders
                    .choose(&mut random)
                    .into_iter()
                    .for_each(|order| aim_at_live_order(order, &mut command, &mut random)),
                _ => {}
            }
            if let Some(request) = command.get_mut(CommandHeader::REQUEST) {
                request.copy_from_slice(&[0, step, step, step + 1].choose(&mut random).unwrap().to_le_bytes());
            }
            records.clear();
            record::write(&mut records, login, &command);
            assert_eq!(quick.apply_records(time, &records, usize::MAX), records.len());
            slow.apply_the_long_way(time, login, &command);
            let (ours, theirs) = (quick.output(), slow.output());
            assert!(
                (&ours.private, &ours.public, &ours.auction) == (&theirs.private, &theirs.public, &theirs.auction),
                "{:?}",
                Command::parse(&command)
            );
            for (_, event) in ours.private_events() {
                if let Event::Accepted(order @ Accepted { command: NewOrder::TYPE, .. }) = event {
                    orders.push(*order);
                }
            }
            orders.retain(|order| quick.is_live(LOGIN, order.id));
            quick.output_mut().clear();
            slow.output_mut().clear();
            if step % 50 == 0 {
                quick.audit();
                assert!(quick.image() == slow.image());
            }
        }
    }
}

#[test]
fn a_batch_gives_what_its_commands_do_singly_in_a_book_too_large_for_the_cache() {
    let (mut commands, mut random) = (Commands::new(1, Scale::Ordinary), SmallRng::seed_from_u64(1));
    let [mut batched, mut singly] = [(); 2].map(|()| commands.venue(Capacity { orders: 40_000, ..ROOMY }));
    let mut records = Vec::new();
    for id in 1_000..31_000 {
        let price = random.random_range(1..20) * 500;
        record::write_message(
            &mut records,
            LOGIN,
            &NewOrder { member: 9, id, series: 9, price, size: 1, ..Default::default() },
        );
    }
    for _ in 0..2_000 {
        let mut command = Vec::new();
        let order =
            Accepted { member: 9, id: random.random_range(1_000..31_000), price: 1_000, size: 2, ..Default::default() };
        match random.random() {
            true => aim_at_live_order(&order, &mut command, &mut random),
            false => NewOrder { member: 9, id: random.random(), series: 9, price: 500, size: 1, ..Default::default() }
                .encode(&[], &mut command),
        }
        commands.garble(&mut command);
        record::write(&mut records, LOGIN, &command);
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
