//! The five domains in virtual time, with a PCEP server at d1. This does for the server what the
//! daemon's core does.

use std::collections::VecDeque;
use std::time::Duration;

use super::messages::{ACROSS, end_of_synchronisation, open, request, route};
use crate::codec::Subobject;
use crate::federation::{LightpathId, Ticket};
use crate::pcep::{Body, Message, MessageType};
use crate::service::Pce;
use crate::service::pcep::{
    AuditEntry, ClientId, InitiationOutcome, LimitExceeded, Output, Role, Server, Settings,
};
use crate::tests::net::{MILLISECOND, Net};
use crate::time::Time;

pub const SECOND: Duration = Duration::from_secs(1);
/// This is long enough for any request to cross the five domains and come back.
const SETTLING_TIME: Duration = Duration::from_millis(100);

pub const SETTINGS: Settings = Settings {
    hold: Duration::from_secs(3),
    max_sessions: 4,
    max_rate: 1000,
    initiation_timeout: Duration::from_secs(10),
};

pub struct PcepNet {
    pub net: Net,
    pub server: Server,
    /// What the clients have been sent and have not read.
    unread: VecDeque<(ClientId, Message)>,
    pub closed: Vec<(ClientId, LimitExceeded)>,
    pub audited: Vec<AuditEntry>,
    pub initiations_ended: Vec<(Ticket, InitiationOutcome)>,
    /// How many of the federation's events have been looked at.
    events_seen: usize,
}

impl PcepNet {
    pub fn new() -> Self {
        Self::on(Net::five_domains())
    }

    pub fn on(net: Net) -> Self {
        Self {
            net,
            server: Server::new(SETTINGS),
            unread: VecDeque::new(),
            closed: Vec::new(),
            audited: Vec::new(),
            initiations_ended: Vec::new(),
            events_seen: 0,
        }
    }

    /// Gives the server one input, and passes on all that follows from it at once.
    pub fn input(&mut self, input: impl FnOnce(&mut Server, Time, &mut Pce)) {
        let d1 = self.net.at("d1");
        self.net
            .federation
            .with_pce(d1, |pce, now| input(&mut self.server, now, pce));
        while let Some(output) = self.server.poll_output() {
            match output {
                Output::Send(client, message) => self.unread.push_back((client, message)),
                Output::Close(client, limit) => self.closed.push((client, limit)),
                Output::Audit(entry) => self.audited.push(entry),
                Output::InitiationEnded(ticket, outcome) => {
                    self.initiations_ended.push((ticket, outcome));
                }
                Output::Submitted { .. } | Output::Log(_) => {}
            }
        }
    }

    /// Hands the server one thing that d1's PCE has for it. Returns false if there is none.
    fn pass_on_one(&mut self) -> bool {
        let d1 = self.net.at("d1");
        let federation = &mut self.net.federation;
        let mut answers = federation.answers.iter();
        if let Some((site, event)) = federation.conditions.events.get(self.events_seen).cloned() {
            self.events_seen += 1;
            if site == d1 {
                self.input(|server, now, pce| server.handle_event(now, pce, &event));
            }
        } else if let Some(at) =
            answers.position(|answer| self.server.is_waiting_for(answer.ticket))
        {
            let answer = federation.answers.remove(at).unwrap();
            self.input(|server, now, pce| {
                server.handle_answer(now, pce, answer.ticket, *answer.body);
            });
        } else if let Some(reply) = federation.replies.pop_front() {
            self.input(|server, now, pce| server.handle_reply(now, pce, reply.ticket, reply.body));
        } else {
            return false;
        }
        true
    }

    pub fn wait(&mut self, time: Duration) {
        let end = self.net.federation.now() + time;
        while self.net.federation.now() < end {
            self.net.wait(MILLISECOND);
            let now = self.net.federation.now();
            if self.server.poll_timeout().is_some_and(|due| due <= now) {
                self.input(Server::handle_timeout);
            }
            while self.pass_on_one() {}
        }
    }

    pub fn settle(&mut self) {
        self.wait(SETTLING_TIME);
    }

    /// Opens a session from the address 192.0.2.`host`.
    pub fn connect(&mut self, host: u8) -> ClientId {
        let client = self
            .server
            .accept([192, 0, 2, host].into(), Role::Own)
            .unwrap();
        self.input(|server, _, _| server.handle_open(client, &open()));
        client
    }

    /// Opens a session from 192.0.2.1, reports these LSPs, and ends the synchronisation.
    pub fn synchronise(&mut self, reports: &[Vec<Body>]) -> ClientId {
        let client = self.connect(1);
        self.report(
            client,
            [reports.concat(), end_of_synchronisation()].concat(),
        );
        client
    }

    pub fn disconnect(&mut self, client: ClientId) {
        self.input(|server, _, _| server.handle_session_down(client));
    }

    /// No time passes.
    pub fn send(&mut self, client: ClientId, kind: MessageType, bodies: Vec<Body>) {
        let message = Message::new(kind, bodies);
        self.input(|server, now, pce| server.handle_message(now, pce, client, message));
    }

    pub fn report(&mut self, client: ClientId, bodies: Vec<Body>) {
        self.send(client, MessageType::REPORT, bodies);
        self.settle();
    }

    /// The next message that was sent, which must be for this client.
    #[track_caller]
    pub fn read(&mut self, client: ClientId) -> Message {
        let (to, message) = self.unread.pop_front().expect("nothing was sent");
        assert_eq!(to, client, "{message:?}");
        message
    }

    #[track_caller]
    pub fn assert_nothing_sent(&self) {
        assert!(self.unread.is_empty(), "{:?}", self.unread);
    }

    #[track_caller]
    pub fn ask(&mut self, client: ClientId, bodies: Vec<Body>) -> Message {
        self.send(client, MessageType::REQUEST, bodies);
        self.settle();
        self.read(client)
    }

    /// The route that the client is told from d1 to d5.
    #[track_caller]
    pub fn ask_across(&mut self, client: ClientId) -> Vec<Subobject> {
        route(&self.ask(client, request(1, 0, ACROSS)))
    }

    pub fn lightpath_named(&self, name: &str) -> Option<LightpathId> {
        let engine = self.net.pce("d1").engine();
        engine.lightpath_named(&name.parse().unwrap())
    }

    /// Each audit entry as its action, its LSP, and `ok` or its error.
    pub fn audit_summary(&self) -> Vec<String> {
        let summary = |entry: &AuditEntry| {
            let lsp = entry.lsp.as_deref().unwrap_or("-");
            match &entry.result {
                Ok(_) => format!("{} {lsp}: ok", entry.action.code()),
                Err(error) => format!("{} {lsp}: {error}", entry.action.code()),
            }
        };
        self.audited.iter().map(summary).collect()
    }
}
