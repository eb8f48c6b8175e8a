//! PCEP, as tshark decodes it and with FRR's pathd as a client.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::Stdio;
use std::time::Duration;

use lightfed::internal::pcep::codes::{lsp, tlv};
use lightfed::internal::pcep::{Body, Event, LspObject, Message, MessageType, Open, Rp, Tlv};
use lightfed::internal::pcep_client::{Connection, connect};
use tokio::time::timeout;

use crate::support::{FIVE, Lab, array, eventually, lightfed};
use crate::tools::{Background, Capture, output};

// The message types of RFC 5440, RFC 8231, RFC 8281 and RFC 8253, apart from the codec under test.
const OPEN: u8 = 1;
const KEEPALIVE: u8 = 2;
const REQUEST: u8 = 3;
const REPLY: u8 = 4;
const NOTIFICATION: u8 = 5;
const ERROR: u8 = 6;
const CLOSE: u8 = 7;
const UPDATE: u8 = 11;
const INITIATE: u8 = 12;
const START_TLS: u8 = 13;

/// The PCEP port of one domain, which gives tshark's filters for its messages.
#[derive(Clone, Copy)]
struct PcepPort(u16);

impl PcepPort {
    /// The port of d1, d2 and so on.
    fn of(lab: &Lab, domain: u16) -> Self {
        Self(lab.peering_port(domain - 1) + 2)
    }

    /// The option that has tshark decode this port as PCEP.
    fn decode_option(self) -> String {
        format!("-d tcp.port=={},pcep", self.0)
    }

    fn sends(self, message_type: u8) -> String {
        format!("tcp.srcport == {} && pcep.msg == {message_type}", self.0)
    }

    fn receives(self, message_type: u8) -> String {
        format!("tcp.dstport == {} && pcep.msg == {message_type}", self.0)
    }
}

#[tokio::test]
async fn tshark_decodes_every_kind_of_message_to_the_expected_fields() {
    let mut lab = Lab::five_domains();
    lab.edit(
        "d1/pce.toml",
        "[pcep]",
        "[pcep]\nmax_sessions = 1\nhold_seconds = 0",
    );
    lab.edit(
        "d4/pce.toml",
        "[pcep]",
        "[pcep]\nclient_ca = \"operators-ca.pem\"",
    );
    lab.start(&FIVE);
    let options = [1, 3, 4, 5].map(|domain| PcepPort::of(&lab, domain).decode_option());
    let mut capture = Capture::start("", "lo", &lab.path("pcep.pcapng"), &options.join(" "));

    let path_keys = make_requests(&lab);
    play_a_node(&lab).await;
    capture.finish(&format!("pcep.msg == {CLOSE} && ip.src == 127.0.0.7"));

    let d1 = PcepPort::of(&lab, 1);
    check_session_messages(&capture, d1);
    check_requests_and_replies(&capture, &lab, &path_keys);
    check_stateful_messages(&capture, d1);
    let d4 = PcepPort::of(&lab, 4);
    capture.expect(&d4.sends(START_TLS), "pcep.msg_length", "4");
    // After StartTLS, d4's stream is no longer PCEP.
    let faulty = format!("pcep && _ws.malformed && tcp.port != {}", d4.0);
    capture.expect_none(&faulty, "pcep.msg");
}

#[test]
fn tshark_decodes_a_route_whose_label_changes_at_a_regenerator() {
    let mut lab = Lab::init("--topology net.csv", include_str!("spur.toml"));
    lab.start(&["west", "east"]);
    // West is the second domain by name.
    let port = PcepPort::of(&lab, 2);
    let mut capture = Capture::start("", "lo", &lab.path("pcep.pcapng"), &port.decode_option());

    let printed = lab.at("west", "pcep request 10.0.2.2 10.0.2.7");
    assert!(
        printed.out.contains("node 10.0.2.4/32\n  regenerator\n"),
        "{}",
        printed.out
    );

    capture.finish(&port.sends(REPLY));
    let labels = "2400ffec,2400ffec,2400ffee,2400ffee,2400ffee";
    capture.expect(
        &port.sends(REPLY),
        "pcep.subobj.label_control.label",
        labels,
    );
    capture.expect_none("pcep && _ws.malformed", "pcep.msg");
}

/// Makes each kind of request. Returns the path keys of d2, d3 and d5 from the first reply.
fn make_requests(lab: &Lab) -> Vec<u64> {
    let constrained = "pcep request 10.0.1.1 10.0.5.1 --bidirectional --max-cost 5000 \
                       --include 10.0.1.4 --exclude 10.0.1.3";
    let reply = lab.json("d1", constrained);
    let hops = array(&reply["paths"][0]["hops"]);
    let keys: Vec<u64> = hops.iter().filter_map(|hop| hop["key"].as_u64()).collect();
    lab.at("d3", &format!("pcep expand {} 10.0.3.0", keys[1]))
        .ok();
    lab.at("d1", "pcep request 10.0.1.1 192.0.2.1")
        .fails(3, "unknown destination");
    lab.at("d5", "pcep request 10.0.1.1 10.0.5.1 --vspt").ok();
    let over_tls = "pcep request 10.0.4.1 10.0.5.1 \
                    --ca d4/ca.pem --certificate d4/operator.pem --key d4/operator.key";
    lab.at("d4", over_tls).ok();
    keys
}

