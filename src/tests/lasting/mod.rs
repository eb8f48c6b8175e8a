//! Faults that do not pass: neighbours that fail, flood, are far away, upgrade late or never come
//! back, and stores that go back in time.

mod distance;
mod failing_transit;
mod floods;
mod old_releases;
mod old_stores;
mod route_changes;
mod sovereignty;

use super::net::Net;
use crate::federation::{Answer, PeerId, PeerSizes};
use crate::service::Command;
use crate::sim::faults::{Rogue, Vice};

/// From s to t, a short chain through m and a much longer one.
const TWO_CHAINS: &str = "s m 1, m t 1, s w 1, w x 1, x y 1, y z 1, z t 1";
const LONG_CHAIN: &str = "s w x y z t";

impl Net {
    pub(super) fn corrupt(&mut self, domain: &str, vice: Vice) {
        let site = self.at(domain);
        self.federation.conditions.rogue = Some(Rogue { site, vice });
    }

    /// Gives a command, and runs until it has its answer.
    fn order(&mut self, domain: &str, command: Command) -> Answer {
        let ticket = self.ask(domain, command);
        self.answer(ticket)
    }

    fn peer(&self, domain: &str, peer: &str) -> PeerId {
        self.federation
            .peer(self.at(domain), self.at(peer))
            .unwrap()
    }

    /// What `domain` keeps for `peer`.
    fn sizes(&self, domain: &str, peer: &str) -> PeerSizes {
        self.pce(domain)
            .engine()
            .peer_sizes(self.peer(domain, peer))
    }

    fn has_route(&self, domain: &str, destination: &str) -> bool {
        let engine = self.pce(domain).engine();
        !engine.ways_to(&destination.parse().unwrap()).is_empty()
    }
}
