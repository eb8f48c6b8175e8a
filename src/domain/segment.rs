//! The part of a lightpath that lies in one domain.

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::budget;
use super::hop::{Hop, Way};
use super::ids::{LinkId, NodeId, Port};
use super::quality::Quality;
use super::ted::Ted;
use crate::spectrum::{Channel, Direction, SlotSet};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Segment {
    pub(super) entry: Port,
    /// The fibres from the entry's node to the exit's.
    pub(super) interior: SmallVec<[Hop; 4]>,
    pub(super) exit: Port,
    /// In order. The channel that goes with a segment is the one before the first of them.
    pub(super) regenerators: Box<[Regenerator]>,
}

/// Where a segment is regenerated. This is a stored format.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Regenerator {
    /// The position of its node among the segment's.
    pub node: usize,
    /// The one that the light leaves it on.
    pub channel: Channel,
}

/// This domain's part of one section of a lightpath.
#[derive(Clone, Debug)]
pub struct Section {
    /// It has no regenerator inside. One at its end is an endpoint to it.
    pub segment: Segment,
    pub channel: Channel,
}

/// A segment, with what is lit on it.
#[derive(Clone, Copy)]
pub struct Light<'a> {
    pub segment: &'a Segment,
    pub channel: Channel,
    pub direction: Direction,
}

impl Segment {
    /// A segment that has no interior links yet.
    #[inline]
    pub(super) fn between(entry: Port, exit: Port) -> Self {
        Self {
            entry,
            interior: SmallVec::new(),
            exit,
            regenerators: Box::default(),
        }
    }

    pub fn crosses(&self, link: LinkId) -> bool {
        self.links().any(|own| own == link)
    }

    /// Whether light goes out of the domain on this border link.
    #[inline]
    pub fn leaves_by(&self, link: LinkId, direction: Direction) -> bool {
        let port = Port::Border(link);
        self.exit == port || (direction == Direction::Both && self.entry == port)
    }

    /// Every link in order, with the border links at either end.
    pub fn links(&self) -> impl Iterator<Item = LinkId> + '_ {
        self.hops().map(|hop| hop.link)
    }

    pub fn exit(&self) -> Port {
        self.exit
    }

    /// The fibres that carry light from the entry to the exit, those of border links included.
    pub(super) fn hops(&self) -> impl Iterator<Item = Hop> + '_ {
        let entering = border_hop(self.entry, Way::In).into_iter();
        let leaving = border_hop(self.exit, Way::Out);
        entering.chain(self.interior.iter().copied()).chain(leaving)
    }

    /// Every fibre that a lightpath on this segment lights.
    pub(super) fn fibres(&self, direction: Direction) -> impl Iterator<Item = Hop> + '_ {
        let back = self.hops().filter(move |_| direction == Direction::Both);
        self.hops().chain(back.map(Hop::reversed))
    }

    pub(super) fn nodes<'a>(&'a self, ted: &'a Ted) -> impl Iterator<Item = NodeId> + 'a {
        let onward = self.interior.iter().map(|hop| ted.node_after(*hop));
        std::iter::once(ted.node_at(self.entry)).chain(onward)
    }

    #[inline]
    pub fn regenerator_count(&self) -> u8 {
        self.regenerators.len().try_into().unwrap_or(u8::MAX)
    }

    #[inline]
    pub fn is_regenerated(&self) -> bool {
        !self.regenerators.is_empty()
    }

    /// The channel that the last regenerator sends on.
    #[inline]
    pub fn last_regenerated(&self) -> Option<Channel> {
        Some(self.regenerators.last()?.channel)
    }

    pub(super) fn regenerating_nodes<'a>(
        &'a self,
        ted: &'a Ted,
    ) -> impl Iterator<Item = NodeId> + 'a {
        let regenerators = self.regenerators.iter();
        regenerators.filter_map(|regenerator| self.nodes(ted).nth(regenerator.node))
    }

    /// Cuts the segment at its regenerators. It enters on `channel`.
    pub(super) fn sections(&self, ted: &Ted, mut channel: Channel) -> Vec<Section> {
        let mut sections = Vec::new();
        let mut entry = self.entry;
        let mut start = 0;
        for (regenerator, node) in self.regenerators.iter().zip(self.regenerating_nodes(ted)) {
            let segment = Self {
                interior: self.interior[start..regenerator.node].into(),
                ..Self::between(entry, Port::Endpoint(node))
            };
            sections.push(Section { segment, channel });
            entry = Port::Endpoint(node);
            start = regenerator.node;
            channel = regenerator.channel;
        }
        let segment = Self {
            interior: self.interior[start..].into(),
            ..Self::between(entry, self.exit)
        };
        sections.push(Section { segment, channel });
        sections
    }

    /// Adds a regenerator at the exit's node, and `rest` after it on `channel`.
    pub(super) fn regenerate_into(&mut self, rest: &Self, channel: Channel) {
        let node = self.interior.len();
        let mut regenerators = self.regenerators.to_vec();
        regenerators.push(Regenerator { node, channel });
        for later in &rest.regenerators {
            regenerators.push(Regenerator {
                node: node + later.node,
                ..*later
            });
        }
        self.regenerators = regenerators.into();
        self.interior.extend_from_slice(&rest.interior);
        self.exit = rest.exit;
    }

    /// Whether lightpaths on the two would light the same fibre.
    pub(super) fn shares_fibre_with(&self, other: &Self, direction: Direction) -> bool {
        self.fibres(direction)
            .any(|own| other.hops().any(|hop| hop == own))
    }

    pub(super) fn has_loop(&self, ted: &Ted) -> bool {
        let nodes: Vec<NodeId> = self.nodes(ted).collect();
        (1..nodes.len()).any(|index| nodes[..index].contains(&nodes[index]))
    }

    /// All the noise and latency that a transparent segment adds, rounded up.
    pub(super) fn quality(&self, ted: &Ted, direction: Direction) -> Quality {
        let mut sum = ted.entry_quality(self.entry) + ted.exit_quality(self.exit, direction);
        for hop in &self.interior {
            sum = sum + ted.quality(*hop, direction);
        }
        if ted.has_line_ends() {
            sum = budget::quality(ted, [self.entry, self.exit], &self.interior, direction, sum);
        }
        sum.rounded_up()
    }

    pub(super) fn occupy(&self, ted: &mut Ted, slots: &SlotSet, direction: Direction) {
        self.visit_fibres(direction, |hop| ted.occupy(hop, slots));
    }

    pub(super) fn vacate(&self, ted: &mut Ted, slots: &SlotSet, direction: Direction) {
        self.visit_fibres(direction, |hop| ted.vacate(hop, slots));
    }

    /// Visits the same fibres as [`Self::fibres`]. Every simulated call comes here, and plain loops
    /// are cheaper than stepping through that chain of iterators.
    #[inline(always)]
    fn visit_fibres(&self, direction: Direction, mut visit: impl FnMut(Hop)) {
        let mut visit_link = |hop: Hop| {
            visit(hop);
            if direction == Direction::Both {
                visit(hop.reversed());
            }
        };
        if let Some(hop) = border_hop(self.entry, Way::In) {
            visit_link(hop);
        }
        for hop in &self.interior {
            visit_link(*hop);
        }
        if let Some(hop) = border_hop(self.exit, Way::Out) {
            visit_link(hop);
        }
    }
}

#[inline]
fn border_hop(port: Port, way: Way) -> Option<Hop> {
    let link = port.border_link()?;
    Some(Hop { link, way })
}
