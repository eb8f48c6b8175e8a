//! A GMPLS lab of the domains west and east, and what its nodes have done.

use std::collections::BTreeSet;
use std::fs;

use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;

use crate::support::{Lab, array, eventually, number};
use crate::tools::{Capture, output};

/// The [`lit_slots`] of a lightpath from a to z in `spur.toml`.
pub const REGENERATED_TO_Z: &str = "a0 b0 b2 c0 c2 d2 f2 x2 y2 y4 z4";

/// A node of `two-domains.toml`, or the one of the same name in `square.toml` or `spur.toml`.
pub struct Node {
    pub domain: &'static str,
    /// The node's place in its domain, from 1.
    host: u8,
    name: char,
}

/// A cross-connect of the emulator. A lightpath has one at each node for each direction.
#[derive(Debug, PartialEq)]
pub struct CrossConnect {
    pub node: char,
    /// What is connected, with its `slot` and its `width`.
    pub connection: Value,
    /// The gain of the booster, in dB.
    pub gain: Value,
}

/// Writes the lab, with these further flags for `lab init`.
pub fn init(flags: &str) -> Lab {
    let arguments = format!("--topology net.csv --gmpls {flags}");
    Lab::init(&arguments, include_str!("two-domains.toml"))
}

pub fn init_with_spur() -> Lab {
    Lab::init("--topology net.csv --gmpls", include_str!("spur.toml"))
}

/// Stops the lab, which must leave no namespace and no interface behind.
pub fn down(lab: &mut Lab) {
    assert_eq!(lab.stop("up", Signal::INT), Some(0));
    assert_eq!(output("ip netns list", &[]), "");
    assert!(!output("ip link", &[]).contains("lf2"));
}

pub fn nodes() -> Vec<Node> {
    let mut nodes = Vec::new();
    for (domain, names) in [("west", "abcdef"), ("east", "xyz")] {
        for (name, host) in names.chars().zip(1..) {
            nodes.push(Node { domain, host, name });
        }
    }
    nodes
}

pub fn node(name: char) -> Node {
    nodes().into_iter().find(|node| node.name == name).unwrap()
}

impl Node {
    /// The path of one of the node's files, within the lab.
    pub fn file(&self, file: &str) -> String {
        format!("{}/nodes/{}-{}/{file}", self.domain, self.host, self.name)
    }

    /// The text of one of the node's files. It is empty if there is no such file.
    pub fn read(&self, lab: &Lab, file: &str) -> String {
        fs::read_to_string(lab.path(&self.file(file))).unwrap_or_default()
    }

    pub fn namespace(&self, lab: &Lab) -> String {
        let first_pcep_port = lab.base_port + 2;
        let Self { domain, host, name } = self;
        format!("lf{first_pcep_port}-{domain}-{host}-{name}")
    }

    /// Captures all that the node sends and receives. `options` are for tshark.
    pub fn capture(&self, lab: &Lab, options: &str) -> Capture {
        let enter = format!("ip netns exec {}", self.namespace(lab));
        Capture::start(&enter, "any", &lab.path("rsvp.pcapng"), options)
    }

    /// Cuts the fibre at one of the node's interfaces.
    pub fn cut(&self, lab: &Lab, interface: &str) {
        let namespace = self.namespace(lab);
        output(
            &format!("ip -n {namespace} link set dev {interface} down"),
            &[],
        );
    }

    /// Kills one of the node's daemons, and waits until `lab up` has started it again.
    pub fn kill(&self, lab: &Lab, daemon: &str) {
        let read_pid = || self.read(lab, &format!("{daemon}.pid"));
        let old_pid = read_pid();
        kill(old_pid.trim().parse().unwrap());
        eventually("it runs again", || {
            let pid = read_pid();
            !pid.is_empty() && pid != old_pid
        });
    }

    /// Kills the node's agent, and hides its configuration so that it cannot start again.
    pub fn send_agent_away(&self, lab: &Lab) {
        self.rename(lab, "agent.toml", "away.toml");
        self.kill(lab, "agent");
    }

    pub fn let_agent_return(&self, lab: &Lab) {
        self.rename(lab, "away.toml", "agent.toml");
    }

    fn rename(&self, lab: &Lab, from: &str, to: &str) {
        fs::rename(lab.path(&self.file(from)), lab.path(&self.file(to))).unwrap();
    }

    /// Has the node drop all the RSVP that it sends.
    pub fn block_rsvp(&self, lab: &Lab) {
        self.change_rsvp_rule(lab, "add");
    }

    pub fn unblock_rsvp(&self, lab: &Lab) {
        self.change_rsvp_rule(lab, "delete");
    }

    fn change_rsvp_rule(&self, lab: &Lab, verb: &str) {
        let namespace = self.namespace(lab);
        let command = format!("ip -n {namespace} rule {verb} ipproto 46 blackhole");
        output(&command, &[]);
    }

    fn cross_connects(&self, lab: &Lab) -> Vec<CrossConnect> {
        // Only one of the two files exists.
        let text = self.read(lab, "agent.toml") + &self.read(lab, "away.toml");
        let config: toml::Table = text.parse().unwrap();
        let address = config["node"]["address"].as_str().unwrap();
        let state = lab.read(&format!("plant/{address}.json"));
        let state: Value = serde_json::from_str(&state).unwrap();
        let mut cross_connects = Vec::new();
        for entry in array(&state["cross_connects"]) {
            cross_connects.push(CrossConnect {
                node: self.name,
                connection: entry[0].clone(),
                gain: entry[1].clone(),
            });
        }
        cross_connects
    }
}

/// Kills a domain's PCE, which `lab up` does not start again.
pub fn kill_pce(lab: &Lab, domain: &str) {
    kill(number(&lab.json(domain, "status")["pid"]) as i32);
    eventually("the PCE is gone", || lab.at(domain, "status").code == 1);
}

fn kill(pid: i32) {
    kill_process(Pid::from_raw(pid).unwrap(), Signal::KILL).unwrap();
}

/// The cross-connects of all nodes, from west to east.
pub fn cross_connects(lab: &Lab) -> Vec<CrossConnect> {
    let nodes = nodes().into_iter();
    nodes.flat_map(|node| node.cross_connects(lab)).collect()
}

/// Each node's name, once for each of its cross-connects.
pub fn lit_nodes(lab: &Lab) -> String {
    cross_connects(lab).iter().map(|lit| lit.node).collect()
}

/// Each node's name with each slot that it has lit.
pub fn lit_slots(lab: &Lab) -> String {
    let all = cross_connects(lab).into_iter();
    let slots: BTreeSet<String> = all
        .map(|lit| format!("{}{}", lit.node, lit.connection["slot"]))
        .collect();
    Vec::from_iter(slots).join(" ")
}
