//! An earlier release and this one in one federation. `tests/releases/run` builds the earlier.
#![allow(
    clippy::unwrap_used,
    clippy::expect_used,
    clippy::panic,
    reason = "a test fails by panicking"
)]

#[allow(dead_code, reason = "some of the helpers serve only the other suites")]
#[path = "../cli/support.rs"]
mod support;

use std::path::PathBuf;
use std::{env, fs};

use rustix::process::Signal;
use serde_json::{Value, json};

use support::{FIVE, Lab, Run, command_of, eventually, run_to_end, string};

fn old_binary() -> PathBuf {
    env::var_os("LIGHTFED_OLD")
        .expect("start this with tests/releases/run")
        .into()
}

/// Runs the old command line with a domain's configuration.
fn old(lab: &Lab, domain: &str, arguments: &str) -> Run {
    let arguments = format!("--config {domain}/pce.toml {arguments}");
    run_to_end(command_of(&old_binary(), lab.dir.path(), &arguments))
}

fn old_json(lab: &Lab, domain: &str, arguments: &str) -> Value {
    old(lab, domain, &format!("{arguments} --json")).json()
}

/// The five domains, from files that the old release wrote. Those in `upgraded` run this release.
fn mixed_lab(upgraded: &[&str]) -> Lab {
    let mut lab = Lab::empty();
    let init = format!(
        "lab init --topology five-domains --dir . --base-port {}",
        lab.base_port
    );
    run_to_end(command_of(&old_binary(), lab.dir.path(), &init)).ok();
    for domain in FIVE.into_iter().filter(|domain| !upgraded.contains(domain)) {
        lab.serve_with(&old_binary(), domain);
    }
    lab.start(upgraded);
    lab
}

fn wait_for_chain(lab: &Lab, chain: &[&str]) {
    eventually("the lightpath has its chain", || {
        let path = old_json(lab, "d1", "path show video");
        path["state"] == "active" && path["chain"] == json!(chain)
    });
}

/// Creates, cuts and deletes a lightpath, and takes a tree through its life, with the old command
/// line.
fn exercise(lab: &Lab) {
    let before = lab.slots_in_use();
    old(lab, "d1", "path create a d5/z --name video").ok();
    wait_for_chain(lab, &["d1", "d2", "d3", "d5"]);
    old(lab, "d3", "link down d3-d5").ok();
    wait_for_chain(lab, &FIVE);
    old(lab, "d3", "link up d3-d5").ok();
    old(lab, "d1", "path delete video").ok();

    let tree = string(&old_json(lab, "d1", "tree create a --open")["id"]);
    old(lab, "d4", &format!("tree join {tree} core")).ok();
    old(lab, "d1", &format!("tree delete {tree}")).ok();
    eventually("all is released", || lab.slots_in_use() == before);
    assert_no_violation(lab);
}

fn assert_no_violation(lab: &Lab) {
    for domain in FIVE {
        for peer in lab.rows(domain, "peers") {
            assert_eq!(peer["violations"], json!({}), "{domain}");
        }
    }
}

#[test]
fn old_and_new_pces_create_restore_and_delete_together() {
    for upgraded in [&["d1", "d3", "d5"][..], &["d2", "d4"], &["d3"]] {
        exercise(&mixed_lab(upgraded));
    }
}

/// A lightpath that no cut of `exercise` touches.
fn assert_undisturbed(lab: &Lab, path: &Value) {
    let show = format!("path show {}", string(&path["id"]));
    assert_eq!(lab.json("d1", &show)["history"], path["history"]);
    for domain in ["d1", "d2", "d3", "d4"] {
        let shown = old_json(lab, domain, &show);
        assert_eq!(shown["state"], "active", "{domain}");
        assert_eq!(shown["wavelength"], path["wavelength"], "{domain}");
    }
}

#[test]
fn a_rolling_upgrade_and_its_undoing_disturb_no_lightpath() {
    let mut lab = mixed_lab(&[]);
    let lasting = old_json(&lab, "d1", "path create b d4/core");
    for domain in ["d3", "d1", "d5", "d2", "d4"] {
        lab.stop(domain, Signal::TERM);
        lab.at(domain, "check").ok();
        lab.start(&[domain]);
        exercise(&lab);
        assert_undisturbed(&lab, &lasting);
    }
    for domain in FIVE {
        lab.stop(domain, Signal::TERM);
        lab.serve_with(&old_binary(), domain);
        lab.start(&[]);
        assert_undisturbed(&lab, &lasting);
    }
}

#[test]
fn an_old_source_goes_round_a_new_domain_that_forces_its_lightpath_out_or_refuses_it() {
    let mut lab = mixed_lab(&["d4", "d5"]);
    old(&lab, "d3", "link drain d3-d5").ok();
    let id = string(&old_json(&lab, "d1", "path create a d5/z --name video")["id"]);
    old(&lab, "d3", "link up d3-d5").ok();
    lab.at("d3", &format!("path delete {id} --force"))
        .fails(1, "earlier release");
    lab.at("d4", &format!("path delete {id} --force")).ok();
    wait_for_chain(&lab, &["d1", "d2", "d3", "d5"]);

    lab.write(
        "d5/pce.toml",
        &("accept_from = []\n".to_owned() + &lab.read("d5/pce.toml")),
    );
    lab.at("d5", "reload").ok();
    old(&lab, "d1", "path create a d5/z").fails(3, "policy");
    assert_no_violation(&lab);

    // Each release reads the other's backups.
    old(&lab, "d4", "backup by-old").ok();
    lab.at("d4", "backup by-new").ok();
    lab.at("d3", "backup of-old").ok();
    lab.stop("d4", Signal::TERM);
    old(&lab, "d4", "restore by-new --force").ok();
    lab.at("d4", "restore by-old --force").ok();
    lab.start(&["d4"]);
}

#[test]
fn old_neighbours_cut_nothing_when_a_new_pces_store_file_is_put_back() {
    let mut lab = mixed_lab(&["d3"]);
    let yesterday = fs::read(lab.path("d3/lightpaths.redb")).unwrap();
    old(&lab, "d1", "path create a d5/z --name video").ok();
    lab.stop("d3", Signal::TERM);
    fs::write(lab.path("d3/lightpaths.redb"), yesterday).unwrap();
    lab.start(&["d3"]);
    eventually("it is orphaned", || {
        old_json(&lab, "d1", "path show video")["state"] == "orphaned"
    });
    assert_eq!(lab.rows("d5", "path list").len(), 1);
}

#[test]
fn a_new_domain_regenerates_toward_old_ones_and_the_old_release_refuses_its_store() {
    let mut lab = Lab::init("--topology net.csv --span-km 80", "a,b,1000\nb,c,1000");
    let without_pool = lab.read("b/network.toml");
    lab.edit(
        "b/network.toml",
        "endpoint = true",
        "endpoint = true\nregenerators = 1",
    );
    lab.serve_with(&old_binary(), "c");
    lab.start(&["a", "b"]);
    let path = lab.json("a", "path create core c/core --min-gsnr 16");
    assert_eq!(path["regenerators"], 1);
    let show = format!("path show {}", string(&path["id"]));
    assert_eq!(old_json(&lab, "c", &show)["state"], "active");
    old(&lab, "c", "path create core a/core --min-gsnr 16").fails(3, "signal quality");

    lab.stop("b", Signal::TERM);
    lab.write("b/network.toml", &without_pool);
    let refused = old(&lab, "b", "serve");
    assert!(
        refused.code != 0 && refused.err.contains("damaged"),
        "{}",
        refused.err
    );
}
