//! A fibre pair: what an interior link and a border link have in common.

use super::line::LineEnds;
use super::optics::Span;
use crate::spectrum::SlotSet;
use crate::text::{Name, limits};

#[derive(Clone, Debug, PartialEq)]
pub struct Fibre {
    pub name: Name,
    pub km: Option<f64>,
    /// The length of the way back, if the file gives one of its own.
    pub return_km: Option<f64>,
    /// The traffic engineering (TE) metric.
    pub metric: u32,
    pub risk_groups: Vec<Name>,
    /// The slots that no lightpath may take.
    pub barred: SlotSet,
    /// The spans from the link's first end, and those back to it. Without spans of its own, the way
    /// back is like the way out.
    pub spans: [Vec<Span>; 2],
    /// The ROADMs at the ends of the same two ways.
    pub line_ends: [Option<Box<LineEnds>>; 2],
    /// Of a border link: this domain regenerates all its light, at the link's site.
    pub must_regenerate: bool,
}

impl Fibre {
    pub fn new(name: Name, km: Option<f64>) -> Self {
        Self {
            name,
            km,
            return_km: None,
            line_ends: Default::default(),
            metric: Self::default_metric(km),
            risk_groups: Vec::new(),
            barred: SlotSet::EMPTY,
            spans: Default::default(),
            must_regenerate: false,
        }
    }

    /// A link of no length joins two nodes of one site.
    pub fn is_patch_cord(&self) -> bool {
        self.km == Some(0.0)
    }

    /// The length in whole kilometres, or 1 where the length is unknown.
    pub(super) fn default_metric(km: Option<f64>) -> u32 {
        km.map_or(1, |km| (km.round() as u32).max(1))
    }

    /// The number by which routes name the link, as an unnumbered interface (RFC 3477). It is a
    /// hash of the name, so it outlasts edits to the file, and both ends of a border link agree.
    pub fn interface_id(&self) -> u32 {
        fnv(self.name.as_str().as_bytes())
    }

    /// False if the way back is like the way out.
    pub fn has_own_way_back(&self) -> bool {
        !self.spans[1].is_empty() || self.line_ends[1].is_some()
    }

    /// The length of the way back.
    pub fn km_back(&self) -> Option<f64> {
        let [_, back] = &self.spans;
        let of_spans = (!back.is_empty()).then(|| Span::total_km(back));
        let if_unlike =
            of_spans.filter(|back| self.km.is_some_and(|km| !is_same_length(km, *back)));
        self.return_km.or(if_unlike).or(self.km)
    }

    /// The same fibre pair, seen from its other end.
    pub fn reversed(mut self) -> Self {
        let km_back = self.km_back();
        if km_back != self.km {
            self.return_km = self.km;
            self.km = km_back;
        }
        if self.has_own_way_back() {
            self.spans.reverse();
            self.line_ends.reverse();
        }
        self
    }
}

#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[error("a length is from 0 to 1,000,000 km, not {km}")]
pub struct LengthOutOfRange {
    km: f64,
}

/// Whether spans that add up to `of_spans` fit a stated length, to within 1 km and 1%.
pub fn is_same_length(stated: f64, of_spans: f64) -> bool {
    (stated - of_spans).abs() <= 1.0 + 0.01 * stated
}

pub fn check_km(km: f64) -> Result<f64, LengthOutOfRange> {
    if (0.0..=limits::KM).contains(&km) {
        Ok(km)
    } else {
        Err(LengthOutOfRange { km })
    }
}

/// The 32-bit FNV-1a hash. Numbers that are stored or sent depend on it, so it cannot change.
pub fn fnv(bytes: &[u8]) -> u32 {
    const OFFSET_BASIS: u32 = 0x811c_9dc5;
    const PRIME: u32 = 0x0100_0193;
    let mut hash = OFFSET_BASIS;
    for byte in bytes {
        hash = (hash ^ u32::from(*byte)).wrapping_mul(PRIME);
    }
    hash
}
