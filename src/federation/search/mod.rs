//! The search for a path across domains. It takes no slots.
//!
//! The source starts a `round`, and a neighbour's search is let in by `admit`. Either way the
//! search is then a `visit` here, which `forward` sends on by one `exit` after another until a
//! `reply` brings a path or none is left. `brpc` extends the path back to the source, and
//! `dead_ends` tells the rest of the search what a failure has shown.

mod admit;
mod brpc;
mod candidates;
mod dead_ends;
mod exit;
mod explain;
mod forward;
mod path_keys;
mod patience;
mod regenerating;
mod reply;
mod round;
mod state;
mod unanswered;
mod unlike_grids;
mod visit;
mod waiting;

use std::sync::Arc;

pub use explain::Explanations;
pub use patience::SILENCE;

use self::candidates::Neighbours;
use self::exit::Exits;
use self::state::{SearchState, SearchStates};
use self::waiting::WaitingTable;
use super::connection::{Connection, Connections};
use super::evictions::Evictions;
use super::journal::Journal;
use super::local::Local;
use super::model::{
    Cause, ConnectionId, PathKey, PathOptions, PeerId, Query, Random, Regeneration, Remedies,
};
use super::outbox::Outbox;
use super::peering::Peers;
use super::recovery::Recovery;
use super::routing::{self, Rib};
use super::timer::Timer;
use super::wire::message::{DeadEnd, Message};
use crate::domain::border_view::Pick;
use crate::time::Time;

#[derive(Default)]
pub struct Searches {
    waiting: WaitingTable,
    states: SearchStates,
    exits: Exits,
}

/// All that the searches may touch beside their own state.
pub struct Context<'a, V> {
    pub local: &'a Local,
    /// A peer's searches count against its rate.
    pub peers: &'a mut Peers,
    /// Replies bring it hints.
    pub rib: &'a mut Rib,
    /// They are asked about quotas and diversity.
    pub connections: &'a Connections,
    /// It is asked whether a path could be stored.
    pub journal: &'a Journal,
    pub evictions: &'a Evictions,
    pub recovery: &'a Recovery,
    pub timer: &'a mut Timer,
    pub random: &'a mut Random,
    pub outbox: &'a mut Outbox,
    pub explanations: &'a mut Explanations,
    pub view: &'a mut V,
}

/// One round of search that this domain, as the source, wants made.
pub struct Round {
    pub id: ConnectionId,
    pub query: Arc<Query>,
    pub options: Option<Arc<PathOptions>>,
    pub deadline: Time,
    pub pick: Pick,
    pub backtracks_left: u32,
    /// `None` for transparent light.
    pub regeneration: Option<Box<Regeneration>>,
    /// `None` for the first round.
    pub earlier: Option<Box<EarlierRounds>>,
}

/// What the rounds that failed hand on to the next.
pub struct EarlierRounds {
    count: u8,
    cause: Cause,
    state: SearchState,
    dead_ends: Vec<DeadEnd>,
    /// How many domains beyond the shortest route the last of them allowed.
    pub detour: u8,
    pub remedies: Remedies,
}

/// How a [`Round`] ended. A search from another domain ends in a reply, and has none.
pub struct RoundEnd {
    pub id: ConnectionId,
    /// How many it spent.
    pub backtracks: u32,
    pub result: RoundResult,
}

pub enum RoundResult {
    Found {
        connection: Box<Connection>,
        /// Stands for the next domain's segment, if there is a next domain.
        next_key: Option<PathKey>,
    },
    Failed(Cause, Box<EarlierRounds>),
    /// The endpoint is unknown, or has no free transponder.
    CannotStart(Cause),
    /// The round before was the last, and failed for this cause.
    NoRoundLeft(Cause),
}

impl Searches {
    /// Whether it has no deadline for the timer to watch.
    #[inline]
    pub fn is_idle(&self) -> bool {
        self.waiting.is_empty()
    }

    pub fn count_asked_by(&self, peer: PeerId) -> usize {
        self.waiting.count_asked_by(peer)
    }

    pub fn count_states_of(&self, peer: PeerId) -> usize {
        self.states.count_of(peer)
    }
}

impl<V> Context<'_, V> {
    #[inline]
    fn send(&mut self, peer: PeerId, message: Message) {
        self.peers.send(self.outbox, peer, message);
    }

    #[inline]
    fn neighbours(&self) -> Neighbours<'_> {
        Neighbours {
            now: self.timer.now(),
            local: self.local,
            peers: self.peers,
            rib: self.rib,
        }
    }

    #[inline]
    fn routing(&mut self) -> (&mut Rib, routing::Context<'_, V>) {
        let cx = routing::Context {
            now: self.timer.now(),
            local: self.local,
            peers: self.peers,
            outbox: self.outbox,
            view: self.view,
        };
        (self.rib, cx)
    }
}
