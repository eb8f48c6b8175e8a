//! All that circuits and trees may do with the PCE that hosts them.

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use rand::RngExt;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::reply::{Outcome, Refusal, Reply};
use crate::domain::border_view::Obstacle;
use crate::domain::{ArmId, Domain, LinkId, Need, Port, SegmentError, SegmentRecord};
use crate::federation::branch::TreeMessage;
use crate::federation::{
    Amnesia, Answer, BranchId, Cause, Engine, Event, Evicted, Goal, LightpathId, PathRequest,
    PeerId, Random, RecordKey, ServiceKey, StoreId, Ticket, TreeNumber, Violation,
};
use crate::spectrum::{Channel, SlotSet};
use crate::text::{DomainId, Endpoint, Name};
use crate::time::Time;

/// The services' own tickets start here, far above any of the caller's.
const FIRST_TICKET: u64 = 1 << 62;

/// A circuit or a tree in the store. This is a stored format.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum ServiceRecord<C, T> {
    Circuit(C),
    Tree(T),
}

/// What a service waits for, when it has asked something of the engine.
pub enum Pending {
    /// The lightpath of the virtual link with this name.
    Create(Name),
    /// The release of a virtual link.
    Delete,
    /// The store, before it replies to a request.
    Reply(Ticket, Reply),
    /// The store, before it answers a join.
    Branch(BranchId),
}

/// What the host remembers between inputs.
#[derive(Default)]
pub struct HostState {
    pending: FxHashMap<Ticket, Pending>,
    tickets_issued: u64,
    replies: VecDeque<(Ticket, Outcome)>,
    /// What the store should have of each circuit and tree.
    records: BTreeMap<ServiceKey, Value>,
}

pub struct Host<'a> {
    engine: &'a mut Engine,
    domain: &'a mut Domain,
    state: &'a mut HostState,
}

impl HostState {
    /// `None` if the ticket is the caller's, and not a service's.
    #[inline]
    pub fn take_pending(&mut self, ticket: Ticket) -> Option<Pending> {
        if ticket.0 < FIRST_TICKET {
            return None;
        }
        self.pending.remove(&ticket)
    }

    pub fn poll_reply(&mut self) -> Option<(Ticket, Outcome)> {
        self.replies.pop_front()
    }

    pub fn records(&self) -> &BTreeMap<ServiceKey, Value> {
        &self.records
    }

    pub fn load_record(&mut self, key: ServiceKey, record: Value) {
        self.records.insert(key, record);
    }

    fn ticket_for(&mut self, pending: Pending) -> Ticket {
        self.tickets_issued += 1;
        let ticket = Ticket(FIRST_TICKET + self.tickets_issued);
        self.pending.insert(ticket, pending);
        ticket
    }
}

/// What a service may look at.
impl<'a> Host<'a> {
    pub fn new(engine: &'a mut Engine, domain: &'a mut Domain, state: &'a mut HostState) -> Self {
        Self {
            engine,
            domain,
            state,
        }
    }

    pub fn engine(&self) -> &Engine {
        self.engine
    }

    pub fn domain(&self) -> &Domain {
        self.domain
    }

    /// False if both are this domain's, and no links that are in service join them.
    pub fn may_be_joined(&self, ends: &[Endpoint; 2]) -> bool {
        let port = |end: &Endpoint| {
            self.domain
                .endpoint(&end.node)
                .filter(|_| end.domain == *self.name())
        };
        let [Some(from), Some(to)] = ends.each_ref().map(port) else {
            return true;
        };
        self.domain
            .obstacle(Need::LEAST, &[(from, SlotSet::EMPTY)], to)
            != Obstacle::NoFibre
    }

    pub fn name(&self) -> &DomainId {
        self.engine.name()
    }

    pub fn now(&self) -> Time {
        self.engine.now()
    }

    /// The longest that a request may take.
    pub fn time_allowed(&self) -> Duration {
        self.engine.time_allowed()
    }

    pub fn is_store_failing(&self) -> bool {
        self.engine.is_store_failing()
    }

    /// Whether the domain's nodes must light an arm before it counts.
    pub fn is_signalled(&self) -> bool {
        self.engine.is_signalled()
    }

    /// An endpoint of this domain under its name, even if it was given by its address.
    pub fn own_endpoint(&self, node: &Name) -> Result<Endpoint, Refusal> {
        let domain = self.name().clone();
        if self.domain().endpoint(node).is_none() {
            let node = node.clone();
            return Err(Refusal::NotAnEndpoint { node, domain });
        }
        let address = node.as_str().parse().ok();
        let by_address = address.and_then(|address| self.domain().node_with_address(address));
        let node = by_address.unwrap_or(node).clone();
        Ok(Endpoint { domain, node })
    }
}

