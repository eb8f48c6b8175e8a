//! What neighbours say to each other. No field can hold an interior name. `peering.proto` describes
//! each one.

use std::sync::Arc;
use std::time::Duration;

use ipnet::IpNet;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

pub use super::distances::{Distances, ExitDistances, MOST_STEPS};
pub use super::link_slots::LinkSlots;
use super::tree_message::TreeMessage;
use crate::domain::{LaterSections, LinkState, Quality};
use crate::federation::model::{
    Capabilities, Cause, ConnectionId, Health, LightpathId, Notice, PathKey, PathKeySubobject,
    Query, Refusal, StoreId, Violation,
};
pub use crate::federation::model::{Chain, MAX_CHAIN, MAX_DIVERSE, Regeneration, Remedies};
use crate::spectrum::{Grid, Slot, SlotSet};
use crate::text::{DomainId, Name};

/// The most backtracks that a request may ask for.
pub const MAX_BACKTRACKS: u32 = 4096;
/// Keeps a reply within the limit on a message. Only the dearest classes are ever cut.
pub const MAX_CLASSES: usize = 8192;

/// A search carries the latest ones.
pub const MAX_DEAD_ENDS: usize = 8;
pub const MAX_LOST_HOPS: usize = 16;
/// So many fit in a message, however long their names and lists are.
pub const MAX_ORPHANS: usize = 64;

#[derive(Clone, Debug, PartialEq)]
pub struct Hello {
    pub domain: DomainId,
    pub scheme: Name,
    pub grid: Grid,
    pub links: Vec<Name>,
    pub store: StoreId,
    pub boot: u64,
    pub capabilities: Capabilities,
    /// The most routes that the sender takes from the receiver.
    pub route_limit: usize,
}

/// A tag of its own is quicker to match on than one that is packed into the fields.
#[derive(Clone, Debug, PartialEq)]
#[repr(u8)]
pub enum Message {
    Inventory(Box<Inventory>),
    /// The number of the sender's latest checkpoint with the receiver.
    Checkpoint(u64),
    Orphans(Orphans),
    /// The sender had forgotten this connection, and has it on disk again.
    Kept(ConnectionId),
    /// The sender's border links to the receiver that are not up.
    Links(Vec<(Name, LinkState)>),
    Routes(Routes),
    Search(Box<Search>),
    Reply(Box<Reply>),
    /// The search with this serial will get its reply.
    StillSearching(u64),
    Reserve(Reserve),
    Keys(ConnectionId, Vec<PathKeySubobject>),
    Confirm(ConnectionId, Duration),
    Commit(ConnectionId),
    Refuse(ConnectionId, Refusal),
    /// Some domain's nodes are lighting this connection, which may take long.
    StillReserving(ConnectionId),
    Release(ConnectionId),
    Released {
        id: ConnectionId,
        pending: bool,
    },
    Fault(ConnectionId, Health),
    Notice(ConnectionId, Notice),
    Rejected(Violation),
    Ping,
    Pong,
    Tree(Box<TreeMessage>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Inventory {
    pub connections: Vec<ConnectionId>,
    pub progress: Option<Progress>,
}

/// How far the sender's store has got, and how far it has seen the receiver's get.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Progress {
    pub checkpoint: u64,
    pub resumed_at: u64,
    pub seen: Option<Checkpoint>,
}

/// This is a stored format.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Checkpoint {
    pub store: StoreId,
    pub number: u64,
}

