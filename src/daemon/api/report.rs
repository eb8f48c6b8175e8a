//! The PCE's state, as the API's messages.

use std::sync::Arc;

use crate::daemon::clock::timestamp;
use crate::daemon::core::Core;
use crate::daemon::listeners::Addresses;
use crate::daemon::pb;
use crate::domain::{LinkState, Section};
use crate::federation::{Capability, Change, LightpathId, Path, PathOptions, PathReport, Query};
use crate::service::Pce;
use crate::spectrum::{Channel, Direction, Grid, SlotSet};
use crate::time::Time;

pub fn strings(items: impl IntoIterator<Item = impl ToString>) -> Vec<String> {
    items.into_iter().map(|item| item.to_string()).collect()
}

pub fn status(core: &Core, addresses: Addresses) -> pb::Status {
    let pce = core.pce();
    let peers = pce.engine().peer_reports();
    let peers_up = peers.iter().filter(|peer| peer.up).count();
    let awaited_peers = strings(pce.engine().awaited_peers());
    let lightpaths = pce.engine().path_reports(|_| true);
    let forgotten = lightpaths.iter().filter(|path| path.forgotten.is_some());
    pb::Status {
        domain: pce.name().to_string(),
        ready: peers_up == peers.len()
            && awaited_peers.is_empty()
            && !pce.engine().is_store_failing(),
        awaited_peers,
        forgotten: forgotten.count() as u32,
        peer_address: addresses.peering.to_string(),
        api_address: addresses.api.to_string(),
        pcep_address: addresses.pcep.map(|address| address.to_string()),
        http_address: addresses.http.map(|address| address.to_string()),
        version: env!("CARGO_PKG_VERSION").into(),
        pid: std::process::id(),
        scheme: pce.engine().scheme().to_string(),
        slots: pce.domain().grid().slots.into(),
        endpoints: strings(pce.domain().endpoint_names()),
        peers: peers.len() as u32,
        peers_up: peers_up as u32,
        destinations: pce.engine().destination_count() as u32,
        routes_pending: pce.engine().has_routes_to_send(),
        lightpaths: lightpaths.len() as u32,
        store_failing: pce.engine().is_store_failing(),
        reload_error: core.reload_error().map(ToString::to_string),
        deadline_seconds: pce.engine().deadline().as_secs_f64(),
    }
}

pub fn peers(core: &Core) -> Vec<pb::Peer> {
    let config = core.config();
    let mut rows = Vec::new();
    for peer in core.pce().engine().peer_reports() {
        let violations = peer.violations.into_iter();
        rows.push(pb::Peer {
            domain: peer.domain.to_string(),
            up: peer.up,
            earlier_release: peer.up && peer.capabilities.iter().count() < Capability::ALL.len(),
            suspect: core.now() < peer.suspect_until,
            round_trip_ms: (!peer.round_trip.is_zero())
                .then_some(peer.round_trip.as_micros() as f64 / 1e3),
            grid: peer
                .grid
                .map(|theirs| peer_grid(core.pce().domain().grid(), theirs)),
            capabilities: strings(peer.capabilities.iter().map(Capability::code)),
            address: config
                .peer(&peer.domain)
                .and_then(|peer| peer.address.clone()),
            reason: core.peer_sessions().down_reason(peer.id).map(String::from),
            links: strings(peer.links),
            unshared_links: strings(peer.unshared_links),
            routes: peer.routes as u32,
            route_messages_sent: peer.route_messages_sent,
            route_messages_received: peer.route_messages_received,
            violations: violations
                .map(|(violation, count)| (violation.code().into(), count))
                .collect(),
        });
    }
    rows
}

fn peer_grid(own: Grid, theirs: Grid) -> pb::PeerGrid {
    let common = own.centres_shared_with(theirs);
    let centre_thz = |slot| own.centre_thz(Channel::single(slot));
    pb::PeerGrid {
        slots: theirs.slots.into(),
        spacing_ghz: theirs.width_ghz(1),
        first_thz: theirs.centre_thz(Channel::single(0)),
        same: own == theirs,
        common_slots: common.iter().map(u32::from).collect(),
        common_first_thz: common.first().map(centre_thz),
        common_last_thz: common.iter().last().map(centre_thz),
    }
}

pub fn routes(pce: &Pce) -> Vec<pb::Route> {
    let routes = pce.route_reports().into_iter().map(|route| pb::Route {
        destination: route.destination.to_string(),
        chain: strings(&*route.chain),
        link: route.link.to_string(),
        free: route.free as u32,
        prefixes: strings(&*route.prefixes),
    });
    routes.collect()
}

pub fn links(pce: &Pce) -> Vec<pb::Link> {
    let links = pce.domain().fibres().map(|fibre| pb::Link {
        id: fibre.link.to_string(),
        from: fibre.from,
        to: fibre.to,
        inter_domain: fibre.border,
        up: fibre.state != LinkState::Down,
        state: fibre.state.code().into(),
        used: fibre.used.iter().map(u32::from).collect(),
        free: fibre.free.len() as u32,
        fragmentation: fibre.free.fragmentation(),
        km: fibre.km,
        interface_id: fibre.interface_id,
        barred: fibre.barred.iter().map(u32::from).collect(),
    });
    links.collect()
}

pub fn pools(pce: &Pce) -> Vec<pb::Pool> {
    let pools = pce.domain().pools().map(|report| {
        let tunes = report.pool.tunes.iter().flat_map(SlotSet::iter);
        pb::Pool {
            node: report.node.to_string(),
            regenerators: report.pool.count,
            used: report.used,
            free: report.free,
            tunes: tunes.map(u32::from).collect(),
            modes: strings(report.pool.modes.iter().flatten()),
        }
    });
    pools.collect()
}

