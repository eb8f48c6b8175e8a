//! Three nodes in a line, in virtual time. Fibre 1 joins the first two, and fibre 2 the last two.
//! Fibres 0 and 3 are border links.

use std::net::Ipv4Addr;
use std::time::Duration;

use crate::codec::{Hop, Subobject, attribute};
use crate::rsvp::message::{Message, MessageType};
use crate::rsvp::packet::Body;
use crate::rsvp::quality::SubCodes;
use crate::rsvp::{
    CrossConnect, FarEnd, FibreEnd, FibreId, Lsp, LspKey, Node, Output, Packet, RsvpError,
    Settings, Site, Switch, Switched,
};
use crate::spectrum::Label;

pub const INGRESS: usize = 0;
pub const TRANSIT: usize = 1;
pub const EGRESS: usize = 2;
pub const LABEL: Label = Label(0x2400_0005);
/// Time passes in steps of this length.
pub const STEP: Duration = Duration::from_millis(100);
const REFRESH: Duration = Duration::from_secs(20);

/// It has eight channels from [`LABEL`] on and no regenerator, and switches at once.
#[derive(Default)]
pub struct FakeSwitch {
    pub refuses: Option<Label>,
}

impl Switch for FakeSwitch {
    fn check(&self, connection: CrossConnect, _: &[CrossConnect]) -> Result<(), RsvpError> {
        if self.refuses == Some(connection.label) {
            return Err(RsvpError::BAD_LABEL);
        }
        Ok(())
    }

    fn labels(&self, _: Option<u16>) -> Vec<Label> {
        (0..8).map(|offset| Label(LABEL.0 + offset)).collect()
    }

    fn free_regenerator(&self, _: &[CrossConnect]) -> Result<u32, RsvpError> {
        Err(RsvpError::BAD_ROUTE)
    }

    fn inner_label(&self, like: Label) -> Option<Label> {
        Some(like)
    }
}

pub struct Line {
    pub now: Duration,
    pub nodes: [Node; 3],
    pub switches: [FakeSwitch; 3],
    /// The messages about LSPs.
    pub sent: Vec<Message>,
    /// Every packet, with the node that it was for.
    pub wire: Vec<(usize, Vec<u8>)>,
    /// Every output but the messages.
    pub at_ingress: Vec<Output>,
    /// A node that neither hears nor speaks.
    pub stopped: Option<usize>,
}

pub fn ip(node: usize) -> Ipv4Addr {
    Ipv4Addr::new(10, 0, 0, node as u8 + 1)
}

/// The key of an LSP along the whole line.
pub fn key(tunnel: u16, instance: u16) -> LspKey {
    LspKey {
        egress: ip(EGRESS),
        tunnel,
        extended: 0,
        ingress: ip(INGRESS),
        instance,
        tree: None,
        tree_sender: None,
    }
}

fn fibre_before(node: usize) -> FibreId {
    node as FibreId
}

fn fibre_after(node: usize) -> FibreId {
    node as FibreId + 1
}

fn new_node(index: usize, now: Duration, kept: Vec<Lsp>) -> Node {
    let fibre_to = |neighbour: Option<usize>| FibreEnd {
        far: neighbour.map(|neighbour| FarEnd {
            node: ip(neighbour),
            neighbour: ip(neighbour),
            interface: None,
        }),
        address: None,
    };
    let next = (index < EGRESS).then_some(index + 1);
    let fibres = [
        (fibre_before(index), fibre_to(index.checked_sub(1))),
        (fibre_after(index), fibre_to(next)),
    ];
    let settings = Settings {
        site: Site {
            address: ip(index),
            fibres: fibres.into(),
        },
        refresh: REFRESH,
        sub_codes: SubCodes::PRIVATE,
        seed: now.as_secs() + index as u64,
    };
    Node::new(now, settings, kept)
}

