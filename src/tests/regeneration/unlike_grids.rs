//! Neighbours whose grids differ.

use std::time::Duration;

use super::{at_most, demanding, equip_cores};
use crate::federation::{Answer, Capabilities, Cause, Hello, LightpathId, Query};
use crate::service::{Command, Refusal};
use crate::spectrum::Grid;
use crate::tests::net::{Lightpath, Net, query};

const fn grid(slots: u16, spacing_mhz: u32, first_ghz: u32) -> Grid {
    Grid {
        slots,
        spacing_mhz,
        first_mhz: first_ghz * 1000,
    }
}

const USUAL: Grid = grid(80, 50_000, 192_100);
const EXTENDED: Grid = grid(96, 50_000, 191_350);
const COARSE: Grid = grid(40, 100_000, 192_100);
const FLEXIBLE: Grid = grid(384, 12_500, 191_325);
const L_BAND: Grid = grid(80, 50_000, 186_500);

/// The domains `d0`, `d1` and so on in a line, with these grids. Those in `pools` have two
/// regenerators.
fn line(grids: &[Grid], pools: &str) -> Net {
    let edges = (1..grids.len()).map(|to| format!("d{} d{to} 10", to - 1));
    let edges: Vec<String> = edges.collect();
    Net::with(&edges.join(", "), 1, |settings| {
        let number: usize = settings.domain.as_str()[1..].parse().unwrap();
        settings.network.grid = grids[number];
        equip_cores(settings, pools, 2);
    })
}

/// What an operator's request without a width becomes.
fn usual(net: &Net, from: usize, to: usize) -> Query {
    let domain = net.pce(&format!("d{from}")).domain();
    Query {
        width: domain.usual_width(),
        signal_mhz: domain.usual_signal_mhz(),
        ..query(&format!("d{from}/core"), &format!("d{to}/core"))
    }
}

fn fill(net: &mut Net, from: usize, to: usize) -> Vec<Lightpath> {
    let query = usual(net, from, to);
    std::iter::from_fn(|| net.create_with(query.clone()).ok()).collect()
}

/// The centre in MHz with which it enters a domain, and the slots that it takes there.
fn entering(net: &Net, domain: &str, id: LightpathId) -> (u64, u16) {
    let path = net.report(domain, id).unwrap().path.unwrap();
    let own = net.pce(domain).domain().grid().centre_mhz(path.channel);
    let [foreign, _] = path.foreign_mhz();
    (foreign.unwrap_or(own), path.channel.width)
}

#[test]
fn every_pair_of_four_grids_is_joined_on_one_frequency() {
    let mut net = line(&[USUAL, FLEXIBLE, EXTENDED, COARSE], "");
    for from in 0..4 {
        for to in (0..4).filter(|to| *to != from) {
            let lightpath = net.create_with(usual(&net, from, to)).unwrap();
            let chain = lightpath.path.chain.iter();
            let mut centres: Vec<u64> = chain
                .map(|domain| entering(&net, domain.as_str(), lightpath.id).0)
                .collect();
            centres.dedup();
            assert_eq!(centres.len(), 1, "from d{from} to d{to}");
        }
    }
    net.assert_promises();
}

#[test]
fn two_grids_carry_all_the_channels_that_they_share_and_no_others() {
    let carried = |grids: [Grid; 2]| fill(&mut line(&grids, ""), 0, 1).len();
    assert_eq!(carried([EXTENDED, USUAL]), 80);
    assert_eq!(carried([USUAL, COARSE]), 40);
    assert_eq!(carried([COARSE, USUAL]), 40);
    // Five slices are wider than a wavelength, so they fit only on every other.
    assert_eq!(carried([USUAL, FLEXIBLE]), 40);
}

#[test]
fn a_flexible_source_takes_a_slice_more_only_toward_a_fixed_grid() {
    let shifted = grid(320, 12_500, 192_000);
    let mut net = line(&[FLEXIBLE, shifted, USUAL], "");
    let near = net.create_with(usual(&net, 0, 1)).unwrap();
    assert_eq!(entering(&net, "d1", near.id).1, 4);
    let far = net.create_with(usual(&net, 0, 2)).unwrap();
    let widths = ["d0", "d1", "d2"].map(|domain| entering(&net, domain, far.id).1);
    assert_eq!(widths, [5, 5, 1]);
    net.assert_promises();
}

#[test]
fn grids_with_no_channel_in_common_meet_at_either_side_s_regenerator() {
    for (pool, first_mhz) in [("d0", 186_500_000), ("d1", 192_100_000)] {
        let mut net = line(&[USUAL, L_BAND], pool);
        let transparent = net.create_by(usual(&net, 0, 1), at_most(0));
        assert_eq!(transparent.err(), Some(Cause::NoRegenerator));
        let lightpaths = fill(&mut net, 0, 1);
        assert_eq!(lightpaths.len(), 2);
        assert_eq!(entering(&net, "d1", lightpaths[0].id).0, first_mhz);
        net.assert_promises();
    }
    let mut without = line(&[USUAL, L_BAND], "");
    let blocked = without.create("d0/core", "d1/core");
    assert_eq!(blocked.err(), Some(Cause::NoRegenerator));
}

