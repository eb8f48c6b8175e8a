//! Feeds any packets to an RSVP node, as from its neighbours. Whatever the node sends must decode.
#![no_main]

use std::net::Ipv4Addr;
use std::time::Duration;

use lightfed::internal::rsvp::{
    CrossConnect, FarEnd, FibreEnd, Label, Node, Output, Packet, RsvpError, Settings, Site,
    SubCodes, Switch, Switched,
};

/// This byte splits the input into packets.
const SEPARATOR: u8 = 0xee;
const HEADER_LENGTH: usize = 8;
const REFRESH: Duration = Duration::from_secs(20);
const TIME_BETWEEN_PACKETS: Duration = Duration::from_secs(40);

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| fuzz(bytes));

fn fuzz(bytes: &[u8]) {
    drop(Packet::decode_all(bytes));

    let mut node = node_with_two_neighbours();
    let pieces = bytes.split(|byte| *byte == SEPARATOR);
    for (piece, index) in pieces.filter(|piece| piece.len() >= HEADER_LENGTH).zip(0..) {
        // A reserved byte of the header chooses the neighbour.
        let neighbour = Ipv4Addr::from_bits(1 + u32::from(piece[5] & 1));
        let now = TIME_BETWEEN_PACKETS * index;
        for packet in Packet::decode_all(&with_valid_header(piece)).unwrap_or_default() {
            node.receive(now, neighbour, packet, &WillingSwitch);
        }
        for key in node.lsps().map(|lsp| lsp.key).collect::<Vec<_>>() {
            node.on_switched(key, Switched::Fully);
        }
        node.tick(now);
        while let Some(output) = node.poll_output() {
            if let Output::Send(_, packet) = output {
                Packet::decode_all(&packet.encode()).unwrap();
            }
        }
    }
}

fn node_with_two_neighbours() -> Node {
    let fibre_to = |neighbour| FibreEnd {
        far: Some(FarEnd {
            node: Ipv4Addr::from_bits(neighbour),
            neighbour: Ipv4Addr::from_bits(neighbour),
            interface: None,
        }),
        address: None,
    };
    let settings = Settings {
        site: Site {
            address: Ipv4Addr::UNSPECIFIED,
            fibres: [(0, fibre_to(1)), (1, fibre_to(2)), (2, FibreEnd::default())].into(),
        },
        refresh: REFRESH,
        sub_codes: SubCodes::PRIVATE,
        seed: 1,
    };
    Node::new(Duration::ZERO, settings, Vec::new())
}

/// With no checksum and a right length, the fuzzer gets past the header.
fn with_valid_header(piece: &[u8]) -> Vec<u8> {
    let mut packet = piece.to_vec();
    packet[2..4].fill(0);
    packet[6..8].copy_from_slice(&(piece.len() as u16).to_be_bytes());
    packet
}

struct WillingSwitch;

impl Switch for WillingSwitch {
    fn check(&self, _: CrossConnect, _: &[CrossConnect]) -> Result<(), RsvpError> {
        Ok(())
    }

    fn labels(&self, _: Option<u16>) -> Vec<Label> {
        vec![Label(0x2400_0000), Label(0x2400_0001)]
    }

    fn free_regenerator(&self, others: &[CrossConnect]) -> Result<u32, RsvpError> {
        Ok(others.len() as u32)
    }

    fn inner_label(&self, like: Label) -> Option<Label> {
        Some(like)
    }
}
