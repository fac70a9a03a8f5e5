//! Quote, MassQuote and QuoteCancel.

use super::{Decision, Desk, Refusal, answer, encoded, labels, send_in_turn, unsupported, unsupported_tag};
use crate::body::{Bytes, echo};
use crate::instrument::{self, ECHOED, INSTRUMENT};
use crate::message::{Fault, Fields};
use crate::pending::{Ask, QuotedSeries, Quotes};
use crate::tag;
use ante_core::wire::*;

/// The tags of a side's price, its size, and the size for entries that give none.
const BID: [u32; 3] = [tag::BID_PX, tag::BID_SIZE, tag::DEF_BID_SIZE];
const OFFER: [u32; 3] = [tag::OFFER_PX, tag::OFFER_SIZE, tag::DEF_OFFER_SIZE];

/// A price and a size. A side with neither, or with a size of zero, is empty. So is a MassQuote's with no price.
fn side_of(entry: Fields, request: Fields, [price, size, default_size]: [u32; 3]) -> Result<(Price, u32), Refusal> {
    match (entry.price(price), entry.quantity(size)) {
        (None, None) | (_, Some(0)) => Ok((0, 0)),
        (None, Some(_)) if request.kind() == "i" => Ok((0, 0)),
        (None, Some(_)) => Err(Reason::BadPrice.into()),
        (Some(price), size) => Ok((price, size.or(request.quantity(default_size)).ok_or(Reason::BadSize)?)),
    }
}

fn check_instructions(fields: Fields) -> Result<(), Refusal> {
    let is_refused = |&(tag, value): &(u32, &[u8])| match tag {
        tag::VALID_UNTIL_TIME | tag::QUOTE_SET_VALID_UNTIL_TIME | tag::MIN_BID_SIZE | tag::MIN_OFFER_SIZE => true,
        // Every quote is firm.
        tag::QUOTE_TYPE => value != b"1",
        tag::NO_LEGS => value != b"0",
        tag::CURRENCY => value != b"USD",
        _ => false,
    };
    fields.iter().find(is_refused).map_or(Ok(()), |(tag, _)| Err(unsupported_tag(tag)))
}

