//! What a node with one regenerator takes, and what it refuses.

use std::mem;

use super::diamond::{Diamond, Regeneration, configs};
use crate::codec::hop_attributes::{REQUIRED, with_attribute};
use crate::codec::{Hop, Subobject, Tlv};
use crate::pcep::codes::{lsp, tlv};
use crate::pcep::{Body, LspObject, Message, MessageType, Report, Srp};
use crate::rsvp::{ErrorSpec, RsvpError};
use crate::spectrum::Slot;

const THROUGH_1: &[usize] = &[0, 1, 3];
/// Where the id of the resource block ends, and its flags begin, in the body of the subobject.
const BLOCK_ID: usize = 15;
const BLOCK_FLAGS: usize = 16;

fn changing(net: &Diamond, before: Slot, slot: Slot) -> Vec<Subobject> {
    net.route(THROUGH_1, before, Some(Regeneration { position: 1, slot }))
}

/// Gives node 0 an order, and returns its last report.
fn order(net: &mut Diamond, name: &str, plsp: u32, route: Vec<Subobject>) -> Report {
    let srp = Body::Srp(Srp {
        remove: plsp != 0,
        id: 1,
        tlvs: Vec::new(),
    });
    let lsp = Body::Lsp(LspObject {
        id: plsp,
        flags: 0,
        tlvs: vec![Tlv::new(tlv::NAME, name)],
    });
    net.order(
        0,
        Message::new(MessageType::INITIATE, [srp, lsp, Body::Ero(route)]),
    );
    for _ in 0..40 {
        net.step();
    }
    let (_, last) = mem::take(&mut net.to_pce).pop().unwrap();
    Report::orders_in(last).pop().unwrap()
}

fn refusal(net: &mut Diamond, route: Vec<Subobject>) -> RsvpError {
    let report = order(net, "refused", 0, route);
    assert!(report.has(lsp::REMOVE));
    ErrorSpec::decode(report.rsvp_error().unwrap())
        .unwrap()
        .error
}

#[test]
fn the_only_regenerator_serves_one_tunnel_at_a_time_and_is_recorded_and_advertised() {
    let dir = tempfile::tempdir().unwrap();
    let configs = configs(dir.path());
    let net = &mut Diamond::new(&configs, 1);

    let first = order(net, "video/1", 0, changing(net, 0, 1));
    assert!(first.is_up());
    assert!(
        first
            .rro
            .iter()
            .any(|recorded| recorded.hop.is_regenerator())
    );
    assert_eq!(net.hosts[1].regenerators_in_use(), 1);
    assert_eq!(refusal(net, changing(net, 2, 3)), RsvpError::NO_CAPACITY);

    let moved = order(net, "video/2", 0, changing(net, 0, 2));
    assert!(moved.is_up());
    assert_eq!(net.hosts[1].cross_connects.len(), 4);

    order(net, "video/1", first.lsp.id, Vec::new());
    assert_eq!(net.hosts[1].cross_connects.len(), 4);
    order(net, "video/2", moved.lsp.id, Vec::new());
    assert_eq!(net.hosts[1].regenerators_in_use(), 0);
    assert!(order(net, "other", 0, changing(net, 2, 3)).is_up());
}

#[test]
fn a_change_of_label_needs_a_sound_attribute_and_a_pool() {
    let dir = tempfile::tempdir().unwrap();
    let mut configs = configs(dir.path());
    configs[2].node.regenerators = 0;
    let net = &mut Diamond::new(&configs, 1);
    let mut refusal_with = |change: &dyn Fn(&mut Vec<u8>)| {
        let mut route = changing(net, 0, 1);
        for subobject in &mut route {
            if let Hop::Other { body, .. } = &mut subobject.hop {
                change(body);
            }
        }
        refusal(net, route)
    };
    assert_eq!(
        refusal_with(&|body| body[BLOCK_ID] = 2),
        RsvpError::BAD_ROUTE
    );
    assert_eq!(
        refusal_with(&|body| body[BLOCK_FLAGS] = 0x80),
        RsvpError::BAD_ROUTE
    );
    assert_eq!(
        refusal_with(&|body| body.truncate(10)),
        RsvpError::BAD_ROUTE
    );
    let other_attribute = with_attribute(REQUIRED, 1, &[0; 4]);
    assert_eq!(
        refusal_with(&|body| body.clone_from(&other_attribute)),
        RsvpError::LABEL_SET
    );

    let at_second_node = Some(Regeneration {
        position: 1,
        slot: 1,
    });
    let without_pool = net.route(&[0, 2, 3], 0, at_second_node);
    assert_eq!(refusal(net, without_pool), RsvpError::BAD_ROUTE);
    let back_on_the_same_slot = net.route(&[0, 1, 0, 2], 1, at_second_node);
    assert_eq!(refusal(net, back_on_the_same_slot), RsvpError::BAD_LABEL);
    assert!(net.hosts.iter().all(|host| host.cross_connects.is_empty()));
}