/// Plays a node of d1 that is told to light a lightpath, to move it, and to take it down.
async fn play_a_node(lab: &Lab) {
    let mut node = connect_and_synchronise(PcepPort::of(lab, 1)).await;
    let without_end_points = Body::Rp(Rp {
        flags: 0,
        id: 9,
        tlvs: Vec::new(),
    });
    node.send(&Message::new(MessageType::REQUEST, [without_end_points]));
    receive(&mut node).await;
    // d1 refuses a second session from the node's address, and has room for no other.
    let request = "pcep request 10.0.1.1 10.0.5.1";
    lab.at("d1", &format!("{request} --from 127.0.0.7"))
        .fails(1, "error 9/1");
    lab.at("d1", request).fails(1, "no PCEP session");

    let arguments = "--config d1/pce.toml path create core 10.0.5.1 --name lit --pcc 127.0.0.7";
    let mut command = lightfed(lab.dir.path(), arguments);
    let mut create = Background(command.stdout(Stdio::null()).spawn().unwrap());
    let initiate = receive(&mut node).await;
    node.send(&report_as_lit(initiate));
    node.flush().await.unwrap();
    assert!(create.0.wait().unwrap().success());

    lab.at("d1", "link down core-east").ok();
    assert_eq!(receive(&mut node).await.kind, MessageType::UPDATE);
    lab.at("d1", "path delete lit").ok();
    assert_eq!(receive(&mut node).await.kind, MessageType::INITIATE);
    let unknown_type = MessageType(99);
    node.send(&Message::new(unknown_type, []));
    receive(&mut node).await;
    node.close().await;
}

/// Opens a stateful session from 127.0.0.7, and reports that the node has no LSP.
async fn connect_and_synchronise(port: PcepPort) -> Connection {
    // These are the flags U of RFC 8231 and I of RFC 8281.
    let takes_updates_and_initiation = 0b101;
    let open = Open {
        keepalive: 30,
        dead_timer: 120,
        session: 0,
        tlvs: vec![Tlv::word(tlv::STATEFUL, takes_updates_and_initiation)],
    };
    let pce = ([127, 0, 0, 1], port.0).into();
    let from = [127, 0, 0, 7].into();
    let mut node = connect(pce, Some(from), None, open).await.unwrap();
    let no_lsp = LspObject {
        id: 0,
        flags: 0,
        tlvs: Vec::new(),
    };
    let end_of_synchronisation = [Body::Lsp(no_lsp), Body::Ero(Vec::new())];
    node.send(&Message::new(MessageType::REPORT, end_of_synchronisation));
    node
}

async fn receive(connection: &mut Connection) -> Message {
    match timeout(Duration::from_secs(30), connection.next()).await {
        Ok(Event::Message(message)) => message,
        other => panic!("{other:?}"),
    }
}

/// Turns a PCInitiate into the report that its LSP is up, with the id 3.
fn report_as_lit(mut message: Message) -> Message {
    let Body::Lsp(reported) = &mut message.objects[1].body else {
        panic!("{message:?}")
    };
    reported.id = 3;
    reported.flags = lsp::DELEGATE | lsp::CREATED | lsp::UP;
    // The END-POINTS object has no place in a report.
    message.objects.remove(2);
    message.kind = MessageType::REPORT;
    message
}

fn check_session_messages(capture: &Capture, d1: PcepPort) {
    let fields = "pcep.obj.open.keepalive pcep.obj.open.deadtime \
                  pcep.stateful-pce-capability.flags pcep.of_code";
    capture.expect(&d1.sends(OPEN), fields, "30|120|0x00000005|1");
    capture.expect(&d1.sends(KEEPALIVE), "pcep.msg_length", "4");
    let fields = "pcep.notification.value1 pcep.obj.notification.value";
    capture.expect(&d1.sends(NOTIFICATION), fields, "2|0x01");
    let fields = "pcep.obj.rp.requested_id_number pcep.error.type pcep.error.value";
    capture.expect(&d1.sends(ERROR), fields, "0x00000009|6|3");
    capture.expect(&d1.sends(ERROR), "pcep.error.type pcep.error.value", "9|1");
    capture.expect(&d1.receives(CLOSE), "pcep.obj.close.reason", "1");
}