impl Desk<'_> {
    pub(super) fn quotes(&self, request: Fields) -> Result<Decision, Fault> {
        let kind = request.kind();
        let mut ask = Quotes {
            id: request.required(tag::QUOTE_ID)?.into(),
            is_single: kind == "S",
            labels: labels(request),
            is_quiet: request.number(tag::QUOTE_RESPONSE_LEVEL).is_ok_and(|level| level < 2),
            ..Quotes::default()
        };
        echo(&mut ask.echo, request, &[tag::QUOTE_REQ_ID]);
        let commands = match kind {
            "S" => {
                request.required(tag::SYMBOL)?;
                echo(&mut ask.echo, request, &ECHOED);
                if request.has(tag::QUOTE_REQ_ID) {
                    self.auction_quote(request, &mut ask)
                } else {
                    self.bulk_quote(request, &[request], &mut ask)
                }
            }
            "i" => {
                request.required(tag::NO_QUOTE_SETS)?;
                let sets = || request.group(tag::NO_QUOTE_SETS);
                let entries: Vec<Fields> = sets().flat_map(|set| set.group(tag::NO_QUOTE_ENTRIES)).collect();
                sets()
                    .chain([request])
                    .try_for_each(check_instructions)
                    .and(self.bulk_quote(request, &entries, &mut ask))
            }
            _ => {
                // FIX gives a cancel's type and its status the same numbers.
                ask.status = request.number(tag::QUOTE_CANCEL_TYPE)? as u8;
                self.purges(request, ask.status)
            }
        };
        Ok(match commands {
            _ if self.may_have_had(request) && !self.ledger.pending.is_empty() => Decision::Wait,
            _ if self.may_have_had(request) && self.ledger.has_carried_out(&ask.identity()) => answer(ask.accepted()),
            Ok(commands) => send_in_turn(commands, Ask::Quotes(ask)),
            Err(refusal) => answer(ask.refused(refusal.reason, &refusal.text)),
        })
    }

    /// The entry's series, which is added to those of `ask`.
    fn quoted_series(&self, entry: Fields, ask: &mut Quotes) -> Result<u32, Refusal> {
        check_instructions(entry)?;
        let series = self.series(entry, &INSTRUMENT)?;
        let entry_id = entry.value(tag::QUOTE_ENTRY_ID).into();
        ask.entries.push(QuotedSeries { series: series.id, symbol: series.symbol, entry_id });
        Ok(series.id)
    }

    fn bulk_quote(&self, request: Fields, entries: &[Fields], ask: &mut Quotes) -> Result<Vec<Bytes>, Refusal> {
        let member = self.member(request)?;
        if entries.len() > MAX_ENTRIES {
            return Err(Refusal { reason: Reason::BadSize, text: format!("bad-size: at most {MAX_ENTRIES} entries") });
        }
        let mut quotes = Vec::with_capacity(entries.len());
        let mut improvements = Vec::new();
        for (&entry, number) in entries.iter().zip(1..) {
            let in_entry =
                |refusal: Refusal| Refusal { text: format!("{} in entry {number}", refusal.text), ..refusal };
            let series = self.quoted_series(entry, ask).map_err(in_entry)?;
            let (bid_price, bid_size) = side_of(entry, request, BID).map_err(in_entry)?;
            let (ask_price, ask_size) = side_of(entry, request, OFFER).map_err(in_entry)?;
            quotes.push(QuoteEntry { series, bid_price, bid_size, ask_price, ask_size });
            let sizes = [tag::BID_IMPROVEMENT_QTY, tag::OFFER_IMPROVEMENT_QTY].map(|tag| entry.quantity(tag));
            if sizes != [None; 2] {
                let [bid_size, ask_size] = sizes.map(Option::unwrap_or_default);
                improvements.push(ImproveEntry { series, bid_size, ask_size });
            }
        }
        // These go first, so that if they are refused the old quotes stand, as after any other refusal.
        let improve = (!improvements.is_empty()).then(|| encoded(Improve { member, request: 0 }, &improvements));
        Ok(improve.into_iter().chain([encoded(BulkQuote { member, request: 0 }, &quotes)]).collect())
    }

    /// A Quote in answer to an auction's QuoteRequest.
    fn auction_quote(&self, request: Fields, ask: &mut Quotes) -> Result<Vec<Bytes>, Refusal> {
        let series = self.quoted_series(request, ask)?;
        let named = request.number(tag::QUOTE_REQ_ID).ok();
        let auction = self.ledger.auctions.get(&series).filter(|auction| Some(auction.number) == named);
        let (wanted, other) = if auction.ok_or(Reason::NoAuction)?.customer_buys { (OFFER, BID) } else { (BID, OFFER) };
        if side_of(request, request, other)? != (0, 0) {
            return Err(unsupported("an answer to an auction has only the side against the customer"));
        }
        if request.has(tag::BID_IMPROVEMENT_QTY) || request.has(tag::OFFER_IMPROVEMENT_QTY) {
            return Err(Reason::InAuction.into());
        }
        let (price, size) = side_of(request, request, wanted)?;
        Ok(vec![encoded(PiaQuote { member: self.member(request)?, request: 0, series, price, size }, &[])])
    }

    fn purges(&self, request: Fields, kind: u8) -> Result<Vec<Bytes>, Refusal> {
        let scope = |entry: Fields| {
            if kind == 1 && !instrument::is_bare_root(entry) {
                return self.series(entry, &INSTRUMENT).map(|series| (0, series.id));
            }
            instrument::class(entry, self.directory).map(|class| (class, 0)).ok_or(Reason::UnknownSeries)
        };
        let mut entries: Vec<Fields> = request.group(tag::NO_QUOTE_ENTRIES).collect();
        if entries.is_empty() {
            entries.push(request);
        }
        let scopes = match kind {
            _ if entries.len() > MAX_ENTRIES => return Err(Reason::BadSize.into()),
            1 | 3 => entries.into_iter().map(scope).collect::<Result<_, _>>()?,
            4 => vec![(0, 0)],
            _ => return Err(unsupported("a QuoteCancel is for series, underlyings, or all quotes")),
        };
        let mut commands = Vec::new();
        for member in self.members_to_cancel(request, |member| member.role.is_market_maker())? {
            commands.extend(
                scopes.iter().map(|&(class, series)| encoded(Purge { member, request: 0, class, series }, &[])),
            );
        }
        Ok(commands)
    }
}