/// One page of the connections that the sender has and the receiver has forgotten.
#[derive(Clone, Debug, PartialEq)]
pub struct Orphans {
    pub page: Vec<Orphan>,
    pub is_last: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Orphan {
    pub id: ConnectionId,
    pub query: Arc<Query>,
    pub chain: Chain,
    /// The border link between the two that it takes.
    pub link: Name,
    pub first: Slot,
    /// From end to end.
    pub regenerators: u8,
    /// Those of them that lie downstream of the link.
    pub regenerators_downstream: u8,
    /// `None` unless the two grids have no channel in common for it.
    pub stand_in: Option<StandIn>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct StandIn {
    /// In slots of the upstream domain. It decides which channels stand for which.
    pub upstream_width: u16,
    /// The sender's channel is the stand-in, and not the receiver's.
    pub is_at_sender: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Routes {
    pub adverts: Vec<Advert>,
    /// News of availability, which the receiver does not pass on.
    pub availability: bool,
    /// The failures that these adverts come of.
    pub lost_hops: Vec<LostHop>,
}

/// The step from one domain to its neighbour, which no route can take any more.
#[derive(Clone, Debug, PartialEq)]
pub struct LostHop {
    pub from: DomainId,
    pub to: DomainId,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Advert {
    pub destination: DomainId,
    /// `None` withdraws the route.
    pub route: Option<AdvertisedRoute>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct AdvertisedRoute {
    pub chain: Chain,
    pub prefixes: Arc<[IpNet]>,
    pub hints: LinkSlots,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Search {
    pub id: ConnectionId,
    pub serial: u64,
    pub round: u8,
    pub is_last_round: bool,
    pub query: Arc<Query>,
    pub chain: Chain,
    pub usable: LinkSlots,
    pub hops_left: u8,
    pub backtracks_left: u32,
    pub spent: Quality,
    pub time_left: Duration,
    pub dead_ends: Vec<DeadEnd>,
    /// `None` for transparent light.
    pub regeneration: Option<Box<Regeneration>>,
}

/// A domain that has backtracked in this search.
#[derive(Clone, Debug, PartialEq)]
pub struct DeadEnd {
    pub domain: DomainId,
    pub distances: Distances,
}

/// What comes with a backtrack.
#[derive(Clone, Debug, PartialEq)]
pub struct DeadEndBounds {
    /// From the replier, by any exit but the one back to the asker.
    pub onward: Distances,
    pub dead_ends: Vec<DeadEnd>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Reply {
    pub lightpath: LightpathId,
    pub serial: u64,
    pub backtracks: u32,
    pub hints: LinkSlots,
    /// An error is a backtrack.
    pub outcome: Result<Vspt, Cause>,
    pub bounds: Option<Box<DeadEndBounds>>,
    pub remedies: Remedies,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Vspt {
    pub chain: Chain,
    pub classes: SmallVec<[Class; 1]>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Class {
    pub link: Name,
    pub cost: u64,
    pub quality: Quality,
    pub later: LaterSections,
    /// Between grids with no channel in common: the sender regenerates, and not the receiver.
    pub regenerates_entry: bool,
    pub slots: SlotSet,
    pub key: PathKey,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Reserve {
    pub id: ConnectionId,
    pub key: PathKey,
    pub first: Slot,
    pub time_left: Duration,
    pub backtracks: u32,
    /// Makes it an offer, which holds the channel for this long and commits nothing.
    pub offer: Option<Duration>,
    /// No domain is to give up before the deadline.
    pub is_patient: bool,
    /// From end to end.
    pub regenerators: u8,
    /// Of the worst section. It is unknown for transparent light.
    pub worst_noise: u32,
}

impl LostHop {
    pub fn is_on(&self, chain: &[DomainId]) -> bool {
        chain
            .array_windows()
            .any(|[from, to]| *from == self.from && *to == self.to)
    }
}

impl Advert {
    /// No less than it takes on the wire. A name has at most 63 bytes, a prefix 43, and a hint has
    /// a link's name and 128 bytes of slots.
    pub fn most_bytes(&self) -> usize {
        let Some(route) = &self.route else { return 80 };
        80 + 66 * route.chain.len() + 48 * route.prefixes.len() + 400 * route.hints.len()
    }
}

impl Reply {
    /// A backtrack that tells the asker nothing but its cause.
    pub fn bare_backtrack(lightpath: LightpathId, serial: u64, cause: Cause) -> Self {
        Self {
            lightpath,
            serial,
            backtracks: 0,
            hints: LinkSlots::new(),
            outcome: Err(cause),
            bounds: None,
            remedies: Remedies::default(),
        }
    }
}

impl Message {
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Inventory(_) => "inventory",
            Self::Links(_) => "links",
            Self::Routes(_) => "routes",
            Self::Search(_) => "search",
            Self::Reply(reply) if reply.outcome.is_err() => "backtrack",
            Self::Reply(_) => "found",
            Self::Reserve(_) => "reserve",
            Self::Keys(..) => "keys",
            Self::Confirm(..) => "confirm",
            Self::Commit(_) => "commit",
            Self::Refuse(..) => "refuse",
            Self::Release(_) => "release",
            Self::Released { .. } => "released",
            Self::Fault(..) => "fault",
            Self::Notice(..) => "notice",
            Self::Rejected(_) => "rejected",
            Self::Ping => "ping",
            Self::Checkpoint(_) => "checkpoint",
            Self::Orphans(_) => "orphans",
            Self::Kept(_) => "kept",
            Self::StillSearching(_) | Self::StillReserving(_) => "working",
            Self::Pong => "pong",
            Self::Tree(_) => "branch",
        }
    }

    pub fn lightpath(&self) -> Option<LightpathId> {
        match self {
            Self::Search(search) => Some(search.id.lightpath),
            Self::Reply(reply) => Some(reply.lightpath),
            Self::Reserve(Reserve { id, .. })
            | Self::Keys(id, _)
            | Self::Confirm(id, _)
            | Self::Commit(id)
            | Self::Kept(id)
            | Self::StillReserving(id)
            | Self::Refuse(id, _)
            | Self::Release(id)
            | Self::Released { id, .. }
            | Self::Notice(id, _)
            | Self::Fault(id, _) => Some(id.lightpath),
            Self::Inventory(_)
            | Self::Links(_)
            | Self::Routes(_)
            | Self::Rejected(_)
            | Self::StillSearching(_)
            | Self::Checkpoint(_)
            | Self::Orphans(_)
            | Self::Ping
            | Self::Pong
            | Self::Tree(_) => None,
        }
    }
}
