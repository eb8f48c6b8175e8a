//! One neighbour: what the operator set for it, and its session.

use std::collections::BTreeMap;
use std::time::Duration;

use super::policy::Policy;
use super::round_trip::RoundTrip;
use super::suspicion::Suspicion;
use crate::domain::LinkId;
use crate::domain::border_view::BorderLink;
use crate::federation::model::{Capabilities, Capability, Query, StoreId, Violation};
use crate::federation::wire::message::LinkSlots;
use crate::spectrum::{Grid, SlotSet, Translation};
use crate::text::{DomainId, Name};
use crate::time::{RateLimit, Time};

pub struct Peer {
    pub(super) name: DomainId,
    pub(super) name_rank: usize,
    pub(super) policy: Policy,
    /// The border links to it in this domain's network file.
    pub(super) configured_links: Vec<BorderLink>,
    pub(super) session: Option<Session>,
    pub(super) has_open_link: bool,
    /// It is no longer in the configuration.
    pub(super) retired: bool,
    /// The operator is removing it, so nothing new crosses to it.
    pub(super) winding_down: bool,
    pub(super) request_rate: RateLimit,
    pub(super) suspicion: Suspicion,
    pub(super) violations: BTreeMap<Violation, u64>,
    /// How often it said that this PCE broke a rule.
    pub(super) rejections: u64,
}

pub(super) struct Session {
    pub store: StoreId,
    /// Those that both sides have.
    pub capabilities: Capabilities,
    /// `None` if it is this domain's own.
    pub grid: Option<Grid>,
    /// The border links that both sides know.
    pub links: Vec<BorderLink>,
    /// `None` until the peer's inventory has come.
    pub amnesia: Option<Amnesia>,
    /// Whether a page of the peer's orphans has come.
    pub has_orphans: bool,
    /// The serial of the peer's last search.
    pub last_serial: u64,
    /// The most routes that the peer takes.
    pub route_limit: usize,
    pub round_trip: RoundTrip,
}

/// Which of the two stores had gone back in time when a session began.
#[derive(Clone, Copy, Default)]
pub struct Amnesia {
    pub own: bool,
    pub theirs: bool,
}

impl Peer {
    pub(super) fn new(name: DomainId) -> Self {
        Self {
            name,
            name_rank: 0,
            policy: Policy::default(),
            configured_links: Vec::new(),
            session: None,
            has_open_link: false,
            retired: false,
            winding_down: false,
            request_rate: RateLimit::default(),
            suspicion: Suspicion::default(),
            violations: BTreeMap::new(),
            rejections: 0,
        }
    }

    #[inline]
    pub fn name(&self) -> &DomainId {
        &self.name
    }

    /// Its place among the peers by name, which breaks ties.
    #[inline]
    pub fn name_rank(&self) -> usize {
        self.name_rank
    }

    #[inline]
    pub fn policy(&self) -> &Policy {
        &self.policy
    }

    #[inline]
    pub fn is_up(&self) -> bool {
        self.session.is_some()
    }

    /// Whether its session is up, and a link to it can take new lightpaths.
    #[inline]
    pub fn has_open_link(&self) -> bool {
        self.has_open_link
    }

    #[inline]
    pub fn is_winding_down(&self) -> bool {
        self.winding_down
    }

    pub fn is_retired(&self) -> bool {
        self.retired
    }

    /// `None` while the session is down.
    #[inline]
    pub fn store(&self) -> Option<StoreId> {
        self.session.as_ref().map(|session| session.store)
    }

    /// Those that both sides have. There are none while the session is down.
    #[inline]
    pub fn capabilities(&self) -> Capabilities {
        let session = self.session.as_ref();
        session.map_or(Capabilities::NONE, |session| session.capabilities)
    }

    #[inline]
    pub fn has(&self, capability: Capability) -> bool {
        self.capabilities().has(capability)
    }

    /// Its grid, if its session is up and the grid is not this domain's own.
    #[inline]
    pub fn unlike_grid(&self) -> Option<Grid> {
        self.session.as_ref()?.grid
    }

    /// The translation from this domain's grid, if the two have no channel in common for a query.
    #[inline]
    pub fn stand_ins(&self, own: Grid, query: &Query) -> Option<Translation> {
        let translation = query.translation(own, self.unlike_grid()?)?;
        translation.uses_stand_ins().then_some(translation)
    }

    /// Zero while it is not known.
    #[inline]
    pub fn round_trip(&self) -> Duration {
        let session = self.session.as_ref();
        session.map_or(Duration::ZERO, |session| session.round_trip.get())
    }

    /// Whether it failed a request of late, and is tried last.
    #[inline]
    pub fn is_suspect(&self, now: Time) -> bool {
        self.suspicion.holds(now)
    }

    pub fn suspect_until(&self) -> Time {
        self.suspicion.until()
    }

    /// The most routes that it takes from this PCE.
    #[inline]
    pub fn route_limit(&self) -> usize {
        self.session
            .as_ref()
            .map_or(0, |session| session.route_limit)
    }

    /// Whether its inventory has come, in this session.
    #[inline]
    pub fn is_reconciled(&self) -> bool {
        self.amnesia().is_some()
    }

    #[inline]
    pub fn amnesia(&self) -> Option<Amnesia> {
        self.session.as_ref()?.amnesia
    }

    /// Whether it has yet to answer this PCE's inventory, and so to learn what it has forgotten.
    pub fn is_recovering(&self) -> bool {
        let has_answered = self
            .session
            .as_ref()
            .is_some_and(|session| session.has_orphans);
        self.has(Capability::Checkpoints) && !has_answered
    }

    pub fn violations(&self) -> &BTreeMap<Violation, u64> {
        &self.violations
    }

    pub fn configured_links(&self) -> &[BorderLink] {
        &self.configured_links
    }

    /// The border links that both sides know. There are none while the session is down.
    #[inline]
    pub fn links(&self) -> &[BorderLink] {
        self.session.as_ref().map_or(&[], |session| &session.links)
    }

    #[inline(always)]
    pub fn link_named(&self, name: &Name) -> Option<LinkId> {
        let link = self.links().iter().find(|link| link.name == *name)?;
        Some(link.id)
    }

    #[inline]
    pub fn link_name(&self, id: LinkId) -> Option<&Name> {
        let link = self.links().iter().find(|link| link.id == id)?;
        Some(&link.name)
    }

    /// A set of slots for each shared link, as a message carries them.
    #[inline]
    pub fn on_each_link(&self, mut slots: impl FnMut(LinkId) -> SlotSet) -> LinkSlots {
        let mut all = LinkSlots::new();
        for link in self.links() {
            all.push((link.name.clone(), slots(link.id)));
        }
        all
    }
}
