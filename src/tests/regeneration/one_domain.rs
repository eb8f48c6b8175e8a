//! Regenerators inside one domain.

use super::{demanding, equip, with_reach};
use crate::domain::{Algorithm, LinkState, Quality};
use crate::federation::{Cause, Change, LightpathId, Query, Settings};
use crate::spectrum::{Direction, SlotSet};
use crate::tests::net::{Net, one_domain, query};
use crate::topology::Pool;

fn with_pools_at(edges: &str, slots: u16, nodes: &str, adjust: fn(&mut Settings)) -> Net {
    Net::new(&one_domain(edges), slots, |settings| {
        for node in nodes.split(' ') {
            equip(settings, node, Pool::of(1));
        }
        adjust(settings);
    })
}

/// Each section's nodes and first slot, as in `a b on 0, b c on 1`.
fn sections(net: &Net, id: LightpathId) -> String {
    let path = net.report("one", id).unwrap().path.unwrap();
    let domain = net.pce("one").domain();
    let mut texts = Vec::new();
    for section in domain.sections(path.light()) {
        let nodes = domain.record(&section.segment).nodes;
        let nodes: Vec<&str> = nodes.iter().map(|node| node.as_str()).collect();
        texts.push(format!("{} on {}", nodes.join(" "), section.channel.first));
    }
    texts.join(", ")
}

#[test]
fn a_domain_regenerates_several_times_whatever_its_routing() {
    let edges = "a b 500, b c 500, c d 1000, d e 1000";
    let exhaustive: fn(&mut Settings) = |_| {};
    let k_paths: fn(&mut Settings) = |settings| settings.tuning.routing.algorithm = Algorithm::Ksp;
    for routing in [exhaustive, k_paths] {
        let mut net = with_pools_at(edges, 2, "b c d", routing);
        let lightpath = net.create_with(demanding("one/a", "one/e")).unwrap();
        assert_eq!(
            sections(&net, lightpath.id),
            "a b c on 0, c d on 0, d e on 0"
        );
        let back = net.create_with(demanding("one/e", "one/a"));
        assert_eq!(back.err(), Some(Cause::NoRegenerator));
        net.assert_promises();
    }
}

#[test]
fn the_way_to_a_pool_on_a_spur_and_back_takes_two_channels_only_in_both_directions() {
    let edges = "a m 900, m z 900, m p 50";
    let spur = |slots, direction| {
        let mut net = with_pools_at(edges, slots, "p", |_| {});
        let query = Query {
            direction,
            ..demanding("one/a", "one/z")
        };
        let lightpath = net.create_with(query).ok()?;
        net.assert_promises();
        Some(sections(&net, lightpath.id))
    };
    assert_eq!(
        spur(1, Direction::OneWay).unwrap(),
        "a m p on 0, p m z on 0"
    );
    assert_eq!(spur(2, Direction::Both).unwrap(), "a m p on 0, p m z on 1");
    assert_eq!(spur(1, Direction::Both), None);
}

#[test]
fn the_first_section_leaves_the_only_channel_of_the_second_alone() {
    let mut net = with_pools_at("a m 900, m z 900, m p 50", 2, "p", |settings| {
        settings.network.links[1].fibre.barred = SlotSet::single(1);
    });
    let lightpath = net.create_with(demanding("one/a", "one/z")).unwrap();
    assert_eq!(sections(&net, lightpath.id), "a m p on 1, p m z on 0");
}

#[test]
fn a_repaired_section_may_use_its_whole_reach_but_not_more_latency_than_is_left() {
    let is_repaired_within = |max_latency_ms| {
        let edges = "a b 1000, b z 900, b x 500, x z 500";
        let mut net = with_pools_at(edges, 2, "b", |_| {});
        let query = Query {
            limit: Quality::limit(None, max_latency_ms),
            ..query("one/a", "one/z")
        };
        let lightpath = net.create_by(query, with_reach(1100.0)).unwrap();
        net.set_link("one", "b-z", LinkState::Down);
        let history = net.report("one", lightpath.id).unwrap().history;
        history.entries()[1].1 == Change::Repaired
    };
    // 2,000 km take 9.8 ms.
    assert!(is_repaired_within(None));
    assert!(is_repaired_within(Some(9.9)));
    assert!(!is_repaired_within(Some(9.7)));
}

#[test]
fn a_cut_section_is_repaired_between_its_ends_or_else_restored() {
    let edges = "a b 1000, b z 900, b x 500, x z 500, a c 1000, c z 1000";
    let mut net = with_pools_at(edges, 2, "b c", |_| {});
    let lightpath = net.create_with(demanding("one/a", "one/z")).unwrap();
    assert_eq!(sections(&net, lightpath.id), "a b on 0, b z on 0");
    net.set_link("one", "b-z", LinkState::Down);
    assert_eq!(sections(&net, lightpath.id), "a b on 0, b x z on 0");
    let repaired = net.report("one", lightpath.id).unwrap();
    assert!(repaired.path.unwrap().quality.latency > lightpath.path.quality.latency);
    net.set_link("one", "x-z", LinkState::Down);
    assert_eq!(sections(&net, lightpath.id), "a c on 0, c z on 0");
    assert_eq!(net.regenerators_in_use("one"), 1);
    net.assert_promises();
}
