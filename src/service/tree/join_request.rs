//! A request for a tree's light, from a leaf of this domain or from a neighbour.

use rand::RngExt;

use super::branch::ArmNumber;
use crate::domain::{Need, Port, Way};
use crate::federation::branch::Join;
use crate::federation::{Cause, PeerId, Ticket};
use crate::service::host::Host;
use crate::spectrum::SlotSet;
use crate::text::Name;
use crate::time::Time;

pub enum Requester {
    /// The operator has asked for this leaf, and waits for the reply.
    NewLeaf {
        node: Name,
        ticket: Ticket,
    },
    /// A leaf that was acknowledged has lost the light, and joins again.
    DownLeaf {
        node: Name,
    },
    Peer {
        peer: PeerId,
        join: Join,
    },
}

pub struct JoinRequest {
    /// The arm that will carry the light.
    pub arm: ArmNumber,
    pub requester: Requester,
    pub not_before: Time,
    pub deadline: Time,
}

impl JoinRequest {
    pub fn for_new_leaf(host: &mut Host, node: Name, ticket: Ticket) -> Self {
        let arm = host.random().random();
        Self::new(host, arm, Requester::NewLeaf { node, ticket })
    }

    pub fn for_down_leaf(host: &Host, arm: ArmNumber, node: Name) -> Self {
        Self::new(host, arm, Requester::DownLeaf { node })
    }

    pub fn for_peer(host: &Host, peer: PeerId, join: Join) -> Self {
        Self::new(host, join.id.number, Requester::Peer { peer, join })
    }

    fn new(host: &Host, arm: ArmNumber, requester: Requester) -> Self {
        let time_allowed = match &requester {
            Requester::Peer { join, .. } => join.time_left.min(host.time_allowed()),
            Requester::NewLeaf { .. } | Requester::DownLeaf { .. } => host.time_allowed(),
        };
        Self {
            arm,
            requester,
            not_before: host.now(),
            deadline: host.now() + time_allowed,
        }
    }

    /// `None` for a neighbour's request.
    pub fn leaf(&self) -> Option<&Name> {
        match &self.requester {
            Requester::NewLeaf { node, .. } | Requester::DownLeaf { node } => Some(node),
            Requester::Peer { .. } => None,
        }
    }

    /// The message that brought a neighbour's request.
    pub fn message(&self) -> Option<&Join> {
        match &self.requester {
            Requester::Peer { join, .. } => Some(join),
            Requester::NewLeaf { .. } | Requester::DownLeaf { .. } => None,
        }
    }

    pub fn is_from(&self, sender: PeerId) -> bool {
        matches!(self.requester, Requester::Peer { peer, .. } if peer == sender)
    }

    pub fn is_for_down_leaf(&self) -> bool {
        matches!(self.requester, Requester::DownLeaf { .. })
    }

    /// The ports by which the light could leave for the requester, each with its single slots.
    pub fn targets(&self, host: &Host) -> Vec<(Port, SlotSet)> {
        let domain = host.domain();
        let mut targets = Vec::new();
        match &self.requester {
            Requester::NewLeaf { node, .. } | Requester::DownLeaf { node } => {
                if let Some(port) = domain.endpoint(node) {
                    targets.push((port, domain.tunable(port, Need::LEAST)));
                }
            }
            Requester::Peer { peer, join } => {
                for (link, name) in host.links_with(*peer) {
                    let offer = join.usable.iter().find(|(offered, _)| offered == name);
                    if let Some((_, offered)) = offer {
                        let free = domain.free(link, Way::Out, Need::LEAST);
                        targets.push((Port::Border(link), offered & &free));
                    }
                }
            }
        }
        targets
    }
}

/// Why a tree has no slot at any of these ports.
pub fn cause_of_no_slot(host: &Host, mut ports: impl Iterator<Item = Port>) -> Cause {
    let must_regenerate = |port| host.domain().must_regenerate(port);
    if ports.next().is_some_and(must_regenerate) && ports.all(must_regenerate) {
        Cause::NoRegenerator
    } else {
        Cause::NoWavelength
    }
}
