//! What the engine gives back to its caller.

use std::sync::Arc;

use super::model::{
    BranchId, Cause, ConnectionId, Flow, LightpathId, Notice, Path, PathReport, PeerId, Query,
    RecordKey, Ticket, Violation, WriteMark,
};
use super::wire::message::{Message, Routes};
use super::wire::tree_message::TreeMessage;
use crate::domain::LinkState;
use crate::text::{DomainId, Name};

/// `repr(u8)` gives it a tag of its own, which is quicker to match on than one in the fields.
#[derive(Clone, Debug)]
#[repr(u8)]
pub enum Output {
    Send(PeerId, Message),
    /// Store the record that the PCE now has under this key, or remove the key if it has none.
    /// Report the mark once it is durable.
    Persist(RecordKey, WriteMark),
    Answer(Ticket, Box<Answer>),
    Event(Event),
}

/// How a command ends.
#[derive(Clone, Debug)]
pub enum Answer {
    Computed(Path),
    /// The steps, and the answer that a computation would have had.
    Explained(Vec<String>, Box<Answer>),
    Offered(ConnectionId, Path),
    Created(PathReport),
    Deleted {
        /// A domain on the chain has yet to hear of it.
        pending: bool,
    },
    LinkSet {
        /// The neighbour or the nodes may keep it worse than the operator asked for.
        state: LinkState,
        /// The lightpaths on it that were moved inside this domain.
        repaired: usize,
        /// The lightpaths on it that were left to their sources.
        broken: usize,
    },
    /// Nothing crosses to the peer any more. So many lightpaths and trees did.
    WoundDown {
        released: usize,
    },
    /// Every write before the question is durable.
    Stored,
    Failed(Failure),
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Failure {
    #[error("blocked: {cause}")]
    Blocked { cause: Cause, backtracks: u32 },
    #[error("this is the PCE of {here}; ask the PCE of {there}, where the lightpath starts")]
    NotTheSource { here: DomainId, there: DomainId },
    #[error(
        "this is the PCE of {here}; ask the PCE of {there}, where the lightpath starts, or give --force to \
 release this domain's part"
    )]
    StartsElsewhere { here: DomainId, there: DomainId },
    #[error("{0:?} is not a peer of this PCE; `lightfed peers` shows them")]
    UnknownPeer(DomainId),
    #[error(
        "{count} lightpath(s) or tree(s) cross between this domain and {peer}; have them deleted, or \
 give --force to release them"
    )]
    PeerInUse { peer: DomainId, count: usize },
    #[error(
        "lightpath {0} is not one that this domain's store has forgotten, so there is nothing to keep \
         here; if it is orphaned, ask the operators of the other domains on its chain"
    )]
    NotForgotten(LightpathId),
    #[error("{0} has not described it yet; try again when its session is up")]
    NotDescribed(DomainId),
    #[error(
        "its channel is not free on any way through this domain; delete what has taken it, or release \
 this one"
    )]
    ChannelTaken,
    #[error("the source and the destination are the same endpoint")]
    SameEndpoint,
    #[error("the name {0:?} belongs to a different lightpath")]
    NameTaken(Name),
    #[error("there is no lightpath {0} in this domain")]
    UnknownLightpath(LightpathId),
    #[error("this domain has no link {0:?}")]
    UnknownLink(Name),
    #[error(transparent)]
    Contradiction(#[from] Contradiction),
    #[error(
        "the store has not recorded the change yet; it takes effect once the store can be written"
    )]
    NotStored,
}

/// Why no network could ever meet a query.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum Contradiction {
    #[error("a lightpath can be diverse only from one that starts in the same domain")]
    DiverseFromForeign,
    #[error("a list of domains is longer than the limit of 255")]
    TooManyDomains,
    #[error("a fixed chain must lead from the source to the destination, with no domain twice")]
    BadFixedChain,
    #[error("a lightpath cannot avoid a domain that it starts in, ends in or must cross")]
    AvoidsNeededDomain,
}

/// Something that happened, for the log, the services or the back end.
#[derive(Clone, Debug, PartialEq)]
#[repr(u8)]
pub enum Event {
    /// This domain's segment is committed and durable.
    Lit(ConnectionId),
    /// This domain's segment has given its channel back.
    Released(ConnectionId),
    /// A neighbour on its chain has lost its store.
    Orphaned(LightpathId),
    /// The lightpath was moved inside this domain.
    Repaired(LightpathId),
    /// At the source: the operator deleted it.
    Deleted(LightpathId),
    /// At the source: its connection broke.
    Down(LightpathId),
    /// At the source: it has a new connection.
    Restored(LightpathId),
    Link(Name, LinkState),
    /// A session has begun or ended.
    Session {
        peer: PeerId,
        up: bool,
    },
    /// This peer remembers a later state of the store than the one that this PCE started from.
    StoreOutOfDate(PeerId),
    /// A neighbour has this lightpath, and the store has forgotten it.
    Forgotten(LightpathId),
    /// A write has failed, or has taken too long.
    StoreFailing,
    /// A time that a service asked for has come.
    Alarm,
    /// For the light-trees, which the engine knows nothing of.
    TreeMessage(PeerId, Box<TreeMessage>),
    /// What the nodes should have lit for this connection has changed.
    Segment(ConnectionId),
    /// What the nodes should have lit for this arm of a light-tree has changed.
    Arm(BranchId),
    /// For the transmitter, which is in this domain. It may be a regenerator's.
    Notice(ConnectionId, Notice, Flow),
    /// What interior BGP would send to each of the domain's other border nodes.
    InteriorUpdate {
        routes: Routes,
        copies: usize,
    },
    /// Policy has turned away a search from this peer.
    Barred(PeerId, ConnectionId, Arc<Query>),
    /// The peer failed a request, and is tried last for a while.
    Suspected(PeerId, Cause),
    /// The peer broke a rule, for the `count`-th time.
    Violated {
        peer: PeerId,
        violation: Violation,
        count: u64,
    },
    /// The peer says that this PCE broke a rule, for the `count`-th time.
    Rejected {
        peer: PeerId,
        violation: Violation,
        count: u64,
    },
}
