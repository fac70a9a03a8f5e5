//! The engine's data structures. They know no rule, and are sized once.

pub mod arena;
pub mod chains;
pub mod cursor;
pub mod ids;
pub mod ladder;
pub mod list;
pub mod orders;
pub mod pool;
pub mod quotes;
pub mod scratch;
pub mod timers;
pub mod waiting;
pub mod wheel;
