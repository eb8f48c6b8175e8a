//! The back end between a real engine and a scripted agent, without sockets.

mod regeneration;

use std::collections::BTreeMap;
use std::net::Ipv4Addr;
use std::time::Duration;

use rand::SeedableRng;

use super::lsp_name::LspName;
use super::{Gmpls, Output, Settings};
use crate::codec::{Tlv, words};
use crate::domain::LinkState;
use crate::federation::{self, Answer, PathReport, Query, Random, State, StoreId, Ticket, Tuning};
use crate::ospf::{Database, FibreAdvert, Lsa, NodeAdvert, OpticalAdvert, Transponder};
use crate::pcep::codes::{PcepError, lsp, tlv};
use crate::pcep::{Body, LspObject, Message, MessageType, Open, Report};
use crate::rsvp::quality::SubCodes;
use crate::service::pcep::ClientId;
use crate::service::{Command, Pce};
use crate::spectrum::SlotSet;
use crate::time::Time;
use crate::topology::Network;

const STORE: StoreId = StoreId(0xabc);
const WEST: Ipv4Addr = Ipv4Addr::new(10, 0, 0, 1);
const EAST: Ipv4Addr = Ipv4Addr::new(10, 0, 0, 2);
const OPTICAL_LSA: u32 = 202;

/// The PCE of two nodes and the link between them. Its writes take no time.
struct Rig {
    now: Time,
    pce: Pce,
    gmpls: Gmpls,
    /// The session of the agent at `WEST`.
    agent: ClientId,
    /// What that agent has been ordered to do, and has not looked at.
    orders: Vec<Report>,
    answers: Vec<Answer>,
}

fn node(name: &str, address: Ipv4Addr) -> OpticalAdvert {
    OpticalAdvert::Node(NodeAdvert {
        name: name.parse().unwrap(),
        address,
        capacity: None,
        fan_out: None,
        ports: None,
        regenerators: 0,
        regenerator_tunes: SlotSet::EMPTY,
        regenerators_in_use: 0,
        lifetime_seconds: Some(40),
        input_amplifier: None,
        output_amplifier: None,
        transponders: vec![Transponder {
            rate_gbps: 10.0,
            count: 4,
            tunes: SlotSet::EMPTY,
            min_dbm: None,
            max_dbm: None,
            in_use: SlotSet::EMPTY,
            power_dbm: None,
        }],
    })
}

fn fibre_to(remote: Ipv4Addr, state: LinkState) -> OpticalAdvert {
    let mut fibre = FibreAdvert::new("span".parse().unwrap(), remote, 50.0);
    fibre.down = state == LinkState::Down;
    OpticalAdvert::Fibre(fibre)
}

fn database(link: LinkState) -> Database {
    database_of([
        (WEST, node("west", WEST)),
        (WEST, fibre_to(EAST, link)),
        (EAST, node("east", EAST)),
        (EAST, fibre_to(WEST, link)),
    ])
}

fn database_of(adverts: impl IntoIterator<Item = (Ipv4Addr, OpticalAdvert)>) -> Database {
    let mut database = Database::default();
    for (id, (router, advert)) in (1..).zip(adverts) {
        let body = advert.encode(1);
        let length = 20 + body.len() as u32;
        let header = words(&[10, OPTICAL_LSA << 24 | id, router.to_bits(), 0, length]);
        database.update(Lsa::decode(&[header, body].concat()).unwrap());
    }
    database
}

