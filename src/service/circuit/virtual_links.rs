//! The virtual topology: the lightpaths that are lit for circuits. Each has its capacity among its
//! options, so the engine's own records are all that a restart needs.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::record::Circuit;
use crate::domain::Restrictions;
use crate::federation::{Engine, LightpathId, PathOptions, PathRequest, Query, Ticket};
use crate::service::grooming::Mbps;
use crate::service::host::Host;
use crate::service::ids::CircuitId;
use crate::text::{Endpoint, Name};
use crate::time::Time;

/// Starts the name of every virtual link's lightpath. The rest, `MBPS:ID`, is for people to read.
pub const VIRTUAL_LINK_PREFIX: &str = "circuits:";

pub struct VirtualLink {
    /// The source and the destination of its lightpath. Circuits ride it both ways.
    ends: [Endpoint; 2],
    capacity: Mbps,
    /// `None` while it is being lit.
    lightpath: Option<LightpathId>,
    /// The rate of each circuit that rides it, or is about to.
    bookings: BTreeMap<CircuitId, Mbps>,
    /// When it is released, if it has no circuit then.
    release_at: Time,
    /// Only a virtual link that an acknowledged circuit has ridden lingers when it is empty.
    has_carried: bool,
}

#[derive(Default)]
pub struct VirtualLinks {
    by_name: BTreeMap<Name, VirtualLink>,
    name_of_lightpath: FxHashMap<LightpathId, Name>,
    /// The only ones that `release_idle` has to look at.
    maybe_idle: BTreeSet<Name>,
}

impl VirtualLink {
    fn new(ends: [Endpoint; 2], capacity: Mbps) -> Self {
        Self {
            ends,
            capacity,
            lightpath: None,
            bookings: BTreeMap::new(),
            release_at: Time::default(),
            has_carried: false,
        }
    }

    pub fn ends(&self) -> &[Endpoint; 2] {
        &self.ends
    }

    pub fn capacity(&self) -> Mbps {
        self.capacity
    }

    /// `None` while it is being lit.
    pub fn lightpath(&self) -> Option<LightpathId> {
        self.lightpath
    }

    pub fn load(&self) -> Mbps {
        Mbps(self.bookings.values().map(|rate| rate.0).sum())
    }

    pub fn is_down(&self, engine: &Engine) -> bool {
        self.lightpath.is_some_and(|id| engine.is_down(id))
    }

    pub(super) fn circuit_count(&self) -> usize {
        self.bookings.len()
    }

    /// The capacity that is left with this circuit on it, or `None` if the circuit does not fit.
    pub(super) fn room_with(&self, circuit: &Circuit) -> Option<Mbps> {
        let booked_already = self.bookings.get(&circuit.id).map_or(0, |rate| rate.0);
        let load = self.load().0 - booked_already + circuit.request().rate.0;
        self.capacity.0.checked_sub(load).map(Mbps)
    }

    fn is_idle(&self) -> bool {
        self.bookings.is_empty() && self.lightpath.is_some()
    }
}

impl VirtualLinks {
    /// Finds the virtual links among the engine's lightpaths, after a start. Those that no circuit
    /// books are released at `release_at`.
    pub fn recover(host: &Host, release_at: Time) -> Self {
        let mut recovered = Self::default();
        for (name, id, query) in host.engine().named_lightpaths() {
            let options = host.engine().options(id);
            let Some(mbps) = options.and_then(|options| options.circuit_capacity_mbps) else {
                continue;
            };
            let ends = [query.source.clone(), query.destination.clone()];
            let link = VirtualLink {
                release_at,
                has_carried: true,
                ..VirtualLink::new(ends, Mbps(mbps))
            };
            recovered.by_name.insert(name.clone(), link);
            recovered.mark_lit(name, id);
        }
        recovered
    }

    pub fn get(&self, name: &Name) -> Option<&VirtualLink> {
        self.by_name.get(name)
    }

    /// In the order of their names.
    pub fn iter(&self) -> impl Iterator<Item = (&Name, &VirtualLink)> {
        self.by_name.iter()
    }

