//! Sessions, and the routes that they spread.

use std::time::Duration;

use super::net::{Net, names};
use crate::domain::LinkState;
use crate::federation::{Cause, PeerId};
use crate::topology::Network;

/// The chain of each route that a domain has.
fn routes(net: &Net, domain: &str) -> Vec<String> {
    let reports = net.pce(domain).route_reports();
    reports.iter().map(|route| names(&route.chain)).collect()
}

#[test]
fn each_neighbour_offers_its_shortest_chain_that_avoids_the_listener() {
    let net = Net::five_domains();
    assert_eq!(routes(&net, "d1"), ["d2", "d2 d3", "d2 d3 d4", "d2 d3 d5"]);
    assert_eq!(
        routes(&net, "d3"),
        ["d2 d1", "d2", "d4", "d5 d4", "d5", "d4 d5"]
    );
    assert_eq!(
        net.pce("d1").route_reports()[3].prefixes[0].to_string(),
        "10.0.5.0/24"
    );
}

#[test]
fn an_idle_federation_is_silent_and_lightpaths_trigger_no_routes() {
    let mut net = Net::five_domains();
    net.wait(Duration::from_secs(86_400));
    assert_eq!(net.sent().len(), 0);
    for site in net.federation.sites() {
        assert_eq!(net.federation.pce_mut(site).poll_timeout(), None);
    }

    let lightpaths = net.fill("d1/a", "d5/z");
    net.delete_all(&lightpaths);
    net.wait(Duration::from_secs(86_400));
    assert_eq!(lightpaths.len(), 8);
    assert_eq!(net.count_sent("routes"), 0);
}

#[test]
fn a_lost_domain_is_withdrawn_everywhere_and_returns() {
    let mut net = Net::of("a b 1, b c 1, c d 1, d a 1, a c 1, b d 1, d e 1", 4);
    let before = routes(&net, "a");
    net.crash("e");
    net.wait(Duration::from_secs(1));
    for domain in ["a", "b", "c", "d"] {
        let chains = routes(&net, domain);
        assert!(chains.iter().all(|chain| !chain.contains('e')));
    }
    assert_eq!(net.create("a/core", "e/core").unwrap_err(), Cause::NoRoute);

    net.heal();
    assert_eq!(routes(&net, "a"), before);
}

/// Why a refuses b, once b's network has been changed. Neither may have the session up.
fn refusal_after(change: fn(&mut Network)) -> String {
    let net = Net::with("a b 1", 4, |settings| {
        if settings.domain.as_str() == "b" {
            change(&mut settings.network);
        }
    });
    let a = net.pce("a").engine();
    let b = net.pce("b").engine();
    assert!(!a.peer_reports()[0].up);
    assert!(!b.peer_reports()[0].up);
    let only_peer = PeerId(0);
    let hello = b.hello(only_peer);
    a.check_hello(only_peer, &hello).unwrap_err().to_string()
}

#[test]
fn peers_whose_border_links_differ_refuse_each_other() {
    let links = refusal_after(|network| network.borders[0].fibre.name = "typo".parse().unwrap());
    assert!(links.contains("[\"typo\"]"));
}

#[test]
fn a_route_that_was_told_as_shut_is_told_again_when_a_link_opens_it() {
    let mut net = Net::of("a b 1, b c 1", 4);
    net.set_link("c", "core-to-b", LinkState::Down);
    net.disconnect("b", "c");
    net.heal();
    let free = |net: &Net| net.pce("a").route_reports().pop().unwrap().free;
    assert_eq!(free(&net), 0);

    net.set_link("c", "core-to-b", LinkState::Up);

    assert_eq!(free(&net), 4);
}
