//! What a search for the cheapest way across the domain is given, and what it finds.

use super::ids::Port;
use super::quality::Quality;
use super::regeneration::LaterSections;
use super::segment::Segment;
use crate::spectrum::SlotSet;

/// A way out of the domain, and what the rest of the path costs from there on these slots.
#[derive(Clone, Debug)]
pub struct Egress {
    pub port: Port,
    pub cost: u64,
    /// Up to the first regenerator beyond it, if there is one.
    pub quality: Quality,
    pub later: LaterSections,
    pub slots: SlotSet,
    /// The light must leave from a regenerator on the site of the port.
    pub must_regenerate: bool,
}

/// The cheapest way across the domain for a class of slots.
#[derive(Clone, Debug)]
pub struct Crossing {
    /// The position of its entry in the `from` of the question.
    pub from: usize,
    /// The position of its egress in the `to` of the question.
    pub to: usize,
    /// These three include what lies beyond the egress.
    pub cost: u64,
    /// Of the first section.
    pub quality: Quality,
    pub later: LaterSections,
    /// Those that it may enter on.
    pub slots: SlotSet,
    pub segment: Segment,
}

/// Which crossings a search is to find.
#[derive(Clone, Copy, PartialEq)]
pub enum Wanted {
    EverySlot,
    /// Stop after the slots that share the lowest cost.
    Cheapest,
}

impl Egress {
    /// The path ends here.
    pub fn end(port: Port, slots: SlotSet) -> Self {
        Self {
            port,
            cost: 0,
            quality: Quality::default(),
            later: LaterSections::default(),
            slots,
            must_regenerate: false,
        }
    }
}
