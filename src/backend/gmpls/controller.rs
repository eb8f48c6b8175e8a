//! The back end's inputs and outputs. It passes results between discovery, signalling and the PCE.

use std::collections::VecDeque;
use std::net::{IpAddr, Ipv4Addr};

use super::agent::LspFailure;
use super::discovery::Discovery;
use super::lsp_name::LspName;
use super::network::{settings_with, stored_network};
use super::output::Output;
use super::settings::Settings;
use super::signalling::Signalling;
use super::tunnel::{Payload, TunnelKey};
use crate::codec::Tlv;
use crate::federation::{self, ConnectionId, Event, Flow, Notice};
use crate::ospf::Database;
use crate::pcep::codes::{lsp, tlv};
use crate::pcep::{Body, Message, MessageType, Open, Report, rsvp_error_among};
use crate::rsvp::ErrorSpec;
use crate::rsvp::quality::{Complaint, SubCodes};
use crate::service::pcep::ClientId;
use crate::service::{Pce, Record};
use crate::time::Time;

/// The caller gives it the time, the PCE and one input, and then drains [`Self::poll_output`].
pub struct Gmpls {
    settings: Settings,
    discovery: Discovery,
    signalling: Signalling,
    outputs: VecDeque<Output>,
}

/// Inputs from the PCE, its configuration and OSPF.
impl Gmpls {
    /// Starts from the network that is among the store's records, if one is.
    pub fn new(settings: Settings, records: &[Record]) -> Self {
        Self {
            discovery: Discovery::new(stored_network(&settings.engine, records)),
            settings,
            signalling: Signalling::default(),
            outputs: VecDeque::new(),
        }
    }

    /// The configured settings, with the nodes and links that have been learnt.
    pub fn engine_settings(&self, configured: &federation::Settings) -> federation::Settings {
        settings_with(configured, self.discovery.network())
    }

    /// New peers may make border links of links that were left out.
    pub fn reconfigure(&mut self, now: Time, pce: &mut Pce, settings: Settings) {
        self.settings = settings;
        self.update_network(now, pce);
    }

    pub fn handle_database(&mut self, now: Time, pce: &mut Pce, database: Database) {
        self.discovery.set_database(now, database);
        self.update_network(now, pce);
    }

    pub fn handle_event(&mut self, now: Time, pce: &mut Pce, event: &Event) {
        match *event {
            Event::Segment(id) => self.on_tunnel_changed(now, pce, id.into()),
            Event::Arm(id) => self.on_tunnel_changed(now, pce, id.into()),
            Event::Released(_) | Event::Repaired(_) => self.update_network(now, pce),
            Event::Notice(id, notice, flow) => self.notify_sender(pce, id, notice, flow),
            _ => {}
        }
    }

    /// Slots that the engine has let go of stay barred for as long as the nodes report them.
    fn on_tunnel_changed(&mut self, now: Time, pce: &mut Pce, tunnel: TunnelKey) {
        self.provision(now, pce, tunnel);
        if tunnel
            .to_light(pce)
            .is_none_or(|(payload, _)| matches!(payload, Payload::Arm(_)))
        {
            self.update_network(now, pce);
        }
    }

    pub fn poll_timeout(&self) -> Option<Time> {
        [
            self.discovery.poll_timeout(),
            self.signalling.poll_timeout(),
        ]
        .into_iter()
        .flatten()
        .min()
    }

    pub fn handle_timeout(&mut self, now: Time, pce: &mut Pce) {
        for tunnel in self.signalling.take_overdue(now) {
            self.handle_failure(now, pce, tunnel, LspFailure::Refused, None);
        }
        self.update_network(now, pce);
    }

    pub fn poll_output(&mut self) -> Option<Output> {
        self.outputs.pop_front()
    }

    fn update_network(&mut self, now: Time, pce: &mut Pce) {
        self.discovery
            .update_engine(now, pce, &self.settings, &mut self.outputs);
    }

    fn provision(&mut self, now: Time, pce: &mut Pce, tunnel: TunnelKey) {
        self.signalling
            .provision(now, pce, tunnel, &mut self.outputs);
    }

    /// Hands a notice from another domain's receiver to the node that has the transmitter.
    fn notify_sender(&mut self, pce: &Pce, id: ConnectionId, notice: Notice, flow: Flow) {
        let sub_codes = match flow {
            Flow::FromSource => self.settings.sub_codes.for_old_agents(),
            Flow::FromDestination => SubCodes::REVERSE,
        };
        let error = ErrorSpec {
            node: Ipv4Addr::UNSPECIFIED,
            state_removed: false,
            error: complaint_of(notice).error(sub_codes),
        };
        if let Some(output) = self.signalling.notify_sender(pce, id.into(), error) {
            self.outputs.push_back(output);
        }
    }
}

