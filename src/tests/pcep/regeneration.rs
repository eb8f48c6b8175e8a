//! Routes whose label changes at a regenerator of d1, which is a square: a, core, east, b.

use super::harness::{PcepNet, SETTINGS};
use super::messages::{ACROSS, D1_A, UP, no_path_vector, report, request, route, rp_object};
use super::tunnels::{address, label, way};
use crate::codec::{Hop, Subobject, subobject_type};
use crate::domain::LinkState;
use crate::federation::Settings;
use crate::pcep::codes::{PcepError, lsp, no_path, rp};
use crate::pcep::{AssignmentMode, Body, allocation};
use crate::spectrum::{Grid, Slot, SlotSet};
use crate::tests::net::{Net, five_domains};
use crate::topology::Pool;

const TO_B: [&str; 2] = [D1_A, "10.0.1.3"];
const VIDEO: &str = "video@192.0.2.1";

/// d1 has one regenerator at `node`, and only these slots on these links.
fn with_pool_at(node: &str, open: &[(&str, &[Slot])]) -> PcepNet {
    let adjust = |settings: &mut Settings| {
        let network = &mut settings.network;
        let all = network.grid.all();
        if settings.domain.as_str() != "d1" {
            return;
        }
        for spec in &mut network.nodes {
            spec.regenerators = Pool::of((spec.name.as_str() == node).into());
        }
        let interior = network.links.iter_mut().map(|link| &mut link.fibre);
        for fibre in interior.chain(network.borders.iter_mut().map(|link| &mut link.fibre)) {
            if let Some((_, slots)) = open.iter().find(|(name, _)| *name == fibre.name.as_str()) {
                fibre.barred = &all - &slots.iter().copied().collect::<SlotSet>();
            }
        }
    };
    PcepNet::on(Net::new(&five_domains(), 8, adjust))
}

/// Light from a must change its channel at core.
fn through_core() -> PcepNet {
    let open: [(_, &[_]); 3] = [("a-b", &[]), ("a-core", &[0, 1]), ("core-east", &[2, 3])];
    with_pool_at("core", &open)
}

/// Light from a to another domain must go from east out to b, and back.
fn on_a_spur() -> PcepNet {
    with_pool_at("b", &[("a-b", &[]), ("a-core", &[0]), ("d1-d2", &[1])])
}

/// The nodes of d1 by name, each label as its slot, a regenerator as `R` and a path key as `key`.
fn words(route: &[Subobject]) -> String {
    let word = |Subobject { hop, .. }: &Subobject| match hop {
        Hop::Prefix { address: own, .. } => {
            let mut names = ["a", "b", "core", "east"].into_iter();
            Some(names.find(|name| address(name) == own.to_string())?.into())
        }
        Hop::Label { label, .. } => Some(Grid::default().channel_of(*label)?.first.to_string()),
        Hop::PathKey { .. } => Some("key".into()),
        _ => hop.is_regenerator().then(|| "R".into()),
    };
    let words: Vec<String> = route.iter().filter_map(word).collect();
    words.join(" ")
}

fn regenerators_in_use(pcep: &PcepNet) -> u32 {
    let pools = pcep.net.pce("d1").domain().pools();
    pools.map(|pool| pool.used).sum()
}

/// From a to b by core and east, with no mark at core.
fn own_route(first: Slot, second: Slot) -> Vec<Subobject> {
    let mut route = way("a core", label(first));
    route.pop();
    route.extend(way("core east b", label(second)));
    route
}

#[test]
fn each_link_has_its_sections_label_and_allocation_and_the_regenerator_is_marked() {
    let mut pcep = through_core();
    let client = pcep.connect(1);
    let mut asked = request(1, rp::BIDIRECTIONAL, ACROSS);
    asked.push(Body::WavelengthAssignment {
        explicit: true,
        tlvs: Vec::new(),
    });
    let answer = route(&pcep.ask(client, asked));
    assert_eq!(words(&answer), "a 0 0 core R 2 2 east 2 2 key key key");

    let mut links = 0;
    for [link, downstream, _, allocated] in answer.array_windows() {
        if let (Hop::Interface { router, id, .. }, Hop::Label { label, .. }) =
            (&link.hop, &downstream.hop)
        {
            let expected = allocation(*router, *id, *label, AssignmentMode::ExplicitLabels);
            assert_eq!(allocated.hop, expected);
            links += 1;
        }
    }
    assert_eq!(links, 3);
}

