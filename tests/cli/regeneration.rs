//! Regenerators and unlike grids, between real processes.

use rustix::process::Signal;
use serde_json::{Value, json};

use crate::support::{Lab, array, number, run, string};

const LINE: [&str; 4] = ["a", "b", "c", "d"];

fn set_grid(lab: &Lab, domain: &str, slots: u16, spacing_ghz: f64, first_thz: f64) {
    lab.edit(
        &format!("{domain}/network.toml"),
        "slots = 80\nspacing_ghz = 50.0\nfirst_thz = 192.1",
        &format!("slots = {slots}\nspacing_ghz = {spacing_ghz:?}\nfirst_thz = {first_thz}"),
    );
}

/// The frequency that a domain has for a lightpath on one of its links.
fn frequency_on(lab: &Lab, domain: &str, id: &str, link: &str) -> f64 {
    let path = lab.json(domain, &format!("path show {id}"));
    let is_on_link = |section: &&Value| array(&section["links"]).contains(&json!(link));
    let section = array(&path["sections"]).iter().find(is_on_link);
    number(&section.unwrap()["frequency_thz"])
}

fn assert_borders_agree(lab: &Lab, path: &Value) {
    let id = string(&path["id"]);
    let chain: Vec<String> = array(&path["chain"]).iter().map(string).collect();
    for [one, next] in chain.array_windows() {
        let link = format!("{}-{}", one.min(next), one.max(next));
        let frequencies = [one, next].map(|domain| frequency_on(lab, domain, &id, &link));
        assert_eq!(frequencies[0], frequencies[1], "on {link}: {path}");
    }
}

#[test]
fn a_long_lightpath_is_regenerated_shown_counted_and_outlasts_a_crash() {
    let mut lab = Lab::init(
        "--topology net.csv --span-km 80 --regenerators 1",
        "a,b,1000\nb,c,1000\nc,d,1000",
    );
    lab.start(&LINE);
    let create = |lab: &Lab, flags: &str| lab.at("a", &format!("path create core d/core {flags}"));
    create(&lab, "--min-gsnr 16 --max-regenerators 0").fails(3, "signal quality");
    create(&lab, "--min-gsnr 16 --max-regenerators 1").fails(3, "the 1 that it may take");
    create(&lab, "--max-regenerators 256").fails(2, "from 0 to 255");

    let path = create(&lab, "--min-gsnr 16 --json").json();
    assert_eq!(path["regenerators"], 2);
    assert!(number(&path["gsnr_db"]) >= 16.0);
    let show = format!("path show {}", string(&path["id"]));
    let in_transit = lab.json("b", &show);
    assert_eq!(in_transit["regenerators"], 2);
    assert_eq!(in_transit["gsnr_db"], path["gsnr_db"]);
    assert_eq!(in_transit["sections"][1]["hops"], json!(["core", "to-c"]));
    assert!(lab.at("b", &show).ok().contains("to-a > core"));

    lab.stop("b", Signal::KILL);
    lab.edit("b/network.toml", "regenerators = 1", "regenerators = 0");
    lab.at("b", "check")
        .fails(2, "uses a regenerator at \"core\"");
    lab.edit("b/network.toml", "regenerators = 0", "regenerators = 1");
    lab.start(&["b"]);
    assert_eq!(lab.json("b", &show)["sections"], in_transit["sections"]);
    assert_eq!(lab.rows("b", "regenerators")[0]["used"], 1);
    let blocked = create(&lab, "--min-gsnr 16 --json").fails(3, "");
    assert!(
        blocked.out.contains("\"no-regenerator\""),
        "{}",
        blocked.out
    );

    lab.at("a", &show.replace("show", "delete")).ok();
    assert_eq!(lab.rows("b", "regenerators")[0]["free"], 1);
    assert_eq!(lab.slots_in_use(), 0);
}

#[test]
fn four_grids_agree_on_the_frequency_at_each_border() {
    let mut lab = Lab::init("--topology net.csv", "a,b,100\nb,c,100\nc,d,100");
    set_grid(&lab, "b", 96, 50.0, 191.35);
    set_grid(&lab, "c", 40, 100.0, 192.1);
    set_grid(&lab, "d", 384, 12.5, 191.325);
    lab.start(&LINE);
    lab.wait_for_peer_note("b", "40 channels in common from 192.1 to 196 THz");
    for source in LINE {
        for destination in LINE.into_iter().filter(|other| *other != source) {
            for width in ["", "--width 75"] {
                let path = lab.json(
                    source,
                    &format!("path create core {destination}/core {width}"),
                );
                assert_eq!(path["regenerators"], 0);
                assert_borders_agree(&lab, &path);
            }
        }
    }
}

#[test]
fn grids_in_different_bands_meet_once_one_of_them_has_a_pool() {
    let mut lab = Lab::init("--topology net.csv", "a,b,100\nb,c,100");
    set_grid(&lab, "b", 80, 50.0, 186.5);
    lab.start(&["a", "b", "c"]);
    lab.wait_for_peer_note("a", "no channel in common");
    lab.at("a", "path create core c/core")
        .fails(3, "regenerator");

    lab.edit(
        "b/network.toml",
        "endpoint = true",
        "endpoint = true\nregenerators = 2",
    );
    lab.at("b", "reload").ok();
    for destination in ["b", "c"] {
        let path = lab.json("a", &format!("path create core {destination}/core"));
        assert_eq!(path["regenerators"], 1);
        assert_borders_agree(&lab, &path);
    }
}

#[test]
fn mistakes_about_pools_are_named_with_their_lines() {
    let lab = Lab::init("--topology net.csv", "a,b,100");
    let sound = lab.read("a/network.toml");
    for (after, keys, words) in [
        (
            "endpoint = true",
            "regenerator_tunes = '0-3'",
            "no `regenerators` key",
        ),
        (
            "endpoint = true",
            "regenerators = 1\nregenerator_tunes = '80'",
            "from 0 to 79",
        ),
        (
            "endpoint = true",
            "regenerators = 1\nregenerator_modes = []",
            "at least one mode",
        ),
        ("peer = \"b\"", "regenerate = true", "has no pool"),
    ] {
        lab.write(
            "a/network.toml",
            &sound.replace(after, &format!("{after}\n{keys}")),
        );
        lab.at("a", "check")
            .fails(2, words)
            .fails(2, "network.toml:");
    }
    let keys = "endpoint = true\nregenerators = 1\nregenerator_modes = ['400G-16QAN']";
    lab.write("a/network.toml", &sound.replace("endpoint = true", keys));
    lab.at("a", "check").fails(0, "did you mean \"400G-16QAM\"");
}

#[test]
fn a_simulation_compares_sizes_of_pool() {
    let folder = tempfile::tempdir().unwrap();
    let arguments = "simulate --topology nsfnet --span-km 80 --min-gsnr 12 --load 10 --calls 300 \
        --warm-up 100 --replications 1 --scheme federated,central --regenerators 20,0 --out out --json";
    let printed = run(folder.path(), arguments).json();
    for point in array(&printed["results"]) {
        let has_pools = point["pool_size"] == 20;
        assert_eq!(point["blocking"] == 0.0, has_pools, "{point}");
        assert_eq!(number(&point["regenerators_per_call"]) > 0.0, has_pools);
        assert_eq!(number(&point["pool_utilisation"]) > 0.0, has_pools);
    }
    assert!(folder.path().join("out/blocking-by-pool.svg").is_file());
}
