//! The Prometheus metrics that are read from the PCE's state when they are asked for, and the text
//! in which all metrics are served.

use std::sync::atomic::AtomicU64;

use prometheus_client::encoding::prometheus_text::encode;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::{ConstGauge, Gauge};
use prometheus_client::registry::Registry;

use super::metrics::RequestMetrics;
use super::reload::ReloadError;
use crate::daemon::config::Config;
use crate::domain::LinkState;
use crate::federation::State;
use crate::service::Pce;

/// One gauge for each set of labels.
type Gauges = Family<Vec<(&'static str, String)>, Gauge<f64, AtomicU64>>;

/// Every metric, in Prometheus's text format.
pub fn metrics_text(
    requests: &RequestMetrics,
    pce: &Pce,
    config: &Config,
    reload_error: Option<&ReloadError>,
) -> String {
    let mut registry = Registry::with_prefix("lightfed");
    requests.register(&mut registry);
    register_links(&mut registry, pce);
    register_pools(&mut registry, pce);
    register_peers(&mut registry, pce);
    register_tables(&mut registry, pce);
    register_lightpaths(&mut registry, pce);
    register_certificates(&mut registry, config);
    registry.register(
        "store_failing",
        "Whether writes to the store are failing",
        ConstGauge::new(i64::from(pce.engine().is_store_failing())),
    );
    registry.register(
        "awaited_peers",
        "Peers that have yet to say what an out-of-date store lacks",
        ConstGauge::new(pce.engine().awaited_peers().len() as i64),
    );
    registry.register(
        "reload_refused",
        "Whether the last reload was refused",
        ConstGauge::new(i64::from(reload_error.is_some())),
    );
    let mut text = String::new();
    match encode(&mut text, &registry) {
        Ok(()) => text,
        Err(_) => String::new(),
    }
}

fn register_links(registry: &mut Registry, pce: &Pce) {
    let slots = f64::from(pce.domain().grid().slots);
    let utilisation = Gauges::default();
    let up = Gauges::default();
    for fibre in pce.domain().fibres() {
        let link = ("link", fibre.link.to_string());
        let labels = vec![link.clone(), ("from", fibre.from)];
        utilisation
            .get_or_create(&labels)
            .set(fibre.used.len() as f64 / slots);
        let carries_light = fibre.state != LinkState::Down;
        up.get_or_create(&vec![link]).set(carries_light.into());
    }
    let help = "The share of a fibre's slots that are held or lit";
    registry.register("link_utilisation_ratio", help, utilisation);
    registry.register("link_up", "Whether a link carries light", up);
}

fn register_pools(registry: &mut Registry, pce: &Pce) {
    let installed = Gauges::default();
    let used = Gauges::default();
    for report in pce.domain().pools() {
        let labels = vec![("node", report.node.to_string())];
        installed
            .get_or_create(&labels)
            .set(report.pool.count.into());
        used.get_or_create(&labels).set(report.used.into());
    }
    registry.register("regenerators", "The regenerators of a node", installed);
    registry.register("regenerators_used", "Those that are held or lit", used);
}

fn register_peers(registry: &mut Registry, pce: &Pce) {
    let up = Gauges::default();
    for peer in pce.engine().peer_reports() {
        let labels = vec![("peer", peer.domain.to_string())];
        up.get_or_create(&labels).set(peer.up.into());
    }
    registry.register("peer_up", "Whether the session with a peer is up", up);
}

fn register_tables(registry: &mut Registry, pce: &Pce) {
    let shared = Gauges::default();
    for (table, entries) in pce.engine().shared_sizes().by_name() {
        shared
            .get_or_create(&vec![("table", table.into())])
            .set(entries as f64);
    }
    registry.register("table_entries", "What the engine's tables hold", shared);
    let by_peer = Gauges::default();
    for peer in pce.engine().peer_reports() {
        for (table, entries) in pce.engine().peer_sizes(peer.id).by_name() {
            let labels = vec![("peer", peer.domain.to_string()), ("table", table.into())];
            by_peer.get_or_create(&labels).set(entries as f64);
        }
    }
    registry.register("peer_table_entries", "What they hold for one peer", by_peer);
}

fn register_lightpaths(registry: &mut Registry, pce: &Pce) {
    let lightpaths = pce.engine().path_reports(|_| true);
    let counts = Gauges::default();
    for state in [
        State::Active,
        State::Down,
        State::Orphaned,
        State::Releasing,
    ] {
        let count = lightpaths.iter().filter(|path| path.state == state).count();
        let labels = vec![("state", state.code().into())];
        counts.get_or_create(&labels).set(count as f64);
    }
    let help = "Lightpaths that start in, cross or end in this domain";
    registry.register("lightpaths", help, counts);
}

fn register_certificates(registry: &mut Registry, config: &Config) {
    let expiries = Gauges::default();
    for (certificate, unix_time) in &config.expiries {
        let labels = vec![("certificate", certificate.clone())];
        expiries.get_or_create(&labels).set(*unix_time as f64);
    }
    let help = "When a certificate or CA expires";
    registry.register("certificate_expiry_timestamp_seconds", help, expiries);
}
