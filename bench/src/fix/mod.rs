//! A lean FIX 4.2 and 4.4 initiator, for loading any acceptor. It shares no code with ante's own acceptor, so that a
//! mistake there is not repeated here.
//!
//! [`Initiator`] is the session. [`Trader`] sends the venue's own order commands through one, and says what answers
//! them. Neither has a thread, and after the logon neither waits.

mod blotter;
mod codec;
mod session;
mod settings;
mod trader;

pub use blotter::{Fill, Heard, Refusal};
pub use codec::{Message, Writer};
pub use session::Initiator;
pub use settings::{ANTE_COMP_ID, Instrument, Settings, Tag, Version};
pub use trader::Trader;
