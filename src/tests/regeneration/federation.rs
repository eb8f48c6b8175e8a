//! Regenerators across domains: where they go, who may have them, and what outlasts a fault.

use std::time::Duration;

use super::{ONE_LINK_DB, at_most, demanding, equip, equip_cores, with_reach};
use crate::domain::{InUse, LinkState, Quality};
use crate::federation::{
    Answer, Capabilities, Cause, Diversity, Message, Mode, Notice, PathOptions, Query, Rate,
    ReconfigureError, State, wire,
};
use crate::service::Command;
use crate::sim::faults::Vice;
use crate::spectrum::{Grid, SlotSet};
use crate::tests::net::{Net, bar, query, read_topology};
use crate::topology::{Optics, Pool};

const LINE: &str = "a b 1000, b c 1000, c d 1000";

fn line_with_pools(domains: &str, count: u32) -> Net {
    Net::with(LINE, 4, |settings| equip_cores(settings, domains, count))
}

#[test]
fn each_section_meets_the_limit_and_every_domain_knows_the_count() {
    let mut net = line_with_pools("a b c d", 1);
    let lightpath = net.create_with(demanding("a/core", "d/core")).unwrap();
    let in_use = ["a", "b", "c", "d"].map(|domain| net.regenerators_in_use(domain));
    assert_eq!(in_use, [0, 1, 1, 0]);
    for domain in ["a", "b", "c", "d"] {
        let path = net.report(domain, lightpath.id).unwrap().path.unwrap();
        assert_eq!(path.regenerators(), 2);
        assert_eq!(path.quality.noise, lightpath.path.quality.noise);
    }
    assert!(lightpath.path.quality.gsnr_db().unwrap() >= ONE_LINK_DB);
    net.assert_promises();

    net.delete(&lightpath);
    assert_eq!(
        net.regenerators_in_use("b") + net.regenerators_in_use("c"),
        0
    );
    assert_eq!(net.slots_in_use(), 0);
}

#[test]
fn the_cause_is_no_regenerator_only_if_one_would_have_helped() {
    let far = || demanding("a/core", "d/core");
    let mut net = line_with_pools("b c", 1);
    assert_eq!(
        net.create_by(far(), at_most(0)).err(),
        Some(Cause::SignalQuality)
    );
    assert_eq!(
        net.create_by(far(), at_most(1)).err(),
        Some(Cause::NoRegenerator)
    );
    net.create_by(far(), at_most(2)).unwrap();
    assert_eq!(net.create_with(far()).err(), Some(Cause::NoRegenerator));

    net.fill("c/core", "d/core");
    assert_eq!(
        net.create("a/core", "d/core").err(),
        Some(Cause::NoWavelength)
    );
    let mut too_few_sites = line_with_pools("b", 9);
    assert_eq!(
        too_few_sites.create_with(far()).err(),
        Some(Cause::SignalQuality)
    );
}

#[test]
fn a_regenerator_changes_the_channel_within_its_tuning_range() {
    let converted = |tunes: SlotSet| {
        let mut net = Net::with("a b 1, b c 1", 4, |settings| {
            bar(settings, "a-b", SlotSet::range(1, 4));
            bar(settings, "b-c", SlotSet::single(0));
            let tunes = Some(tunes.clone());
            equip(
                settings,
                "core",
                Pool {
                    tunes,
                    ..Pool::of(1)
                },
            );
        });
        let lightpath = net.create("a/core", "c/core")?;
        net.assert_promises();
        let at_the_end = net.report("c", lightpath.id).unwrap().path.unwrap();
        Ok([lightpath.first_slot(), at_the_end.channel.first])
    };
    assert_eq!(converted([0, 2].into_iter().collect()), Ok([0, 2]));
    assert_eq!(converted(SlotSet::range(1, 4)), Err(Cause::NoRegenerator));
}

#[test]
fn a_modest_detour_is_taken_before_a_regenerator() {
    let edges = "a b 1000, b z 1000, a p 200, p q 200, q r 200, r z 200";
    let mut net = Net::with(edges, 1, |settings| equip_cores(settings, "b", 1));
    let first = net.create_with(demanding("a/core", "z/core")).unwrap();
    assert_eq!(
        (first.chain().as_str(), first.path.regenerators()),
        ("a p q r z", 0)
    );
    let second = net.create_with(demanding("a/core", "z/core")).unwrap();
    assert_eq!(
        (second.chain().as_str(), second.path.regenerators()),
        ("a b z", 1)
    );
}

#[test]
fn a_silent_transparent_chain_is_gone_round_by_a_regenerator_even_with_one_round() {
    let edges = "a b 1000, b z 1000, a m 100, m z 100";
    let mut net = Net::with(edges, 1, |settings| {
        equip_cores(settings, "b", 1);
        settings.tuning.detours = vec![0];
        settings.tuning.near = 0;
    });
    net.set_policy("a", "m", |policy| policy.preference = 1);
    net.corrupt("m", Vice::IgnoresSearches);
    let lightpath = net.create_with(demanding("a/core", "z/core")).unwrap();
    assert_eq!(lightpath.chain(), "a b z");
}

