//! A PCE that orders and removes lightpaths at random while the agents meet faults, and what must
//! hold all the while.

use std::collections::BTreeMap;
use std::env;
use std::mem;
use std::time::Duration;

use rand::RngExt;
use rand::seq::{IndexedRandom, IteratorRandom};

use super::diamond::{Diamond, Faults, Regeneration, configs, fibre_between};
use crate::agent::device::{ChannelPath, RegeneratorPort, Side};
use crate::codec::{Subobject, Tlv};
use crate::pcep::codes::{lsp, tlv};
use crate::pcep::{Body, LspObject, Message, MessageType, Report, Srp};
use crate::spectrum::{Channel, Slot};

const ROUTES: [&[usize]; 6] = [
    &[0, 1, 3],
    &[0, 2, 3],
    &[3, 1, 0],
    &[1, 0, 2],
    &[0, 1],
    &[1, 3, 2, 0],
];
/// Each with the position of its regenerator: on the way, at either end, or on a spur.
const REGENERATED_ROUTES: [(&[usize], usize); 6] = [
    (&[0, 1, 3], 1),
    (&[0, 2, 3], 0),
    (&[3, 1, 0], 2),
    (&[0, 1, 0, 2], 1),
    (&[0, 1, 3, 1], 2),
    (&[2, 0, 1, 3, 2], 2),
];
/// So few that they are fought over.
const SLOTS: Slot = 4;

struct Lightpath {
    nodes: &'static [usize],
    slot: Slot,
    regeneration: Option<Regeneration>,
    plsp: u32,
    is_up: bool,
}

struct Trial<'a> {
    seed: u64,
    net: Diamond<'a>,
    /// Those that were ordered, and have neither failed nor been removed.
    lightpaths: BTreeMap<String, Lightpath>,
    orders: u32,
    times_lit: u32,
    times_regenerated: u32,
}

impl Lightpath {
    /// What each node must have switched, in both directions.
    fn cross_connects(&self) -> Vec<(usize, ChannelPath)> {
        let mut all = Vec::new();
        for (position, &node) in self.nodes.iter().enumerate() {
            for path in self.forward_paths_at(position) {
                all.push((node, path.clone().reversed()));
                all.push((node, path));
            }
        }
        all
    }

    fn forward_paths_at(&self, position: usize) -> Vec<ChannelPath> {
        let fibre_to = |other: &usize| fibre_between(self.nodes[position], *other);
        let from = self.nodes[..position].last().map(fibre_to);
        let to = self.nodes.get(position + 1).map(fibre_to);
        let path = |from, to, slot| ChannelPath::new(from, to, Channel::single(slot));
        let Some(regeneration) = self.regeneration.filter(|one| one.position <= position) else {
            return vec![path(from, to, self.slot)];
        };
        if regeneration.position < position {
            return vec![path(from, to, regeneration.slot)];
        }
        let port = |side| Some(RegeneratorPort { number: 0, side });
        // Between a transponder and a regenerator, a node takes the lowest slot.
        let slot_before = from.as_ref().map_or(0, |_| self.slot);
        let slot_after = to.as_ref().map_or(0, |_| regeneration.slot);
        let mut inward = path(from, None, slot_before);
        inward.to_regenerator = port(Side::Upstream);
        let mut outward = path(None, to, slot_after);
        outward.from_regenerator = port(Side::Downstream);
        vec![inward, outward]
    }
}

