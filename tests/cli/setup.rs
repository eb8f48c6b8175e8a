//! From empty folders to a peering.

use rustix::process::Signal;

use crate::support::{Lab, string};

/// The domains `a` and `b`, which are not peers yet. Each has exported its file.
fn two_new_domains() -> Lab {
    let lab = Lab::empty();
    for (domain, position) in [("a", 0), ("b", 1)] {
        let port = lab.peering_port(position);
        lab.run(&format!("init {domain} --dir {domain} --port {port}"))
            .ok();
        lab.at(domain, &format!("peer export --out {domain}.peer"))
            .ok();
    }
    lab
}

#[test]
fn a_peer_is_added_to_a_running_pce_and_certificates_are_renewed_under_a_lightpath() {
    let mut lab = two_new_domains();
    lab.edit("a/pce.toml", "[tls]", "# Ours since 2019.\n[tls]");
    lab.start(&["a"]);
    lab.at("a", "peer add b.peer").ok();
    lab.wait_for_peer_note("a", "connection refused");
    lab.at("b", "peer add a.peer").ok();
    lab.start(&["b"]);
    let created = lab.json("a", "path create core b/core --name x");
    let count_sessions = || lab.log("a").matches("session up").count();
    // If both dialled at once, there have been two.
    let sessions = count_sessions();
    let config = lab.read("a/pce.toml");
    let network = lab.read("a/network.toml");
    let certificate = lab.read("a/pce.pem");

    assert_eq!(lab.json("a", "peer add b.peer")["reloaded"], true);
    assert_eq!(lab.json("a", "cert renew")["reloaded"], true);

    assert!(config.contains("# Ours since 2019."));
    assert_eq!(lab.read("a/pce.toml"), config);
    assert_eq!(lab.read("a/network.toml"), network);
    assert_ne!(lab.read("a/pce.pem"), certificate);
    assert_eq!(lab.json("a", "path show x"), created);
    assert_eq!(count_sessions(), sessions);
    lab.stop("b", Signal::TERM);
    lab.start(&["b"]);
}

#[test]
fn a_file_that_does_not_fit_changes_nothing_and_a_session_that_fails_says_why() {
    let mut lab = two_new_domains();
    lab.run("init a --dir a")
        .fails(2, "pce.toml already exists");
    let port = lab.peering_port(1);
    lab.run(&format!("init b --dir impostor --port {port}"))
        .ok();
    lab.at("impostor", "peer export --out impostor.peer").ok();
    let config = lab.read("a/pce.toml");
    let exported = lab.read("b.peer");
    for (from, to, words) in [
        ("slots = 80", "slots = 4000", "from 1 to 1024 slots"),
        ("127.0.0.1:", "", "not an address"),
        ("MII", "!", "holds no certificate"),
    ] {
        lab.write("bad.peer", &exported.replacen(from, to, 1));
        lab.at("a", "peer add bad.peer").fails(2, words);
    }
    lab.at("a", "peer add a.peer").fails(2, "own file");
    lab.at("a", "peer add b.peer --node cor")
        .fails(2, "did you mean \"core\"");
    lab.at("a", "peer add b.peer --fingerprint 00")
        .fails(2, "another fingerprint");
    assert_eq!(lab.read("a/pce.toml"), config);

    lab.at("a", "peer add impostor.peer").ok();
    lab.at("b", "peer add a.peer --link other").ok();
    lab.serve("a");
    lab.serve("b");
    lab.wait_for_peer_note("a", "wrong CA");
    lab.wait_for_peer_note("b", "wrong CA");

    lab.at("a", "peer add b.peer").fails(2, "with another CA");
    let fingerprint = string(&lab.json("b", "peer export")["fingerprint"]);
    lab.at("a", &format!("peer add b.peer --fingerprint {fingerprint}"))
        .ok();
    lab.wait_for_peer_note("a", "border link unknown to the other side");
}

#[test]
fn a_certificate_from_another_pki_serves_under_its_own_name() {
    let mut lab = two_new_domains();
    lab.run("init pce.c.example --dir pki").ok();
    let port = lab.peering_port(2);
    let init = format!(
        "init c --dir c --port {port} --ca pki/ca.pem --certificate pki/pce.pem --key pki/pce.key"
    );
    lab.run(&init).fails(2, "wrong name");
    lab.run(&format!("{init} --tls-name pce.c.example")).ok();
    lab.at("c", "peer export --out c.peer").ok();
    lab.at("a", "peer add c.peer").ok();
    lab.at("c", "peer add a.peer").ok();
    lab.start(&["a", "c"]);

    assert_eq!(lab.json("a", "path create core c/core")["state"], "active");
}
