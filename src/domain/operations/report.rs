//! The domain's fibres and pools by name, for its own operator. None of this goes to a peer.

use crate::domain::Domain;
use crate::domain::hop::{Hop, Way};
use crate::domain::ids::LinkId;
use crate::domain::link_state::LinkState;
use crate::domain::need::Need;
use crate::domain::ted::FarEnd;
use crate::spectrum::SlotSet;
use crate::text::Name;
use crate::topology::Pool;

/// One direction of a link.
#[derive(Clone, Debug, PartialEq)]
pub struct FibreReport {
    pub link: Name,
    /// Each end is a node, or a peer's domain at the far end of a border link.
    pub from: String,
    pub to: String,
    pub border: bool,
    pub state: LinkState,
    pub interface_id: u32,
    pub km: Option<f64>,
    pub used: SlotSet,
    pub barred: SlotSet,
    pub free: SlotSet,
}

/// The regenerators of one node.
#[derive(Clone, Debug, PartialEq)]
pub struct PoolReport<'a> {
    pub node: &'a Name,
    pub pool: &'a Pool,
    /// Held or lit.
    pub used: u32,
    /// How many a new lightpath could take.
    pub free: u32,
}

impl Domain {
    pub fn pools(&self) -> impl Iterator<Item = PoolReport<'_>> {
        self.ted.pools().iter().map(|&id| {
            let node = self.ted.node(id);
            PoolReport {
                node: &node.name,
                pool: &node.regenerators,
                used: self.regenerators.in_use(id),
                free: self.regenerators.free(&self.ted, id),
            }
        })
    }

    pub fn fibres(&self) -> impl Iterator<Item = FibreReport> + '_ {
        let links = self.ted.links();
        links.flat_map(move |(id, _)| Way::BOTH.map(|way| self.fibre_report(id, way)))
    }

    fn fibre_report(&self, id: LinkId, way: Way) -> FibreReport {
        let link = self.ted.link(id);
        let near = self.ted.node(link.near()).name.to_string();
        let far = match link.far() {
            FarEnd::Node(node) => self.ted.node(*node).name.to_string(),
            FarEnd::Peer(peer) => peer.to_string(),
        };
        let (from, to) = match way {
            Way::Out => (near, far),
            Way::In => (far, near),
        };
        FibreReport {
            link: link.name().clone(),
            from,
            to,
            border: link.peer().is_some(),
            state: link.state(),
            interface_id: link.fibre().interface_id(),
            km: link.fibre().km,
            used: link.used()[way].clone(),
            barred: link.barred(),
            free: self.ted.free(Hop { link: id, way }, Need::LEAST),
        }
    }

    /// How many slots are taken on a link, over both its fibres.
    pub fn slots_in_use(&self, link: LinkId) -> usize {
        self.ted.link(link).used().iter().map(SlotSet::len).sum()
    }
}
