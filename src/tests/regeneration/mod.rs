//! Regenerators, the conversion that they give, and unlike grids.

mod brute_force;
mod federation;
mod one_domain;
mod unlike_grids;

use std::sync::Arc;

use super::net::{Lightpath, Net, query};
use crate::domain::Quality;
use crate::federation::{Cause, Mode, PathOptions, PathRequest, Query, Rate, Settings};
use crate::service::Command;
use crate::spectrum::Grid;
use crate::topology::{Optics, Pool};

/// With these spans and this band, light gets over one link of 1,000 km with this, and not over two.
const ONE_LINK_DB: f64 = 16.0;
const SPAN_KM: f64 = 80.0;
const BAND_THZ: [f64; 2] = [192.1, 196.05];

/// Gives a node a pool, if the domain has that node.
fn equip(settings: &mut Settings, node: &str, pool: Pool) {
    settings.network.optics.span_km = Some(SPAN_KM);
    settings.network.optics.band_thz = Some(BAND_THZ);
    let mut nodes = settings.network.nodes.iter_mut();
    if let Some(node) = nodes.find(|spec| spec.name.as_str() == node) {
        node.regenerators = pool;
    }
}

/// Gives the core of each of these domains so many regenerators.
fn equip_cores(settings: &mut Settings, domains: &str, count: u32) {
    let has_pool = domains
        .split(' ')
        .any(|name| name == settings.domain.as_str());
    equip(settings, "core", Pool::of(if has_pool { count } else { 0 }));
}

/// A lightpath whose every section is one link of 1,000 km.
fn demanding(source: &str, destination: &str) -> Query {
    Query {
        limit: Quality::limit(Some(ONE_LINK_DB), None),
        ..query(source, destination)
    }
}

fn at_most(regenerators: u8) -> PathOptions {
    PathOptions {
        max_regenerators: Some(regenerators),
        ..PathOptions::default()
    }
}

/// A rate whose only mode has this reach.
fn with_reach(km: f64) -> PathOptions {
    let mode = Mode {
        name: "short".parse().unwrap(),
        rate_gbps: 100.0,
        width_ghz: 50.0,
        min_gsnr_db: None,
        reach_km: Some(km),
    };
    PathOptions {
        rate: Rate::new(100.0, &[mode], Grid::default(), &Optics::default()).ok(),
        ..PathOptions::default()
    }
}

impl Net {
    fn create_by(&mut self, query: Query, options: PathOptions) -> Result<Lightpath, Cause> {
        let source = query.source.domain.clone();
        let request = PathRequest {
            options: Some(Arc::new(options)),
            ..query.into()
        };
        let ticket = self.ask(source.as_str(), Command::Create(request));
        self.created(ticket)
    }

    fn regenerators_in_use(&self, domain: &str) -> u32 {
        self.pce(domain)
            .domain()
            .pools()
            .map(|pool| pool.used)
            .sum()
    }
}
