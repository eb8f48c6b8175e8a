//! The state of an LSP at one node, and the messages that refresh it at the neighbours.

use std::net::Ipv4Addr;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::cross_connect::{CrossConnect, Switched};
use super::message::{
    AgentMark, FibreId, LabelRequest, LspKey, Message, MessageType, PassedOn, RsvpHop, admin,
};
use super::packet::MessageId;
use crate::codec::hop_attributes::with_pool;
use crate::codec::{Hop, LabelSet, Subobject};

/// An agent keeps all of this across a restart, except for its progress. This is a stored format.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Lsp {
    pub key: LspKey,
    pub name: String,
    pub connection: CrossConnect,
    /// Signalling goes on along `connection.from`. It stops at a border link.
    pub(super) has_upstream: bool,
    /// Signalling goes on along `connection.to`.
    pub(super) has_downstream: bool,
    /// The explicit route from the next node on.
    pub(super) onward: Vec<Subobject>,
    /// This node's address, if it regenerates the LSP and signals the rest as the sender.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) onward_sender: Option<Ipv4Addr>,
    /// The whole explicit route. Only the ingress has it.
    pub requested: Vec<Subobject>,
    /// The route before this node, as the Path recorded it.
    pub(super) travelled: Vec<Subobject>,
    /// The route after this node, as the Resv recorded it.
    pub reserved: Vec<Subobject>,
    /// This node and every node downstream have switched, but for their lasers.
    pub up: bool,
    /// At the egress, the ResvConf has come. Elsewhere, the egress waits for none any more.
    pub confirmed: bool,
    #[serde(default)]
    pub(super) from_upstream: FromUpstream,
    /// What the Resv brought. It is `None` until one has come.
    #[serde(default)]
    pub(super) from_downstream: Option<FromDownstream>,
    #[serde(skip)]
    pub(super) progress: Progress,
}

/// Where the messages go that follow an LSP's Path.
#[derive(Clone, Copy)]
pub struct NextHop {
    pub fibre: Option<FibreId>,
    pub key: LspKey,
}

