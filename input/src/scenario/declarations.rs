//! Scenario commands that set the stage, move the clock, or are the operator's.

use super::{Player, SHARED_LOGIN, Words};
use crate::{settings, units};
use ante_core::Symbol;
use ante_core::wire::*;

impl Player {
    /// False if `keyword` is none of these.
    pub(super) fn declaration(&mut self, keyword: &str, words: &mut Words) -> Result<bool, String> {
        match keyword {
            "class" => self.declare_class(words)?,
            "series" => self.declare_series(words)?,
            "member" => self.declare_member(words)?,
            "affiliate" => {
                let (firm, other) = (self.firm(words.word("a firm")?)?, self.firm(words.word("another firm")?)?);
                self.operate(Affiliate { firm, other, ..Default::default() });
            }
            "wait" => {
                let later = self.now.checked_add(units::duration_ns(words.word("a duration")?)?);
                self.now = later.filter(|&later| later < 1 << 63).ok_or("the clock cannot go that far")?;
                self.operate(Tick::default());
            }
            "show" => {
                let series = self.series(words)?;
                self.shown = self.engine.bbo(series).map(|bbo| (bbo, self.engine.indicative(series)));
            }
            "away" => {
                let (series, bid_price, ask_price) =
                    (self.series(words)?, words.optional_price()?, words.optional_price()?);
                self.engine.submit_with(
                    self.now,
                    VENUE,
                    &Away::default(),
                    &[AwayEntry { series, bid_price, ask_price }],
                );
            }
            "underlying" => {
                self.operate(SetUnderlying { class: self.class(words)?, price: words.price()?, ..Default::default() })
            }
            "moved" => self.operate(RuleMoved { class: self.class(words)?, ..Default::default() }),
            "halt" | "resume" => {
                self.operate(Halt { class: self.class(words)?, halted: keyword == "halt", ..Default::default() })
            }
            "close" => self.operate(Close::default()),
            "pre-open" => self.operate(PreOpen { class: self.class(words)?, ..Default::default() }),
            "open" => {
                let date = units::date(words.word("a date")?)?;
                if words.take("pre-open") {
                    self.operate(PreOpenDay { date, ..Default::default() });
                } else {
                    self.operate(OpenDay { date, ..Default::default() });
                }
            }
            "auto-ex" => self.operate(SetAutoEx {
                class: self.class(words)?,
                state: words.code("a state")?,
                ..Default::default()
            }),
            "auto-match" => {
                let (class, on) = (self.class(words)?, units::switch(words.word("on or off")?)?);
                self.operate(SignOn { class, on, ..Default::default() });
            }
            "kill" => {
                let (firm, on) = (self.firm(words.word("a firm")?)?, units::switch(words.word("on or off")?)?);
                self.operate(Kill { firm, on, ..Default::default() });
            }
            "disconnect" => self.operate(Disconnected { login: self.login(self.member(words)?), ..Default::default() }),
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// A declaration that the venue refuses is an error in the file, not an answer.
    fn declare<M: Message>(&mut self, command: M) -> Result<(), String> {
        self.operate(command);
        self.rejection().map_or(Ok(()), |reason| Err(format!("the venue refuses this: {reason}")))
    }

    /// A firm exists from its first mention.
    pub(super) fn firm(&mut self, name: &str) -> Result<u16, String> {
        if let Some(&firm) = self.firms.ids.get(name) {
            return Ok(firm as u16);
        }
        let firm = self.firms.intern(name) as u16;
        self.declare(SetFirm { firm, ..Default::default() }).map(|()| firm)
    }

    fn declare_class(&mut self, words: &mut Words) -> Result<(), String> {
        let name = words.word("a class name")?.to_ascii_uppercase();
        let (text, class) = (settings::name(&name)?, self.classes.intern(&name));
        let standard = SetClass { specialist: self.specialist, ..SetClass::standard(class as u16, text) };
        let mut class = self.engine.classes().nth(class - 1).copied().unwrap_or(standard);
        let mut market_data = None;
        while let Some((key, value)) = words.setting() {
            match key.as_str() {
                settings::MARKET_DATA => market_data = Some(settings::market_data(value)?),
                _ => settings::set_class(&mut class, &key, value)?,
            }
        }
        self.declare(class)?;
        market_data
            .map_or(Ok(()), |level| self.declare(SetMarketData { class: class.class, level, ..Default::default() }))
    }

    fn declare_series(&mut self, words: &mut Words) -> Result<(), String> {
        let name = words.word("a short name")?;
        let spelling: Vec<&str> = std::iter::from_fn(|| words.word("").ok()).collect();
        let symbol: Symbol = spelling.join(" ").parse().map_err(|error| format!("{error}"))?;
        let root = symbol.root.as_str();
        let class =
            self.classes.find("class", root).or_else(|_| self.classes.find("class", settings::class_of_root(root)))?;
        if self.series.ids.contains_key(name) || self.engine.find_series(&symbol).is_some() {
            return Err(format!("{name} or {symbol} is already declared"));
        }
        self.series.intern(name);
        self.declare(ListSeries::of(class as u16, &symbol))
    }

    fn declare_member(&mut self, words: &mut Words) -> Result<(), String> {
        let name = words.word("a member name")?;
        if self.members.ids.contains_key(name) {
            return Err(format!("the member {name} is already declared"));
        }
        let mut member = settings::member(Name::new(name).unwrap_or_default(), words.code("a role")?);
        let mut firm = name;
        while let Some((key, value)) = words.setting() {
            match key.as_str() {
                "firm" => firm = value,
                _ => settings::set_member(&mut member, &key, value)?,
            }
        }
        (member.id, member.firm, member.login) = (self.members.intern(name) as u16, self.firm(firm)?, SHARED_LOGIN);
        if member.on_disconnect != OnDisconnect::Off {
            member.login = self.engine.logins().count() as u16 + 1;
            self.declare(SetLogin { login: member.login, ..Default::default() })?;
        }
        self.declare(member)?;
        if member.role == Role::Specialist && self.specialist == 0 {
            self.specialist = member.id;
            for class in self.engine.classes().copied().collect::<Vec<_>>() {
                self.declare(SetClass { specialist: member.id, ..class })?;
            }
        }
        Ok(())
    }
}