fn check_requests_and_replies(capture: &Capture, lab: &Lab, keys: &[u64]) {
    let d1 = PcepPort::of(lab, 1);
    let fields = "pcep.rp.flags.b pcep.obj.end_point.destination_ipv4_address \
                  pcep.metric.flags.b pcep.subobj.ipv4.ipv4";
    capture.expect(
        &d1.receives(REQUEST),
        fields,
        "1|10.0.5.1|0,1|10.0.1.4,10.0.1.3",
    );
    let fields = "pcep.subobj.ipv4.ipv4 pcep.subobj.label_control.label \
                  pcep.subobj.label_control.u pcep.subobj.pksv4.pce_id \
                  pcep.subobj.pksv4.path_key pcep.obj.metric.metric_value";
    let labels = ["2400ffec"; 4].join(",");
    let expected = format!(
        "10.0.1.1,10.0.1.4,10.0.5.1|{labels}|0,1,0,1|10.0.2.0,10.0.3.0,10.0.5.0|{},{},{}|1155",
        keys[0], keys[1], keys[2]
    );
    capture.expect(&d1.sends(REPLY), fields, &expected);
    let fields = "pcep.no_path_tlvs.unk_dest pcep.no_path_tlvs.unk_src";
    capture.expect(&d1.sends(REPLY), fields, "1|0");

    let d3 = PcepPort::of(lab, 3);
    let fields = "pcep.rp.flags.p pcep.subobj.pksv4.path_key";
    capture.expect(&d3.receives(REQUEST), fields, &format!("1|{}", keys[1]));
    let fields = "pcep.subobj.unnumb_interfaceID.router_id";
    capture.expect(
        &d3.sends(REPLY),
        fields,
        "10.0.3.2,10.0.3.1,10.0.3.4,10.0.3.6",
    );

    let d5 = PcepPort::of(lab, 5);
    let fields = "pcep.rp.flags.v pcep.obj.metric.metric_value";
    capture.expect(&d5.sends(REPLY), fields, "1|45,60");
}

fn check_stateful_messages(capture: &Capture, d1: PcepPort) {
    let fields = "pcep.obj.srp.id-number pcep.obj.srp.flags.remove pcep.obj.lsp.plsp-id \
                  pcep.obj.lsp.flags.delegate pcep.subobj.ipv4.ipv4";
    let created = "1|0|0|1|10.0.1.1,10.0.1.4,10.0.5.1";
    capture.expect(&d1.sends(INITIATE), fields, created);
    let moved = "2|0|3|1|10.0.1.1,10.0.1.2,10.0.1.3,10.0.1.4,10.0.5.1";
    capture.expect(&d1.sends(UPDATE), fields, moved);
    let removed = "3|1|3|1|";
    capture.expect(&d1.sends(INITIATE), fields, removed);
}

#[test]
fn frr_pathd_synchronises_is_refused_segment_routing_and_stays_up() {
    output("ip address add 127.0.0.5/32 dev lo", &[]);
    let mut lab = Lab::five_domains();
    lab.edit("d1/pce.toml", "[pcep]", "[pcep]\nkeepalive_seconds = 2");
    lab.start(&FIVE);
    let d1 = PcepPort::of(&lab, 1);
    let mut capture = Capture::start("", "lo", &lab.path("pathd.pcapng"), &d1.decode_option());

    let dir = tempfile::tempdir().unwrap();
    fs::set_permissions(&dir, Permissions::from_mode(0o777)).unwrap();
    let zebra_config = "ip router-id 10.0.1.1\nipv6 router-id 2001:db8::1\n";
    let _zebra = start_frr(dir.path(), "zebra", zebra_config, "");
    eventually("zebra listens", || dir.path().join("zserv").exists());
    let mut pathd = start_frr(dir.path(), "pathd", &pathd_config(d1), "-M pathd_pcep");
    eventually("pathd has synchronised", || {
        lab.log("d1").contains("PCEP client synchronised")
    });

    // A client that stopped reading at the refusal would close the session at its dead timer,
    // after 8 s.
    capture.finish(&format!(
        "{} && tcp.time_relative > 12",
        d1.sends(KEEPALIVE)
    ));
    capture.expect(
        &format!("tcp.srcport == {} && pcep.error.type == 21", d1.0),
        "pcep.obj.rp.requested_id_number pcep.error.type pcep.error.value",
        "0x00000001|21,21|1,1",
    );
    let vtysh = format!("vtysh --vty_socket {} -d pathd -c", dir.path().display());
    let session = output(&vtysh, &["show sr-te pcep session"]);
    let log = lab.log("d1");
    assert!(session.contains("Session Status UP"), "{session}\n{log}");
    assert!(pathd.0.try_wait().unwrap().is_none(), "{log}");
    assert!(!log.contains("PCEP session down"), "{log}");
}

/// Starts one of FRR's daemons, with its files in `dir`.
fn start_frr(dir: &Path, daemon: &str, config: &str, options: &str) -> Background {
    fs::write(dir.join(format!("{daemon}.conf")), config).unwrap();
    let dir = dir.display();
    Background::start(&format!(
        "/usr/lib/frr/{daemon} {options} -P 0 -f {dir}/{daemon}.conf -i {dir}/{daemon}.pid \
         -z {dir}/zserv --vty_socket {dir}"
    ))
}

/// A segment routing policy, whose path pathd is to ask of the PCE.
fn pathd_config(PcepPort(port): PcepPort) -> String {
    format!(
        "\
segment-routing
 traffic-eng
  policy color 1 endpoint 10.0.5.1
   candidate-path preference 100 name wanted dynamic
  exit
  pcep
   pce lightfed
    address ip 127.0.0.1 port {port}
    source-address ip 127.0.0.5
   exit
   pcc
    peer lightfed
"
    )
}
