//! `ante top`

use super::BadInput;
use super::admin;
use super::book::Book;
use super::shared::Remote;
use super::unit_rates::{UnitRates, rate};
use super::units::is_split;
use ante_bench::load::report::stage_table;
use ante_client::{Error, Exchange};
use ante_core::wire::{self, Access, Listing, Side, Topic};
use ante_core::{Dollars, Symbol};
use ante_input::units::show_count;
use ante_report::table::{Cell, Table};
use ante_sim::interrupt;
use ante_venue::profile::Profile;
use anyhow::Result;
use ratatui::crossterm::event::{self, Event, KeyCode, KeyModifiers};
use ratatui::crossterm::terminal::disable_raw_mode;
use ratatui::crossterm::{cursor, execute};
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::style::{Color, Stylize};
use ratatui::text::Line;
use ratatui::widgets::{Block, Paragraph, Sparkline};
use ratatui::{DefaultTerminal, Frame};
use std::collections::VecDeque;
use std::io::IsTerminal;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};

const REFRESH: Duration = Duration::from_secs(1);
/// How long the view has to close by itself after a key to quit.
const QUIT_PATIENCE: Duration = Duration::from_millis(500);
const BOOK_LEVELS: usize = 6;
const RATES: [&str; 6] = ["commands", "trades", "private_messages", "feed_messages", "feed_packets", "journal_bytes"];
const GAUGES: [&str; 6] =
    ["connections", "live_orders", "auctions", "command_ring_bytes", "private_ring_bytes", "feed_ring_bytes"];
const TROUBLES: [&str; 6] = [
    "book_stalls",
    "command_ring_stalls",
    "commands_refused",
    "logins_refused",
    "disconnects_forced",
    "retransmissions",
];

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    remote: Remote,
    /// The series whose book to show first; the arrow keys choose another
    #[arg(long, value_name = "SYMBOL")]
    series: Option<Symbol>,
    /// The venue's metrics address, if it is not reached at the one that the venue gives
    #[arg(long, value_name = "ADDR")]
    metrics: Option<String>,
    /// Print one second's view and exit, as it also does when the output is not a terminal
    #[arg(long)]
    once: bool,
}

struct View {
    address: String,
    units: UnitRates,
    client: Exchange,
    listings: Vec<Listing>,
    chosen: usize,
    latest: Profile,
    /// The stage times of the last refresh alone.
    recent: Profile,
    rates: Table,
    history: VecDeque<u64>,
    book: Book,
    auctions: Option<Table>,
}

fn figures(names: [&str; 6], heading: &str, value: impl Fn(&str) -> u64) -> Table {
    let rows = names.map(|name| vec![Cell::text(name.replace('_', " ")), Cell::number(show_count(value(name)))]);
    Table { rows: rows.into(), ..Table::new(&["", heading]) }
}

impl View {
    fn refresh(&mut self) -> Result<()> {
        if is_split(&self.client) {
            self.look_for_units()?;
        }
        let (latest, earlier) = self.units.refresh(&mut self.client)?;
        self.latest = latest;
        let rate = |name: &str| rate(&self.latest, &earlier, name);
        self.rates = figures(RATES, "a second", rate);
        self.history.push_back(rate("commands"));
        self.history.drain(..self.history.len().saturating_sub(500));
        self.recent = self.latest.clone().since(&earlier);
        let is_operator = self.client.venue().access == Access::Operator;
        self.refresh_book()?;
        if is_operator {
            self.refresh_listings()?;
            self.auctions = Some(admin::auctions(&mut self.client, &self.listings)?);
        }
        Ok(())
    }

    /// Finds the units that have gone, and takes in the series of those that have come back.
    fn look_for_units(&mut self) -> Result<()> {
        let unreached = self.client.unreached().len();
        self.client.query_encoded(Topic::Venue, 0, |_| {})?;
        if self.client.unreached().len() < unreached {
            self.reload_listings()?;
        }
        Ok(())
    }

    fn reload_listings(&mut self) -> Result<()> {
        let series = self.listings[self.chosen].series;
        self.listings = self.client.listings()?;
        anyhow::ensure!(!self.listings.is_empty(), "the venue lists no series");
        self.chosen = self.listings.iter().position(|listing| listing.series == series).unwrap_or(0);
        Ok(())
    }

