//! How much an engine can hold.

use crate::rules::risk::MAX_REMEMBERED;

/// Set at start. Past any of these a command is rejected with `capacity`, and nothing grows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Capacity {
    /// Logins; and as many firms, and members.
    pub members: u16,
    /// Classes.
    pub classes: u16,
    /// Series.
    pub series: u32,
    /// Market makers in one class.
    pub quoters: u16,
    /// Live orders, tickets and packages.
    pub orders: u32,
    /// Commitments that better an auction's start price. Each market maker has an equal share.
    pub commitments: u32,
    /// Open tickets; and as many open packages. Each floor broker has an equal share.
    pub tickets: u16,
}

impl Capacity {
    /// Enough for a test or a scenario.
    pub const SMALL: Capacity = Capacity {
        members: 256,
        classes: 64,
        series: 1_024,
        quoters: 64,
        orders: 65_536,
        commitments: 16_384,
        tickets: 1_024,
    };

    /// The most of each that an engine supports.
    pub const MAX: Capacity = Capacity {
        members: 16_384,
        classes: 16_384,
        series: 4_000_000,
        quoters: 64,
        orders: 16_000_000,
        commitments: 16_000_000,
        tickets: 4_096,
    };

    /// The larger of each.
    pub fn covering(self, other: Capacity) -> Capacity {
        Capacity {
            members: self.members.max(other.members),
            classes: self.classes.max(other.classes),
            series: self.series.max(other.series),
            quoters: self.quoters.max(other.quoters),
            orders: self.orders.max(other.orders),
            commitments: self.commitments.max(other.commitments),
            tickets: self.tickets.max(other.tickets),
        }
    }

    /// Whether every figure is within [`Capacity::MAX`].
    pub fn is_supported(self) -> bool {
        self.covering(Self::MAX) == Self::MAX
    }

    /// The most auctions that can run: each has an order, and a series to itself.
    pub(crate) fn auctions(self) -> u32 {
        self.series.min(self.orders)
    }

    /// Beside `commitments`, every seat has room at the start price of every auction.
    pub(crate) fn all_commitments(self) -> u32 {
        self.commitments + self.auctions() * u32::from(self.quoters)
    }

    fn seats(self) -> u32 {
        u32::from(self.classes) * u32::from(self.quoters)
    }

    /// How many executions each seat remembers for quote risk. Only the largest venues have fewer than the most.
    pub(crate) fn executions_per_seat(self) -> u32 {
        const MOST_IN_ALL: u32 = 1 << 24;
        (MOST_IN_ALL / self.seats().max(1)).min(MAX_REMEMBERED)
    }

    /// The first rules shared `commitments` of these among all seats.
    pub(crate) fn all_executions(self) -> u32 {
        self.commitments + self.seats() * self.executions_per_seat()
    }
}
