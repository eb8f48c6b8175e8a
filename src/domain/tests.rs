//! Checks the searches against brute force, on random networks.

use proptest::collection::vec;
use proptest::prelude::{Strategy, prop_assert, prop_assert_eq, proptest};
use proptest::test_runner::TestCaseResult;
use rand::SeedableRng;
use rand::rngs::ChaCha8Rng;

use super::routing::yen::{Path, k_shortest_paths};
use super::{
    Algorithm, Assignment, Crossing, Domain, Egress, Metric, Need, Port, Quality, Routing, Segment,
    SegmentRecord, Wanted,
};
use crate::seeded;
use crate::spectrum::{Channel, Direction, Grid, Slot, SlotSet};
use crate::text::Name;
use crate::topology::{Fibre, LinkSpec, Network, NodeSpec, Optics, read_network};

const NODES: usize = 6;
/// Enough nodes for lower bounds to steer a search.
const NODES_FOR_STEERING: usize = 20;
/// More than a set of slots holds inline.
const SLOTS: u16 = 140;
/// Every search goes between the nodes with these numbers.
const SOURCE: usize = 0;
const DESTINATION: usize = 1;

/// A node that a path comes to and the link that leads there, by their positions in the network.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Step {
    node: usize,
    link: usize,
}

fn node_name(number: usize) -> Name {
    format!("n{number}").parse().unwrap()
}

fn link_name(number: usize) -> Name {
    format!("l{number}").parse().unwrap()
}

fn endpoint_node(number: usize) -> NodeSpec {
    NodeSpec::endpoint(node_name(number))
}

fn network_with(links: Vec<LinkSpec>) -> Network {
    Network {
        grid: Grid {
            slots: SLOTS,
            ..Grid::default()
        },
        nodes: (0..NODES).map(endpoint_node).collect(),
        links,
        optics: Optics {
            span_km: Some(120.0),
            ..Optics::default()
        },
        ..Network::default()
    }
}

/// Networks with barred slots, and often with parallel links.
fn networks() -> impl Strategy<Value = Network> {
    let metric_and_spans = (1..6u32, 1..5u32);
    let barred = vec(0..SLOTS, 0..90);
    let link = (0..NODES, 1..NODES, metric_and_spans, barred);
    vec(link, 0..14).prop_map(|drawn| {
        let mut links = Vec::new();
        for (from, offset, (metric, spans), barred) in drawn {
            let km = f64::from(spans) * 50.0;
            let fibre = Fibre {
                metric,
                barred: barred.into_iter().collect(),
                ..Fibre::new(link_name(links.len()), Some(km))
            };
            let ends = [from, (from + offset) % NODES];
            links.push(LinkSpec { ends, fibre });
        }
        network_with(links)
    })
}

/// Bellman-Ford on the links that have the whole channel free.
fn least_cost(network: &Network, channel: Channel) -> Option<u64> {
    let is_usable = |link: &&LinkSpec| (&link.fibre.barred & &channel.slots()).is_empty();
    let mut costs: [Option<u64>; NODES] = [None; NODES];
    costs[SOURCE] = Some(0);
    for _ in 0..NODES {
        for link in network.links.iter().filter(is_usable) {
            let [one, other] = link.ends;
            for (from, to) in [(one, other), (other, one)] {
                let Some(cost) = costs[from] else { continue };
                let by_link = cost + u64::from(link.fibre.metric);
                costs[to] = Some(costs[to].map_or(by_link, |known| known.min(by_link)));
            }
        }
    }
    costs[DESTINATION]
}

/// Every loop-free way to go on from the last of the `passed` nodes to the destination.
fn every_path(network: &Network, passed: &[usize]) -> Vec<Vec<Step>> {
    let here = passed[passed.len() - 1];
    if here == DESTINATION {
        return vec![Vec::new()];
    }
    let mut paths = Vec::new();
    for (link, spec) in network.links.iter().enumerate() {
        let node = match spec.ends {
            [near, far] | [far, near] if near == here && !passed.contains(&far) => far,
            _ => continue,
        };
        for rest in every_path(network, &[passed, &[node]].concat()) {
            paths.push([vec![Step { node, link }], rest].concat());
        }
    }
    paths
}