pub fn lightpaths(pce: &Pce, wanted: impl Fn(LightpathId) -> bool) -> Vec<pb::Path> {
    let row = |report: &PathReport| pb::Path {
        circuits: pce.circuits().count_on(report.id) as u32,
        ..lightpath(pce, report)
    };
    pce.engine().path_reports(wanted).iter().map(row).collect()
}

/// A lightpath that is down has no path, and shows only what was asked for.
pub fn lightpath(pce: &Pce, report: &PathReport) -> pb::Path {
    let options = pce.engine().options(report.id).map(Arc::as_ref);
    let path = match (&report.path, &report.forgotten) {
        (Some(current), _) => path(pce, current, options),
        (None, Some((chain, channel))) => pb::Path {
            forgotten: true,
            chain: strings(&**chain),
            wavelength: Some(channel.first.into()),
            frequency_thz: Some(pce.domain().grid().centre_thz(*channel)),
            ..asked_for(pce, &report.query, options)
        },
        (None, None) => asked_for(pce, &report.query, options),
    };
    let head_end = pce.engine().head_end(report.id);
    pb::Path {
        id: report.id.to_string(),
        state: report.state.code().into(),
        name: report.name.as_ref().map(ToString::to_string),
        // The connection's own query also avoids the domains that refused it.
        avoid: strings(&report.query.avoid),
        pcc: head_end.map(|head_end| head_end.address.to_string()),
        history: report.history.entries().iter().map(history_entry).collect(),
        ..path
    }
}

fn history_entry((time, change): &(Time, Change)) -> pb::Change {
    let placed = |chain: &[_], slot| format!("wavelength {slot} on {}", strings(chain).join(" > "));
    let (event, detail) = match change {
        Change::Created { chain, slot } => ("created", placed(chain, slot)),
        Change::Repaired => (
            "repaired",
            "moved inside this domain, on the same wavelength".into(),
        ),
        Change::Down => ("down", "broken on its chain".into()),
        Change::Blocked(cause) => ("blocked", cause.to_string()),
        Change::Restored { chain, slot } => ("restored", placed(chain, slot)),
    };
    pb::Change {
        time: timestamp(*time),
        event: event.into(),
        detail,
    }
}

/// A path, with the request that it answers.
pub fn path(pce: &Pce, path: &Path, options: Option<&PathOptions>) -> pb::Path {
    let segment = pce.domain().record(&path.segment);
    let gsnr_db = path.quality.gsnr_db();
    let margin_db = gsnr_db
        .zip(path.query.limit.gsnr_db())
        .map(|(has, needs)| has - needs);
    let mode = options.and_then(|options| options.fit_of(path));
    let sections = sections(pce, path);
    let mut on_own_grid = sections.iter().filter(|section| !section.foreign_grid);
    let first = on_own_grid.next().or(sections.first());
    pb::Path {
        chain: strings(&*path.chain),
        wavelength: first.map(|section| section.wavelength),
        frequency_thz: first.map(|section| section.frequency_thz),
        regenerators: path.regenerators().into(),
        sections,
        max_latency_ms: path.limit().latency_ms(),
        backtracks: path.backtracks,
        hops: strings(&segment.nodes),
        links: strings(segment.all_links()),
        cost: path.cost,
        gsnr_db: gsnr_db.map(round_to_hundredths),
        margin_db: margin_db.map(round_to_hundredths),
        latency_ms: path.quality.latency_ms(),
        mode: mode.map(|mode| mode.name.to_string()),
        ..asked_for(pce, &path.query, options)
    }
}

fn sections(pce: &Pce, path: &Path) -> Vec<pb::Section> {
    let domain = pce.domain();
    let mut rows = Vec::new();
    for Section { segment, channel } in domain.sections(path.light()) {
        let record = domain.record(&segment);
        let quality = domain.quality(&segment, path.query.direction);
        let gsnr_db = quality.gsnr_db().filter(|_| quality.noise > 0);
        rows.push(pb::Section {
            hops: strings(&record.nodes),
            links: strings(record.all_links()),
            wavelength: channel.first.into(),
            frequency_thz: domain.grid().centre_thz(channel),
            foreign_grid: false,
            gsnr_db: gsnr_db.map(round_to_hundredths),
            latency_ms: quality.latency_ms(),
        });
    }
    let ends = [0, rows.len() - 1];
    for (end, foreign_mhz) in ends.into_iter().zip(path.foreign_mhz()) {
        if let Some(mhz) = foreign_mhz {
            rows[end].frequency_thz = mhz as f64 / 1e6;
            rows[end].foreign_grid = true;
        }
    }
    rows
}

/// The fields that repeat the request.
fn asked_for(pce: &Pce, query: &Query, options: Option<&PathOptions>) -> pb::Path {
    let rate = options.and_then(|options| options.rate.as_ref());
    let diversity = query.diverse_from.as_ref();
    pb::Path {
        source: query.source.to_string(),
        destination: query.destination.to_string(),
        one_way: query.direction == Direction::OneWay,
        width: query.width.into(),
        width_ghz: pce.domain().grid().width_ghz(query.width),
        rate_gbps: rate.map(|rate| rate.gbps),
        min_gsnr_db: query.limit.gsnr_db().map(round_to_hundredths),
        max_latency_ms: query.limit.latency_ms(),
        diverse_from: diversity.map(|diversity| diversity.lightpath.to_string()),
        node_diverse: diversity.is_some_and(|diversity| diversity.nodes),
        avoid: strings(&query.avoid),
        via: strings(&query.via),
        max_regenerators: options.and_then(|options| options.max_regenerators.map(u32::from)),
        ..pb::Path::default()
    }
}

fn round_to_hundredths(value: f64) -> f64 {
    (value * 100.0).round() / 100.0
}
