//! What this domain has asked for: its open requests, and the lightpaths that start in it.
//!
//! `accept` opens a request, and `attempts` takes it through rounds of search and a reservation.
//! `regenerating` takes over where transparent light fails. `lightpaths` keeps the result, and
//! `restoration` finds a new way when that breaks. The source neither searches nor reserves. Each
//! step returns what should be done [`Next`].

mod accept;
mod attempts;
mod left_out;
mod lightpath;
mod lightpaths;
mod recovered;
mod refusals;
mod regenerating;
mod report;
mod request;
mod restoration;
mod step;

use std::collections::BTreeSet;
use std::time::Duration;

pub use accept::{Confirmation, Goal};
pub use lightpath::LightpathRecord;
pub use lightpaths::Delegation;
use rustc_hash::FxHashMap;

use self::request::OpenRequest;
use super::connection::{Connections, Reservation};
use super::journal::Journal;
use super::local::Local;
use super::model::{ConnectionId, LightpathId, Random, RecordKey};
use super::outbox::Outbox;
use super::peering::Peers;
use super::recovery::Recovery;
use super::search::{Explanations, Round};
use super::timer::Timer;
use crate::text::Name;
use crate::time::Time;

pub struct Source {
    requests: FxHashMap<LightpathId, Box<OpenRequest>>,
    lightpaths: FxHashMap<LightpathId, LightpathRecord>,
    /// A name is taken from the moment that its lightpath is requested.
    names: FxHashMap<Name, LightpathId>,
    /// The lightpaths that have lost their connection, until a new one is established.
    down: BTreeSet<LightpathId>,
    /// When those are next tried.
    restore_at: Time,
    /// How often they have been tried since anything last changed.
    restore_tries: u32,
}

/// All that the source may touch beside its own state.
pub struct Context<'a> {
    pub local: &'a Local,
    /// They are asked how far away they are.
    pub peers: &'a Peers,
    pub connections: &'a Connections,
    pub recovery: &'a Recovery,
    pub timer: &'a mut Timer,
    pub random: &'a mut Random,
    pub outbox: &'a mut Outbox,
    pub journal: &'a mut Journal,
    pub explanations: &'a mut Explanations,
}

/// What a request needs of the engine's other parts.
#[must_use]
pub enum Next {
    Nothing,
    Search(Round),
    Reserve(Reservation),
    /// With how long to pre-reserve its channel.
    Offer(Reservation, Duration),
    Confirm(Reservation),
    /// The reservation has had no answer for too long, and is to be refused.
    GiveUp(ConnectionId),
    /// The request has failed, and this is what it had begun to reserve.
    TearDown(ConnectionId),
}

impl Source {
    pub fn new() -> Self {
        Self {
            requests: FxHashMap::default(),
            lightpaths: FxHashMap::default(),
            names: FxHashMap::default(),
            down: BTreeSet::new(),
            restore_at: Time::NEVER,
            restore_tries: 0,
        }
    }

    /// Whether it has no deadline for the timer to watch.
    #[inline]
    pub fn is_idle(&self) -> bool {
        self.requests.is_empty()
    }

    pub fn count_requests(&self) -> usize {
        self.requests.len()
    }
}

impl Context<'_> {
    #[inline]
    fn persist(&mut self, id: LightpathId) {
        self.journal.persist(self.outbox, RecordKey::Lightpath(id));
    }
}
