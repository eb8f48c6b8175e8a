//! What a lightpath needs of the way that it takes through a domain.

use super::ids::{LinkId, NodeId};
use super::quality::Quality;
use super::regeneration::RegeneratorAllowance;
use crate::spectrum::Direction;

/// A set of slots that is computed for a need holds the first slots of the channels that meet it.
#[derive(Clone, Debug)]
pub struct Need {
    pub direction: Direction,
    /// In slots.
    pub width: u16,
    /// On the noise and the latency from here to the destination, or to the first regenerator.
    pub limit: Quality,
    /// `None` for transparent light.
    pub regeneration: Option<Box<RegeneratorAllowance>>,
    /// The links that the lightpath must keep off, sorted.
    barred: Vec<LinkId>,
    /// The nodes that it must pass, in order.
    pub(super) waypoints: Vec<NodeId>,
    /// Each link costs 1, whatever its metric.
    pub(super) fewest_hops: bool,
}

impl Need {
    /// One slot, one way: what a hint describes.
    pub const LEAST: &Self = &Self::new(Direction::OneWay, 1);

    pub const fn new(direction: Direction, width: u16) -> Self {
        Self {
            direction,
            width,
            limit: Quality::ANY,
            regeneration: None,
            barred: Vec::new(),
            waypoints: Vec::new(),
            fewest_hops: false,
        }
    }

    /// With waypoints, `reach` may promise slots that `cheapest` then does not find.
    pub fn has_waypoints(&self) -> bool {
        !self.waypoints.is_empty()
    }

    /// Keeps the lightpath off these links too.
    pub(super) fn bar(&mut self, links: impl IntoIterator<Item = LinkId>) {
        self.barred.extend(links);
        self.barred.sort_unstable();
    }

    #[inline(always)]
    pub(super) fn bars_any_link(&self) -> bool {
        !self.barred.is_empty()
    }

    #[inline(always)]
    pub(super) fn bars(&self, link: LinkId) -> bool {
        self.bars_any_link() && self.search_barred(link)
    }

    #[cold]
    fn search_barred(&self, link: LinkId) -> bool {
        self.barred.binary_search(&link).is_ok()
    }
}
