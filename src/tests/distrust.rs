//! Peers that break the rules. Each gets an error and a counter, and harms no lightpath.

use std::time::Duration;

use proptest::collection::vec;
use proptest::prelude::{any, proptest};
use proptest::sample::Index;

use super::net::{MILLISECOND, Net, query};
use crate::federation::message::{
    Advert, AdvertisedRoute, LinkSlots, Reserve, Routes, Search, Vspt,
};
use crate::federation::wire::{self, Received};
use crate::federation::{
    Cause, ConnectionId, Health, LightpathId, MAX_BACKTRACKS, Message, PathKey, Refusal, State,
    Violation,
};
use crate::spectrum::SlotSet;

/// Asserts that `by` has counted this violation and no other against `peer`, and has told it so.
fn assert_caught(net: &mut Net, by: &str, peer: &str, violation: Violation) {
    net.assert_promises();
    let counts = net.violations(by, peer);
    let counted: Vec<Violation> = counts.iter().map(|(violation, _)| *violation).collect();
    assert_eq!(counted, [violation]);
    let rejection = Message::Rejected(violation);
    assert!(
        net.sent_by(by)
            .any(|sent| sent.to == net.at(peer) && sent.message == rejection)
    );
}

/// How many changes the source d1 has seen to a lightpath. Its creation is the first.
fn changes_at_d1(net: &Net, id: LightpathId) -> usize {
    net.report("d1", id).unwrap().history.entries().len()
}

/// The five domains, of which `liar` rewrites what it sends.
fn with_liar(liar: &str, mut rewrite: impl FnMut(&mut Message) + 'static) -> Net {
    let mut net = Net::five_domains();
    let liar = net.at(liar);
    net.federation.conditions.tamper = Some(Box::new(move |from, message| {
        if from == liar {
            rewrite(message);
        }
    }));
    net
}

#[test]
fn a_peer_cannot_touch_a_connection_that_does_not_cross_it_or_play_the_other_end() {
    for peer in ["d4", "d5"] {
        let mut net = Net::five_domains();
        let lightpath = net.create("d1/a", "d5/z").unwrap();
        let (id, ..) = net.pce("d3").engine().connections().next().unwrap();
        net.inject(peer, "d3", Message::Release(id));
        if peer == "d4" {
            let others = [
                Message::Commit(id),
                Message::Refuse(id, Refusal::here(Cause::Policy)),
                Message::Fault(id, Health::Broken),
            ];
            for message in others {
                net.inject(peer, "d3", message);
            }
            assert_eq!(
                net.violations("d3", peer),
                [(Violation::ForeignConnection, 4)]
            );
        }
        assert_caught(&mut net, "d3", peer, Violation::ForeignConnection);
        assert_eq!(changes_at_d1(&net, lightpath.id), 1);
    }
}

/// Has d2 compute a path, and returns the id of its search and the path key that d3 gave it.
fn path_key_for_d2(net: &mut Net, destination: &str) -> (ConnectionId, PathKey) {
    net.forget_sent();
    net.compute(query("d2/core", destination)).unwrap();
    let first = &net.sent().first().unwrap().message;
    let last = &net.sent().last().unwrap().message;
    let (Message::Search(search), Message::Reply(reply)) = (first, last) else {
        panic!("{first:?} ... {last:?}");
    };
    (search.id, reply.outcome.as_ref().unwrap().classes[0].key)
}

#[test]
fn a_path_key_serves_only_its_own_request_and_peer() {
    let mut net = Net::five_domains();
    let (first, _) = path_key_for_d2(&mut net, "d3/core");
    let (second, key) = path_key_for_d2(&mut net, "d5/z");
    let reserve = |id| {
        Message::Reserve(Reserve {
            id,
            key,
            first: 0,
            time_left: Duration::from_secs(1),
            backtracks: 0,
            offer: None,
            regenerators: 0,
            worst_noise: u32::MAX,
            is_patient: false,
        })
    };
    net.inject("d2", "d3", reserve(first));
    net.inject("d4", "d3", reserve(second));
    assert_eq!(net.slots_in_use(), 0);
    assert_caught(&mut net, "d3", "d2", Violation::UnknownPathKey);
    assert_caught(&mut net, "d3", "d4", Violation::UnknownPathKey);
}

