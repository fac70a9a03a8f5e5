//! Keeps a series' entry in the waiting room, and acts on what each command or timer has changed there.

use crate::engine::Engine;
use crate::store::list::walk;
use crate::store::pool::Handle;
use crate::store::waiting::Waiting;
use crate::wire::TradingState;

impl Engine {
    /// A series that has no entry reads as an empty one.
    #[inline]
    pub(crate) fn waiting(&self, series: u32) -> &Waiting {
        &self.waiting.entries[self.top(series).waiting]
    }

    /// The series' entry, which is about to change.
    pub(crate) fn enter_waiting_room(&mut self, series: u32) -> Handle<Waiting> {
        let top = &mut self.series[series as usize];
        let room = &mut self.waiting;
        if top.waiting.is_nil() {
            top.waiting = room.entries.insert(Waiting { series, ..Waiting::default() });
            room.by_class[usize::from(top.class)].push(&mut room.entries, top.waiting, |entry| &mut entry.of_class);
        }
        if !std::mem::replace(&mut room.entries[top.waiting].is_changed, true) {
            room.changed.push(series);
        }
        top.waiting
    }

    pub(crate) fn leave_waiting_room_if_empty(&mut self, series: u32) {
        let top = &mut self.series[series as usize];
        let room = &mut self.waiting;
        let entry = &room.entries[top.waiting];
        if top.waiting.exists() && entry.is_empty() && !entry.is_changed {
            room.by_class[usize::from(top.class)].remove(&mut room.entries, top.waiting, |entry| &mut entry.of_class);
            room.entries.release(std::mem::take(&mut top.waiting));
        }
    }

    /// Must follow any change to a series' book, quotes or away market.
    #[inline(always)]
    pub(crate) fn note_change(&mut self, series: u32) {
        if self.top(series).waiting.exists() {
            std::hint::cold_path();
            self.enter_waiting_room(series);
        }
    }

    /// Visits the class's series that have an entry, in the order of their ids, and notes a change in each.
    pub(crate) fn for_each_waiting(&mut self, class: u16, mut visit: impl FnMut(&mut Self, u32)) {
        let mut list = std::mem::take(&mut self.waiting.series_list);
        let entries = &self.waiting.entries;
        let handles = walk(self.waiting.by_class[usize::from(class)].head, |handle| entries[handle].of_class.next);
        list.extend(handles.map(|handle| entries[handle].series));
        list.sort_unstable();
        self.spend(list.len());
        for series in list.drain(..) {
            self.note_change(series);
            visit(self, series);
        }
        self.waiting.series_list = list;
    }

    /// Ends a command or a timer.
    #[inline(always)]
    pub(crate) fn settle_waiting(&mut self) {
        while !self.waiting.changed.is_empty() {
            self.review_changed_series();
        }
    }

    /// One round of 11.3. The stops that it elects may change more series.
    #[cold]
    fn review_changed_series(&mut self) {
        let mut elected = std::mem::take(&mut self.waiting.line);
        let mut changed = std::mem::take(&mut self.waiting.changed);
        self.spend(changed.len());
        for series in changed.drain(..) {
            let top = *self.top(series);
            let entry = &mut self.waiting.entries[top.waiting];
            entry.is_changed = false;
            let traded = std::mem::take(&mut entry.traded);
            if self.class(top.class).state == TradingState::Open {
                self.elect_stops(series, traded, &mut elected);
            }
            self.review_indicative(series);
            self.leave_waiting_room_if_empty(series);
        }
        self.waiting.changed = changed;
        self.send_in_elected(&mut elected);
        self.waiting.line = elected;
    }
}
