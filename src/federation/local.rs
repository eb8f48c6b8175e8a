//! Who this PCE is and how it is set up. Every part may read it, and none may change it.

use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;

use ipnet::IpNet;

use super::model::{Capabilities, Capability, Chain, Remedies, StoreId};
use super::peering::{Acceptance, Peers};
use super::scheme::{Rules, Spreading};
use super::settings::{Settings, Tuning};
use crate::domain::border_view::Outline;
use crate::spectrum::SlotSet;
use crate::text::DomainId;

pub struct Local {
    pub name: DomainId,
    /// The chain of this domain alone.
    pub chain: Chain,
    pub prefixes: Arc<[IpNet]>,
    /// Names this PCE in its path-key subobjects.
    pub pce_id: IpAddr,
    pub store: StoreId,
    /// Random, and new with each start of the process.
    pub boot: u64,
    /// A segment is committed only once the domain's nodes have lit it.
    pub signalled: bool,
    pub capabilities: Capabilities,
    pub acceptance: Acceptance,
    pub tuning: Tuning,
    pub rules: &'static dyn Rules,
    /// What `rules` says, at hand for the many places that ask.
    pub spreading: Spreading,
    pub outline: Outline,
    pub all_slots: SlotSet,
}

impl Local {
    pub fn new(settings: &Settings, outline: Outline, store: StoreId, boot: u64) -> Self {
        let rules = settings.tuning.scheme.rules();
        Self {
            name: settings.domain.clone(),
            chain: [settings.domain.clone()].into(),
            prefixes: settings.network.prefixes.as_slice().into(),
            pce_id: settings.pce_id(),
            store,
            boot,
            signalled: settings.signalled,
            capabilities: settings.capabilities,
            acceptance: settings.acceptance.clone(),
            tuning: settings.tuning.clone(),
            rules,
            spreading: rules.spreading(),
            all_slots: outline.grid.all(),
            outline,
        }
    }

    /// What this domain can do for any request that transparent light does not carry.
    #[inline]
    pub fn remedies(&self) -> Remedies {
        Remedies {
            regeneration: self.outline.has_pools && self.capabilities.has(Capability::Regeneration),
            odd_width: false,
        }
    }

    /// How long a request may take, at the present distance to the neighbours.
    #[inline]
    pub fn time_allowed(&self, peers: &Peers) -> Duration {
        self.tuning.deadline_at(peers.longest_round_trip())
    }
}