#[test]
fn a_chain_that_does_not_start_with_the_sender_is_not_taken() {
    let mut net = Net::five_domains();
    let chain = ["d9".parse().unwrap()].into();
    let route = AdvertisedRoute {
        chain,
        prefixes: Default::default(),
        hints: LinkSlots::new(),
    };
    let adverts = vec![Advert {
        destination: "d9".parse().unwrap(),
        route: Some(route),
    }];
    let routes = Routes {
        adverts,
        availability: false,
        lost_hops: Vec::new(),
    };
    net.inject("d2", "d1", Message::Routes(routes));
    assert_eq!(net.pce("d1").engine().destination_count(), 4);
    assert_caught(&mut net, "d1", "d2", Violation::FalseChain);
}

#[test]
fn a_search_cannot_carry_more_hops_or_backtracks_than_it_may() {
    for raise in [
        |search: &mut Search| search.hops_left = 255,
        |search: &mut Search| search.backtracks_left = 5000,
    ] {
        let mut net = with_liar("d2", move |message| {
            if let Message::Search(search) = message {
                raise(search);
            }
        });
        net.create("d1/a", "d5/z").unwrap_err();
        assert_caught(&mut net, "d3", "d2", Violation::RaisedBudget);
    }
    // d5 has seen this round's budget on the request's first visit.
    let mut net = with_liar("d4", |message| {
        if let Message::Search(search) = message {
            search.hops_left += 1;
        }
    });
    net.fill("d5/y", "d5/core");
    net.create("d1/a", "d5/y").unwrap_err();
    assert_caught(&mut net, "d5", "d4", Violation::RaisedBudget);
}

#[test]
fn a_false_reply_counts_as_a_backtrack_and_the_search_goes_on() {
    // A lie changes a reply's count of backtracks, or its tree of paths.
    type Lie = fn(&mut u32, &mut Vspt);
    let lies: [(Lie, Violation); 4] = [
        (
            |_, tree| tree.classes[0].slots = SlotSet::range(0, 9),
            Violation::SlotsNotOffered,
        ),
        (
            |_, tree| tree.classes[0].link = "d4-d5".parse().unwrap(),
            Violation::SlotsNotOffered,
        ),
        (
            |_, tree| tree.chain = tree.chain[1..].into(),
            Violation::FalseChain,
        ),
        (
            |backtracks, _| *backtracks = MAX_BACKTRACKS + 1,
            Violation::RaisedBudget,
        ),
    ];
    for (lie, violation) in lies {
        let mut first = true;
        let mut net = with_liar("d5", move |message| {
            if let Message::Reply(reply) = message
                && std::mem::take(&mut first)
            {
                lie(&mut reply.backtracks, reply.outcome.as_mut().unwrap());
            }
        });
        assert_eq!(
            net.create("d1/a", "d5/z").unwrap().chain(),
            "d1 d2 d3 d4 d5"
        );
        assert_caught(&mut net, "d3", "d5", violation);
    }
}

/// The message that these bytes are, if they are one.
fn decode(bytes: &[u8]) -> Option<Message> {
    match wire::decode(bytes) {
        Received::Message(message) => Some(message),
        _ => None,
    }
}

/// Takes d4 through a new session, lightpaths both ways, and a delete.
fn exercise_d4(net: &mut Net) {
    net.disconnect("d3", "d4");
    net.heal();
    let outgoing = net.create("d4/core", "d1/a").unwrap();
    net.create("d1/a", "d4/core").unwrap();
    net.delete(&outgoing);
}

proptest! {
    #![proptest_config(crate::seeded(200))]

    /// d4 sends every kind of message of a real story, each with a byte changed at random.
    #[test]
    fn nothing_that_a_peer_sends_harms_a_lightpath_that_does_not_cross_it(
        edits in vec(any::<(Index, Index, u8)>(), 60),
    ) {
        let mut net = Net::five_domains();
        let bystander = net.create("d1/a", "d5/z").unwrap();
        exercise_d4(&mut net);
        let corpus = net.sent().to_vec();
        for (serial, (original, position, byte)) in (100..).zip(edits) {
            let mut bytes = original.get(&corpus).bytes.clone();
            *position.get_mut(&mut bytes) = byte;
            let Some(mut message) = decode(&bytes) else {
                continue;
            };
            if let Message::Search(search) = &mut message {
                search.serial = serial;
            }
            net.inject("d4", "d3", message);
            net.wait(MILLISECOND);
        }
        net.wait(Duration::from_secs(20));
        assert_eq!(changes_at_d1(&net, bystander.id), 1);
        assert_eq!(net.state("d5", bystander.id), Some(State::Active));
    }
}
