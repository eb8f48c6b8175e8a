//! What all the attempts of one request share: its ends, width, labels and bound on cost.

use crate::codec::Hop;
use crate::codec::LabelSet;
use crate::federation::{PathOptions, Query};
use crate::pcep::codes::{PcepError, metric, no_path, rp};
use crate::pcep::{Constraints, Rp};
use crate::service::Pce;
use crate::spectrum::{Direction, SlotSet, WIDTH_STEP_MHZ};
use crate::text::Endpoint;

/// Why a request is answered without a search.
pub enum Refusal {
    /// It gets a NO-PATH object, with these bits in its vector.
    NoPath(u32),
    Error(PcepError),
}

/// An attempt while it is being put together.
#[derive(Clone)]
pub struct Draft {
    pub query: Query,
    pub options: PathOptions,
}

impl Draft {
    pub fn new(
        pce: &Pce,
        request: &Rp,
        source: Endpoint,
        destination: Endpoint,
        constraints: &Constraints,
    ) -> Result<Self, Refusal> {
        let labelled_links = &constraints.labelled_links;
        if !labelled_links.iter().all(|link| is_known(pce, link)) {
            return Err(Refusal::Error(PcepError::RWA_ENCODING));
        }
        let grid = pce.domain().grid();
        let width = width_in_slots(pce, constraints);
        if width > grid.slots {
            return Err(Refusal::NoPath(no_path::NO_WAVELENGTH));
        }
        let direction = if request.flags & rp::BIDIRECTIONAL != 0 {
            Direction::Both
        } else {
            Direction::OneWay
        };
        let query = Query {
            direction,
            width,
            keyed: true,
            ..Query::new(source, destination)
        };
        let options = PathOptions {
            random_slot: constraints.random_wavelength,
            max_cost: max_cost(constraints),
            ..PathOptions::default()
        };
        let mut draft = Self { query, options };
        for sets in &constraints.label_sets {
            draft.keep_to(LabelSet::allowed(sets, &grid, width));
        }
        Ok(draft)
    }

    /// Narrows the first slots that the path may have. The engine applies them only up to the first
    /// regenerator, so the path must then be transparent.
    pub fn keep_to(&mut self, mut allowed: SlotSet) {
        if let Some(so_far) = &self.options.slots {
            allowed = so_far & &allowed;
        }
        self.options.slots = Some(allowed);
        self.options.max_regenerators = Some(0);
    }
}

fn is_known(pce: &Pce, link: &Hop) -> bool {
    match *link {
        Hop::Interface { id, .. } => pce.domain().fibre_with_interface(id).is_some(),
        Hop::Prefix { address, .. } => pce.domain_of(address).is_some(),
        _ => false,
    }
}

fn width_in_slots(pce: &Pce, constraints: &Constraints) -> u16 {
    let Some(steps) = constraints.slot_width else {
        return pce.domain().usual_width();
    };
    let mhz = u32::from(steps) * WIDTH_STEP_MHZ;
    mhz.div_ceil(pce.domain().grid().spacing_mhz) as u16
}

/// The tightest bound on the IGP and TE metrics, which are one and the same here.
fn max_cost(constraints: &Constraints) -> Option<u64> {
    let metrics = constraints.metrics.iter();
    let bounds = metrics.filter(|metric| metric.bound && metric.kind != metric::HOPS);
    bounds.map(|bound| bound.value as u64).min()
}
