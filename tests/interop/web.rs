//! The page, in headless Chromium. `web.py` has the steps, and leaves screenshots in `target/tmp`.

use crate::support::{Lab, string};
use crate::tools::output;

/// Runs one of the scenarios of `web.py`.
fn browse(scenario: &str, url: &str) {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/interop/web.py");
    let screenshots = env!("CARGO_TARGET_TMPDIR");
    let printed = output("python", &[script, scenario, url, screenshots]);
    assert_eq!(printed.trim(), "done");
}

#[test]
fn a_lab_is_driven_by_keyboard_and_shows_a_backtrack_and_a_cut() {
    let mut lab = Lab::five_domains();
    let url = lab.up();
    // This takes every wavelength behind d5's link from d3.
    while lab.at("d5", "path create y core").code == 0 {}

    browse("lab", &url);
}

#[test]
fn a_pces_own_page_is_read_only_and_shows_hostile_names_as_text() {
    let name = "'<img src=x onerror=alert(1)>'";
    let topology = format!(
        "[[domain]]
name = 'one'
node = [{{ name = 'a', endpoint = true }}, {{ name = 'b', endpoint = true }}, {{ name = {name} }}]
link = [{{ from = 'a', to = {name} }}, {{ from = {name}, to = 'b' }}]"
    );
    let mut lab = Lab::init("--topology net.csv", &topology);
    lab.start(&["one"]);
    lab.at("one", "path create a b --name <script>alert(2)</script>")
        .ok();

    let address = string(&lab.json("one", "status")["http_address"]);
    browse("hostile", &format!("http://{address}/"));
}

#[test]
fn fifty_domains_stay_readable() {
    // There are five rows of ten domains. Two in three have a link to the row below.
    let mut edges = String::new();
    for node in 0..50 {
        if node % 10 < 9 {
            edges += &format!("operator-{node},operator-{},100\n", node + 1);
        }
        if node < 40 && node % 3 != 1 {
            edges += &format!("operator-{node},operator-{},100\n", node + 10);
        }
    }
    let mut lab = Lab::init("--topology net.csv", &edges);

    browse("fifty", &lab.up());
}

#[test]
fn a_regenerated_lightpath_is_drawn_in_sections() {
    let mut lab = Lab::init(
        "--topology net.csv --single-domain --span-km 80 --regenerators 2",
        "a,b,1000\nb,c,1000\nc,d,1000",
    );
    lab.start(&["net"]);
    lab.at("net", "path create a d --min-gsnr 16 --name far")
        .ok();

    let address = string(&lab.json("net", "status")["http_address"]);
    browse("sections", &format!("http://{address}/"));
}
