//! Damaged images: an error, or an engine that works.

use crate::cast::{FIRST_RULES, OPERATOR, venue};
use crate::commands::{Commands, Scale};
use crate::{SeedOnFailure, TINY};
use ante_core::wire::*;
use ante_core::{CURRENT_RULES, Capacity, Engine, ImageError, Memory};

const SMALL: Capacity = Capacity { quoters: 8, orders: 64, commitments: 64, tickets: 4, ..TINY };

/// Plays until an auction is running among much else.
fn busy(mut engine: Engine, commands: &mut Commands) -> Engine {
    for step in 0.. {
        if step > 1_000 && engine.running_auctions() > 0 {
            break;
        }
        commands.next(&engine).apply_to(&mut engine);
        engine.output_mut().clear();
    }
    engine
}

fn with_each_bit_flipped(image: &[u8]) -> impl Iterator<Item = Vec<u8>> {
    (0..image.len() * 8).map(|bit| {
        let mut damaged = image.to_vec();
        damaged[bit / 8] ^= 1 << (bit % 8);
        damaged
    })
}

#[test]
fn any_flipped_bit_or_cut_is_an_error() {
    let mut commands = Commands::new(1, Scale::Ordinary);
    let image = busy(venue(CURRENT_RULES, SMALL), &mut commands).image();
    let cuts = (0..image.len()).map(|length| image[..length].to_vec());
    for damaged in with_each_bit_flipped(&image).chain(cuts) {
        assert!(Engine::restore(&damaged, None, Memory::OnDemand).is_err());
    }
}

#[test]
fn a_damaged_image_with_no_checksum_is_an_error_or_a_sound_engine() {
    for seed in crate::seeds().step_by(20) {
        let _guard = SeedOnFailure(seed);
        let mut commands = Commands::new(seed, Scale::Ordinary);
        let image = busy(venue(FIRST_RULES, SMALL), &mut commands).image();
        assert_eq!(image[0], 1);
        let mut refused = 0;
        for damaged in with_each_bit_flipped(&image) {
            let Ok(mut engine) = Engine::restore(&damaged, None, Memory::OnDemand) else {
                refused += 1;
                continue;
            };
            engine.audit();
            for _ in 0..20 {
                commands.next(&engine).apply_to(&mut engine);
            }
            engine.submit(0, VENUE, &Close::default());
            engine.audit();
        }
        assert!(refused > image.len() * 2, "{refused} of {} bits", image.len() * 8);
    }
}

#[test]
fn an_image_keeps_its_rules_until_it_is_told_to_move_on() {
    let first = venue(FIRST_RULES, SMALL);
    let mut engine = Engine::restore(&first.image(), None, Memory::OnDemand).unwrap();
    let mut version_after = |login, version| {
        engine.submit(0, login, &SetRules { version, ..Default::default() });
        Engine::restore(&engine.image(), None, Memory::OnDemand).unwrap().rules_version()
    };
    assert_eq!(version_after(OPERATOR, CURRENT_RULES), 1, "only the venue may");
    assert_eq!(version_after(VENUE, CURRENT_RULES + 1), 1);
    assert_eq!(version_after(VENUE, CURRENT_RULES), CURRENT_RULES);
    assert_eq!(version_after(VENUE, 1), CURRENT_RULES, "there is no way back");
    assert_eq!(Engine::new(SMALL, Memory::OnDemand).rules_version(), CURRENT_RULES);
}

#[test]
fn a_capacity_that_is_not_supported_is_an_error() {
    let image = Engine::new(SMALL, Memory::OnDemand).image();
    let outcome = Engine::restore(&image, Some(Capacity { quoters: 65, ..SMALL }), Memory::OnDemand);
    assert!(matches!(outcome, Err(ImageError::Capacity)));
}