fn segment_along(domain: &Domain, path: &[Step]) -> Segment {
    let nodes = std::iter::once(SOURCE).chain(path.iter().map(|step| step.node));
    let record = SegmentRecord {
        entry: None,
        nodes: nodes.map(node_name).collect(),
        links: path.iter().map(|step| link_name(step.link)).collect(),
        exit: None,
        regenerators: Vec::new(),
    };
    domain.resolve(&record).unwrap()
}

fn port(domain: &Domain, node: usize) -> Port {
    domain.endpoint(&node_name(node)).unwrap()
}

fn cheapest(domain: &mut Domain, need: &Need, offered: &SlotSet, wanted: Wanted) -> Vec<Crossing> {
    let from = [(port(domain, SOURCE), offered.clone())];
    let to = Egress::end(port(domain, DESTINATION), domain.grid().all());
    domain.cheapest(need, &from, &[to], wanted).to_vec()
}

fn reach(domain: &mut Domain, need: &Need, offered: &SlotSet) -> SlotSet {
    let from = [(port(domain, SOURCE), offered.clone())];
    let mut to = [(port(domain, DESTINATION), offered.clone())];
    domain.reach(need, &from, &mut to);
    let [(_, reached)] = to;
    reached
}

fn crossing_on(crossings: &[Crossing], slot: Slot) -> Option<&Crossing> {
    let mut crossings = crossings.iter();
    crossings.find(|crossing| crossing.slots.contains(slot))
}

/// The slots that an assignment picks in 50 tries. Slots 0 and 1 are lit on one fibre, slot 2 on
/// none and slot 3 on two.
fn slots_picked_by(assignment: Assignment) -> String {
    let text = "grid.slots = 4\n\
                node = [{ name = 'n0', endpoint = true }, { name = 'n1', endpoint = true }]\n\
                link = [{ from = 'n0', to = 'n1' }, { from = 'n0', to = 'n1' }]";
    let network = read_network(text.as_bytes(), &[]).unwrap();
    let routing = Routing {
        assignment,
        ..Routing::default()
    };
    let mut domain = Domain::new(&network, routing);
    let all = network.grid.all();
    let crossings = cheapest(&mut domain, Need::LEAST, &all, Wanted::Cheapest);
    for (slot, direction) in [
        (0, Direction::OneWay),
        (1, Direction::OneWay),
        (3, Direction::Both),
    ] {
        let need = Need::new(direction, 1);
        assert!(domain.hold(&crossings[0].segment, Channel::single(slot), &need));
    }
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let picks = (0..50).map(|_| domain.assign(&all, 1, &mut random).unwrap());
    picks.collect::<SlotSet>().to_string()
}

#[test]
fn each_assignment_picks_its_own_channel() {
    let assignments = Assignment::ALL.iter().copied();
    let picked: Vec<String> = assignments.map(slots_picked_by).collect();
    assert_eq!(picked, ["0", "0-3", "3", "2", "0"]);
}

fn first_k_by_brute_force(network: &Network, routing: Routing) -> Vec<Vec<Step>> {
    let total = |path: &[Step], metric: Metric| -> u32 {
        let fibres = path.iter().map(|step| &network.links[step.link].fibre);
        fibres.map(|fibre| metric.cost(fibre)).sum()
    };
    let mut paths = every_path(network, &[SOURCE]);
    paths.sort_by_key(|path| {
        let cost = total(path, routing.metric);
        let tie_break = total(path, routing.metric.tie_break());
        (cost, tie_break, path.clone())
    });
    paths.truncate(routing.k.into());
    paths
}

fn first_k_by_yen(domain: &Domain, k: u16) -> Vec<Vec<Step>> {
    let steps_of = |path: &Path| {
        let steps = path.steps().iter().map(|step| Step {
            node: step.node.index(),
            link: step.hop.link.index(),
        });
        steps.collect()
    };
    let from = domain.ted.node_at(port(domain, SOURCE));
    let to = domain.ted.node_at(port(domain, DESTINATION));
    let paths = k_shortest_paths(&domain.ted, from, to, k.into(), |_| true);
    paths.iter().map(steps_of).collect()
}

fn check_k_paths(network: &Network, routing: Routing) -> TestCaseResult {
    let mut domain = Domain::new(network, routing);
    let paths = first_k_by_brute_force(network, routing);
    prop_assert_eq!(&first_k_by_yen(&domain, routing.k), &paths);

    let all = network.grid.all();
    let crossings = cheapest(&mut domain, Need::LEAST, &all, Wanted::EverySlot);
    let reached = reach(&mut domain, Need::LEAST, &all);
    for slot in 0..SLOTS {
        let has_slot = |step: &Step| !network.links[step.link].fibre.barred.contains(slot);
        let first = paths.iter().find(|path| path.iter().all(has_slot));
        let found = crossing_on(&crossings, slot).map(|crossing| crossing.segment.clone());
        prop_assert_eq!(found, first.map(|path| segment_along(&domain, path)));
        prop_assert_eq!(reached.contains(slot), first.is_some());
    }
    Ok(())
}

