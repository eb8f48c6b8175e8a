//! A PCE's HTTP listener: its page, its metrics and its health. Nothing here changes anything.

use axum::extract::State;
use axum::http::{StatusCode, header};
use axum::response::IntoResponse;
use axum::routing::get;
use axum::{Json, Router};
use prometheus_client::encoding::prometheus_text;
use serde_json::{Value, json};
use tokio::net::TcpListener;
use tokio::sync::broadcast;

use super::api::report;
use super::core::{Core, Handle};
use super::listeners::Addresses;
use super::{pb, web};

pub async fn listen(
    listener: TcpListener,
    core: Handle,
    addresses: Addresses,
    events: broadcast::Sender<pb::Event>,
) {
    let hosts = match &core.config().http {
        Some(http) => http.hosts.clone(),
        None => Vec::new(),
    };
    let state = move |core: &Core| page_state(core, addresses);
    let routes = Router::new()
        .route("/api/state", get(move |State(core)| read(core, state)))
        .route("/metrics", get(|State(core)| read(core, metrics)))
        .route("/healthz", get(|State(core)| read(core, |_| "ok\n")))
        .route("/readyz", get(|State(core)| read(core, readiness)));
    web::serve(listener, routes.with_state(core), events, hosts).await;
}

/// Has the core make a response.
async fn read<T: Send + 'static>(
    core: Handle,
    respond: impl FnOnce(&Core) -> T + Send + 'static,
) -> Result<T, StatusCode> {
    let response = core.call(|core| respond(core)).await;
    response.ok_or(StatusCode::SERVICE_UNAVAILABLE)
}

fn page_state(core: &Core, addresses: Addresses) -> Json<Value> {
    let view = web::View::new(
        report::status(core, addresses),
        report::peers(core),
        report::routes(core.pce()),
        report::links(core.pce()),
        report::pools(core.pce()),
        report::lightpaths(core.pce(), |_| true),
    );
    Json(json!({ "view": view }))
}

fn metrics(core: &Core) -> impl IntoResponse + use<> {
    let headers = [(header::CONTENT_TYPE, prometheus_text::CONTENT_TYPE)];
    (headers, core.metrics_text())
}

fn readiness(core: &Core) -> (StatusCode, &'static str) {
    let engine = core.pce().engine();
    if engine.is_store_failing() {
        (
            StatusCode::SERVICE_UNAVAILABLE,
            "the store cannot be written\n",
        )
    } else if !engine.awaited_peers().is_empty() {
        (
            StatusCode::SERVICE_UNAVAILABLE,
            "the store is out of date\n",
        )
    } else if engine.peer_reports().iter().any(|peer| !peer.up) {
        (StatusCode::SERVICE_UNAVAILABLE, "a peer is down\n")
    } else {
        (StatusCode::OK, "ready\n")
    }
}
