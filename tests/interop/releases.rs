//! A GMPLS domain in which one agent is of an earlier release.

use std::env;

use crate::gmpls_lab::{REGENERATED_TO_Z, down, init_with_spur, lit_nodes, lit_slots, node};
use crate::square_lab::{BEYOND_LIFETIME, Square, route};
use crate::support::{Lab, eventually};
use crate::tools::Background;

#[test]
fn an_old_agent_works_as_the_ingress() {
    light_and_release_with_old_agent_at('a');
}

#[test]
fn an_old_agent_works_in_transit() {
    light_and_release_with_old_agent_at('b');
}

#[test]
fn an_old_agent_works_as_the_egress() {
    light_and_release_with_old_agent_at('d');
}

#[test]
fn old_agents_carry_light_that_a_new_one_regenerates() {
    let mut lab = init_with_spur();
    lab.up();
    let old_agents = ['a', 'b', 'f', 'x', 'z'].map(|name| replace_agent(&lab, name));

    lab.at("west", "path create a east/z --name video").ok();
    eventually("all is lit", || lit_slots(&lab) == REGENERATED_TO_Z);
    lab.at("west", "path delete video").ok();
    eventually("nothing is lit", || lit_nodes(&lab).is_empty());
    drop(old_agents);
    down(&mut lab);
}

fn light_and_release_with_old_agent_at(name: char) {
    let square = Square::up();
    let old_agent = replace_agent(&square.lab, name);
    square.wait_until_all_links_are_up();

    let bystander = square.bystander();
    assert_eq!(route(&square.create("second")), "abd");
    square.watch(&bystander, BEYOND_LIFETIME);
    square.delete("second");

    square.wait_until_only_lit(&[&square.show("bystander")]);
    square.check_untouched(&bystander);
    drop(old_agent);
    square.down();
}

fn replace_agent(lab: &Lab, name: char) -> Background {
    let node = node(name);
    let synchronised = || lab.log(node.domain).matches("agent synchronised").count();
    let is_draining = || lab.at(node.domain, "links").out.contains("draining");
    node.send_agent_away(lab);
    let config = node.file("away.toml");
    lab.edit(&config, "[grid]", "state = \"old-state.json\"\n[grid]");
    eventually("the PCE misses the agent", is_draining);
    let before = synchronised();
    let old_agent = Background::start(&format!(
        "ip netns exec {} {} agent --config {}",
        node.namespace(lab),
        env::var("LIGHTFED_OLD").unwrap(),
        lab.path(&config).display()
    ));
    eventually("the old agent has its session", || {
        synchronised() > before && !is_draining()
    });
    old_agent
}
