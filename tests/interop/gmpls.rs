//! The `gmpls` back end with FRR's ospfd, and its RSVP messages as tshark decodes them.

mod faulty_nodes;
mod ospf_faults;
mod regeneration;
mod silence;

use std::fs;

use serde_json::{Value, json};

use crate::gmpls_lab::{Node, cross_connects, down, init, kill_pce, lit_nodes, node, nodes};
use crate::support::{Lab, array, eventually, string};
use crate::tools::Capture;

// These filters each pass one type of RSVP message.
const PATH: &str = "rsvp.msg == 1";
const RESV: &str = "rsvp.msg == 2";
const PATH_TEAR: &str = "rsvp.msg == 5";
const RESV_CONF: &str = "rsvp.msg == 7";
const NOTIFY: &str = "rsvp.msg == 21";

/// Has tshark read generalized labels as wavelengths.
const WAVELENGTH_LABELS: &str = "-o rsvp.generalized_label_options:G694";

#[test]
fn a_lightpath_is_signalled_across_two_domains_outlasts_restarts_and_is_restored_after_a_cut() {
    let mut lab = init("");
    assert!(
        !lab.read("west/network.toml").contains("[["),
        "the network must come from OSPF alone"
    );
    lab.up();
    assert_eq!(lab.rows("west", "links").len(), 2 * (9 + 1));
    eventually("the metric of ospfd's own TE LSA is in", || {
        lab.json("west", "path compute a f")["cost"] == 27
    });
    let mut capture = node('b').capture(&lab, WAVELENGTH_LABELS);

    let created = lab.json("west", "path create a east/z --name video");
    assert_eq!(created["hops"], json!(["a", "b", "d", "f"]));
    assert_eq!(created["wavelength"], 1, "something else has lit slot 0");
    assert_eq!(lit_nodes(&lab), "aabbddffxxyyzz");
    let before = cross_connects(&lab);
    assert!(before.iter().all(|lit| lit.connection["slot"] == 1));

    restart_daemons_in_west(&lab);
    restart_pce_of_west(&mut lab);
    assert_eq!(lab.json("west", "path show video"), created);
    assert_eq!(cross_connects(&lab), before);

    node('b').cut(&lab, "f3");
    eventually("the lightpath goes by another route", || {
        lit_nodes(&lab) == "aabbeeffxxyyzz"
    });
    let restored = lab.json("west", "path show video");
    assert_eq!(restored["id"], created["id"]);
    assert_eq!(restored["state"], "active");
    assert_eq!(restored["hops"], json!(["a", "b", "e", "f"]));

    lab.at("west", "path delete video").ok();
    eventually("no state is left", || is_clean(&lab));

    capture.finish(&format!("{PATH_TEAR} && ip.dst == 198.19.2.18"));
    check_messages_of_the_lightpath(&capture);
    down(&mut lab);
}

fn all_links_up_in_west(lab: &Lab) -> bool {
    lab.at("west", "links").out.matches("  up  ").count() == 20
}

fn restart_daemons_in_west(lab: &Lab) {
    node('a').kill(lab, "ospfd");
    node('d').kill(lab, "ospfd");
    node('b').kill(lab, "agent");
    node('a').kill(lab, "agent");
    eventually("the PCE has its network again", || {
        let attached = lab.log("west").matches("INFO attached to ospfd").count();
        attached == 2 && all_links_up_in_west(lab)
    });
}

fn restart_pce_of_west(lab: &mut Lab) {
    kill_pce(lab, "west");
    let synchronised = |lab: &Lab| lab.log("west").matches("agent synchronised").count();
    let before = synchronised(lab);
    lab.serve("west");
    eventually("every agent is back", || {
        synchronised(lab) >= before + 6
            && all_links_up_in_west(lab)
            && lab.json("west", "status")["ready"] == true
    });
}

/// Whether no device, no agent and no PCE has anything left of a lightpath on slot 1.
fn is_clean(lab: &Lab) -> bool {
    let keeps_an_lsp = |node: &Node| node.read(lab, "agent-state.json").contains("\"key\"");
    let is_taken =
        |link: &Value| link["used"] != json!([]) || array(&link["barred"]).contains(&json!(1));
    let has_a_taken_link = |domain| lab.rows(domain, "links").iter().any(is_taken);
    lit_nodes(lab).is_empty()
        && !nodes().iter().any(keeps_an_lsp)
        && !has_a_taken_link("west")
        && !has_a_taken_link("east")
}