    /// An auction in a series that is past its expiry means that a new listing has taken the id.
    fn refresh_listings(&mut self) -> Result<()> {
        let is_past = |listing: &Listing| listing.expiry < self.book.date;
        if !self.listings.iter().any(is_past) {
            return Ok(());
        }
        let running = self.client.query(Topic::Auctions, 0, |event| {
            if let wire::Event::AuctionStart(start) = event {
                admin::listing_of(&self.listings, start.series)
            } else {
                None
            }
        })?;
        if running.into_iter().any(is_past) {
            self.reload_listings()?;
        }
        Ok(())
    }

    fn refresh_book(&mut self) -> Result<()> {
        let listing = self.listings[self.chosen];
        self.book = match Book::fetch(&mut self.client, listing.series) {
            Err(Error::Units { .. }) => Book::unreached(listing),
            other => other?,
        };
        Ok(())
    }

    fn book_text(&self) -> String {
        let levels = &self.book.levels;
        let first_bid = levels.partition_point(|level| level.side == Side::Sell);
        let row = |level: &wire::Level| {
            let size = |side| Cell::number(if level.side == side { show_count(level.size) } else { String::new() });
            vec![size(Side::Buy), Cell::number(Dollars::from(level.price)), size(Side::Sell)]
        };
        let shown = &levels[first_bid.saturating_sub(BOOK_LEVELS)..levels.len().min(first_bid + BOOK_LEVELS)];
        let table =
            Table { rows: shown.iter().map(row).collect(), ..Table::new(&["bid size", "    price", "ask size"]) };
        format!("{}{table}", self.book.notes())
    }

    fn panels(&self) -> Vec<(String, String)> {
        let auctions = self
            .auctions
            .as_ref()
            .map_or("They are shown to an operator's login: use --user.".into(), Table::to_string);
        let mut panels = vec![
            ("Rates".into(), self.rates.to_string()),
            ("Levels".into(), figures(GAUGES, "now", |name| self.latest.counter(name)).to_string()),
            ("Stalls and refusals".into(), figures(TROUBLES, "in all", |name| self.latest.counter(name)).to_string()),
            ("Latency by stage, last second".into(), stage_table(&self.recent).to_string()),
            (self.book.listing.symbol().to_string(), self.book_text()),
            ("Running auctions".into(), auctions),
        ];
        panels.extend(self.units.table.as_ref().map(|table| ("Units".into(), table.to_string())));
        panels
    }

    fn draw(&self, frame: &mut Frame) {
        let unit_lines = self.units.table.as_ref().map_or(0, |table| table.rows.len() as u16 + 3);
        let [title, units, counts, speed] = [1, unit_lines, 9, 10].map(Constraint::Length);
        let rows = [title, units, counts, speed, Constraint::Fill(1)];
        let [title, units, counts, speed, market] = Layout::vertical(rows).areas(frame.area());
        let [rates, levels, troubles] = Layout::horizontal([Constraint::Fill(1); 3]).areas(counts);
        let [stages, trend] = Layout::horizontal([Constraint::Length(66), Constraint::Fill(1)]).areas(speed);
        let [book, auctions] = Layout::horizontal([Constraint::Length(34), Constraint::Fill(1)]).areas(market);
        let setup =
            ["backend", "threads"].map(|aspect| self.latest.setup.get(aspect).map_or("", String::as_str)).join(", ");
        frame.render_widget(
            Line::from(vec![
                " ante ".bold().reversed(),
                format!(" {}  {setup}  ", self.address).into(),
                "←→ series  q quit".dim(),
            ]),
            title,
        );
        let boxed =
            |title: &str| Block::bordered().border_style(Color::DarkGray).title(format!(" {title} ").bold().cyan());
        let areas: [Rect; 7] = [rates, levels, troubles, stages, book, auctions, units];
        for ((title, text), area) in self.panels().into_iter().zip(areas) {
            let lines = text.lines().enumerate().map(|(index, line)| {
                if index == 0 { Line::from(format!(" {line}")).dim() } else { Line::from(format!(" {line}")) }
            });
            frame.render_widget(Paragraph::new(lines.collect::<Vec<_>>()).block(boxed(&title)), area);
        }
        let shown = self.history.iter().skip(self.history.len().saturating_sub(trend.width.saturating_sub(2).into()));
        frame.render_widget(Sparkline::default().data(shown.copied()).green().block(boxed("Commands a second")), trend);
    }

