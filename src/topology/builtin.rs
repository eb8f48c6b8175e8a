//! The topologies that are built into the binary.

pub struct BuiltIn {
    pub name: &'static str,
    pub text: &'static str,
}

pub const BUILT_IN: &[BuiltIn] =
    &[BuiltIn { name: "five-domains", text: include_str!("../../domains/five-domains.toml") }];

pub fn built_in(name: &str) -> Option<&'static BuiltIn> {
    BUILT_IN.iter().find(|topology| topology.name.eq_ignore_ascii_case(name))
}
