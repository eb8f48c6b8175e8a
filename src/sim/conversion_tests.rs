//! Pools in an experiment, against the loss network of full conversion.
//!
//! With full conversion a call is carried if each of its links has a free channel. The states of
//! such a network have a product form, so its blocking is exact.

use std::ops::Range;

use super::Strategy;
use super::tests::{FEDERATED, assert_blocks_as, experiment, run};
use crate::spectrum::Direction;

const LINE: &str = "a,b,1\nb,c,1\nc,d,1\nd,e,1\ne,f,1";
const LINKS: usize = 5;
const CHANNELS: u32 = 4;
const LOAD: f64 = 4.0;

/// The weights of all states of these routes that fit in the free channels, added up.
fn weight_of_states(routes: &[Range<usize>], load: f64, free: [u32; LINKS]) -> f64 {
    let Some((route, others)) = routes.split_first() else {
        return 1.0;
    };
    let mut total = 0.0;
    let mut weight = 1.0;
    let mut left = Some(free);
    let mut calls = 0.0;
    while let Some(free) = left {
        total += weight * weight_of_states(others, load, free);
        calls += 1.0;
        weight *= load / calls;
        left = with_one_more_call(route, free);
    }
    total
}

fn with_one_more_call(route: &Range<usize>, mut free: [u32; LINKS]) -> Option<[u32; LINKS]> {
    for link in route.clone() {
        free[link] = free[link].checked_sub(1)?;
    }
    Some(free)
}

/// In per cent, with the load spread evenly over all pairs.
fn blocking_with_full_conversion() -> f64 {
    let mut routes = Vec::new();
    for first in 0..LINKS {
        routes.extend((first..LINKS).map(|last| first..last + 1));
    }
    let load = LOAD / routes.len() as f64;
    let all = weight_of_states(&routes, load, [CHANNELS; LINKS]);
    let mut blocked = 0.0;
    for route in &routes {
        let with_room = with_one_more_call(route, [CHANNELS; LINKS]).unwrap();
        blocked += 1.0 - weight_of_states(&routes, load, with_room) / all;
    }
    100.0 * blocked / routes.len() as f64
}

#[test]
fn a_line_with_ample_pools_blocks_as_one_with_full_conversion() {
    let with_pools = |size| {
        let mut line = experiment(LINE, |parameters| {
            parameters.strategies = vec![FEDERATED, Strategy::Central];
            parameters.direction = Direction::Both;
            parameters.grid.slots = CHANNELS as u16;
            parameters.loads = vec![LOAD];
            parameters.calls = 5000;
            parameters.replications = 16;
        });
        line.topologies[0].topology.add_pools_at_cores(size);
        run(&line)
    };
    let exact = blocking_with_full_conversion();
    for point in with_pools(100) {
        assert_blocks_as(&point, exact, 0.0);
        assert!(point.regeneration.regenerators_per_call > 0.0);
    }
    for point in with_pools(0) {
        let least = point.losses.blocking - point.losses.blocking_ci95.unwrap();
        assert!(100.0 * least > exact, "{point:?} against {exact}%");
    }
}