/// Inputs from the PCEP sessions of this domain's own clients.
impl Gmpls {
    /// A client is an agent if it gives its node's address as its identity (RFC 8232).
    pub fn handle_open(&mut self, client: ClientId, open: &Open) {
        if let Some(identity) = Tlv::find(&open.tlvs, tlv::SPEAKER)
            && let Ok(text) = str::from_utf8(identity.remaining())
            && let Ok(node) = text.parse()
        {
            self.signalling.add_agent(node, client);
        }
    }

    pub fn handle_session_down(&mut self, client: ClientId) {
        self.signalling.remove_agent(client);
    }

    /// An agent's reports and errors are for the back end. All else is for the PCEP server.
    pub fn takes(&self, client: ClientId, message: &Message) -> bool {
        matches!(message.kind, MessageType::REPORT | MessageType::ERROR)
            && self.signalling.node_of(client).is_some()
    }

    /// For a message that the back end [takes](Self::takes).
    pub fn handle_message(&mut self, now: Time, pce: &mut Pce, client: ClientId, message: Message) {
        let Some(node) = self.signalling.node_of(client) else {
            return;
        };
        if message.kind == MessageType::REPORT {
            for report in Report::all_in(message).into_iter().flatten() {
                self.handle_report(now, pce, node, &report);
            }
        } else if let Some(agent) = self.signalling.agent(node) {
            for tunnel in agent.handle_error(&message) {
                self.handle_failure(
                    now,
                    pce,
                    tunnel,
                    LspFailure::Refused,
                    rsvp_error_in(&message),
                );
            }
        }
    }

    fn handle_report(&mut self, now: Time, pce: &mut Pce, node: IpAddr, report: &Report) {
        if report.ends_synchronisation() {
            return self
                .signalling
                .handle_synchronised(now, pce, node, &mut self.outputs);
        }
        let Some(name) = report.name().as_deref().and_then(LspName::parse) else {
            return;
        };
        let tunnel = name.tunnel;
        self.signalling.note_ingress(tunnel, node);
        let Some(agent) = self.signalling.agent(node) else {
            return;
        };
        let error = report
            .rsvp_error()
            .and_then(|bytes| ErrorSpec::decode(bytes).ok());
        if !report.has(lsp::REMOVE) {
            agent.handle_report(name, report);
            if let Some(spec) = error {
                self.pass_complaint(pce, tunnel.as_connection(), spec);
            }
        } else if let Some(failure) = agent.handle_removal(name, report) {
            self.handle_failure(now, pce, tunnel, failure, error);
        }
        // A PCE that lost its store must not take down what the old one lit.
        if name.store == Some(pce.engine().store_id()) || tunnel.wanted_lsp(pce).is_some() {
            self.provision(now, pce, tunnel);
        }
    }

    fn pass_complaint(&self, pce: &mut Pce, id: ConnectionId, spec: ErrorSpec) {
        if let Some(complaint) = Complaint::of(spec.error, self.settings.sub_codes.for_old_agents())
        {
            pce.handle_notice(id, notice_of(complaint));
        } else if let Some(complaint) = Complaint::of(spec.error, SubCodes::REVERSE) {
            pce.handle_reverse_notice(id, notice_of(complaint));
        }
    }

    /// A set-up that was refused is tried again, away from what its error blames.
    fn handle_failure(
        &mut self,
        now: Time,
        pce: &mut Pce,
        tunnel: TunnelKey,
        failure: LspFailure,
        spec: Option<ErrorSpec>,
    ) {
        let Some((payload, light)) = tunnel.to_light(pce) else {
            return;
        };
        let lightpath = tunnel.as_connection().lightpath;
        let error = spec.map(|spec| spec.to_string());
        match failure {
            LspFailure::WentDown => tracing::warn!(%lightpath, error, "its LSP went down"),
            LspFailure::Refused => {
                tracing::warn!(%lightpath, error, "its LSP was refused");
                self.discovery.note_refusal(now, pce.domain(), light, spec);
            }
        }
        self.update_network(now, pce);
        match (payload, failure) {
            (Payload::Arm(id), _) => pce.handle_arm_dark(now, id),
            (Payload::Segment(id), LspFailure::WentDown) => pce.handle_segment_lost(now, id),
            (Payload::Segment(id), LspFailure::Refused) => pce.handle_segment_refused(now, id),
        }
        self.update_network(now, pce);
    }
}

/// The RSVP error that a PCErr carries.
fn rsvp_error_in(message: &Message) -> Option<ErrorSpec> {
    message.bodies().find_map(|body| match body {
        Body::Error(_, tlvs) => ErrorSpec::decode(rsvp_error_among(tlvs)?).ok(),
        _ => None,
    })
}

/// A receiver's complaint is an RSVP error inside a domain, and a notice between domains.
fn notice_of(complaint: Complaint) -> Notice {
    match complaint {
        Complaint::Weak => Notice::Weak,
        Complaint::Strong => Notice::Saturated,
        Complaint::Errors => Notice::Errors,
    }
}

fn complaint_of(notice: Notice) -> Complaint {
    match notice {
        Notice::Weak => Complaint::Weak,
        Notice::Saturated => Complaint::Strong,
        Notice::Errors => Complaint::Errors,
    }
}
