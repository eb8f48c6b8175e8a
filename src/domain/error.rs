//! What can be wrong between a domain's network and the light that is on it.

use crate::spectrum::{Slot, SlotSet};
use crate::text::Name;

/// Why a stored segment does not fit the network. It reads after a subject, as in "lightpath 7".
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum SegmentError {
    #[error("uses node {0:?}, which the network file does not have")]
    UnknownNode(Name),
    #[error("uses link {0:?}, which the network file does not have")]
    UnknownLink(Name),
    #[error("uses link {0:?}, which the network file puts elsewhere")]
    MovedLink(Name),
    #[error("has a damaged list of nodes")]
    Damaged,
    #[error("uses slot {0}, which is outside the grid")]
    OutsideGrid(Slot),
    #[error("shares a slot with another on link {0:?}")]
    SlotTaken(Name),
    #[error("uses a regenerator at {0:?}, where the network file has too few")]
    NoRegenerator(Name),
}

/// What a lightpath has, and a new description of the network lacks.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum InUse {
    #[error("link {0:?} carries a lightpath, so it cannot be removed or moved")]
    Link(Name),
    #[error("{count} regenerator(s) at node {node:?} are in use, so it cannot have fewer")]
    Regenerators { node: Name, count: u32 },
}

/// The slots that are marked as used do not add up. Only a bug can cause it.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum AuditError {
    #[error("slot {slot} of {link} is booked twice")]
    BookedTwice { link: Name, slot: Slot },
    #[error("{link} has {marked:?} marked, but {in_use:?} in use")]
    WronglyMarked {
        link: Name,
        /// Both sets have the outward fibre first.
        marked: Box<[SlotSet; 2]>,
        in_use: Box<[SlotSet; 2]>,
    },
    #[error("{node} has {marked} of {installed} regenerators marked, but {in_use} in use")]
    Regenerators {
        node: Name,
        installed: u32,
        marked: u32,
        in_use: u32,
    },
    #[error("a tree meets itself, or splits too often, at {0}")]
    MalformedTree(Name),
}
