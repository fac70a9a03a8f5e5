//! Applies commands a batch at a time, loading what the next few will touch so that their cache misses overlap.

use crate::engine::{Engine, exactly};
use crate::price::{MAX_PRICE, Rank};
use crate::store::arena::prefetch;
use crate::store::ids::Bucket;
use crate::wire::{Cancel, FIRST_GUEST, Message, NewOrder, Replace, record};
use std::mem::offset_of;

const GROUP: usize = 32;
/// With fewer orders than this, most of a book stays in the cache, and nothing is prefetched.
const LARGE_BOOK: u32 = 16_384;
const RECORDS_AHEAD_BYTES: usize = 2_048;

/// Where an encoded order, replace or cancel has its id. In any other command, what is there only wastes a hint.
const ID: usize = 1 + offset_of!(NewOrder, id);
const _: () = assert!(ID == 1 + offset_of!(Replace, id) && ID == 1 + offset_of!(Cancel, id));

impl Engine {
    /// As [`Engine::apply`] for each whole record in turn. It stops before a guest's, or once
    /// [`Output::work`](crate::Output::work) has reached `most_work`, and returns the length of the records that it applied.
    #[doc(hidden)]
    pub fn apply_records(&mut self, time: u64, records: &[u8], most_work: usize) -> usize {
        let mut rest = records;
        // The commands that have been prefetched are those before the last so many bytes.
        let mut after_group = rest.len();
        while let Some((login @ ..FIRST_GUEST, command, after)) = record::split(rest) {
            if rest.len() <= after_group {
                let is_worth_it = self.book.orders.used() >= LARGE_BOOK && !after.is_empty();
                after_group = if is_worth_it { self.prefetch_group(rest) } else { 0 };
            }
            self.pass_time(time);
            let group = &rest[..rest.len() - after_group];
            let progress = self.try_express_run(login, command, group, most_work.saturating_sub(self.output.work()));
            rest = &rest[progress.length..];
            if progress.has_declined {
                let (login, command, after) = record::split(rest).expect("it declined a whole record");
                self.run_every_rule(login, command);
                rest = after;
            }
            if self.output.work() >= most_work {
                break;
            }
        }
        records.len() - rest.len()
    }

    /// Each pass reads what the one before it asked for. Returns the length of the records that it did not look at.
    #[inline(never)]
    fn prefetch_group(&self, records: &[u8]) -> usize {
        let book = &self.book;
        let mut buckets = [0; GROUP];
        let mut count = 0;
        let mut rest = records;
        while count < GROUP
            && let Some((login, command, after)) = record::split(rest)
        {
            prefetch(command, RECORDS_AHEAD_BYTES);
            let id = command.get(ID..).and_then(<[u8]>::first_chunk).map_or(0, |id| u64::from_le_bytes(*id));
            buckets[count] = book.ids.bucket(login, id);
            book.ids.prefetch(buckets[count]);
            count += 1;
            rest = after;
        }
        for &bucket in &buckets[..count] {
            book.orders.prefetch(book.ids.first(bucket));
        }
        for (&bucket, (_, command)) in buckets.iter().zip(record::iter(records)) {
            self.prefetch_queues(bucket, command);
        }
        rest.len()
    }

    /// The queues that the command will probably leave and join.
    fn prefetch_queues(&self, bucket: Bucket, command: &[u8]) {
        let book = &self.book;
        let order = &book.orders[book.ids.first(bucket)];
        let (queue, of_member) = (order.queue, order.of_member);
        for neighbour in [order.same_bucket, queue.previous, queue.next, of_member.previous, of_member.next] {
            book.orders.prefetch(neighbour);
        }
        book.ladders.levels.prefetch(order.level);
        let joins = match command.first() {
            Some(&NewOrder::TYPE) => NewOrder::read_plain(command).map(|new| (new.series, new.side, new.price)),
            Some(&Replace::TYPE) => exactly(command).ok().map(|new: &Replace| (order.series, order.side, new.price)),
            _ => None,
        };
        if let Some((series, side, price @ ..=MAX_PRICE)) = joins
            && let Ok(top) = self.listed(series)
        {
            book.ladders.prefetch(top.booked[side.index()].root, Rank::of(side, price));
        }
    }
}
