//! Writes a network file. A key that has its default is left out.

use std::fmt::Display;

use crate::spectrum::Grid;
use crate::text::quoted;
use crate::topology::fibre::Fibre;
use crate::topology::network::{LinkSpec, Network, NodeSpec};
use crate::topology::optics::Span;
use crate::topology::pool::Pool;

pub fn write_network(network: &Network) -> String {
    let mut out = key("prefixes", list(network.prefixes.iter().map(quoted)));
    out += "\n";
    out += &write_grid(network.grid);
    out += &network.optics.to_toml();
    out += &write_interior("", &network.nodes, &network.links);
    for border in &network.borders {
        let node = network.nodes[border.node].name.as_str();
        let ends = [("node", node), ("peer", border.peer.as_str())];
        out += &write_fibre("border", &border.fibre, ends);
    }
    out
}

pub fn write_grid(grid: Grid) -> String {
    let slots = grid.slots;
    let spacing = grid.width_ghz(1);
    let first = f64::from(grid.first_mhz) / 1e6;
    format!("[grid]\nslots = {slots}\nspacing_ghz = {spacing:?}\nfirst_thz = {first:?}\n")
}

/// `parent` is what the tables' names start with, such as `domain.`.
pub fn write_interior(parent: &str, nodes: &[NodeSpec], links: &[LinkSpec]) -> String {
    let mut out = String::new();
    for node in nodes {
        out += &write_node(&format!("{parent}node"), node);
    }
    for link in links {
        let [from, to] = link.ends.map(|end| nodes[end].name.as_str());
        let ends = [("from", from), ("to", to)];
        out += &write_fibre(&format!("{parent}link"), &link.fibre, ends);
    }
    out
}

fn write_node(table: &str, node: &NodeSpec) -> String {
    let mut out = format!("\n[[{table}]]\n");
    out += &key("name", quoted(&node.name));
    if node.endpoint {
        out += &key("endpoint", true);
    }
    out += &optional_key("tunes", node.tunes.as_ref().map(quoted));
    out += &optional_key("transponders", node.transponders);
    out += &optional_key("fan_out", node.fan_out);
    out += &optional_key("ports", node.ports);
    out += &write_pool(&node.regenerators);
    out += &optional_key("address", node.address.map(quoted));
    out
}

fn write_pool(pool: &Pool) -> String {
    if *pool == Pool::default() {
        return String::new();
    }
    let modes = pool.modes.as_ref();
    let modes = modes.map(|modes| list(modes.iter().map(quoted)));
    let mut out = key("regenerators", pool.count);
    out += &optional_key("regenerator_tunes", pool.tunes.as_ref().map(quoted));
    out += &optional_key("regenerator_modes", modes);
    out
}

/// `ends` has the key and the value for each end of the link.
pub fn write_fibre(table: &str, fibre: &Fibre, ends: [(&str, &str); 2]) -> String {
    let mut out = format!("\n[[{table}]]\n");
    out += &key("name", quoted(&fibre.name));
    for (name, end) in ends {
        out += &key(name, quoted(end));
    }
    if let Some(km) = fibre.km {
        out += &key("km", format!("{km:?}"));
    }
    out += &optional_key("return_km", fibre.return_km.map(|km| format!("{km:?}")));
    if fibre.metric != Fibre::default_metric(fibre.km) {
        out += &key("metric", fibre.metric);
    }
    if !fibre.risk_groups.is_empty() {
        out += &key("risk_groups", list(fibre.risk_groups.iter().map(quoted)));
    }
    if !fibre.barred.is_empty() {
        out += &key("barred", list(fibre.barred.iter()));
    }
    if fibre.must_regenerate {
        out += &key("regenerate", true);
    }
    let [spans, return_spans] = &fibre.spans;
    out += &write_spans("spans", spans);
    out += &write_spans("return_spans", return_spans);
    for (name, ends) in ["line", "return_line"].into_iter().zip(&fibre.line_ends) {
        out += &optional_key(name, ends.as_ref().map(|ends| ends.to_toml()));
    }
    out
}

/// Each span has a line of its own.
fn write_spans(name: &str, spans: &[Span]) -> String {
    if spans.is_empty() {
        return String::new();
    }
    let mut lines = String::new();
    for span in spans {
        lines += &format!("    {},\n", span.to_toml());
    }
    key(name, format!("[\n{lines}]"))
}

fn key(name: &str, value: impl Display) -> String {
    format!("{name} = {value}\n")
}

fn optional_key(name: &str, value: Option<impl Display>) -> String {
    value.map(|value| key(name, value)).unwrap_or_default()
}

fn list(items: impl Iterator<Item = impl Display>) -> String {
    let items: Vec<String> = items.map(|item| item.to_string()).collect();
    format!("[{}]", items.join(", "))
}