/// The route along the whole line, on [`LABEL`] in both directions.
fn route() -> Vec<Subobject> {
    let mut hops = Vec::new();
    for node in [INGRESS, TRANSIT] {
        hops.push(Hop::node(ip(node).into()));
        hops.push(Hop::Interface {
            router: ip(node),
            id: fibre_after(node),
            attribute: attribute::INTERFACE,
        });
        for upstream in [false, true] {
            hops.push(Hop::Label {
                upstream,
                label: LABEL,
            });
        }
    }
    hops.push(Hop::node(ip(EGRESS).into()));
    hops.into_iter().map(Subobject::from).collect()
}

impl Line {
    pub fn new() -> Self {
        Self {
            now: Duration::ZERO,
            nodes: std::array::from_fn(|index| new_node(index, Duration::ZERO, Vec::new())),
            switches: Default::default(),
            sent: Vec::new(),
            wire: Vec::new(),
            at_ingress: Vec::new(),
            stopped: None,
        }
    }

    pub fn start(&mut self, key: LspKey) -> Result<(), RsvpError> {
        // A name of this length needs padding.
        let name = "odd".into();
        self.nodes[INGRESS].start(self.now, key, name, &route(), &self.switches[INGRESS])?;
        self.settle();
        Ok(())
    }

    /// Starts a stopped node again, with only what an agent would have saved.
    pub fn restart(&mut self, node: usize) {
        let lsps: Vec<&Lsp> = self.nodes[node].lsps().collect();
        let saved = serde_json::to_string(&lsps).unwrap();
        self.nodes[node] = new_node(node, self.now, serde_json::from_str(&saved).unwrap());
        self.stopped = None;
    }

    pub fn deliver(&mut self, from: usize, to: usize, packet: Packet) {
        self.nodes[to].receive(self.now, ip(from), packet, &self.switches[to]);
    }

    /// Passes packets on until there are none. Each must survive the wire.
    pub fn settle(&mut self) {
        self.switch();
        while let Some((from, output)) = self.poll_output() {
            let Output::Send(to, packet) = output else {
                self.at_ingress.push(output);
                continue;
            };
            let to = usize::from(to.octets()[3]) - 1;
            let bytes = packet.encode();
            let received = Packet::decode_all(&bytes).unwrap().remove(0);
            // The leaves in one message share some of its objects.
            if !matches!(&packet.body, Body::Lsps(leaves) if leaves.len() > 1) {
                assert_eq!(received, *packet);
            }

            self.wire.push((to, bytes));
            if let Body::Lsps(messages) = &packet.body {
                self.sent.extend_from_slice(messages);
            }
            if self.stopped != Some(to) && self.stopped != Some(from) {
                self.deliver(from, to, received);
            }
            self.switch();
        }
    }

    /// Every node switches all that it may. A laser comes after the rest.
    fn switch(&mut self) {
        for node in &mut self.nodes {
            for key in node.lsps().map(|lsp| lsp.key).collect::<Vec<_>>() {
                let ends_here = |lsp: &Lsp| lsp.connection.from.and(lsp.connection.to).is_none();
                let must_wait = |lsp: &Lsp| ends_here(lsp) && !lsp.may_transmit();
                if node.lsp(key).is_some_and(must_wait) {
                    node.on_switched(key, Switched::AllButTheLaser);
                }
                if !node.lsp(key).is_some_and(must_wait) {
                    node.on_switched(key, Switched::Fully);
                }
            }
        }
    }

    fn poll_output(&mut self) -> Option<(usize, Output)> {
        (INGRESS..=EGRESS).find_map(|node| Some((node, self.nodes[node].poll_output()?)))
    }

    pub fn wait(&mut self, time: Duration) {
        let end = self.now + time;
        while self.now < end {
            self.now += STEP;
            for node in INGRESS..=EGRESS {
                if self.stopped != Some(node) {
                    self.nodes[node].tick(self.now);
                }
            }
            self.settle();
        }
    }

    /// How many LSPs each node has.
    pub fn connections(&self) -> [usize; 3] {
        self.nodes.each_ref().map(|node| node.lsps().len())
    }

    /// The types of the messages that were sent since the last call.
    pub fn take_sent(&mut self) -> Vec<MessageType> {
        self.sent.drain(..).map(|message| message.kind).collect()
    }
}
