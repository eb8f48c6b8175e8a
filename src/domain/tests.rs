use proptest::prelude::*;

use super::*;
use crate::topology::{Fibre, LinkSpec, NodeSpec};

const NODES: usize = 6;
const SLOTS: u16 = 140;

fn name(prefix: &str, number: usize) -> Name {
    format!("{prefix}{number}").parse().unwrap()
}

/// Parallel links, and more slots than fit inline.
fn networks() -> impl Strategy<Value = Network> {
    let link = (0..NODES, 1..NODES, 1..20u32, prop::collection::vec(0..SLOTS, 0..90));
    prop::collection::vec(link, 0..14).prop_map(|links| {
        let links = links.into_iter().enumerate().map(|(number, (from, step, metric, barred))| LinkSpec {
            ends: [from, (from + step) % NODES],
            fibre: Fibre {
                metric,
                barred: barred.into_iter().collect(),
                ..Fibre::new(name("l", number), None)
            },
        });
        Network {
            grid: Grid { slots: SLOTS, ..Grid::default() },
            nodes: (0..NODES).map(|n| NodeSpec::new(name("n", n), true)).collect(),
            links: links.collect(),
            ..Network::default()
        }
    })
}

/// Bellman-Ford on the links that have the whole channel free.
fn cost_on(network: &Network, channel: Channel) -> Option<u64> {
    let mut cost = [None; NODES];
    cost[0] = Some(0u64);
    let usable = network.links.iter().filter(|link| (&link.fibre.barred & &channel.slots()).is_empty());
    for link in usable.cycle().take(NODES * network.links.len()) {
        for [from, to] in [link.ends, [link.ends[1], link.ends[0]]] {
            let through = cost[from].map(|cost| cost + u64::from(link.fibre.metric));
            cost[to] = cost[to].into_iter().chain(through).min();
        }
    }
    cost[1]
}

fn ports(domain: &Domain) -> ([(Port, SlotSet); 1], [Onward; 1]) {
    let [from, to] = [0, 1].map(|node| domain.endpoint(&name("n", node)).unwrap());
    let all = domain.all_slots();
    ([(from, all.clone())], [Onward { port: to, cost: 0, slots: all.clone() }])
}

proptest! {
    #![proptest_config(crate::seeded(128))]

    #[test]
    fn one_pass_finds_what_a_search_per_channel_finds(network in networks(), width in 1..4u16) {
        let mut domain = Domain::new(&network);
        let need = Need::new(Direction::Both, width);
        let (from, to) = ports(&domain);
        let crossings = domain.cheapest(&need, &from, &to, Wanted::EverySlot).to_vec();
        let mut reached = [(to[0].port, to[0].slots.clone())];
        domain.reach(&need, &from, &mut reached);

        for first in 0..=SLOTS - width {
            let channel = Channel { first, width };
            let found = crossings.iter().find(|crossing| crossing.slots.contains(first));
            prop_assert_eq!(found.map(|crossing| crossing.cost), cost_on(&network, channel));
            prop_assert_eq!(reached[0].1.contains(first), found.is_some());
            if let Some(Crossing { segment, .. }) = found {
                prop_assert_eq!(&domain.resolve(&domain.record(segment)).unwrap(), segment);
                prop_assert!(domain.hold(segment, channel, &need));
                prop_assert!(!domain.hold(segment, channel, &need));
                domain.release(segment, channel, need.direction);
            }
        }
        prop_assert!(domain.fibres().all(|fibre| fibre.used.is_empty()));
    }
}