fn check_one_slot(network: &Network, slot: Slot) -> TestCaseResult {
    let mut domain = Domain::new(network, Routing::default());
    let offered = SlotSet::single(slot);

    let crossings = cheapest(&mut domain, Need::LEAST, &offered, Wanted::Cheapest);
    let reached = reach(&mut domain, Need::LEAST, &offered);

    let cost = crossings.first().map(|crossing| crossing.cost);
    prop_assert_eq!(cost, least_cost(network, Channel::single(slot)));
    prop_assert_eq!(reached.contains(slot), cost.is_some());
    Ok(())
}

fn check_under_limit(network: &Network, limit: Quality) -> TestCaseResult {
    let mut domain = Domain::new(network, Routing::default());
    let mut need = Need::LEAST.clone();
    need.limit = limit;
    let crossings = cheapest(&mut domain, &need, &network.grid.all(), Wanted::EverySlot);

    let within_limit: Vec<Segment> = every_path(network, &[SOURCE])
        .iter()
        .map(|path| segment_along(&domain, path))
        .filter(|segment| domain.quality(segment, need.direction).within(limit))
        .collect();
    for slot in 0..SLOTS {
        let has_slot = |hop| domain.ted.free(hop, &need).contains(slot);
        let least = within_limit
            .iter()
            .filter(|segment| segment.hops().all(has_slot))
            .map(|segment| domain.interior_cost(segment))
            .min();
        let found = crossing_on(&crossings, slot);
        prop_assert_eq!(found.map(|crossing| crossing.cost), least);
    }
    Ok(())
}

fn check_every_channel(network: &Network, width: u16) -> TestCaseResult {
    let mut domain = Domain::new(network, Routing::default());
    let need = Need::new(Direction::Both, width);
    let all = network.grid.all();
    let crossings = cheapest(&mut domain, &need, &all, Wanted::EverySlot);
    let reached = reach(&mut domain, &need, &all);

    for first in 0..=SLOTS - width {
        let channel = Channel { first, width };
        let found = crossing_on(&crossings, first);
        let cost = found.map(|crossing| crossing.cost);
        prop_assert_eq!(cost, least_cost(network, channel));
        prop_assert_eq!(reached.contains(first), found.is_some());
        if let Some(Crossing { segment, .. }) = found {
            prop_assert_eq!(&domain.resolve(&domain.record(segment)).unwrap(), segment);
            prop_assert!(domain.hold(segment, channel, &need));
            prop_assert!(!domain.hold(segment, channel, &need));
            domain.release(segment, channel, need.direction);
        }
    }
    prop_assert!(domain.fibres().all(|fibre| fibre.used.is_empty()));
    Ok(())
}

proptest! {
    #![proptest_config(seeded(128))]

    #[test]
    fn ksp_takes_the_first_k_of_all_paths_in_order(
        network in networks(),
        k in 1..12u16,
        metric in 0..3usize,
        live: bool,
    ) {
        let metric = Metric::ALL[metric];
        let routing = Routing { algorithm: Algorithm::Ksp, k, metric, live, ..Routing::default() };
        check_k_paths(&network, routing)?;
    }

    #[test]
    fn a_direct_link_is_taken_only_where_a_search_would_take_it(
        network in networks(),
        slot in 0..SLOTS,
    ) {
        check_one_slot(&network, slot)?;
    }

    #[test]
    fn under_limits_each_slot_gets_the_cheapest_of_all_paths_that_meet_them(
        network in networks(),
        gsnr in 17.0..28.0,
        latency in 0.3..3.0,
    ) {
        check_under_limit(&network, Quality::limit(Some(gsnr), Some(latency)))?;
    }

    #[test]
    fn one_pass_finds_what_a_search_per_channel_finds(
        mut network in networks(),
        width in 1..4u16,
        steered: bool,
    ) {
        if steered {
            network.nodes.extend((NODES..NODES_FOR_STEERING).map(endpoint_node));
        }
        check_every_channel(&network, width)?;
    }
}
