//! The border view: all that the federation's engine can ask of a domain, or do to it.
//!
//! It speaks of ports, slots and costs, and no interior name passes through it. A [`Segment`], a
//! [`StoredSegment`] and [`Restrictions`] do describe the interior, and the engine only keeps them
//! and hands them back. Reports for the operator come from `Domain` itself.

use rand::Rng;
use serde::{Deserialize, Serialize};

use super::regeneration::{Arrivals, LaterSections, Margins, RegeneratorAllowance};
use super::segment::Light;
use super::{
    Crossing, Egress, LinkId, LinkState, Need, Port, Quality, Restrictions, Segment, SegmentError,
    SegmentRecord, Way,
};
use crate::spectrum::{Channel, Direction, Grid, SlotSet};
use crate::text::{DomainId, Name};

pub trait BorderView {
    // What is there.

    /// It changes only when the domain is reconfigured.
    fn outline(&self) -> Outline;

    /// By its name or its address. `None` both for a node that is not an endpoint and for one that
    /// does not exist.
    fn endpoint(&self, name: &Name) -> Option<Port>;

    fn has_transponder(&self, port: Port, way: Way, direction: Direction) -> bool;

    fn border_link(&self, link: LinkId) -> BorderLinkStatus;

    /// Notes what the neighbour says of a border link.
    fn set_peer_link_state(&mut self, link: LinkId, state: LinkState);

    /// Keeps new lightpaths off these slots, in place of any that were withheld before.
    fn withhold(&mut self, withheld: &Withheld);

    // Which slots get across, and at what cost.

    /// Keeps a lightpath off some of the domain's links.
    fn exclude(&self, need: &mut Need, exclusion: Exclusion);

    /// The channels that are free on a border link, or that an endpoint can tune to.
    fn free(&self, port: Port, way: Way, need: &Need) -> SlotSet;

    /// Narrows each set in `to` to the slots that get there through the interior from any of
    /// `from`. The border links themselves are not looked at.
    fn reach(&mut self, need: &Need, from: &[(Port, SlotSet)], to: &mut [(Port, SlotSet)]);

    /// The same for light that may be regenerated, which also keeps to the allowance's limits. Says
    /// how the light can arrive at any of `to`.
    fn spread(
        &self,
        need: &Need,
        allowance: &RegeneratorAllowance,
        from: &[(Port, SlotSet)],
        entering: &Arrivals,
        to: &mut [(Port, SlotSet)],
    ) -> Arrivals;

    /// Those of `slots` that get from a border link to any endpoint.
    fn reach_any_endpoint(&mut self, link: LinkId, slots: SlotSet) -> SlotSet;

    /// For each of `from` and each of its slots, the cheapest way on to one of `to`, cheapest
    /// first. Under a limit a slot may have several ways, each dearer and better than the last.
    /// A regenerator is dearer than any cost.
    fn cheapest(&mut self, need: &Need, from: &[(Port, SlotSet)], to: &[Egress]) -> &[Crossing];

    /// The cheapest way of all, and one channel on it.
    fn choose(
        &mut self,
        need: &Need,
        from: &[(Port, SlotSet)],
        to: &[Egress],
        pick: Pick,
        random: &mut impl Rng,
    ) -> Option<Choice>;

    /// What is in the way, if no slot gets from any of `from` to a port.
    fn obstacle(&self, need: &Need, from: &[(Port, SlotSet)], to: Port) -> Obstacle;

    // Taking slots and giving them back.

    /// Gives each regenerator of a crossing's segment a free channel, and the last one of
    /// `leaving`. False if there are no such channels.
    #[must_use]
    fn tune(
        &self,
        segment: &mut Segment,
        entering: Channel,
        leaving: &SlotSet,
        need: &Need,
        random: &mut impl Rng,
    ) -> bool;

    /// Takes the segment's regenerators, and its channels on every fibre, border links included. Or
    /// it takes nothing.
    #[must_use]
    fn hold(&mut self, segment: &Segment, channel: Channel, need: &Need) -> bool;

