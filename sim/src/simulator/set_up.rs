//! The engine as a run finds it.

use crate::bare_engine::BareEngine;
use crate::calendar::Session;
use crate::desk::Directory;
use crate::setting::Setting;
use ante_core::wire::*;
use ante_core::{Capacity, Engine, Memory};
use ante_input::builtin;
use ante_input::chain::Chain;
use anyhow::ensure;

/// The first day has started, so the series that it outlives have expired.
pub fn engine(setting: &Setting, chain: &Chain, first: &Session) -> anyhow::Result<Engine> {
    let classes = chain.classes.len().try_into().unwrap_or(u16::MAX);
    let series = chain.series().count() as u32;
    let quoters = u16::from(setting.market.market_makers) + 1;
    let capacity =
        Capacity { members: 128, classes, series, quoters, orders: 262_144, commitments: 262_144, ..Capacity::SMALL };
    ensure!(capacity.is_supported(), "the chain is larger than one venue holds");
    let mut bare = BareEngine::at(first.start, capacity, Memory::OnDemand);
    for (name, role, firm) in builtin::members(setting.market.market_makers.into()) {
        bare.member(&name, role, &firm);
    }
    bare.login(builtin::MARKET_DATA, Access::MarketData);
    for listing in &chain.classes {
        let class = bare.class(setting.class(listing), listing.series.iter().map(|series| series.symbol));
        if let Some(price) = listing.underlying {
            bare.declare(&SetUnderlying { class, price, ..Default::default() });
        }
    }
    bare.declare(&OpenDay { date: first.date, ..Default::default() });
    Ok(bare.engine)
}

pub fn directory(engine: &mut Engine) -> Directory {
    let mut directory = Directory::default();
    for topic in [Topic::Members, Topic::Classes, Topic::Listings] {
        let mut next = Some(0);
        while let Some(cursor) = next {
            engine.submit(engine.now(), VENUE, &Query { topic, cursor, ..Default::default() });
            for (_, event) in engine.output().private_events() {
                match event {
                    Event::MemberInfo(member) => directory.members.push(*member),
                    Event::ClassStatus(class) => directory.classes.push(*class),
                    Event::Listing(listing) => directory.listings.push(*listing),
                    Event::QueryEnd(end) => next = end.more.then_some(end.cursor),
                    _ => {}
                }
            }
            engine.output_mut().clear();
        }
    }
    directory
}