    #[inline]
    pub fn with_lightpath(&self, id: LightpathId) -> Option<&VirtualLink> {
        self.by_name.get(self.name_of_lightpath.get(&id)?)
    }

    /// Asks the engine for a lightpath, and returns the name of the virtual link that it will be.
    pub fn create(&mut self, host: &mut Host, ends: [Endpoint; 2], capacity: Mbps) -> Name {
        let id = host.random_id();
        let text = format!("{VIRTUAL_LINK_PREFIX}{}:{id:016x}", capacity.0);
        let name = text.parse().unwrap_or(Name::number(0));
        let link = VirtualLink::new(ends, capacity);
        let request = lightpath_request(host, &name, &link);
        host.create_lightpath(name.clone(), request);
        self.by_name.insert(name.clone(), link);
        name
    }

    pub fn mark_lit(&mut self, name: &Name, id: LightpathId) {
        if let Some(link) = self.by_name.get_mut(name) {
            link.lightpath = Some(id);
        }
        self.name_of_lightpath.insert(id, name.clone());
        self.maybe_idle.insert(name.clone());
    }

    /// Removes a virtual link whose lightpath could not be lit.
    pub fn remove_unlit(&mut self, name: &Name) -> Option<VirtualLink> {
        self.by_name.remove(name)
    }

    #[inline]
    pub fn forget_lightpath(&mut self, id: LightpathId) {
        if let Some(name) = self.name_of_lightpath.remove(&id) {
            self.by_name.remove(&name);
        }
    }

    pub fn book(&mut self, circuit: &Circuit) {
        for name in circuit.virtual_links() {
            if let Some(link) = self.by_name.get_mut(name) {
                link.bookings.insert(circuit.id, circuit.request().rate);
            }
        }
    }

    /// Notes that a circuit is acknowledged on its route.
    pub fn confirm(&mut self, circuit: &Circuit) {
        for name in circuit.virtual_links() {
            if let Some(link) = self.by_name.get_mut(name) {
                link.has_carried = true;
            }
        }
    }

    /// Takes a circuit off its route. A virtual link that this leaves empty lingers until
    /// `release_at` if it has carried a circuit, and is otherwise due for release at once.
    pub fn unbook(&mut self, circuit: &Circuit, release_at: Time) {
        for name in circuit.virtual_links() {
            if let Some(link) = self.by_name.get_mut(name) {
                link.bookings.remove(&circuit.id);
                link.release_at = if link.has_carried {
                    release_at
                } else {
                    Time::default()
                };
            }
            self.maybe_idle.insert(name.clone());
        }
    }

    /// Deletes the lightpaths of the empty virtual links whose time has come, and returns the
    /// tickets of those deletions. It sets the alarm for the other empty ones.
    pub fn release_idle(&mut self, host: &mut Host) -> Vec<Ticket> {
        self.maybe_idle
            .retain(|name| self.by_name.get(name).is_some_and(VirtualLink::is_idle));
        let mut due = Vec::new();
        for link in self.maybe_idle.iter().filter_map(|name| self.get(name)) {
            if link.release_at > host.now() {
                host.set_alarm(link.release_at);
            } else if let Some(id) = link.lightpath {
                due.push(id);
            }
        }
        let mut tickets = Vec::new();
        for id in due {
            self.forget_lightpath(id);
            tickets.push(host.delete_lightpath(id));
        }
        tickets
    }
}

/// The lightpath takes the fewest links, because the search for the circuit counted on that.
fn lightpath_request(host: &Host, name: &Name, link: &VirtualLink) -> PathRequest {
    let [source, destination] = link.ends.clone();
    let query = Query {
        width: host.domain().usual_width(),
        signal_mhz: host.domain().usual_signal_mhz(),
        ..Query::new(source, destination)
    };
    let options = PathOptions {
        restrictions: Restrictions {
            fewest_hops: true,
            ..Restrictions::default()
        },
        circuit_capacity_mbps: Some(link.capacity.0),
        ..PathOptions::default()
    };
    PathRequest {
        query: Arc::new(query),
        name: Some(name.clone()),
        options: Some(Arc::new(options)),
    }
}