#[test]
fn a_forgotten_lightpath_is_kept_on_the_frequencies_that_it_had() {
    let mut net = line(&[FLEXIBLE, L_BAND, COARSE], "d1");
    let site = net.at("d1");
    let empty = net.federation.disk(site).snapshot();
    let lightpath = net.create_with(usual(&net, 0, 2)).unwrap();
    let before = entering(&net, "d1", lightpath.id);
    net.crash("d1");
    net.federation.revert_disk(site, empty);
    net.heal();
    let ticket = net.ask("d1", Command::Keep(lightpath.id));
    assert!(matches!(net.answer(ticket), Answer::Stored));
    assert_eq!(entering(&net, "d1", lightpath.id), before);
    assert_eq!(net.regenerators_in_use("d1"), 1);
    net.assert_promises();
}

#[test]
fn every_forgotten_stand_in_is_found_again_whichever_side_has_it_or_forgets() {
    let narrow = grid(8, 12_500, 192_100);
    for grids in [[narrow, L_BAND], [L_BAND, narrow]] {
        for [pool, forgetful] in [["d0", "d0"], ["d0", "d1"], ["d1", "d0"], ["d1", "d1"]] {
            let mut net = line(&grids, pool);
            let site = net.at(forgetful);
            let empty = net.federation.disk(site).snapshot();
            let lightpaths = fill(&mut net, 0, 1);
            let border = |net: &Net| {
                let fibres = net.pce(forgetful).domain().fibres();
                let border = fibres.filter(|fibre| fibre.border);
                border.map(|fibre| fibre.used).collect::<Vec<_>>()
            };
            let before = border(&net);
            // The last checkpoint is still on its way.
            net.wait(Duration::from_secs(1));
            net.crash(forgetful);
            net.federation.revert_disk(site, empty);
            net.heal();
            for lightpath in &lightpaths {
                let ticket = net.ask(forgetful, Command::Keep(lightpath.id));
                let answer = net.answer(ticket);
                let case = format!("{} in d0, a pool in {pool}, at {forgetful}", grids[0]);
                assert!(matches!(answer, Answer::Stored), "{case}: {answer:?}");
            }
            assert_eq!(border(&net), before);
            assert_eq!(net.regenerators_in_use(pool) as usize, lightpaths.len());
            net.assert_promises();
        }
    }
}

#[test]
fn a_fixed_grid_beside_the_chain_does_not_widen_a_regenerated_lightpath() {
    let mut net = Net::with("a b 1000, b c 1000, b z 10, z c 9000", 1, |settings| {
        let is_beside = settings.domain.as_str() == "z";
        settings.network.grid = if is_beside { USUAL } else { FLEXIBLE };
        equip_cores(settings, "b", 1);
    });
    let query = Query {
        width: 4,
        ..demanding("a/core", "c/core")
    };
    let path = net.create_with(query).unwrap().path;
    assert_eq!((path.regenerators(), path.channel.width), (1, 4));
}

#[test]
fn a_tree_crosses_to_a_grid_of_the_same_spacing_and_is_refused_elsewhere() {
    let mut net = line(&[COARSE, USUAL, EXTENDED, L_BAND], "d1 d2");
    let tree = net.create_tree("d1/core", None);
    net.join(&tree, "d2/core").unwrap();
    for leaf in ["d0/core", "d3/core"] {
        assert_eq!(
            net.join(&tree, leaf).err(),
            Some(Refusal::TreeNotRegenerated)
        );
    }
    net.assert_promises();
}

#[test]
fn a_hello_with_another_grid_is_refused_without_the_capability_or_if_it_is_no_grid() {
    let net = line(&[USUAL, EXTENDED], "");
    let peer = net.federation.peer(net.at("d0"), net.at("d1")).unwrap();
    let as_peer = net.federation.peer(net.at("d1"), net.at("d0")).unwrap();
    let hello = net.pce("d1").engine().hello(as_peer);
    let refusal = |change: fn(&mut Hello)| {
        let mut hello = hello.clone();
        change(&mut hello);
        let checked = net.pce("d0").engine().check_hello(peer, &hello);
        checked.unwrap_err().to_string()
    };
    assert!(refusal(|hello| hello.capabilities = Capabilities::NONE).starts_with("grid mismatch"));
    assert!(refusal(|hello| hello.grid.spacing_mhz = 0).starts_with("its grid is not valid"));
}
