//! The steps by which a request comes to take regenerators.
//!
//! It first looks for transparent light. If that fails within a modest detour, and the search has
//! met a pool, it takes any path with regenerators. It then looks for one with fewer until it finds
//! none. Each step tries the request's modes in turn. A step that meets an unlike grid is repeated
//! once, with channels of an odd number of slots.

use crate::federation::connection::Connection;
use crate::federation::model::{Cause, ConnectionId, PathKey};
use crate::time::Time;

/// In domains. A longer detour takes more spectrum than a regenerator is worth.
pub const MODEST_DETOUR: u8 = 4;

pub enum Step {
    Transparent,
    Regenerating,
    /// It has a path, and looks for one with fewer regenerators.
    Improving(Box<Candidate>),
    /// It has found that this many are the fewest. If that path's channel has been taken meanwhile,
    /// any path with as few will do.
    Settled(u8),
    /// Regenerating has failed for this cause. It asks whether more regenerators would have helped.
    Diagnosing(Cause),
}

/// A path that a search has found. Its keys last until the deadline of that search.
pub struct Found {
    pub id: ConnectionId,
    pub connection: Box<Connection>,
    pub next_key: Option<PathKey>,
}

/// The best path so far.
pub struct Candidate {
    pub found: Found,
    pub mode: usize,
    pub is_widened: bool,
    /// The deadline of the searches for a better one, which leaves time to reserve this.
    pub until: Time,
}