#[test]
fn a_regenerated_answer_is_confirmed_outlasts_a_synchronisation_and_is_released() {
    let spur = "a 0 core 0 east 0 b R 1 east 1 key key key";
    let straight = "a 0 core R 2 east 2 key key key";
    for (mut pcep, expected) in [(through_core(), straight), (on_a_spur(), spur)] {
        let client = pcep.synchronise(&[]);
        let answer = pcep.ask_across(client);
        assert_eq!(words(&answer), expected);
        pcep.wait(SETTINGS.hold);
        assert_eq!(regenerators_in_use(&pcep), 0);

        pcep.report(client, report(1, UP, "video", answer.clone()));
        let id = pcep.lightpath_named(VIDEO).unwrap();
        pcep.disconnect(client);
        // A client need not repeat the attribute.
        let mut unmarked = answer.clone();
        unmarked.retain(|subobject| !subobject.hop.is_regenerator());
        let client = pcep.synchronise(&[report(1, UP | lsp::SYNC, "video", unmarked)]);
        assert_eq!(pcep.lightpath_named(VIDEO), Some(id));
        assert_eq!(regenerators_in_use(&pcep), 1);

        pcep.report(client, report(1, lsp::REMOVE, "", answer));
        assert_eq!(regenerators_in_use(&pcep), 0);
        assert_eq!(
            pcep.audit_summary(),
            ["create video: ok", "delete video: ok"]
        );
        pcep.assert_nothing_sent();
        pcep.net.assert_promises();
    }
}

#[test]
fn a_recorded_route_that_changes_its_label_elsewhere_is_not_the_offer() {
    let mut pcep = through_core();
    let client = pcep.synchronise(&[]);
    let answer = route(&pcep.ask(client, request(1, 0, TO_B)));
    let mut recorded = way("a core east", label(0));
    recorded.pop();
    recorded.extend(way("east b", label(2)));

    let mut reported = report(1, UP, "video", answer);
    reported.push(Body::Rro(recorded));
    pcep.report(client, reported);
    let error = pcep.read(client).error_code();
    assert_eq!(error, Some(PcepError::CANNOT_PROCESS_REPORT));
    assert_eq!(pcep.lightpath_named(VIDEO), None);
}

#[test]
fn a_clients_own_regenerated_route_is_booked_or_else_its_light_is_barred() {
    let mut pcep = through_core();
    let client = pcep.synchronise(&[report(1, UP | lsp::SYNC, "video", own_route(1, 2))]);
    assert!(pcep.lightpath_named(VIDEO).is_some());
    assert_eq!(regenerators_in_use(&pcep), 1);

    // The pool has no second regenerator.
    pcep.report(client, report(2, UP, "other", own_route(0, 3)));
    let error = pcep.read(client).error_code();
    assert_eq!(error, Some(PcepError::CANNOT_PROCESS_REPORT));
    assert!(pcep.net.create("d1/a", "d1/core").is_err());
    assert!(pcep.net.create("d1/core", "d1/b").is_err());
    pcep.net.assert_promises();
}

#[test]
fn a_delegated_lsp_is_told_a_regenerated_route_after_a_cut() {
    let mut pcep = with_pool_at("core", &[("a-core", &[1]), ("core-east", &[2])]);
    let client = pcep.synchronise(&[]);
    let answer = route(&pcep.ask(client, request(1, 0, TO_B)));
    assert_eq!(words(&answer), "a 0 b");
    pcep.report(client, report(1, UP | lsp::DELEGATE, "video", answer));

    pcep.net.set_link("d1", "a-b", LinkState::Down);
    pcep.settle();
    let moved = route(&pcep.read(client));
    assert_eq!(words(&moved), "a 1 core R 2 east 2 b");
    pcep.report(client, report(1, UP | lsp::DELEGATE, "", moved));
    pcep.assert_nothing_sent();
    assert_eq!(regenerators_in_use(&pcep), 1);
}

#[test]
fn a_request_that_restricts_labels_is_not_regenerated_unless_that_is_only_a_wish() {
    let excluding_slot_2 = |loose| {
        let body = [vec![0, 2], label(2).to_bytes()].concat();
        let kind = subobject_type::CONSTRAINT_LABEL;
        let hop = Hop::Other { kind, body };
        let mut asked = request(1, 0, TO_B);
        asked.push(Body::Xro(vec![Subobject { loose, hop }]));
        let mut pcep = through_core();
        let client = pcep.connect(1);
        pcep.ask(client, asked)
    };
    assert!(no_path_vector(&excluding_slot_2(false)).is_some());
    assert!(words(&route(&excluding_slot_2(true))).contains('R'));
}

#[test]
fn an_exhausted_pool_is_a_want_of_resources() {
    let mut pcep = through_core();
    let client = pcep.connect(1);
    pcep.ask_across(client);
    let refusal = pcep.ask(client, request(2, 0, ACROSS));
    assert_eq!(no_path_vector(&refusal), Some(no_path::NO_RESOURCE));
}

#[test]
fn a_vspt_shows_only_the_entering_label_and_its_key_expands_to_every_section() {
    let mut pcep = through_core();
    let client = pcep.connect(1);
    let branch = route(&pcep.ask(client, request(1, rp::VSPT, ["10.0.2.1", D1_A])));
    assert_eq!(words(&branch), "east 2 key a");

    let mut key = branch;
    key.retain(|subobject| matches!(subobject.hop, Hop::PathKey { .. }));
    let expansion = pcep.ask(client, vec![rp_object(2, rp::PATH_KEY), Body::PathKey(key)]);
    assert_eq!(words(&route(&expansion)), "east 2 core R 0 a");
}
