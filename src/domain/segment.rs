//! The part of a lightpath that lies in one domain.

use smallvec::SmallVec;

use super::ted::Hop;
use super::{LinkId, Port, Way};
use crate::spectrum::Direction;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Segment {
    pub(super) entry: Port,
    pub(super) interior: SmallVec<[Hop; 2]>,
    pub(super) exit: Port,
}

impl Segment {
    pub fn crosses(&self, link: LinkId) -> bool {
        self.hops().any(|hop| hop.link == link)
    }

    /// Every link in order, with the border links at either end.
    pub(super) fn hops(&self) -> impl Iterator<Item = Hop> + '_ {
        let border = |port, way| match port {
            Port::Border(link) => Some(Hop { link, way }),
            Port::Endpoint(_) => None,
        };
        border(self.entry, Way::In)
            .into_iter()
            .chain(self.interior.iter().copied())
            .chain(border(self.exit, Way::Out))
    }

    /// Every fibre that a lightpath on this segment lights.
    pub(super) fn fibres(&self, direction: Direction) -> impl Iterator<Item = Hop> + '_ {
        let back = (direction == Direction::Both).then(|| self.hops().map(Hop::reversed));
        self.hops().chain(back.into_iter().flatten())
    }
}
