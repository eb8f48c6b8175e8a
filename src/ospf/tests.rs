//! LSAs on the wire, and the links that a database makes of them.

use std::net::Ipv4Addr;

use proptest::prelude::*;

use super::lsa::{Content, Lsa};
use super::{
    Amplifier, Database, FarEnd, FibreAdvert, NodeAdvert, OpticalAdvert, ReportedLink, Transponder,
};
use crate::codec::{Tlv, words};
use crate::seeded;
use crate::spectrum::SlotSet;

/// Opaque types.
const TE: u32 = 1;
const INTER_AS: u32 = 6;
const OPTICAL: u32 = 202;

fn ip(host: u8) -> Ipv4Addr {
    Ipv4Addr::new(10, 0, 0, host)
}

/// An LSA of area scope.
fn lsa_bytes(router: u8, opaque_type: u32, id: u32, body: &[u8]) -> Vec<u8> {
    let length = 20 + body.len() as u32;
    let mut lsa = words(&[10, opaque_type << 24 | id, ip(router).to_bits(), 0, length]);
    lsa.extend(body);
    lsa
}

/// The LSA's opaque id is also its version.
fn optical(router: u8, id: u32, advert: OpticalAdvert) -> Lsa {
    Lsa::decode(&lsa_bytes(router, OPTICAL, id, &advert.encode(id.into()))).unwrap()
}

fn node(router: u8) -> OpticalAdvert {
    let amplifier = Amplifier {
        gain_db: 12.0,
        nsp: 2.0,
        saturation_mw: 13.7,
        position_km: 0.0,
    };
    OpticalAdvert::Node(NodeAdvert {
        regenerators: 3,
        regenerator_tunes: (2..6).collect(),
        regenerators_in_use: 1,
        name: format!("node{router}").parse().unwrap(),
        address: ip(router),
        capacity: Some(40),
        input_amplifier: Some(amplifier),
        output_amplifier: None,
        fan_out: Some(4),
        ports: Some(2),
        lifetime_seconds: Some(35),
        transponders: vec![Transponder {
            rate_gbps: 10.0,
            count: 2,
            tunes: SlotSet::range(0, 9),
            min_dbm: Some(-20.0),
            max_dbm: Some(2.5),
            in_use: SlotSet::single(3),
            power_dbm: Some(1.0),
        }],
    })
}

fn fibre(remote: u8, in_use: u16) -> OpticalAdvert {
    OpticalAdvert::Fibre(FibreAdvert {
        in_use: SlotSet::single(in_use),
        local_address: Some(ip(100 + remote)),
        amplifiers: vec![Amplifier::default()],
        risk_groups: vec!["ducts".parse().unwrap()],
        ..FibreAdvert::new("seven".parse().unwrap(), ip(remote), 50.0)
    })
}

/// A TE LSA as FRR writes it, with the router's address and a point-to-point link together.
fn te(router: u8, opaque_type: u32, sub_tlvs: &[Tlv]) -> Lsa {
    let point_to_point = Tlv::new(1, [1]);
    let mut link = Vec::new();
    Tlv::write_all(&[&[point_to_point], sub_tlvs].concat(), &mut link);
    let router_address = Tlv::word(1, ip(router).to_bits());
    let mut body = Vec::new();
    Tlv::write_all(&[router_address, Tlv::new(2, link)], &mut body);
    Lsa::decode(&lsa_bytes(router, opaque_type, 1, &body)).unwrap()
}

fn te_link(router: u8, to: u8) -> [Tlv; 5] {
    let neighbour = Tlv::word(2, ip(to).to_bits());
    let local_address = Tlv::word(3, ip(100 + to).to_bits());
    let remote_address = Tlv::word(4, ip(100 + router).to_bits());
    let metric = Tlv::word(5, 77);
    let risk_groups = Tlv::new(16, words(&[4, 9]));
    [
        neighbour,
        local_address,
        remote_address,
        metric,
        risk_groups,
    ]
}

