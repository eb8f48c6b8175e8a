//! What a PCE lets each neighbour do.

/// The defaults allow everything, within limits that keep every table finite.
#[derive(Clone, Debug, PartialEq)]
pub struct Policy {
    /// Searches from this peer that may be open at once.
    pub max_requests: usize,
    /// Channels that may be held for this peer, and not yet committed.
    pub max_holds: usize,
    /// Destinations that this peer may advertise.
    pub max_routes: usize,
}

impl Default for Policy {
    fn default() -> Self {
        Self { max_requests: 1024, max_holds: 1024, max_routes: crate::topology::limits::DOMAINS }
    }
}
