//! What RSVP asks of a node's optics.

use serde::{Deserialize, Serialize};

use super::error::RsvpError;
use super::message::FibreId;
use crate::spectrum::Label;

/// What the node's optics can do. They switch in their own time, and then tell the
/// [`Node`](super::Node).
pub trait Switch {
    /// `others` are the cross-connects that the node's other LSPs have.
    fn check(&self, connection: CrossConnect, others: &[CrossConnect]) -> Result<(), RsvpError>;
    /// Every channel of the grid, in order. The width is in steps of 12.5 GHz.
    fn labels(&self, slot_width: Option<u16>) -> Vec<Label>;
    /// The number of a regenerator that none of `others` has.
    fn free_regenerator(&self, others: &[CrossConnect]) -> Result<u32, RsvpError>;
    /// A channel as wide as `like`, for the light between a transponder and a regenerator.
    fn inner_label(&self, like: Label) -> Option<Label>;
}

/// How far the optics have got with an LSP's cross-connect.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Switched {
    #[default]
    NotYet,
    AllButTheLaser,
    Fully,
}

/// One channel, switched from one fibre to another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct CrossConnect {
    /// `None` is this node's own transmitter.
    pub from: Option<FibreId>,
    /// `None` is this node's own receiver.
    pub to: Option<FibreId>,
    /// That of `from`, and without a regenerator that of `to` as well.
    pub label: Label,
    /// The channel is switched the other way too.
    pub both_ways: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub regenerator: Option<Regenerator>,
}

/// The regenerator that a cross-connect goes through. It serves both directions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Regenerator {
    /// Its place in the node's pool, from 0.
    pub number: u32,
    /// The label on its downstream side.
    pub label: Label,
}

impl CrossConnect {
    pub fn outgoing_label(self) -> Label {
        self.regenerator
            .map_or(self.label, |regenerator| regenerator.label)
    }

    /// `from` and `to`, each with its label.
    pub fn ends(self) -> [(Option<FibreId>, Label); 2] {
        [(self.from, self.label), (self.to, self.outgoing_label())]
    }

    /// Whether both need one regenerator, or would light the same spectrum on one fibre in the same
    /// direction.
    pub(super) fn collides_with(self, other: Self) -> bool {
        let regenerators = self.regenerator.zip(other.regenerator);
        regenerators.is_some_and(|(ours, theirs)| ours.number == theirs.number)
            || self
                .inputs()
                .any(|ours| other.inputs().any(|theirs| overlap(ours, theirs)))
            || self
                .outputs()
                .any(|ours| other.outputs().any(|theirs| overlap(ours, theirs)))
    }

    /// Light that goes back along the fibre that it came by may meet that of the other direction.
    pub(super) fn collides_with_itself(self) -> bool {
        let [upstream, downstream] = self.ends();
        self.both_ways && overlap(upstream, downstream)
    }

    /// The ends at which light comes into the node.
    fn inputs(self) -> impl Iterator<Item = (Option<FibreId>, Label)> {
        self.ends().into_iter().take(self.directions())
    }

    /// The ends at which light leaves the node.
    fn outputs(self) -> impl Iterator<Item = (Option<FibreId>, Label)> {
        self.ends().into_iter().rev().take(self.directions())
    }

    fn directions(self) -> usize {
        if self.both_ways { 2 } else { 1 }
    }
}

fn overlap(
    (fibre, label): (Option<FibreId>, Label),
    (other_fibre, other_label): (Option<FibreId>, Label),
) -> bool {
    fibre.is_some() && fibre == other_fibre && label.overlaps(other_label)
}