impl Trial<'_> {
    fn send(&mut self, node: usize, name: &str, plsp: u32, route: Vec<Subobject>) {
        self.orders += 1;
        let srp = Body::Srp(Srp {
            remove: plsp != 0,
            id: self.orders,
            tlvs: Vec::new(),
        });
        let lsp = Body::Lsp(LspObject {
            id: plsp,
            flags: 0,
            tlvs: vec![Tlv::new(tlv::NAME, name)],
        });
        let order = Message::new(MessageType::INITIATE, [srp, lsp, Body::Ero(route)]);
        self.net.order(node, order);
    }

    /// The slot need not be free: the nodes must guard it themselves.
    fn order_any(&mut self) {
        let random = &mut self.net.random;
        let (nodes, regeneration) = if random.random_bool(0.4) {
            let (nodes, position) = *REGENERATED_ROUTES.choose(random).unwrap();
            let slot = random.random_range(0..SLOTS);
            (nodes, Some(Regeneration { position, slot }))
        } else {
            (*ROUTES.choose(random).unwrap(), None)
        };
        let slot = random.random_range(0..SLOTS);
        let name = format!("lightpath{}", self.orders);
        self.send(
            nodes[0],
            &name,
            0,
            self.net.route(nodes, slot, regeneration),
        );
        let lightpath = Lightpath {
            nodes,
            slot,
            regeneration,
            plsp: 0,
            is_up: false,
        };
        self.lightpaths.insert(name, lightpath);
        self.read_reports();
        self.lightpaths.retain(|_, lightpath| lightpath.plsp != 0);
    }

    fn remove_any(&mut self) {
        let within_reach = self
            .lightpaths
            .iter()
            .filter(|(_, lightpath)| self.net.hosts[lightpath.nodes[0]].is_running());
        let names = within_reach.map(|(name, _)| name.clone());
        if let Some(name) = names.choose(&mut self.net.random) {
            let lightpath = self.lightpaths.remove(&name).unwrap();
            self.send(lightpath.nodes[0], &name, lightpath.plsp, Vec::new());
        }
    }

    fn read_reports(&mut self) {
        let seed = self.seed;
        let now = self.net.now;
        for (_, message) in mem::take(&mut self.net.to_pce) {
            for report in Report::orders_in(message) {
                let name = report.name().unwrap_or_default();
                let Some(lightpath) = self.lightpaths.get_mut(&name) else {
                    continue;
                };
                let is_up = report.is_up();
                assert!(
                    is_up || !lightpath.is_up,
                    "seed {seed}, {now:?}: {name} was lit, and is not: {:?}",
                    report.rsvp_error()
                );
                if is_up && !lightpath.is_up {
                    self.times_lit += 1;
                    self.times_regenerated += u32::from(lightpath.regeneration.is_some());
                }
                lightpath.is_up = is_up;
                lightpath.plsp = report.lsp.id;
                if report.has(lsp::REMOVE) {
                    self.lightpaths.remove(&name);
                }
            }
        }
    }

    fn check(&self) {
        let seed = self.seed;
        let now = self.net.now;
        for (name, lightpath) in self.lightpaths.iter().filter(|(_, each)| each.is_up) {
            for (node, path) in lightpath.cross_connects() {
                assert!(
                    self.net.hosts[node].cross_connects.contains(&path),
                    "seed {seed}, {now:?}: {name} is up, but node {node} lacks {path:?}"
                );
            }
        }
        for host in &self.net.hosts {
            for path in &host.cross_connects {
                let mut fibres = path.from.iter().chain(&path.to);
                assert!(
                    fibres.all(|fibre| host.in_use_on(fibre).contains(path.slot)),
                    "seed {seed}, {now:?}: the slot of {path:?} is offered"
                );
                let mut others = host.cross_connects.iter().filter(|other| *other != path);
                assert!(
                    !others.any(|other| other.collides_with(path)),
                    "seed {seed}, {now:?}: the slot of {path:?} is lit twice"
                );
            }
        }
    }

    fn run_for(&mut self, seconds: u64, mut each_step: impl FnMut(&mut Self)) {
        let end = self.net.now + Duration::from_secs(seconds);
        while self.net.now < end {
            each_step(self);
            self.net.step();
            self.read_reports();
            self.check();
        }
    }

    fn run(&mut self) {
        let random = &mut self.net.random;
        let mut up_to = |most: f64| random.random_range(-most / 2.0..most).max(0.0);
        self.net.faults = Faults {
            loss: up_to(0.4),
            slow_job: up_to(0.5),
            failed_job: up_to(0.2),
            restart: up_to(0.004),
            cut_off: up_to(0.002),
        };
        self.run_for(400, |trial| match trial.net.random.random_range(0..100) {
            0..4 => trial.order_any(),
            4 => trial.remove_any(),
            _ => {}
        });

        self.net.faults = Faults::default();
        self.run_for(400, |_| {});
        let seed = self.seed;
        for (name, lightpath) in &self.lightpaths {
            assert!(lightpath.is_up, "seed {seed}: {name} never ends its set-up");
        }

        self.run_for(20, Self::remove_any);
        for (node, host) in self.net.hosts.iter().enumerate() {
            let left = &host.cross_connects;
            assert!(left.is_empty(), "seed {seed}: node {node} keeps {left:?}");
            assert_eq!(host.regenerators_in_use(), 0, "seed {seed}: node {node}");
        }
    }
}

/// `LIGHTFED_AGENT_SEEDS` asks for a longer run.
#[test]
fn no_fault_touches_a_lit_lightpath_offers_a_lit_slot_or_leaves_anything_behind() {
    let seeds = env::var("LIGHTFED_AGENT_SEEDS").map_or(60, |count| count.parse().unwrap());
    let dir = tempfile::tempdir().unwrap();
    let configs = configs(dir.path());
    let mut times_lit = 0;
    let mut times_regenerated = 0;
    for seed in 0..seeds {
        let mut trial = Trial {
            seed,
            net: Diamond::new(&configs, seed),
            lightpaths: BTreeMap::new(),
            orders: 0,
            times_lit: 0,
            times_regenerated: 0,
        };
        trial.run();
        times_lit += trial.times_lit;
        times_regenerated += trial.times_regenerated;
    }
    assert!(
        u64::from(times_lit) > 5 * seeds,
        "only {times_lit} were lit"
    );
    assert!(
        u64::from(times_regenerated) > seeds,
        "only {times_regenerated} were regenerated"
    );
}
