//! How a request for a circuit or a tree ends.

use std::fmt;

use super::grooming::Mbps;
use super::ids::{CircuitId, TreeId};
use crate::federation::{Cause, Failure};
use crate::text::{DomainId, Endpoint, Name};

pub type Outcome = Result<Reply, Refusal>;

/// What the request was about.
#[derive(Clone, Debug, PartialEq)]
pub enum Reply {
    Circuit(CircuitId),
    Tree(TreeId),
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Refusal {
    #[error("blocked: {0}")]
    Blocked(Cause),
    #[error(
        "blocked: a light-tree is never regenerated, and the way to its source has a border that \
         needs a regenerator, or a grid of another spacing"
    )]
    TreeNotRegenerated,
    #[error("{}", Failure::NotStored)]
    NotStored,
    #[error("{node:?} is not an endpoint of {domain}")]
    NotAnEndpoint { node: Name, domain: DomainId },

    #[error("this is the PCE of {here}; ask the PCE of {there}, where the circuit starts")]
    NotTheSource { here: DomainId, there: DomainId },
    #[error("{0} cannot groom; give it `ports` in the network file")]
    CannotGroom(Endpoint),
    #[error("{}", Failure::SameEndpoint)]
    SameEndpoint,
    #[error(
        "a circuit has from 0.001 Gb/s to the {capacity} of one lightpath \
         (`circuits.lightpath_gbps`), not {rate}"
    )]
    BadRate { rate: Mbps, capacity: Mbps },
    #[error("that name belongs to a different circuit")]
    NameTaken,
    #[error("there is no circuit {0} in this domain")]
    UnknownCircuit(CircuitId),

    #[error("there is no tree {0}")]
    UnknownTree(TreeId),
    #[error("there is no tree {0} in this domain")]
    TreeNotHere(TreeId),
    #[error("there is no leaf {leaf:?} of tree {tree} in this domain")]
    UnknownLeaf { leaf: Name, tree: TreeId },
    #[error("no neighbour has forgotten a branch of tree {0}, so there is nothing to prune")]
    NoOrphanedBranch(TreeId),
    #[error("a list of domains is longer than the limit of 255")]
    TooManyGuests,
    #[error("{0} is the source of that tree")]
    LeafIsSource(Endpoint),
    #[error("{0} is a leaf of that tree already")]
    AlreadyALeaf(Endpoint),
    #[error(
        "only the PCE of {0} can delete that tree; here, its leaves can leave, or --force \
 releases this domain's part"
    )]
    NotTheRoot(DomainId),
}

/// The classes of refusal that an API tells apart.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum RefusalKind {
    Blocked(Cause),
    NotStored,
    Invalid,
    Unknown,
    Exists,
}

impl Refusal {
    pub fn kind(&self) -> RefusalKind {
        match self {
            Self::Blocked(cause) => RefusalKind::Blocked(*cause),
            Self::TreeNotRegenerated => RefusalKind::Blocked(Cause::NoRegenerator),
            Self::NotStored => RefusalKind::NotStored,
            Self::NotAnEndpoint { .. }
            | Self::NotTheSource { .. }
            | Self::CannotGroom(_)
            | Self::SameEndpoint
            | Self::BadRate { .. }
            | Self::TooManyGuests
            | Self::NoOrphanedBranch(_)
            | Self::LeafIsSource(_)
            | Self::NotTheRoot(_) => RefusalKind::Invalid,
            Self::UnknownCircuit(_)
            | Self::UnknownTree(_)
            | Self::TreeNotHere(_)
            | Self::UnknownLeaf { .. } => RefusalKind::Unknown,
            Self::NameTaken | Self::AlreadyALeaf(_) => RefusalKind::Exists,
        }
    }
}

impl fmt::Display for Reply {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Circuit(id) => id.fmt(f),
            Self::Tree(id) => id.fmt(f),
        }
    }
}