/// What the Path brought.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct FromUpstream {
    pub hop: Option<RsvpHop>,
    pub request: Option<LabelRequest>,
    pub passed_on: PassedOn,
    /// No agent of release 0.1.0 is upstream.
    pub will_confirm: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct FromDownstream {
    pub passed_on: PassedOn,
    /// The node that asks for a ResvConf.
    pub confirm: Option<Ipv4Addr>,
    /// The egress stops asking for one as soon as its laser is on.
    pub reports_laser: bool,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Progress {
    pub switched: Switched,
    pub began: Duration,
    /// When this node next sends its Path and its Resv.
    pub refresh: Duration,
    /// How often it has sent them without an answer.
    pub repeats: u32,
    pub path: Refreshed,
    pub resv: Refreshed,
    /// The upstream neighbour has restarted, and gets no Resv before its next Path (RFC 3473,
    /// section 9.5.3).
    pub awaits_path: bool,
    /// The downstream neighbour has restarted, and is reminded of its label until its next Resv.
    pub is_recovering: bool,
}

/// The state that one neighbour refreshes.
#[derive(Clone, Copy, Debug, Default)]
pub struct Refreshed {
    pub at: Duration,
    /// That neighbour's refresh period.
    pub period: Duration,
    pub id: Option<MessageId>,
}

impl Lsp {
    /// The fibre to the neighbour that sends the Path, if there is one.
    pub fn upstream(&self) -> Option<FibreId> {
        self.connection.from.filter(|_| self.has_upstream)
    }

    /// The fibre to the neighbour that sends the Resv, if there is one.
    pub fn downstream(&self) -> Option<FibreId> {
        self.connection.to.filter(|_| self.has_downstream)
    }

    /// The key by which the nodes downstream know it.
    pub(super) fn onward_key(&self) -> LspKey {
        LspKey {
            ingress: self.onward_sender.unwrap_or(self.key.ingress),
            ..self.key
        }
    }

    pub(super) fn next_hop(&self) -> NextHop {
        NextHop {
            fibre: self.downstream(),
            key: self.onward_key(),
        }
    }

    /// Whether this node's lasers may be on. The ingress waits for the Resv, and the egress for the
    /// ResvConf. A regenerator waits for the Resv, and passes it on when its lasers are on.
    pub fn may_transmit(&self) -> bool {
        if self.connection.regenerator.is_some() {
            !self.has_downstream || self.from_downstream.is_some()
        } else if self.has_upstream {
            self.confirmed
        } else {
            self.up
        }
    }

    /// Whether all is switched as far as this node can know, with the lasers.
    pub fn is_lit(&self) -> bool {
        self.up && self.confirmed && self.progress.switched == Switched::Fully
    }

    /// Alarms are held back while the LSP is being tested, is down on purpose, or is being deleted.
    pub fn is_in_service(&self) -> bool {
        let status = self.from_upstream.passed_on.admin_status.unwrap_or(0);
        status & (admin::TESTING | admin::DOWN | admin::DELETING) == 0
    }

    /// Whether a later node of this domain regenerates it.
    pub(super) fn is_regenerated_onward(&self) -> bool {
        self.onward.iter().any(|next| next.hop.is_regenerator())
    }

    /// Whether the next transmitter or receiver downstream is in another domain.
    pub fn leaves_the_domain(&self) -> bool {
        let mut hops = self.onward.iter().rev().map(|subobject| &subobject.hop);
        let ends_on_a_link = match hops.find(|hop| !matches!(hop, Hop::Label { .. })) {
            Some(last) => matches!(last, Hop::Interface { .. }),
            None => self.connection.to.is_some(),
        };
        ends_on_a_link && !self.is_regenerated_onward()
    }

    pub(super) fn can_go_up(&self) -> bool {
        let needed = if self.confirmed && !self.has_downstream && self.has_upstream {
            Switched::Fully
        } else {
            Switched::AllButTheLaser
        };
        self.progress.switched >= needed && (!self.has_downstream || self.from_downstream.is_some())
    }

    /// Whether a new LSP would need spectrum that this one has. The paths of one tunnel share it if
    /// they cross the node alike, and the sub-LSPs of one tree if they take their light from the
    /// same input.
    pub(super) fn conflicts_with(&self, key: LspKey, connection: CrossConnect) -> bool {
        let ours = self.connection;
        let same_tree =
            key.tree.is_some() && self.key.tree == key.tree && self.key.ingress == key.ingress;
        let same_input =
            ours.from == connection.from && ours.label.is_same_channel(connection.label);
        let is_shared = (same_tree && same_input) || (self.is_of_tunnel(key) && ours == connection);
        self.key != key && ours.collides_with(connection) && !is_shared
    }

    pub(super) fn is_of_tunnel(&self, key: LspKey) -> bool {
        key.tree.is_none()
            && LspKey {
                instance: key.instance,
                ..self.key
            } == key
    }

    /// The Path that `node` sends downstream.
    pub(super) fn path(&self, node: Ipv4Addr, refresh: Duration) -> Message {
        let label = self.connection.outgoing_label();
        let mut recorded_route = vec![Hop::node(node.into()).into()];
        recorded_route.extend(self.recorded_regenerator());
        let mut passed_on = self.from_upstream.passed_on.clone();
        match self.onward_sender {
            Some(sender) => passed_on.notify = Some(sender),
            None => recorded_route.extend_from_slice(&self.travelled),
        }
        Message {
            refresh_ms: Some(refresh.as_millis() as u32),
            explicit_route: self.onward.clone(),
            recorded_route,
            label_request: self.from_upstream.request.or(Some(LabelRequest::LAMBDA)),
            label_sets: vec![LabelSet::including(vec![label])],
            slot_width: label.m(),
            recovery_label: self.progress.is_recovering.then_some(label),
            upstream_label: self.connection.both_ways.then_some(label),
            name: Some(self.name.clone()),
            passed_on,
            agent: Some(AgentMark {
                is_whole_side: self.from_upstream.will_confirm,
            }),
            ..Message::new(MessageType::Path, self.onward_key())
        }
    }

    /// The Resv that `node` sends upstream.
    pub(super) fn resv(&self, node: Ipv4Addr, refresh: Duration) -> Message {
        let label = self.connection.label;
        let mut recorded_route = vec![
            Hop::node(node.into()).into(),
            Hop::Label {
                upstream: false,
                label,
            }
            .into(),
        ];
        recorded_route.extend(self.recorded_regenerator());
        recorded_route.extend_from_slice(&self.reserved);
        let brought = self
            .from_downstream
            .clone()
            .unwrap_or_else(|| self.as_egress(node));
        Message {
            refresh_ms: Some(refresh.as_millis() as u32),
            recorded_route,
            label: Some(label),
            slot_width: label.m(),
            confirm: brought.confirm,
            passed_on: brought.passed_on,
            agent: Some(AgentMark {
                is_whole_side: brought.reports_laser,
            }),
            ..Message::new(MessageType::Resv, self.key)
        }
    }

    /// A node reports the resources that it has used (RFC 7689, section 4.2.1).
    fn recorded_regenerator(&self) -> Option<Subobject> {
        let regenerator = self.connection.regenerator;
        regenerator.map(|_| Hop::attributes(with_pool(0)).into())
    }

    fn as_egress(&self, node: Ipv4Addr) -> FromDownstream {
        let status = self.from_upstream.passed_on.admin_status;
        let reflected = status.filter(|status| status & admin::REFLECT != 0);
        FromDownstream {
            passed_on: PassedOn {
                notify: Some(node),
                admin_status: reflected.map(|status| status & !admin::REFLECT),
                ..PassedOn::default()
            },
            confirm: (!self.is_lit()).then_some(node),
            reports_laser: true,
        }
    }
}
