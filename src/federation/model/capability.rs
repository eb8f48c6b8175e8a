//! What a PCE can do beyond the first release of the protocol.
//!
//! Neighbours list their capabilities in their hellos, and use only those that both have. A new
//! constraint in a `Query` needs a capability too, and adds it to the query's `requires`.

use serde::{Deserialize, Serialize};

/// The number is the code on the wire, from 1 to 63.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Capability {
    /// It answers *Ping*, sends and passes on *Working*, and marks a search's last round.
    Timing = 1,
    /// It passes *Fault* toward the destination too.
    TwoWayFaults = 2,
    /// It sends and remembers *Checkpoint*, and describes its orphans.
    Checkpoints = 3,
    /// It passes *Notice* toward the destination too.
    TwoWayNotices = 4,
    /// It searches for light that may be regenerated, and counts the regenerators.
    Regeneration = 5,
    /// It translates between its own grid and another.
    UnlikeGrids = 6,
}

/// A set of capabilities by their codes, which need not be known here. This is a stored format.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Capabilities(u64);

impl Capability {
    pub const ALL: [Self; 6] = [
        Self::Timing,
        Self::TwoWayFaults,
        Self::Checkpoints,
        Self::TwoWayNotices,
        Self::Regeneration,
        Self::UnlikeGrids,
    ];

    /// The word for scripts.
    pub fn code(self) -> &'static str {
        match self {
            Self::Timing => "timing",
            Self::TwoWayFaults => "two-way-faults",
            Self::Checkpoints => "checkpoints",
            Self::TwoWayNotices => "two-way-notices",
            Self::Regeneration => "regeneration",
            Self::UnlikeGrids => "unlike-grids",
        }
    }
}

impl Capabilities {
    pub const NONE: Self = Self(0);
    /// No PCE has code 0, so it stands for whatever cannot be named.
    pub const UNKNOWN: Self = Self(1);

    pub fn all() -> Self {
        Capability::ALL.into_iter().collect()
    }

    pub fn from_codes(codes: &[i32]) -> Self {
        let mut bits = 0;
        for &code in codes {
            bits |= if (1..64).contains(&code) {
                1 << code
            } else {
                Self::UNKNOWN.0
            };
        }
        Self(bits)
    }

    pub fn codes(self) -> Vec<i32> {
        if self.is_empty() {
            return Vec::new();
        }
        (0..64).filter(|code| self.0 & (1 << code) != 0).collect()
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        *self == Self::NONE
    }

    #[inline]
    pub fn has(self, capability: Capability) -> bool {
        self.0 & (1 << capability as u8) != 0
    }

    #[inline]
    pub fn has_all(self, others: Self) -> bool {
        others.0 & !self.0 == 0
    }

    pub fn without(self, capability: Capability) -> Self {
        Self(self.0 & !(1 << capability as u8))
    }

    pub fn shared_with(self, others: Self) -> Self {
        Self(self.0 & others.0)
    }

    /// Those that this release knows.
    pub fn iter(self) -> impl Iterator<Item = Capability> {
        let all = Capability::ALL.into_iter();
        all.filter(move |capability| self.has(*capability))
    }
}

impl FromIterator<Capability> for Capabilities {
    fn from_iter<I: IntoIterator<Item = Capability>>(capabilities: I) -> Self {
        let mut bits = 0;
        for capability in capabilities {
            bits |= 1 << capability as u8;
        }
        Self(bits)
    }
}