    fn release(&mut self, segment: &Segment, channel: Channel, direction: Direction);

    /// Moves a lit segment to another way between the same ports, on the same channel. If there is
    /// none, nothing changes.
    fn repair(&mut self, segment: &Segment, channel: Channel, need: &Need) -> Option<Segment>;

    /// The same for each section of a lightpath that is regenerated, here or elsewhere.
    fn repair_sections(&mut self, light: Light, need: &Need, margins: Margins) -> Option<Segment>;

    /// Whether any link of the segment is down.
    fn is_cut(&self, segment: &Segment) -> bool;

    /// What a segment adds to its lightpath.
    fn measure(&self, segment: &Segment, direction: Direction) -> Measures;

    // Outliving a restart.

    fn save(&self, segment: &Segment) -> StoredSegment;

    /// Takes no slots.
    fn resolve(&self, stored: &StoredSegment) -> Result<Segment, SegmentError>;

    /// Resolves a segment that is lit already, and takes its channel again.
    fn relight(
        &mut self,
        stored: &StoredSegment,
        channel: Channel,
        direction: Direction,
    ) -> Result<Segment, SegmentError>;
}

/// A domain as it looks from outside.
pub struct Outline {
    pub grid: Grid,
    /// In the order of their ids.
    pub links: Vec<BorderLink>,
    /// How many nodes have a border link.
    pub border_nodes: usize,
    /// Whether any node has regenerators.
    pub has_pools: bool,
}

#[derive(Clone, PartialEq)]
pub struct BorderLink {
    pub id: LinkId,
    /// Both operators give it the same one.
    pub name: Name,
    pub neighbour: DomainId,
}

#[derive(Clone, Copy)]
pub struct BorderLinkStatus {
    pub metric: u64,
    /// The worst that this domain or its neighbour says.
    pub state: LinkState,
    /// What this domain says, which is what the neighbour is told.
    pub local_state: LinkState,
}

/// Slots that may be lit although the domain's books do not have them.
#[derive(Default)]
pub struct Withheld {
    /// On every interior link.
    pub interior: SlotSet,
    /// A link may be listed more than once.
    pub borders: Vec<(LinkId, SlotSet)>,
    /// Whether any regenerator may be in use too.
    pub regenerators: bool,
}

pub enum Exclusion<'a> {
    /// What a client of this domain asked for.
    Requested(&'a Restrictions),
    /// The interior links of a segment.
    InteriorOf(&'a Segment),
    /// The links of another lightpath, and those that share a risk group with them.
    LinksOf(&'a Segment),
    /// The same, and its nodes too, except for these endpoints.
    NodesOf(&'a Segment, &'a [Port]),
}

/// From the greatest obstacle to the least.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Obstacle {
    /// No links that are in service join the two.
    NoFibre,
    /// Some do, but the lightpath must keep off them.
    Exclusions,
    /// There is a way, on which the operator lets no transparent light pass.
    Regeneration,
    /// There is a way, which has no free slot.
    Spectrum,
}

/// Which of the channels on the cheapest way to take.
#[derive(Clone, Copy)]
pub enum Pick {
    /// By the domain's own rule of assignment.
    ByPolicy,
    Random,
}

pub struct Choice {
    /// A position in the `to` of the question.
    pub egress: usize,
    pub channel: Channel,
    /// These three include what lies beyond the egress.
    pub cost: u64,
    /// Of the first section.
    pub quality: Quality,
    pub later: LaterSections,
    /// Its regenerators are tuned.
    pub segment: Segment,
}

#[derive(Clone, Copy)]
pub struct Measures {
    /// The metrics of the interior links.
    pub cost: u64,
    /// Rounded up. Of several sections, it has the worst one's noise.
    pub quality: Quality,
    /// Of the last section alone.
    pub last: Quality,
}

/// A segment in a form that stays valid when the network file is reordered or added to.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum StoredSegment {
    Transparent(SegmentRecord),
    /// Release 0.1.0 refuses this form. It would read the other, and book the wrong channels.
    Regenerated {
        regenerated: SegmentRecord,
    },
}