#[test]
fn a_longer_chain_wins_if_it_takes_fewer_regenerators() {
    let edges = "a b 1000, b c 1000, c z 1000, a p 500, p q 500, q r 300, r s 300, s z 400";
    let mut net = Net::with(edges, 2, |settings| equip_cores(settings, "b c q", 1));
    let lightpath = net.create_with(demanding("a/core", "z/core")).unwrap();
    assert_eq!(lightpath.chain(), "a p q r s z");
    assert_eq!(lightpath.path.regenerators(), 1);
    net.assert_promises();
}

#[test]
fn latency_is_limited_for_the_whole_and_reach_for_each_section() {
    let within = |max_latency_ms| {
        let query = Query {
            limit: Quality::limit(None, Some(max_latency_ms)),
            ..query("a/core", "d/core")
        };
        let lightpath = line_with_pools("b c", 1).create_by(query, with_reach(1100.0))?;
        Ok(lightpath.path.regenerators())
    };
    // 3,000 km take 14.7 ms.
    assert_eq!(within(14.8), Ok(2));
    assert_eq!(within(14.6), Err(Cause::Latency));
}

#[test]
fn a_pool_serves_only_the_modes_that_it_lists() {
    let mode = |name: &str, rate_gbps, width_ghz| Mode {
        name: name.parse().unwrap(),
        rate_gbps,
        width_ghz,
        min_gsnr_db: Some(ONE_LINK_DB),
        reach_km: None,
    };
    let modes = [mode("narrow", 100.0, 50.0), mode("wide", 400.0, 100.0)];
    let options = PathOptions {
        rate: Rate::new(100.0, &modes, Grid::default(), &Optics::default()).ok(),
        ..PathOptions::default()
    };
    let mut net = Net::with("a b 1000, b c 1000", 4, |settings| {
        let modes = Some(vec!["wide".parse().unwrap()]);
        equip(
            settings,
            "core",
            Pool {
                modes,
                ..Pool::of(2)
            },
        );
    });
    let lightpath = net
        .create_by(query("a/core", "c/core"), options.clone())
        .unwrap();
    assert_eq!(
        options.fit_of(&lightpath.path).unwrap().name.as_str(),
        "wide"
    );
    let without_a_mode = net.create_with(demanding("a/core", "c/core"));
    assert_eq!(without_a_mode.err(), Some(Cause::NoRegenerator));
}

#[test]
fn a_peer_gets_no_more_regenerators_than_its_share() {
    let edges = "a b 1000, b c 1000, x b 1000";
    let mut net = Net::with(edges, 8, |settings| equip_cores(settings, "b", 8));
    net.set_policy("b", "a", |policy| policy.max_regenerators = Some(2));
    net.set_policy("b", "x", |policy| policy.max_regenerators = Some(0));
    let granted = net.create_at_once(vec![demanding("a/core", "c/core"); 5]);
    assert_eq!(granted.len(), 2);
    for source in ["a/core", "x/core"] {
        let refused = net.create_with(demanding(source, "c/core"));
        assert_eq!(refused.err(), Some(Cause::NoRegenerator));
    }
    net.create("x/core", "c/core").unwrap();
    net.delete(&granted[0]);
    net.create_with(demanding("a/core", "c/core")).unwrap();
}

#[test]
fn a_border_that_is_regenerated_lets_no_transparent_light_pass() {
    let mut net = Net::with("a b 1, b c 1", 8, |settings| {
        equip_cores(settings, "b", 3);
        for border in &mut settings.network.borders {
            border.fibre.must_regenerate = settings.domain.as_str() == "b";
        }
    });
    let transparent = net.create_by(query("a/core", "c/core"), at_most(0));
    assert_eq!(transparent.err(), Some(Cause::NoRegenerator));
    for [source, destination] in [
        ["a/core", "c/core"],
        ["a/core", "b/core"],
        ["b/core", "c/core"],
    ] {
        assert_eq!(
            net.create(source, destination).unwrap().path.regenerators(),
            1
        );
    }
    assert_eq!(
        net.create("c/core", "a/core").err(),
        Some(Cause::NoRegenerator)
    );
    net.assert_promises();
}

#[test]
fn nothing_is_regenerated_in_or_beyond_a_domain_of_the_first_release() {
    let old = |old: &'static str| {
        let mut net = Net::with("a b 1000, b c 400, c d 600, d e 1000", 4, |settings| {
            equip_cores(settings, "b d", 1);
            if settings.domain.as_str() == old {
                settings.capabilities = Capabilities::NONE;
            }
        });
        ["d/core", "e/core"].map(|destination| {
            let path = net.compute(demanding("a/core", destination))?;
            Ok(path.regenerators())
        })
    };
    assert_eq!(old("c"), [Ok(1), Err(Cause::SignalQuality)]);
    assert_eq!(old("e"), [Ok(1), Ok(2)]);
}

