//! From the chain and the `[classes]` and `[class.NAME]` tables to the classes that the venue lists.

use super::resolve::upper;
use super::{Config, MemberSpec, Settings};
use ante_core::Symbol;
use ante_core::wire::*;
use ante_input::chain::{Chain, ChainClass, ChainSeries};
use ante_input::{FileError, builtin, settings};
use std::collections::HashSet;

/// The keys of a class's table that say what it lists. The rest are settings.
const LISTING_KEYS: [&str; 2] = ["series", "roots"];

pub struct ClassSpec {
    /// Without its ids.
    pub settings: SetClass,
    pub specialist: Option<Name>,
    /// `None` if the configuration does not say.
    pub market_data: Option<MarketData>,
    pub listing: ChainClass,
    /// Whether the configuration says so, or it was only inferred.
    pub is_tick_set: bool,
    pub is_model_set: bool,
}

/// A `[class.NAME]` table that lists nothing. That is a mistake, unless the data folder has the class.
pub struct UnlistedClass {
    pub name: Name,
    pub error: String,
}

fn specialists(members: &[MemberSpec]) -> Vec<Name> {
    members.iter().filter(|member| member.terms.role == Role::Specialist).map(|member| member.terms.name).collect()
}

impl Config {
    pub(super) fn classes(
        &self,
        mut chain: Chain,
        members: &[MemberSpec],
        is_builtin: bool,
    ) -> Result<(Vec<ClassSpec>, Vec<UnlistedClass>), FileError> {
        let mut unlisted = Vec::new();
        for (name, table) in &self.class {
            unlisted.extend(self.arrange(&mut chain, name, table)?);
        }
        chain.classes.retain(|class| !class.series.is_empty() || self.table_of(class.name).is_some());
        let spec = |listing: ChainClass| {
            let model = if is_builtin { builtin::model_of(listing.name.as_str()) } else { Model::Ante };
            self.class_spec(listing, model, members)
        };
        Ok((chain.classes.into_iter().map(spec).collect::<Result<_, _>>()?, unlisted))
    }

    /// The settings for a class that only the data folder still names.
    pub fn spec_of_stored(&self, stored: &SetClass, members: &[MemberSpec]) -> Result<ClassSpec, FileError> {
        let listing = ChainClass {
            name: stored.name,
            kind: stored.kind,
            tick: stored.tick,
            underlying: None,
            series: Vec::new(),
        };
        self.class_spec(listing, stored.model, members)
    }

    pub fn error_of(&self, class: &UnlistedClass) -> FileError {
        FileError::new(&self.source.path, &class.error)
    }

    /// The settings for every class apply first, and then the class's own.
    fn class_spec(&self, listing: ChainClass, model: Model, members: &[MemberSpec]) -> Result<ClassSpec, FileError> {
        let specialists = specialists(members);
        let mut keys = HashSet::new();
        let mut settings =
            SetClass { model, kind: listing.kind, tick: listing.tick, ..SetClass::standard(0, listing.name) };
        let mut specialist = specialists.first().copied();
        let mut market_data = None;
        let table = self.table_of(listing.name).into_iter().flatten();
        let own = table.filter(|(key, _)| !LISTING_KEYS.contains(&key.as_str()));
        for (key, value) in self.classes.iter().chain(own) {
            keys.insert(key.as_str());
            let text = settings::plain(value.get_ref());
            if key == "specialist" {
                specialist = specialists.iter().copied().find(|name| name.as_str() == text);
                let asks_for_none = text.is_empty();
                if specialist.is_none() && !asks_for_none {
                    return Err(self.error_at(value, format!("no specialist is named {text:?}")));
                }
            } else if key.eq_ignore_ascii_case(settings::MARKET_DATA) {
                market_data = Some(settings::market_data(&text).map_err(|cause| self.error_at(value, cause))?);
            } else {
                settings::set_class(&mut settings, key, &text).map_err(|cause| self.error_at(value, cause))?;
            }
        }
        Ok(ClassSpec {
            settings,
            specialist,
            market_data,
            listing,
            is_tick_set: keys.contains("tick"),
            is_model_set: keys.contains("model"),
        })
    }

    fn table_of(&self, class: Name) -> Option<&Settings> {
        self.class.iter().find(|(name, _)| upper(name) == Some(class)).map(|(_, table)| table)
    }

    /// Gives a class the `series` and `roots` that its table names, taking them from any other class.
    fn arrange(&self, chain: &mut Chain, name: &str, table: &Settings) -> Result<Option<UnlistedClass>, FileError> {
        let Some(first) = table.values().min_by_key(|value| value.span().start) else { return Ok(None) };
        let name = settings::name(&name.to_ascii_uppercase()).map_err(|cause| self.error_at(first, cause))?;
        let roots: Vec<_> = self.texts(table, "roots")?.iter().filter_map(|root| upper(root)).collect();
        let listed = || chain.classes.iter().flat_map(|class| &class.series);
        for root in roots.iter().filter(|&&root| !listed().any(|series| series.symbol.root == root)) {
            tracing::warn!("the class {name} names the root {root}, which the chain does not have");
        }
        let symbols = self.symbols(table)?;
        let named: HashSet<Symbol> = symbols.iter().copied().collect();
        let is_claimed = |symbol: &Symbol| roots.contains(&symbol.root) || named.contains(symbol);
        let mut claimed = Vec::new();
        for other in chain.classes.iter_mut().filter(|class| class.name != name) {
            claimed.extend(other.series.extract_if(.., |series| is_claimed(&series.symbol)));
        }
        // These come last, so that a series which the chain has keeps its prices.
        claimed.extend(symbols.into_iter().map(ChainSeries::unquoted));
        match chain.classes.iter_mut().find(|class| class.name == name) {
            Some(class) => add_series(class, claimed),
            None if claimed.is_empty() => {
                let cause = format!("the class {name} has no series: list some, or check its name");
                return Ok(Some(UnlistedClass { name, error: self.error_at(first, cause).cause }));
            }
            None => {
                let mut class = ChainClass {
                    name,
                    kind: ClassKind::Equity,
                    tick: TickTable::Standard,
                    underlying: None,
                    series: Vec::new(),
                };
                add_series(&mut class, claimed);
                chain.classes.push(class);
            }
        }
        Ok(None)
    }

    fn texts(&self, table: &Settings, key: &str) -> Result<Vec<String>, FileError> {
        let Some(value) = table.get(key) else { return Ok(Vec::new()) };
        value.get_ref().clone().try_into().map_err(|_| self.error_at(value, format!("{key} must be a list of texts")))
    }

    fn symbols(&self, table: &Settings) -> Result<Vec<Symbol>, FileError> {
        let parse = |text: &String| text.parse::<Symbol>().map_err(|error| self.error_at(&table["series"], error));
        self.texts(table, "series")?.iter().map(parse).collect()
    }
}

/// Adds those that the class does not list yet.
fn add_series(class: &mut ChainClass, candidates: Vec<ChainSeries>) {
    let mut listed: HashSet<Symbol> = class.series.iter().map(|series| series.symbol).collect();
    let before = class.series.len();
    for series in candidates {
        if listed.insert(series.symbol) {
            class.series.push(series);
        }
    }
    if class.series.len() > before {
        class.infer();
    }
}