fn links(lsas: impl IntoIterator<Item = Lsa>) -> Vec<ReportedLink> {
    let mut database = Database::default();
    for lsa in lsas {
        database.update(lsa);
    }
    database.links()
}

#[test]
fn adverts_survive_the_wire_and_names_keep_no_padding() {
    for advert in [node(1), fibre(2, 700)] {
        assert_eq!(
            optical(1, 5, advert.clone()).content,
            Content::Optical(5, advert)
        );
    }
}

#[test]
fn a_standard_link_is_kept_until_it_is_complete() {
    let near = te(1, TE, &te_link(1, 2));
    let far = te(2, TE, &te_link(2, 1));
    let [neighbour, _, remote_address, ..] = te_link(2, 1);
    let without_local_address = te(2, TE, &[neighbour, remote_address]);
    assert_eq!(links([near.clone(), without_local_address.clone()]), []);

    let link = links([near, without_local_address, far]).remove(0);
    assert_eq!(link.fibre.name.as_str(), "10.0.0.101-10.0.0.102");
    assert_eq!(link.fibre.metric, 77);
    assert_eq!(link.far, FarEnd::Node(ip(2)));
    assert_eq!(format!("{:?}", link.fibre.risk_groups), r#"["4", "9"]"#);
}

#[test]
fn an_inter_as_link_needs_only_its_own_end() {
    let local_address = Tlv::word(3, 1);
    let remote_as = Tlv::word(21, 65_001);
    let border_router = Tlv::word(22, ip(9).to_bits());
    let lsa = te(1, INTER_AS, &[local_address, remote_as, border_router]);
    assert_eq!(links([lsa])[0].far, FarEnd::AutonomousSystem(65_001));
}

#[test]
fn an_lsa_at_max_age_is_gone() {
    let mut aged = lsa_bytes(2, OPTICAL, 2, &fibre(1, 0).encode(2));
    aged[..2].copy_from_slice(&3600u16.to_be_bytes());
    let lsas = [
        optical(1, 1, node(1)),
        optical(2, 1, node(2)),
        optical(1, 2, fibre(2, 0)),
        optical(2, 2, fibre(1, 0)),
    ];
    assert!(links(lsas.clone())[0].complete);
    assert!(!links(lsas.into_iter().chain(Lsa::decode(&aged)))[0].complete);
}

#[test]
fn a_tlv_longer_than_its_parent_is_an_error() {
    let long_sub_tlv = words(&[0x0002_0008, 0x0005_0040, 0]);
    let long_tlv = words(&[0x0002_0100]);
    for opaque_type in [TE, OPTICAL] {
        assert!(Lsa::decode(&lsa_bytes(1, opaque_type, 1, &long_sub_tlv)).is_err());
        assert!(Lsa::decode(&lsa_bytes(1, opaque_type, 1, &long_tlv)).is_err());
    }
    assert!(Lsa::decode(&[0; 20]).is_err());
}

/// Two nodes and the fibre between them, of which the first node has sent two versions.
fn lsas_of_one_link() -> Vec<Lsa> {
    vec![
        optical(1, 1, node(1)),
        optical(2, 1, node(2)),
        optical(1, 2, fibre(2, 0)),
        optical(1, 3, fibre(2, 5)),
        optical(2, 2, fibre(1, 6)),
        te(1, TE, &te_link(1, 2)),
    ]
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn the_order_of_arrival_does_not_matter_and_the_newer_version_counts(
        lsas in Just(lsas_of_one_link()).prop_shuffle(),
    ) {
        let links = links(lsas);
        prop_assert_eq!(links.len(), 1);
        prop_assert!(links[0].complete);
        prop_assert_eq!(links[0].in_use.to_string(), "5-6");
        prop_assert_eq!(links[0].fibre.metric, 77);
    }
}