#[test]
fn regenerators_outlast_a_crash_and_cannot_be_taken_away_while_in_use() {
    let mut net = line_with_pools("b c", 1);
    let lightpath = net.create_with(demanding("a/core", "d/core")).unwrap();
    let before = net.segment("b", lightpath.id);
    for domain in ["a", "b", "c", "d"] {
        net.crash(domain);
    }
    net.heal();
    assert_eq!(net.segment("b", lightpath.id), before);
    let second = net.create_with(demanding("a/core", "c/core"));
    assert_eq!(second.err(), Some(Cause::NoRegenerator));

    let without = net.reconfigure("b", |settings| equip_cores(settings, "b", 0));
    let node = "core".parse().unwrap();
    let in_use = InUse::Regenerators { node, count: 1 };
    assert_eq!(without, Err(ReconfigureError::InUse(in_use)));
    net.assert_promises();
}

#[test]
fn a_cut_lightpath_is_restored_through_other_regenerators_and_a_diverse_one_keeps_apart() {
    let edges = "a b 1000, b z 1000, a c 1000, c z 1000, a d 1000, d z 1000";
    let mut net = Net::with(edges, 4, |settings| equip_cores(settings, "b c d", 2));
    let first = net.create_with(demanding("a/core", "z/core")).unwrap();
    let diverse = Query {
        diverse_from: Some(Diversity::from_links_of(first.id)),
        ..demanding("a/core", "z/core")
    };
    let second = net.create_with(diverse).unwrap();
    assert_eq!([first.chain(), second.chain()], ["a b z", "a c z"]);
    net.set_link("b", "b-z", LinkState::Down);
    assert_eq!(net.chain_of(&first), "a d z");
    assert_eq!(
        ["b", "c", "d"].map(|domain| net.regenerators_in_use(domain)),
        [0, 1, 1]
    );
    net.assert_promises();
}

#[test]
fn a_store_that_has_forgotten_a_regenerator_offers_none_until_it_keeps_the_lightpath() {
    let mut net = Net::with("a b 1000, b c 1000", 4, |settings| {
        equip_cores(settings, "b", 2);
        bar(settings, "b-c", SlotSet::single(0));
    });
    let site = net.at("b");
    let empty = net.federation.disk(site).snapshot();
    let lightpath = net.create_with(demanding("a/core", "c/core")).unwrap();
    let before = net.segment("b", lightpath.id);
    net.crash("b");
    net.federation.revert_disk(site, empty);
    net.heal();
    assert!(net.create_with(demanding("a/core", "c/core")).is_err());

    let ticket = net.ask("b", Command::Keep(lightpath.id));
    assert!(matches!(net.answer(ticket), Answer::Stored));
    assert_eq!(net.segment("b", lightpath.id), before);
    net.create_with(demanding("a/core", "c/core")).unwrap();
    net.assert_promises();
    assert_eq!(net.state("a", lightpath.id), Some(State::Active));
}

#[test]
fn a_receiver_s_complaint_goes_no_further_than_the_regenerator_that_sends_to_it() {
    let edges = "a b 100, b c 900, c d 900, d e 100";
    let mut net = Net::with(edges, 4, |settings| equip_cores(settings, "c", 1));
    net.create_with(demanding("a/core", "e/core")).unwrap();
    let (id, ..) = net.pce("a").engine().connections().next().unwrap();
    net.inject("e", "d", Message::Notice(id, Notice::Weak));
    net.inject("a", "b", Message::Notice(id, Notice::Weak));
    net.wait(Duration::from_secs(1));
    let notices_from = |domain| {
        let sent = net.sent_by(domain);
        sent.filter(|sent| sent.message.kind() == "notice").count()
    };
    assert_eq!(["b", "c", "d"].map(notices_from), [1, 0, 1]);
}

/// The transit domain has two ways of equal length, and a pool on one of them.
const TWO_WAYS_ACROSS: &str = r#"
    domain = [
        { name = "a", node = [{ name = "x", endpoint = true }] },
        { name = "c", node = [{ name = "x", endpoint = true }] },
        { name = "b", node = [{ name = "in" }, { name = "north" }, { name = "south" }, { name = "out" }], link = [
            { from = "in", to = "north", km = 400 }, { from = "north", to = "out", km = 400 },
            { from = "in", to = "south", km = 400 }, { from = "south", to = "out", km = 400 },
        ] },
    ]
    border = [{ from = "a/x", to = "b/in", km = 600 }, { from = "b/out", to = "c/x", km = 600 }]
"#;

#[test]
fn peers_are_sent_the_same_bytes_wherever_the_pool_is() {
    let sent_with_pool_at = |node: &str| {
        let topology = read_topology(TWO_WAYS_ACROSS);
        let mut net = Net::new(&topology, 4, |settings| equip(settings, node, Pool::of(1)));
        let lightpath = net.create_with(demanding("a/x", "c/x")).unwrap();
        assert_eq!(net.segment("b", lightpath.id).nodes[1].as_str(), node);
        let sent = net.sent_by("b").map(|sent| wire::encode(&sent.message));
        sent.collect::<Vec<_>>()
    };
    assert_eq!(sent_with_pool_at("north"), sent_with_pool_at("south"));
}
