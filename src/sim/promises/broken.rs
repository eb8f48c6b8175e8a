//! The ways in which a promise can be found broken.
//!
//! A new check adds a variant to the enum of its promise. The fault simulation names the domain
//! at site 3 `d3`, so its messages do too.

use std::error::Error;

use crate::domain::Quality;
use crate::federation::{
    Answer, ConnectionStage, LightpathId, Message, Path, ReconfigureError, Violation,
};
use crate::service::{CircuitId, Command, LoadError, Refusal, ServiceRequest, TreeId};
use crate::text::{DomainId, Name};

/// The promise that was broken, with what was seen.
#[derive(Debug, thiserror::Error)]
pub enum BrokenPromise {
    #[error("Exclusive: in {domain}, {finding}")]
    Exclusive {
        domain: DomainId,
        finding: Box<dyn Error + Send + Sync>,
    },
    #[error("Continuous: {0}")]
    Continuous(#[from] Discontinuity),
    #[error("Durable: {0}")]
    Durable(#[from] Loss),
    #[error("Clean: {0}")]
    Clean(#[from] Leftover),
    #[error("Private: d{site} sent {message:?}")]
    Private { site: usize, message: Box<Message> },
    #[error("Bounded: {0}")]
    Bounded(#[from] Unbounded),
    #[error("Sovereign: {0}")]
    Sovereign(#[from] Imposition),
    #[error("Contained: {0}")]
    Contained(#[from] Harm),
    #[error(transparent)]
    Unnamed(#[from] Misconduct),
    /// One of the others, found by following a lightpath's chain. Its "it" is the lightpath.
    #[error("{broken} (lightpath {lightpath}, as seen from {seen_from})")]
    OnChain {
        broken: Box<BrokenPromise>,
        lightpath: LightpathId,
        seen_from: DomainId,
    },
}

/// Light does not get from its transmitter to its receiver.
#[derive(Debug, thiserror::Error)]
pub enum Discontinuity {
    #[error("its segment in {domain} does not carry on from the one before")]
    SegmentsDoNotMeet { domain: DomainId },
    #[error("in {domain} it does not reach its endpoint")]
    EndpointNotReached { domain: DomainId },
    #[error("it ends on the border link {link}")]
    EndsOnBorderLink { link: Name },
    #[error("{lightpath} is active in {domain} on a link that is down")]
    ActiveOnCutLink {
        lightpath: LightpathId,
        domain: DomainId,
    },
    #[error("tree {tree} in {domain} does not carry on from {upstream}")]
    BranchesDoNotMeet {
        tree: TreeId,
        domain: DomainId,
        upstream: DomainId,
    },
    #[error("tree {tree} has an arm in {domain} that no light can reach")]
    DarkArm { tree: TreeId, domain: DomainId },
}

/// Something that was acknowledged does not stand.
#[derive(Debug, thiserror::Error)]
pub enum Loss {
    #[error("{domain} does not have it")]
    SegmentMissing { domain: DomainId },
    #[error("d{site} cannot start: {reason}")]
    CannotStart { site: usize, reason: Box<LoadError> },
    #[error("a lightpath was acknowledged without a connection")]
    NoConnection,
    #[error("{lightpath} was acknowledged before d{site} had it on disk")]
    NotOnDisk { lightpath: LightpathId, site: usize },
    #[error("d{site} acknowledged {lightpath}, and now does not know it")]
    LightpathUnknown { site: usize, lightpath: LightpathId },
    #[error("d{site} acknowledged {lightpath}, and no longer lists it")]
    LightpathUnlisted { site: usize, lightpath: LightpathId },
    #[error("d{site} acknowledged the delete of {lightpath}, and lists it again")]
    DeleteUndone { site: usize, lightpath: LightpathId },
    #[error("{lightpath} went down, although no fibre was cut")]
    DownWithoutCut { lightpath: LightpathId },
    #[error("d{site} does not know what it acknowledged: {request:?}")]
    ServiceUnknown {
        site: usize,
        request: Box<ServiceRequest>,
    },
    #[error("d{site} lost {lightpath}, only because another store went back")]
    CutByOldStore { site: usize, lightpath: LightpathId },
    #[error("d{site} has the deleted {lightpath} again, only because a store went back")]
    Relit { site: usize, lightpath: LightpathId },
    #[error("circuit {circuit} of d{site} is gone or down")]
    CircuitGone { circuit: CircuitId, site: usize },
    #[error(transparent)]
    TreeGone(Refusal),
    #[error("leaf {leaf} of {tree} in d{site} is gone or down")]
    LeafGone {
        leaf: Name,
        tree: TreeId,
        site: usize,
    },
}

/// Something is left that nobody owns.
#[derive(Debug, thiserror::Error)]
pub enum Leftover {
    #[error("lightpath {lightpath} is still {stage:?} in {domain}")]
    Unfinished {
        lightpath: LightpathId,
        stage: ConnectionStage,
        domain: DomainId,
    },
    #[error("{domain} does not have it")]
    UnknownAtSource { domain: DomainId },
    #[error("its source {domain} does not list it as active")]
    InactiveAtSource { domain: DomainId },
    #[error("{neighbour} does not know a branch of tree {tree} that {domain} has")]
    OneEndedBranch {
        neighbour: DomainId,
        tree: TreeId,
        domain: DomainId,
    },
    #[error("d{site} does not list {lightpath}, which its store has forgotten")]
    Unlisted { site: usize, lightpath: LightpathId },
    #[error("{lightpath} is an orphan in d{site}, although the operator has decided about it")]
    Orphan { site: usize, lightpath: LightpathId },
    #[error("{domain} still has light for circuits or trees")]
    ServiceLight { domain: DomainId },
}

/// A request does not end exactly once and by its deadline, or a table outgrows its limit.
#[derive(Debug, thiserror::Error)]
pub enum Unbounded {
    #[error("a command was answered twice")]
    CommandAnsweredTwice,
    #[error("d{site} did not answer {command:?} by its deadline")]
    CommandLate { site: usize, command: Box<Command> },
    #[error("the table {table} of d{site} has {entries} entries, and may have {most}")]
    Table {
        site: usize,
        table: &'static str,
        entries: usize,
        most: usize,
    },
    #[error("a request for a service was answered twice")]
    ServiceRequestAnsweredTwice,
    #[error("d{site} did not answer {request:?} in time")]
    ServiceRequestLate {
        site: usize,
        request: Box<ServiceRequest>,
    },
}

/// A domain carries what its operator has said that it shall not.
#[derive(Debug, thiserror::Error)]
pub enum Imposition {
    #[error("d{site} has slots for {lightpath}, which it released by force")]
    Evicted { site: usize, lightpath: LightpathId },
    #[error("d{site} ends more lightpaths of {from} than it accepts")]
    NotAccepted { site: usize, from: DomainId },
    #[error("d{site} cannot remove its peer d{peer}: {reason}")]
    PeerStays {
        site: usize,
        peer: usize,
        reason: ReconfigureError,
    },
}

/// A faulty domain harms a request that has a way round it.
#[derive(Debug, thiserror::Error)]
pub enum Harm {
    #[error("d{site} answers {answer:?}, although there is {path:?}")]
    Blocked {
        site: usize,
        answer: Box<Answer>,
        path: Box<Path>,
    },
    #[error("d{site} has lost its route to d{destination}")]
    RouteLost { site: usize, destination: usize },
}

/// A PCE does wrong in a way for which no promise has a name.
#[derive(Debug, thiserror::Error)]
pub enum Misconduct {
    #[error("its {quality:?} is past its limit")]
    PastLimit { quality: Quality },
    #[error("it has {found} regenerators, and its source says {listed}")]
    Miscounted { found: u8, listed: u8 },
    #[error("{lightpath} passes a border of {domain} that lets no transparent light pass")]
    NotRegenerated {
        domain: DomainId,
        lightpath: LightpathId,
    },
    #[error("in {domain}, {lightpath} is not diverse from {other}")]
    NotDiverse {
        domain: DomainId,
        lightpath: LightpathId,
        other: LightpathId,
    },
    #[error("{lightpath} crosses d{site}, which lacks a capability that it requires")]
    ConstraintDropped { site: usize, lightpath: LightpathId },
    #[error("d{site} shows {lightpath} as active, although its neighbour knows that it is broken")]
    NotTold { site: usize, lightpath: LightpathId },
    #[error("a lightpath stays down, although there is {path:?}")]
    NotRestored { path: Box<Path> },
    #[error("d{site} accuses an honest peer of {violation}")]
    FalseAccusation { site: usize, violation: Violation },
}
