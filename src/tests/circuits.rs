//! Groomed circuits.

use std::time::Duration;

use proptest::collection::vec;
use proptest::proptest;

use super::net::{Net, one_domain};
use crate::domain::LinkState;
use crate::federation::Cause;
use crate::service::{
    CircuitId, CircuitRequest, GroomingPolicy, Layers, Mbps, Refusal, Reply, ServiceRequest,
};
use crate::spectrum::SlotSet;
use crate::text::Endpoint;
use crate::topology::Pool;

/// A node without a domain is in the domain `one`.
fn endpoint(text: &str) -> Endpoint {
    if text.contains('/') {
        text.parse().unwrap()
    } else {
        format!("one/{text}").parse().unwrap()
    }
}

fn circuit(from: &str, to: &str, gbps: f64) -> CircuitRequest {
    CircuitRequest {
        ends: [endpoint(from), endpoint(to)],
        rate: Mbps::from_gbps(gbps),
        name: None,
        policy: None,
        search: None,
        until: None,
    }
}

impl Net {
    fn create_circuit(&mut self, request: CircuitRequest) -> Result<CircuitId, Refusal> {
        let source = request.ends[0].domain.clone();
        match self.request_service(source.as_str(), ServiceRequest::CreateCircuit(request))? {
            Reply::Circuit(id) => Ok(id),
            other => panic!("{other:?}"),
        }
    }

    fn delete_circuit(&mut self, domain: &str, id: CircuitId) {
        self.request_service(domain, ServiceRequest::DeleteCircuit(id))
            .unwrap();
    }

    /// The node at the end of each lightpath that a circuit of the domain `one` takes.
    fn hops(&self, id: CircuitId) -> String {
        let circuit = self.pce("one").circuits().get(id).unwrap();
        let nodes: Vec<&str> = circuit.nodes().skip(1).map(|to| to.node.as_str()).collect();
        nodes.join(" ")
    }

    fn lightpaths_in(&self, domain: &str) -> usize {
        self.pce(domain).engine().path_reports(|_| true).len()
    }
}

#[test]
fn circuits_to_another_domain_share_a_lightpath_that_goes_some_time_after_the_last() {
    let mut net = Net::five_domains();
    let mut circuits = Vec::new();
    for _ in 0..5 {
        circuits.push(net.create_circuit(circuit("d1/a", "d5/z", 2.5)).unwrap());
    }
    assert_eq!(net.lightpaths_in("d3"), 2, "four fit in one");

    net.crash("d1");
    net.heal();
    for id in circuits {
        net.delete_circuit("d1", id);
    }
    net.wait(Duration::from_secs(29));
    assert_eq!(net.lightpaths_in("d3"), 2);
    net.wait(Duration::from_secs(2));
    assert_eq!(net.slots_in_use(), 0);
}

/// The hops from a to d, and then from a to e, on a line that has lightpaths a-b and b-d.
fn hops_on_a_line(policy: GroomingPolicy, search: Layers) -> Vec<String> {
    let mut net = Net::new(&one_domain("a b 1, b c 1, c d 1, d e 1"), 4, |_| {});
    net.create_circuit(circuit("a", "b", 1.0)).unwrap();
    net.create_circuit(circuit("b", "d", 1.0)).unwrap();
    let mut hops = Vec::new();
    for to in ["d", "e"] {
        let request = CircuitRequest {
            policy: Some(policy),
            search: Some(search),
            ..circuit("a", to, 1.0)
        };
        let id = net.create_circuit(request).unwrap();
        hops.push(net.hops(id));
    }
    hops
}

#[test]
fn each_policy_saves_what_it_is_named_for() {
    for search in [Layers::Integrated, Layers::Layered] {
        let policies = GroomingPolicy::ALL.iter();
        let hops: Vec<_> = policies
            .map(|policy| hops_on_a_line(*policy, search))
            .collect();
        assert_eq!(
            hops,
            [["d", "e"], ["b d", "e"], ["b d", "b d e"]],
            "{search}"
        );
    }
}

#[test]
fn only_the_integrated_search_lights_two_lightpaths_to_change_wavelength() {
    let mut net = Net::new(&one_domain("a b 1, b c 1"), 2, |settings| {
        let links = &mut settings.network.links;
        links[0].fibre.barred = "0".parse().unwrap();
        links[1].fibre.barred = "1".parse().unwrap();
    });

    let layered = CircuitRequest {
        search: Some(Layers::Layered),
        ..circuit("a", "c", 1.0)
    };
    assert_eq!(
        net.create_circuit(layered),
        Err(Refusal::Blocked(Cause::NoWavelength))
    );
    let id = net.create_circuit(circuit("a", "c", 1.0)).unwrap();
    assert_eq!(net.hops(id), "b c");
}