impl Rig {
    /// The network has been learnt, and the agent has a session but has reported nothing.
    fn new() -> Self {
        let domain = "one".parse().unwrap();
        let mut engine = federation::Settings::open(domain, Network::default(), Tuning::default());
        engine.signalled = true;
        let pce = Pce::new(&engine, STORE, Random::seed_from_u64(1));
        let settings = Settings {
            engine,
            peers_by_as_number: BTreeMap::new(),
            sub_codes: SubCodes::PRIVATE,
        };
        let mut rig = Self {
            now: Time::default(),
            pce,
            gmpls: Gmpls::new(settings, &[]),
            agent: ClientId {
                address: WEST.into(),
                session: 1,
            },
            orders: Vec::new(),
            answers: Vec::new(),
        };
        let open = Open {
            keepalive: 30,
            dead_timer: 120,
            session: 0,
            tlvs: vec![Tlv::new(tlv::SPEAKER, WEST.to_string())],
        };
        rig.gmpls.handle_open(rig.agent, &open);
        rig.learn(database(LinkState::Up));
        rig
    }

    fn settle(&mut self) {
        while let Some(output) = self.pce.poll_output() {
            match output {
                federation::Output::Persist(_, mark) => self.pce.handle_stored(self.now, mark),
                federation::Output::Answer(_, answer) => self.answers.push(*answer),
                federation::Output::Event(event) => {
                    self.gmpls.handle_event(self.now, &mut self.pce, &event);
                }
                federation::Output::Send(..) => panic!("there is no peer"),
            }
        }
        while let Some(output) = self.gmpls.poll_output() {
            match output {
                Output::Send(client, order) if client == self.agent => {
                    self.orders.extend(Report::orders_in(order));
                }
                other => panic!("{other:?}"),
            }
        }
    }

    fn wait(&mut self, time: Duration) {
        self.now = self.now + time;
        self.pce.handle_timeout(self.now);
        if self.gmpls.poll_timeout().is_some_and(|due| due <= self.now) {
            self.gmpls.handle_timeout(self.now, &mut self.pce);
        }
        self.settle();
    }

    fn learn(&mut self, database: Database) {
        self.gmpls
            .handle_database(self.now, &mut self.pce, database);
        self.settle();
    }

    fn command(&mut self, command: Command) {
        self.pce.handle_command(self.now, Ticket(1), command);
        self.settle();
    }

    fn ask_for_lightpath(&mut self) {
        let query = Query::new("one/west".parse().unwrap(), "one/east".parse().unwrap());
        self.command(Command::Create(query.into()));
    }

    fn agent_sends(&mut self, message: Message) {
        assert!(self.gmpls.takes(self.agent, &message));
        self.gmpls
            .handle_message(self.now, &mut self.pce, self.agent, message);
        self.settle();
    }

    fn agent_reports(&mut self, plsp_id: u32, flags: u16, name: &str) {
        let lsp = Body::Lsp(LspObject {
            id: plsp_id,
            flags,
            tlvs: vec![Tlv::new(tlv::NAME, name)],
        });
        self.agent_sends(Message::new(
            MessageType::REPORT,
            [lsp, Body::Ero(Vec::new())],
        ));
    }

    fn agent_ends_synchronisation(&mut self) {
        self.agent_reports(0, 0, "");
    }

    fn only_order(&mut self) -> Report {
        assert_eq!(self.orders.len(), 1, "{:?}", self.orders);
        self.orders.remove(0)
    }

    /// The agent does as it was ordered, and the lightpath is then created.
    fn light(&mut self, plsp_id: u32) -> PathReport {
        let name = self.only_order().name().unwrap();
        assert!(self.answers.is_empty(), "it was answered before it was lit");
        self.agent_reports(plsp_id, lsp::UP, &name);
        match self.answers.pop() {
            Some(Answer::Created(created)) => created,
            other => panic!("{other:?}"),
        }
    }

    fn link_state(&self) -> LinkState {
        self.pce.domain().fibres().next().unwrap().state
    }

    fn assert_ordered_removal_of(&mut self, plsp_id: u32) {
        let order = self.only_order();
        assert!(order.srp.unwrap().remove);
        assert_eq!(order.lsp.id, plsp_id);
    }
}

