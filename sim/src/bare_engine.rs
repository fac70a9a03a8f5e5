//! Sets up an engine with no venue around it, for simulations and benchmarks.

use ante_core::wire::*;
use ante_core::{Capacity, Engine, Memory, Symbol};
use ante_input::settings;

/// 09:30 in New York on Monday 5 January 2026.
pub const OPENING_NS: u64 = 1_767_623_400_000_000_000;

pub struct BareEngine {
    pub engine: Engine,
    /// Of every declaration.
    time: u64,
}

impl BareEngine {
    pub fn new(capacity: Capacity, memory: Memory) -> Self {
        Self::at(OPENING_NS, capacity, memory)
    }

    pub fn at(time: u64, capacity: Capacity, memory: Memory) -> Self {
        Self { engine: Engine::new(capacity, memory), time }
    }

    /// # Panics
    /// If the engine refuses it: its caller sized the engine, and checked the settings.
    pub fn declare<M: Message>(&mut self, command: &M) {
        self.engine.submit(self.time, VENUE, command);
        let answer = self.engine.output().private_events().next();
        assert!(matches!(answer, Some((_, Event::Accepted(_)))), "{answer:?}");
        self.engine.output_mut().clear();
    }

    /// Returns the new login's id.
    pub fn login(&mut self, name: &str, access: Access) -> u16 {
        let login = self.engine.logins().len() as u16 + 1;
        self.declare(&SetLogin { login, name: Name::new(name).unwrap_or_default(), access, ..Default::default() });
        login
    }

    /// A member with a login of its own. Added before any other login, the two have the same id, which it returns.
    pub fn member(&mut self, name: &str, role: Role, firm: &str) -> u16 {
        let login = self.login(name, Access::Trading);
        let firm_name = Name::new(firm).unwrap_or_default();
        let firm = self.engine.firms().take_while(|&known| known != firm_name).count() as u16 + 1;
        self.declare(&SetFirm { firm, name: firm_name, ..Default::default() });
        self.declare(&SetMember {
            id: login,
            firm,
            login,
            ..settings::member(Name::new(name).unwrap_or_default(), role)
        });
        login
    }

    /// The first specialist is the class's.
    pub fn class(&mut self, settings: SetClass, series: impl IntoIterator<Item = Symbol>) -> u16 {
        let class = self.engine.classes().count() as u16 + 1;
        let specialist = self.engine.members().find(|terms| terms.role == Role::Specialist).map_or(0, |terms| terms.id);
        self.declare(&SetClass { class, specialist, ..settings });
        for symbol in series {
            self.declare(&ListSeries::of(class, &symbol));
        }
        class
    }

    /// A class of one series, in cents.
    pub fn one_series_class(&mut self, model: Model, level: MarketData) {
        let settings = SetClass { model, tick: TickTable::AllPenny, ..SetClass::standard(0, Name::default()) };
        let class = self.class(settings, []);
        self.declare(&SetMarketData { class, level, ..Default::default() });
        for symbol in symbols(1) {
            self.declare(&ListSeries::of(class, &symbol));
        }
    }
}

/// Any number of different series.
pub fn symbols(count: u32) -> impl Iterator<Item = Symbol> {
    let root = Text::new("XYZ").unwrap_or_default();
    (0..count).map(move |index| Symbol {
        root,
        expiry: 20271119,
        right: Right::ALL[index as usize % 2],
        strike: (index / 2 + 1) * 100,
    })
}