fn check_messages_of_the_lightpath(capture: &Capture) {
    // Slot 1 is 192.15 THz: 19 steps of 50 GHz below 193.1 THz. tshark prints -19 as unsigned.
    let label = "rsvp.wavelength.grid rsvp.wavelength.cs1 rsvp.wavelength.n";
    capture.expect(RESV, label, "1|2|4294967277");
    let request = "rsvp.label_request.lsp_encoding_type rsvp.label_request.switching_type";
    capture.expect(PATH, &format!("{request} {label}"), "8|150|1|2|4294967277");
    let route = "10.0.2.5,10.0.2.7,10.0.2.3,10.0.2.2";
    capture.expect(PATH, "rsvp.ero_rro_subobjects.ipv4_hop", route);
    capture.expect(RESV_CONF, "rsvp.confirm.receiver_address_ipv4", "10.0.2.7");
    let faulty = "rsvp && (_ws.malformed || _ws.expert.severity >= warning)";
    capture.expect_none(faulty, "rsvp.msg");
}

#[test]
fn a_flexible_channel_is_signalled_with_its_centre_and_width() {
    let mut lab = init("--spacing 12.5 --wavelengths 32");
    lab.up();
    let mut capture = node('y').capture(&lab, WAVELENGTH_LABELS);

    let created = lab.json("west", "path create a east/z --width 75");

    assert_eq!(created["frequency_thz"], 192.14375);
    for lit in cross_connects(&lab) {
        assert_eq!(lit.connection["slot"], 1);
        assert_eq!(lit.connection["width"], 6);
    }
    capture.finish(RESV_CONF);
    let fields = "rsvp.wavelength.grid rsvp.wavelength.cs3 rsvp.wavelength.m rsvp.flowspec.m";
    capture.expect(RESV, fields, "3|5|75|6");
    down(&mut lab);
}

#[test]
fn a_trees_branches_are_signalled_as_sub_lsps_that_share_their_trunk() {
    let mut lab = init("");
    lab.up();
    let mut capture = node('b').capture(&lab, "");
    let tree = string(&lab.json("west", "tree create a --open")["id"]);

    lab.at("west", &format!("tree join {tree} f")).ok();
    lab.at("east", &format!("tree join {tree} z")).ok();
    assert_eq!(
        lit_nodes(&lab),
        "abdffxyz",
        "f both drops the light and sends it on"
    );

    node('b').cut(&lab, "f3");
    eventually("the tree goes by another route", || {
        lit_nodes(&lab) == "abeffxyz"
    });
    lab.at("west", &format!("tree leave {tree} f")).ok();
    eventually("only the drop is gone", || lit_nodes(&lab) == "abefxyz");
    lab.at("east", &format!("tree leave {tree} z")).ok();
    eventually("nothing is lit", || lit_nodes(&lab).is_empty());

    capture.finish(PATH_TEAR);
    capture.expect(
        &format!("{PATH} && rsvp.session.p2mp_id"),
        "rsvp.s2l_sub_lsp.destination_ipv4_address",
        "10.0.2.7",
    );
    capture.expect_none("rsvp && _ws.malformed", "rsvp.msg");
    down(&mut lab);
}

#[test]
fn a_weak_signal_in_one_domain_raises_the_booster_in_another() {
    let mut lab = init("");
    let receiver = node('z').file("agent.toml");
    lab.edit(&receiver, "drop_loss_db = 17", "drop_loss_db = 29.9");
    let transmitter = node('a').file("agent.toml");
    lab.edit(
        &transmitter,
        "[quality]",
        "[quality]\ncommand_seconds = 2.5",
    );
    lab.up();
    let mut capture = node('y').capture(&lab, "");
    lab.at("west", "path create a east/z --one-way").ok();

    eventually("the gain is 19 dB", || cross_connects(&lab)[0].gain == 19.0);
    capture.finish(NOTIFY);
    capture.expect(NOTIFY, "rsvp.error.error_code rsvp.error_value", "25|32769");
    let log = node('a').read(&lab, "agent.log");
    let gains: Vec<&str> = log
        .lines()
        .filter_map(|line| line.split("gain_db=").nth(1))
        .collect();
    assert_eq!(gains, ["16.0", "19.0"]);
    down(&mut lab);
}

#[test]
fn a_refused_label_cranks_back_and_undoes_the_other_domains_segment() {
    let mut lab = init("");
    let emulated = r#"driver = "emulated"
plant = "../../../plant"
add_loss_db = 17
drop_loss_db = 17"#;
    let refuses_slot_1 = r#"driver = "command"
program = ["grep", "-v", '"slot":1']"#;
    lab.edit(&node('d').file("agent.toml"), emulated, refuses_slot_1);
    // Without its emulator, d writes no file for `cross_connects` to read.
    fs::create_dir(lab.path("plant")).unwrap();
    lab.write("plant/10.0.2.5.json", r#"{"cross_connects": []}"#);
    lab.up();

    let created = lab.json("west", "path create a east/z --one-way");

    assert_eq!(created["wavelength"], 2);
    eventually("only the second try is lit", || {
        let all = cross_connects(&lab);
        all.len() == 6 && all.iter().all(|lit| lit.connection["slot"] == 2)
    });
    let lit_in_east = node('x').read(&lab, "agent.log").matches("INFO up").count();
    assert_eq!(lit_in_east, 2, "east had lit the first try");
    down(&mut lab);
}