    fn watch(&mut self, terminal: &mut DefaultTerminal) -> Result<()> {
        let (sender, inputs) = mpsc::channel();
        std::thread::spawn(move || read_keys(&sender));
        let mut refreshed = Instant::now();
        loop {
            terminal.draw(|frame| self.draw(frame))?;
            let count = self.listings.len();
            match inputs.recv_timeout(REFRESH.saturating_sub(refreshed.elapsed())) {
                Ok(Input::Quit) => return Ok(()),
                Ok(Input::Next) => self.choose((self.chosen + 1) % count)?,
                Ok(Input::Previous) => self.choose((self.chosen + count - 1) % count)?,
                Ok(Input::Other) | Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => anyhow::bail!("cannot read the terminal"),
            }
            if refreshed.elapsed() >= REFRESH {
                refreshed = Instant::now();
                self.refresh()?;
            }
        }
    }

    fn choose(&mut self, index: usize) -> Result<()> {
        self.chosen = index;
        self.refresh_book()
    }
}

enum Input {
    Quit,
    Next,
    Previous,
    /// Such as a new size, which needs a redraw.
    Other,
}

fn input_of(event: Event) -> Input {
    let Event::Key(key) = event else { return Input::Other };
    match key.code {
        KeyCode::Char('c') if key.modifiers.contains(KeyModifiers::CONTROL) => Input::Quit,
        KeyCode::Char('q') | KeyCode::Esc => Input::Quit,
        KeyCode::Right | KeyCode::Down => Input::Next,
        KeyCode::Left | KeyCode::Up => Input::Previous,
        _ => Input::Other,
    }
}

/// In raw mode Ctrl-C is only a key. It is read on its own thread, so that it works while the venue does not answer.
fn read_keys(inputs: &Sender<Input>) {
    while let Ok(event) = event::read() {
        let input = input_of(event);
        let is_quit = matches!(input, Input::Quit);
        let _ = inputs.send(input);
        if is_quit {
            std::thread::sleep(QUIT_PATIENCE);
            interrupt::exit(0);
        }
    }
}

fn take_terminal() -> std::io::Result<DefaultTerminal> {
    // A signal's chore waits for this lock, and so cannot come between these steps.
    let _output = std::io::stdout().lock();
    interrupt::before_exit(|| {
        // This much needs no output, which may be blocked.
        let _ = disable_raw_mode();
        let mut output = std::io::stdout().lock();
        ratatui::restore();
        let _ = execute!(output, cursor::Show);
        // Nothing more may be drawn.
        std::mem::forget(output);
    })?;
    ratatui::try_init()
}

impl Args {
    pub fn run(self) -> Result<()> {
        // With no login that works, it shows what is public.
        let mut client = match self.remote.log_in() {
            Err(error)
                if matches!(error.downcast_ref(), Some(Error::Refused(_)))
                    && self.remote.password == ante_input::builtin::DEMO_PASSWORD =>
            {
                self.remote.guest()?
            }
            other => other?,
        };
        let listings = client.listings()?;
        anyhow::ensure!(!listings.is_empty(), "the venue lists no series");
        let chosen = self.series.map_or(Ok(0), |symbol| admin::series_named(&client, &listings, &symbol))?;
        let is_one_too_few = self.metrics.is_some() && is_split(&client);
        anyhow::ensure!(!is_one_too_few, BadInput("--metrics is one unit's address: say which, with --unit".into()));
        let mut units = UnitRates::new(self.metrics);
        units.refresh(&mut client)?;
        let (latest, recent, rates, history, book, auctions) = Default::default();
        let mut view = View {
            address: self.remote.connect,
            units,
            client,
            listings,
            chosen,
            latest,
            recent,
            rates,
            history,
            book,
            auctions,
        };
        let is_once = self.once || !std::io::stdout().is_terminal();
        std::thread::sleep(if is_once { REFRESH } else { REFRESH / 5 });
        view.refresh()?;
        if is_once {
            for (title, text) in view.panels() {
                say!("{title}\n{text}");
            }
            return Ok(());
        }
        let outcome = take_terminal().map_err(Into::into).and_then(|mut terminal| view.watch(&mut terminal));
        ratatui::restore();
        outcome
    }
}