#[test]
fn an_lsps_name_keeps_its_form() {
    let text = "00000000000000ff-0000002a/deadbeef/0000000000000abc";
    let name = LspName::parse(text).unwrap();
    assert_eq!((name.tunnel.owner, name.tunnel.number), (0xff, 42));
    assert_eq!(name.store, Some(STORE));
    assert_eq!(name.to_string(), text);
    assert_eq!(LspName::parse("somebody else's"), None);
}

#[test]
fn a_segment_waits_for_its_agent_is_created_once_lit_and_is_removed_with_its_lightpath() {
    let mut rig = Rig::new();
    rig.ask_for_lightpath();
    assert!(rig.orders.is_empty());

    rig.agent_ends_synchronisation();
    let created = rig.light(7);

    rig.command(Command::Delete(created.id));
    rig.assert_ordered_removal_of(7);
}

#[test]
fn a_slot_that_a_node_refuses_is_kept_clear_of_for_thirty_seconds() {
    let mut rig = Rig::new();
    rig.agent_ends_synchronisation();
    rig.ask_for_lightpath();
    let srp = rig.only_order().srp.map(Body::Srp);
    rig.agent_sends(Message::error(srp, PcepError::SIGNALLING));
    rig.wait(Duration::from_secs(1));
    assert_eq!(rig.light(1).path.unwrap().channel.first, 1);

    rig.wait(Duration::from_secs(29));
    assert_eq!(rig.gmpls.poll_timeout(), None);
    rig.ask_for_lightpath();
    assert_eq!(rig.light(2).path.unwrap().channel.first, 0);
}

#[test]
fn an_unwanted_lsp_is_removed_unless_another_store_ordered_it() {
    let mut rig = Rig::new();
    let flags = lsp::UP | lsp::SYNC;
    rig.agent_reports(
        1,
        flags,
        &format!("0000000000000001-00000001/00000001/{STORE}"),
    );
    rig.agent_reports(
        2,
        flags,
        "0000000000000002-00000001/00000001/0000000000000def",
    );
    rig.agent_ends_synchronisation();
    assert!(rig.orders.iter().all(|order| order.lsp.id != 2));

    rig.orders.clear();
    rig.agent_reports(
        3,
        lsp::UP,
        &format!("0000000000000003-00000001/00000001/{STORE}"),
    );
    rig.assert_ordered_removal_of(3);
}

#[test]
fn an_unreported_link_keeps_its_lightpaths_and_a_dark_one_loses_them() {
    let mut rig = Rig::new();
    rig.agent_ends_synchronisation();
    rig.ask_for_lightpath();
    let id = rig.light(7).id;
    let state = |rig: &Rig| rig.pce.engine().own_report(id).unwrap().state;

    rig.learn(Database::default());
    assert_eq!(rig.link_state(), LinkState::Draining);
    assert_eq!(state(&rig), State::Active);

    rig.learn(database(LinkState::Down));
    assert_eq!(rig.link_state(), LinkState::Down);
    assert_eq!(state(&rig), State::Down);
    rig.assert_ordered_removal_of(7);
}

#[test]
fn adverts_that_are_not_refreshed_go_stale_but_not_while_ospfd_is_away() {
    let mut rig = Rig::new();
    rig.wait(Duration::from_secs(100));
    assert_eq!(rig.link_state(), LinkState::Up);
    rig.learn(database(LinkState::Up));
    assert_eq!(rig.link_state(), LinkState::Draining);
}

#[test]
fn a_lightpath_that_is_dark_at_its_far_end_is_down_until_it_is_reported_up() {
    let mut rig = Rig::new();
    rig.agent_ends_synchronisation();
    rig.ask_for_lightpath();
    let name = rig.orders[0].name().unwrap();
    let id = rig.light(7).id;
    for (flags, state) in [(lsp::DOWN, State::Down), (lsp::UP, State::Active)] {
        rig.agent_reports(7, flags, &name);
        assert_eq!(rig.pce.engine().own_report(id).unwrap().state, state);
        assert!(rig.orders.is_empty());
    }
}