/// Chance, the timer, the store and the caller.
impl Host<'_> {
    pub fn random(&mut self) -> &mut Random {
        self.engine.random()
    }

    pub fn random_id(&mut self) -> u64 {
        self.random().random()
    }

    /// Has the services' `on_alarm` called by this time.
    pub fn set_alarm(&mut self, time: Time) {
        self.engine.set_alarm(time);
    }

    /// Stores a record, or removes it. It becomes durable in order with the engine's own writes.
    pub fn save(
        &mut self,
        key: ServiceKey,
        record: Option<ServiceRecord<impl Serialize, impl Serialize>>,
    ) {
        let value = record.and_then(|record| serde_json::to_value(record).ok());
        let before = match value.clone() {
            Some(value) => self.state.records.insert(key, value),
            None => self.state.records.remove(&key),
        };
        if before != value {
            self.engine.persist(RecordKey::Service(key));
        }
    }

    /// Goes on with `pending` when every write so far is durable.
    pub fn once_stored(&mut self, pending: Pending) {
        let ticket = self.state.ticket_for(pending);
        self.engine.answer_once_stored(ticket, Answer::Stored);
    }

    pub fn reply(&mut self, ticket: Ticket, outcome: Outcome) {
        self.state.replies.push_back((ticket, outcome));
    }
}

/// Lightpaths, for circuits.
impl Host<'_> {
    pub fn create_lightpath(&mut self, virtual_link: Name, request: PathRequest) {
        let ticket = self.state.ticket_for(Pending::Create(virtual_link));
        self.engine
            .request_path(self.domain, ticket, request, Goal::Create);
    }

    pub fn delete_lightpath(&mut self, id: LightpathId) -> Ticket {
        let ticket = self.state.ticket_for(Pending::Delete);
        self.engine.delete(self.domain, ticket, id);
        ticket
    }
}

/// Neighbours, for trees.
impl Host<'_> {
    pub fn peer_name(&self, peer: PeerId) -> &DomainId {
        self.engine.peer_name(peer)
    }

    pub fn peer_named(&self, name: &DomainId) -> Option<PeerId> {
        self.engine.peer_named(name)
    }

    /// The neighbours that lead to a domain, each with the length of its route, best first.
    pub fn ways_to(&self, destination: &DomainId) -> Vec<(PeerId, usize)> {
        self.engine.ways_to(destination)
    }

    /// The border links that both sides know. There are none while the session is down.
    pub fn links_with(&self, peer: PeerId) -> impl Iterator<Item = (LinkId, &Name)> {
        self.engine.links_with(peer)
    }

    /// `None` while the session is down.
    pub fn store_of(&self, peer: PeerId) -> Option<StoreId> {
        self.engine.store_of(peer)
    }

    /// Counts a join against the peer's rate, and checks that policy lets it cross this domain.
    pub fn admit_join(
        &mut self,
        peer: PeerId,
        leaf: &DomainId,
        root: &DomainId,
    ) -> Result<(), Cause> {
        self.engine.admit_request(peer, leaf, root)
    }

    pub fn send(&mut self, peer: PeerId, message: TreeMessage) {
        self.engine.send_tree_message(peer, message);
    }

    pub fn evict(&mut self, tree: TreeNumber) {
        self.engine.evict(Evicted::Tree(tree));
    }

    /// Which of the two stores had gone back when the present session began.
    pub fn amnesia(&self, peer: PeerId) -> Amnesia {
        self.engine.amnesia(peer)
    }

    /// A branch with this neighbour has just been saved or removed.
    pub fn checkpoint(&mut self, neighbour: &DomainId) {
        if let Some(peer) = self.peer_named(neighbour) {
            self.engine.checkpoint(peer);
        }
    }

    /// Has a neighbour that does not answer tried last for a while.
    pub fn suspect(&mut self, peer: PeerId) {
        self.engine.suspect(peer);
    }

    pub fn report_violation(&mut self, peer: PeerId, violation: Violation) {
        self.engine.handle_violation(peer, violation);
    }
}

/// Spectrum, for trees.
impl Host<'_> {
    /// Narrows each set in `to` to the single slots that get there from `from`.
    pub fn reach(&mut self, from: &[(Port, SlotSet)], to: &mut [(Port, SlotSet)]) {
        self.domain.reach(Need::LEAST, from, to);
    }

    /// Takes a channel for an arm to the nearest of `targets`. False if none can be reached.
    pub fn graft(
        &mut self,
        arm: ArmId,
        root: Port,
        width: u16,
        targets: &[(Port, SlotSet)],
    ) -> bool {
        self.domain.graft(arm, root, width, targets).is_some()
    }

    pub fn prune(&mut self, arm: ArmId) {
        self.domain.prune(arm);
    }

    /// Takes a stored arm's channel again.
    pub fn relight_arm(
        &mut self,
        arm: ArmId,
        segment: &SegmentRecord,
        channel: Channel,
    ) -> Result<(), SegmentError> {
        self.domain.relight_arm(arm, segment, channel)
    }

    /// Tells the back end that what should be lit for an arm has changed.
    pub fn arm_changed(&mut self, branch: BranchId) {
        self.engine.emit(Event::Arm(branch));
    }
}
