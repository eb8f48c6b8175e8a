//! Lightpaths whose label changes at a regenerator.

use serde_json::json;

use super::{PATH, PATH_TEAR, RESV, WAVELENGTH_LABELS};
use crate::gmpls_lab::{
    REGENERATED_TO_Z, cross_connects, down, init_with_spur, kill_pce, lit_nodes, lit_slots, node,
};
use crate::support::{Lab, eventually};
use crate::tools::Capture;

#[test]
fn a_regenerator_on_a_spur_is_set_up_outlasts_restarts_and_is_released() {
    let mut lab = init_with_spur();
    lab.up();
    let mut capture = node('b').capture(&lab, WAVELENGTH_LABELS);

    let created = lab.json("west", "path create a east/z --name video");
    assert_eq!(created["hops"], json!(["a", "b", "c", "b", "d", "f"]));
    assert_eq!(created["regenerators"], 2);
    assert_eq!(lit_slots(&lab), REGENERATED_TO_Z);
    lab.at("west", "path create a f").fails(3, "regenerator");

    let before = cross_connects(&lab);
    node('c').kill(&lab, "agent");
    kill_pce(&lab, "west");
    lab.serve("west");
    eventually("all is back", || {
        !lab.at("west", "links").out.contains("draining")
            && lab.json("west", "path show video") == created
    });
    assert_eq!(cross_connects(&lab), before);

    lab.at("west", "path delete video").ok();
    eventually("nothing is lit", || lit_nodes(&lab).is_empty());
    eventually("the regenerator serves again", || {
        lab.at("west", "path create a f --one-way").code == 0
    });
    capture.finish(PATH_TEAR);
    check_messages(&capture);
    down(&mut lab);
}

fn check_messages(capture: &Capture) {
    // Slots 0 and 2 lie 20 and 18 steps below 193.1 THz. tshark prints those as unsigned.
    let fields = "rsvp.sender.ip rsvp.wavelength.n";
    capture.expect(RESV, fields, "10.0.2.2|4294967276");
    capture.expect(RESV, fields, "10.0.2.4|4294967278");
    capture.expect(
        &format!("{PATH} && rsvp.type == 35"),
        "rsvp.sender.ip",
        "10.0.2.2",
    );
    capture.expect_none("rsvp && _ws.malformed", "rsvp.msg");
}

/// Each transmitter whose gain was raised, as its node and its slot.
fn raised(lab: &Lab) -> Vec<String> {
    let mut all = cross_connects(lab);
    all.retain(|lit| lit.gain.as_f64().is_some_and(|gain| gain > 13.0));
    let name = all
        .iter()
        .map(|lit| format!("{}{}", lit.node, lit.connection["slot"]));
    let mut names: Vec<String> = name.collect();
    names.sort();
    names
}

#[test]
fn a_weak_section_raises_the_booster_at_its_own_start() {
    let mut lab = init_with_spur();
    // c hears both a and y too weakly, and y both c and z.
    for name in ['c', 'y'] {
        let config = node(name).file("agent.toml");
        lab.edit(&config, "drop_loss_db = 17", "drop_loss_db = 27.9");
    }
    lab.up();
    lab.at("west", "path create a east/z").ok();

    eventually("four gains are raised", || raised(&lab).len() >= 4);
    assert_eq!(raised(&lab), ["a0", "c2", "y2", "z4"]);
    down(&mut lab);
}

#[test]
fn a_driver_that_knows_no_regenerators_is_given_none() {
    let mut lab = init_with_spur();
    let emulated = r#"driver = "emulated"
plant = "../../../plant"
add_loss_db = 17
drop_loss_db = 17"#;
    let command = "driver = \"command\"\nprogram = [\"true\"]";
    lab.edit(&node('c').file("agent.toml"), emulated, command);
    lab.up();

    lab.at("west", "path compute a f").fails(3, "wavelength");
    assert!(
        node('c')
            .read(&lab, "agent.log")
            .contains("offers no regenerator")
    );
    down(&mut lab);
}