#[test]
fn a_circuit_that_cannot_be_lit_whole_leaves_nothing_lit() {
    let mut net = Net::five_domains();

    assert_eq!(
        net.create_circuit(circuit("d1/a", "d5/nowhere", 1.0)),
        Err(Refusal::Blocked(Cause::UnknownEndpoint))
    );

    assert_eq!(net.slots_in_use(), 0);
    assert_eq!(net.lightpaths_in("d1"), 0);
}

#[test]
fn ports_are_limited_and_a_bad_request_changes_nothing() {
    let mut net = Net::new(&one_domain("a b 1, b c 1"), 8, |settings| {
        settings.network.nodes[0].ports = Some(1);
        settings.network.nodes[2].ports = Some(0);
    });
    net.create_circuit(circuit("a", "b", 6.0)).unwrap();

    assert_eq!(
        net.create_circuit(circuit("a", "b", 6.0)),
        Err(Refusal::Blocked(Cause::NoPort))
    );
    for (bad, words) in [
        (circuit("a", "b", 10.5), "not 10.5 Gb/s"),
        (circuit("a", "c", 1.0), "cannot groom"),
        (circuit("a", "a", 1.0), "same endpoint"),
    ] {
        let refusal = net.create_circuit(bad).unwrap_err();
        assert!(refusal.to_string().contains(words));
    }
    assert_eq!(net.lightpaths_in("one"), 1);
}

#[test]
fn a_circuit_whose_lightpath_cannot_be_restored_moves_to_others() {
    let mut net = Net::new(&one_domain("a b 1, b c 1, a c 1"), 1, |_| {});
    let direct = net.create_circuit(circuit("a", "c", 4.0)).unwrap();
    net.create_circuit(circuit("a", "b", 4.0)).unwrap();
    net.create_circuit(circuit("b", "c", 4.0)).unwrap();

    net.set_link("one", "a-c", LinkState::Down);

    assert_eq!(net.hops(direct), "b c");
}

/// Adds up the circuits on each lightpath of the domain `one`.
fn assert_no_lightpath_is_overfull(net: &Net) {
    let pce = net.pce("one");
    for (lightpath, ..) in pce.engine().named_lightpaths() {
        let mut gbps = 0.0;
        for circuit in pce.circuits().iter() {
            if circuit.virtual_links().any(|name| name == lightpath) {
                gbps += circuit.request().rate.gbps();
            }
        }
        assert!(gbps <= 10.0, "{lightpath} carries {gbps} Gb/s");
    }
}

proptest! {
    #![proptest_config(crate::seeded(48))]

    /// A step's `choice` deletes the latest circuit, or else picks the policy and the search.
    #[test]
    fn no_lightpath_ever_carries_more_than_its_capacity(
        steps in vec((0..5usize, 1..5usize, 1..=10u8, 0..9usize), 1..60),
    ) {
        let nodes = ["a", "b", "c", "d", "e"];
        let ring_with_a_chord = one_domain("a b 1, b c 1, c d 1, d e 1, e a 1, b e 1");
        let mut net = Net::new(&ring_with_a_chord, 2, |_| {});
        let mut live = Vec::new();
        for (from, distance, gbps, choice) in steps {
            if let Some(id) = live.pop_if(|_| choice > 5) {
                net.delete_circuit("one", id);
            } else {
                let request = CircuitRequest {
                    policy: Some(GroomingPolicy::ALL[choice % 3]),
                    search: Some(Layers::ALL[choice % 2]),
                    ..circuit(nodes[from], nodes[(from + distance) % 5], gbps.into())
                };
                if let Ok(id) = net.create_circuit(request) {
                    live.push(id);
                }
            }
            assert_no_lightpath_is_overfull(&net);
            assert_eq!(net.pce("one").circuits().iter().count(), live.len());
        }
    }
}

#[test]
fn a_circuit_s_lightpath_changes_channel_at_a_regenerator() {
    let mut net = Net::new(&one_domain("a b 1, b c 1"), 2, |settings| {
        let network = &mut settings.network;
        network.links[0].fibre.barred = SlotSet::single(0);
        network.links[1].fibre.barred = SlotSet::single(1);
        network.nodes[1].ports = None;
        network.nodes[1].regenerators = Pool::of(1);
    });
    let id = net.create_circuit(circuit("a", "c", 2.5)).unwrap();
    assert_eq!(net.hops(id), "c");
    net.assert_promises();
}
