//! Three nodes in a line. The first fibre has only the slots 0 to 3, and the second only 4 to 7, so
//! the middle node must regenerate.

use std::net::Ipv4Addr;
use std::time::Duration;

use super::{EAST, Rig, WEST, database_of, node};
use crate::codec::{Hop, Tlv};
use crate::ospf::{Database, FibreAdvert, OpticalAdvert};
use crate::pcep::codes::{PcepError, tlv};
use crate::pcep::{Body, Message, MessageType, Report};
use crate::rsvp::{ErrorSpec, RsvpError};
use crate::service::Command;
use crate::spectrum::{Grid, Slot, SlotSet};

const MIDDLE: Ipv4Addr = Ipv4Addr::new(10, 0, 0, 3);

fn line(regenerators: u16, in_use: u16) -> Database {
    let mut middle = node("middle", MIDDLE);
    if let OpticalAdvert::Node(advert) = &mut middle {
        advert.regenerators = regenerators;
        advert.regenerators_in_use = in_use;
    }
    let mut adverts = vec![
        (WEST, node("west", WEST)),
        (MIDDLE, middle),
        (EAST, node("east", EAST)),
    ];
    for (name, end, free) in [("first", WEST, 0..4), ("second", EAST, 4..8)] {
        let in_use = &Grid::default().all() - &free.collect::<SlotSet>();
        for (near, far) in [(end, MIDDLE), (MIDDLE, end)] {
            let mut fibre = FibreAdvert::new(name.parse().unwrap(), far, 50.0);
            fibre.in_use = in_use.clone();
            adverts.push((near, OpticalAdvert::Fibre(fibre)));
        }
    }
    database_of(adverts)
}

fn rig(regenerators: u16) -> Rig {
    let mut rig = Rig::new();
    rig.learn(line(regenerators, 0));
    rig.agent_ends_synchronisation();
    rig
}

/// How many regenerators are used, and how many are free.
fn pool(rig: &Rig) -> (u32, u32) {
    let pool = rig.pce.domain().pools().next();
    pool.map_or((0, 0), |pool| (pool.used, pool.free))
}

fn slots_of(order: &Report) -> Vec<Slot> {
    let labels = order
        .ero
        .iter()
        .filter_map(|subobject| match subobject.hop {
            Hop::Label { label, .. } => Grid::default().channel_of(label),
            _ => None,
        });
    let mut slots: Vec<Slot> = labels.map(|channel| channel.first).collect();
    slots.dedup();
    slots
}

/// Of the first fibre, and of the second.
fn unbarred_slots(rig: &Rig) -> [String; 2] {
    ["first", "second"].map(|name| {
        let mut fibres = rig.pce.domain().fibres();
        let fibre = fibres.find(|fibre| fibre.link.as_str() == name).unwrap();
        let slots: SlotSet = fibre.free.iter().chain(fibre.used.iter()).collect();
        slots.to_string()
    })
}

/// Returns the slots of the order that is refused.
fn refuse(rig: &mut Rig, node: Ipv4Addr, error: RsvpError) -> Vec<Slot> {
    let order = rig.only_order();
    let spec = ErrorSpec {
        node,
        state_removed: true,
        error,
    };
    let refusal = Body::Error(
        PcepError::SIGNALLING,
        vec![Tlv::new(tlv::RSVP_ERROR, spec.encode())],
    );
    let slots = slots_of(&order);
    rig.agent_sends(Message::new(
        MessageType::ERROR,
        [Body::Srp(order.srp.unwrap()), refusal],
    ));
    rig.wait(Duration::from_millis(500));
    slots
}

#[test]
fn a_node_that_advertises_no_pool_is_asked_for_no_regenerator() {
    let mut rig = rig(0);
    rig.ask_for_lightpath();
    assert!(rig.orders.is_empty());
    assert_eq!(rig.answers.len(), 1);
}

#[test]
fn regenerators_that_serve_something_else_are_not_offered_and_booked_ones_stay() {
    let mut rig = rig(3);
    rig.ask_for_lightpath();
    assert!(rig.orders[0].ero.iter().any(|one| one.hop.is_regenerator()));
    let id = rig.light(7).id;
    rig.learn(line(3, 2));
    rig.wait(Duration::from_secs(2));
    assert_eq!(pool(&rig), (1, 1));

    // Its agent now says nothing of a pool.
    rig.learn(line(0, 0));
    assert_eq!(pool(&rig), (1, 0));
    rig.command(Command::Delete(id));
    assert_eq!(pool(&rig), (0, 0));
}

#[test]
fn a_released_regenerator_is_free_at_once_unless_its_node_goes_on_reporting_it() {
    let mut rig = rig(1);
    rig.ask_for_lightpath();
    let id = rig.light(7).id;
    rig.learn(line(1, 1));
    rig.command(Command::Delete(id));
    assert_eq!(pool(&rig), (0, 1));
    rig.wait(Duration::from_secs(2));
    assert_eq!(pool(&rig), (0, 0));
    rig.learn(line(1, 0));
    assert_eq!(pool(&rig), (0, 1));
}

#[test]
fn crankback_blames_the_channel_of_the_section_that_was_refused() {
    let stranger = Ipv4Addr::new(10, 0, 0, 9);
    let cases = [
        (WEST, ["1-3", "4-7"]),
        (EAST, ["0-3", "5-7"]),
        (MIDDLE, ["1-3", "5-7"]),
        (stranger, ["1-3", "5-7"]),
    ];
    for (node, expected) in cases {
        let mut rig = rig(1);
        rig.ask_for_lightpath();
        assert_eq!(refuse(&mut rig, node, RsvpError::BAD_LABEL), [0, 4]);
        assert_eq!(unbarred_slots(&rig), expected, "{node}");
        assert_eq!(rig.orders.len(), 1, "it is tried again");
    }
}

#[test]
fn a_pool_that_fails_is_closed_for_a_while_and_its_links_are_not() {
    let mut rig = rig(1);
    rig.ask_for_lightpath();
    refuse(&mut rig, MIDDLE, RsvpError::SYSTEM);
    assert!(rig.orders.is_empty());
    assert_eq!(pool(&rig), (0, 0));
    assert_eq!(unbarred_slots(&rig), ["0-3", "4-7"]);

    rig.wait(Duration::from_secs(30));
    assert_eq!(pool(&rig), (0, 1));
}
