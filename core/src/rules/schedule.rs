//! Days that run by themselves. The venue says what part of which day it is, and the engine catches up.

use crate::engine::{Engine, Verdict, ensure};
use crate::symbol::is_date;
use crate::wire::{Phase, Reason, Scheduled};

impl Engine {
    /// Each step is taken once, so that a restart does not undo what an operator has done since.
    pub(crate) fn follow_schedule(&mut self, command: &Scheduled) -> Verdict {
        let Scheduled { date, phase, .. } = *command;
        ensure(is_date(date), Reason::BadSetting)?;
        self.accept();
        if Some((date, phase)) <= self.scheduled {
            return Ok(());
        }
        self.scheduled = Some((date, phase));
        if date > self.date {
            if !self.closed && self.date != 0 {
                self.close_day();
            }
            // A day that has gone by is not started, unless the venue has had none.
            if phase != Phase::Closed || self.date == 0 {
                self.start_day(date, phase != Phase::Open);
            }
        }
        if date == self.date && !self.closed {
            match phase {
                Phase::PreOpen => {}
                Phase::Open => self.open_classes_in_pre_open(),
                Phase::Closed => self.close_day(),
            }
        }
        Ok(())
    }

    fn open_classes_in_pre_open(&mut self) {
        for class in self.class_ids() {
            if self.class(class).is_pre_open {
                self.open_class(class);
            }
        }
    }

    /// Whether a class that is added now waits for the scheduled opening.
    pub(crate) fn awaits_scheduled_opening(&self) -> bool {
        !self.closed && self.scheduled == Some((self.date, Phase::PreOpen))
    }

    /// The last step of the schedule that it was told of.
    #[doc(hidden)]
    pub fn scheduled(&self) -> Option<(u32, Phase)> {
        self.scheduled
    }
}
