//! The type of every released function, alias and public field, and the traits of every type. The compiler checks them.
#![allow(clippy::type_complexity, reason = "a signature is spelled out as it was released")]

use ante_bench::market::{self, Desk, Strategy};
use ante_client::{Client, Error, FeedHealth, Market, SeriesMarket, Subscriber};
use ante_core::wire::*;
use ante_core::{Capacity, Dollars, Engine, ImageError, Memory, Output, Symbol, SymbolError};
use serde::{Serialize, de::DeserializeOwned};
use std::collections::BTreeMap;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::os::fd::BorrowedFd;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::process::ExitCode;
use std::str::FromStr;
use std::time::Duration;

macro_rules! implements {
    ($($type:ty),+: $($bounds:tt)+) => {
        const _: () = {
            const fn check<T: $($bounds)+>() {}
            $(check::<$type>();)+
        };
    };
}

implements!(Engine, Output, Capacity, Memory, Dollars, Symbol: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
implements!(Name, Command, Event, ImageError, SymbolError: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
implements!(Market, SeriesMarket, FeedHealth: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
implements!(Client, Subscriber: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
implements!(Error: Send + Sync + Unpin + From<std::io::Error>);
implements!(Desk: Unpin + UnwindSafe + RefUnwindSafe);
implements!(Error, ImageError, SymbolError: std::error::Error);
implements!(Capacity, Memory, Dollars, Symbol, Name, Command, Event, FeedHealth: Copy + Debug + Eq);
implements!(Capacity, Symbol, Name: Serialize + DeserializeOwned);
implements!(Symbol, Name: Display + Hash + Ord);
implements!(Name, Market, SeriesMarket, FeedHealth: Clone + Debug + Default);
implements!(SymbolError, SeriesMarket: Eq);
implements!(Symbol: FromStr<Err = SymbolError>);
implements!(Dollars: Display + From<Price>);
implements!(Name, QuoteEntry: Plain);

fn yields<T>(_: impl Iterator<Item = T>) {}
fn yields_exactly<T>(_: impl ExactSizeIterator<Item = T>) {}

// ante_core::wire
const _: fn(Price, Amount, Name) -> (u32, i64, Text<32>) = |price, amount, name| (price, amount, name);
const _: fn(&str) -> Option<Text<6>> = Text::new;
const _: fn(&Text<6>) -> &str = Text::as_str;
const _: fn(&NewOrder, &[()], &mut Vec<u8>) = Message::encode;
const _: fn(usize) -> usize = <NewOrder as Message>::encoded_len;
const _: fn(&[u8]) -> Option<Command<'_>> = |bytes| Command::parse(bytes);
const _: fn(&[u8]) -> Option<Event<'_>> = |bytes| Event::parse(bytes);
const _: fn(&Command<'static>, &mut Vec<u8>) = Command::encode;
const _: fn(&Event<'static>, &mut Vec<u8>) = Event::encode;
const _: fn(Side) -> usize = Side::index;
const _: fn(Side) -> Side = Side::opposite;
const _: fn(Side) -> i64 = Side::sign;
const _: fn(Role) -> bool = Role::is_market_maker;
const _: fn(TickTable, Price) -> Price = TickTable::step;
const _: fn(TickTable, Price) -> bool = TickTable::admits;
const _: fn(TickTable, Price) -> Price = TickTable::round_down;
const _: fn(TickTable, Price) -> Price = TickTable::round_up;
const _: fn(u16, Name) -> SetClass = SetClass::standard;
const _: fn(&SetClass) -> Option<&'static str> = SetClass::fault;
const _: fn(u16, &Symbol) -> ListSeries = ListSeries::of;
const _: fn(&Listing) -> Symbol = Listing::symbol;

// ante_core
const _: fn(&str) -> Option<i64> = ante_core::parse_dollars;
const _: fn(u32) -> bool = ante_core::is_date;
const _: fn(i64) -> Dollars = Dollars;
const _: fn(&Symbol) -> Dollars = Symbol::strike_dollars;
const _: fn(Capacity, Capacity) -> Capacity = Capacity::covering;
const _: fn(Capacity) -> bool = Capacity::is_supported;
const _: fn(Memory, usize, String) -> Vec<String> = Memory::filled::<String>;
const _: fn(u8) -> ImageError = ImageError::Version;
const _: fn(String) -> ImageError = ImageError::Damaged;

const _: fn(Capacity, Memory) -> Engine = Engine::new;
const _: fn(&mut Engine, u64) = Engine::seed_ids;
const _: fn(&mut Engine) = Engine::keep_audit;
const _: fn(&mut Engine, u64, u16, &[u8]) = Engine::apply;
const _: fn(&Engine) -> &Output = Engine::output;
const _: fn(&mut Engine) -> &mut Output = Engine::output_mut;
const _: fn(&Engine) -> u64 = Engine::now;
const _: fn(&Engine) -> u64 = Engine::next_due;
const _: fn(&Engine) -> u32 = Engine::date;
const _: fn(&Engine) -> Capacity = Engine::capacity;
const _: fn(&Engine) -> u64 = Engine::commands;
const _: fn(&Engine) -> u64 = Engine::trades;
const _: fn(&Engine) -> [u64; 2] = Engine::feed_sequences;
const _: fn(&Engine) -> u32 = Engine::live_orders;
const _: fn(&Engine) -> u32 = Engine::running_auctions;
const _: fn(&Engine, u16, u64) -> bool = Engine::is_live;
const _: fn(&Engine, u32) -> Option<Bbo> = Engine::bbo;
const _: fn(&Engine) -> u32 = Engine::series_count;
const _: fn(&Engine, u32) -> Option<Listing> = Engine::listing;
const _: fn(&Engine, &Symbol) -> Option<u32> = Engine::find_series;
const _: fn(&Engine) -> Vec<u8> = Engine::image;
const _: fn(&[u8], Option<Capacity>, Memory) -> Result<Engine, ImageError> = Engine::restore;
const _: fn(&Engine) = |engine| yields_exactly::<(Name, Access, u64)>(engine.logins());
const _: fn(&Engine) = |engine| yields::<Name>(engine.firms());
const _: fn(&Engine) = |engine| yields::<&SetMember>(engine.members());
const _: fn(&Engine) = |engine| yields::<&SetClass>(engine.classes());

const _: fn(&mut Output) = Output::clear;
const _: fn(&Output) = |output| yields::<(u16, &[u8])>(output.private_messages());
const _: fn(&Output) = |output| yields::<&[u8]>(output.audit_messages());
const _: fn(&Output) = |output| yields::<(u16, Event)>(output.private_events());
const _: fn(&Output) = |output| yields::<Event>(output.public_events());
const _: fn(&Output) = |output| yields::<Event>(output.auction_events());
const _: fn(&Output) = |output| yields::<Event>(output.audit_events());

// ante_client
const _: fn(ante_client::wire::NewOrder) -> NewOrder = |order| order;
const _: fn(String, std::io::Error) -> Error = Error::Unreachable;
const _: fn(String) -> Error = Error::Refused;
const _: fn(String) -> Error = Error::Lost;
const _: fn() -> Error = || Error::Ended;
const _: fn(Reason) -> Error = Error::Rejected;
const _: fn(usize) -> Error = Error::Backlog;
const _: fn(&'static str) -> Error = Error::Invalid;

const _: fn(&str, &str, &str) -> Result<Client, Error> = Client::connect;
const _: fn(&str) -> Result<Client, Error> = Client::guest;
const _: fn(&mut Client, u64) -> Result<(), Error> = Client::rewind;
const _: fn(&mut Client, Duration) = Client::set_patience;
const _: fn(&Client) -> u64 = Client::sequence;
const _: fn(&Client) -> &str = Client::session;
const _: fn(&Client) -> &VenueInfo = Client::venue;
const _: fn(&mut Client, &[u8]) -> Result<u64, Error> = Client::queue_encoded;
const _: fn(&mut Client) -> Result<(), Error> = Client::flush;
const _: fn(&mut Client) -> Result<Option<Event<'_>>, Error> = Client::poll;
const _: fn(&mut Client) -> Result<Option<&[u8]>, Error> = Client::poll_encoded;
const _: fn(&mut Client, Duration) -> Result<Option<Event<'_>>, Error> = Client::wait;
const _: fn(&Client, Duration) = Client::sleep;
const _: fn(&Client) -> Option<BorrowedFd<'_>> = Client::fd;
const _: fn(&mut Client, Topic, u32, &'static mut dyn FnMut(&[u8])) -> Result<(), Error> = Client::query_encoded;
const _: fn(&mut Client, Topic, u32, &'static dyn Fn(Event) -> Option<u8>) -> Result<Vec<u8>, Error> = Client::query;
const _: fn(&mut Client) -> Result<Vec<ClassStatus>, Error> = Client::classes;
const _: fn(&mut Client) -> Result<Vec<Listing>, Error> = Client::listings;
const _: fn(&mut Client) -> Result<Vec<MemberInfo>, Error> = Client::members;
const _: fn(&mut Client, u16) -> Result<Vec<OrderStatus>, Error> = Client::orders;

const _: fn(&str) -> Result<Subscriber, Error> = Subscriber::public;
const _: fn(&str, &str, &str) -> Result<Subscriber, Error> = Subscriber::auctions;
const _: fn(&mut Subscriber) -> Result<Option<&[u8]>, Error> = Subscriber::poll_encoded;
const _: fn(&mut Subscriber) -> Result<Option<Event<'_>>, Error> = Subscriber::poll;
const _: fn(&mut Subscriber, Duration) -> Result<Option<Event<'_>>, Error> = Subscriber::wait;
const _: fn(&Subscriber, Duration) = Subscriber::sleep;
const _: fn(&Subscriber) -> u64 = Subscriber::sequence;
const _: fn(&Subscriber, u64) -> bool = Subscriber::has_reached;
const _: fn(&mut Subscriber, Duration) = Subscriber::set_patience;
const _: fn(&Subscriber) -> FeedHealth = Subscriber::health;

const _: fn(&mut Market, Event) = Market::apply;
const _: fn(&Market, u16) -> Option<&ClassStatus> = Market::class;
const _: fn(&Market, u32) -> Option<&SeriesMarket> = Market::series;
const _: fn(&Market) -> &[SeriesMarket] = Market::all_series;

// These two were released as `non_exhaustive`, so no program has a literal of them.
const _: fn(FeedHealth) -> [u64; 4] = |health| [health.messages, health.gaps_repaired, health.gaps_lost, health.laps];
const _: fn(SeriesMarket) -> (Listing, Bbo, AwayMarket, [BTreeMap<Price, u64>; 2]) =
    |series| (series.listing, series.bbo, series.away, series.depth);

// ante_bench::market
const _: fn(&Desk) -> u64 = Desk::now;
const _: fn(&Desk) -> u16 = Desk::member;
const _: fn(&Desk) -> &[MemberInfo] = Desk::members;
const _: fn(&Desk) -> &[ClassStatus] = Desk::classes;
const _: fn(&Desk) -> &[Listing] = Desk::listings;
const _: fn(&Desk, u32) -> &ClassStatus = Desk::class_of;
const _: fn(&mut Desk, u32) = Desk::subscribe;
const _: fn(&mut Desk, u64) = Desk::wake_in;

/// Has only the methods that a strategy had to have, and is not `Send`.
struct Least(std::marker::PhantomData<*const ()>);

impl Strategy for Least {
    fn start(&mut self, _: &mut Desk) {}
    fn event(&mut self, _: Event, _: &mut Desk) {}
}

const _: fn() -> Box<dyn Strategy> = || Box::new(Least(std::marker::PhantomData));

/// Generic itself, so that a tighter bound on any of these does not compile.
const fn generic<M: Message, Bare: Message<Entry = ()>, S: Strategy + 'static>() {
    let _: fn(&mut Engine, u64, u16, &M) = Engine::submit::<M>;
    let _: fn(&mut Engine, u64, u16, &M, &[M::Entry]) = Engine::submit_with::<M>;
    let _: fn(&mut Client, &Bare) -> Result<u64, Error> = Client::send::<Bare>;
    let _: fn(&mut Client, &M, &[M::Entry]) -> Result<u64, Error> = Client::send_with::<M>;
    let _: fn(&mut Client, &M, &[M::Entry]) -> Result<u64, Error> = Client::queue::<M>;
    let _: fn(&mut Client, &Bare) -> Result<Accepted, Error> = Client::call::<Bare>;
    let _: fn(&mut Client, &M, &[M::Entry]) -> Result<Accepted, Error> = Client::call_with::<M>;
    let _: fn(&mut Desk, &Bare) = Desk::send::<Bare>;
    let _: fn(&mut Desk, &M, &[M::Entry]) = Desk::send_with::<M>;
    let _: fn(Box<dyn Fn() -> S>) -> ExitCode = market::main;
}

const _: () = generic::<BulkQuote, NewOrder, Least>();
