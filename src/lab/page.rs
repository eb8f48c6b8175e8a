//! The web page for a whole lab. It is a client of every PCE, with each operator's rights.

use std::collections::BTreeMap;
use std::net::Ipv4Addr;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use axum::extract::{Query, State};
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Json, Router};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use tokio::net::TcpListener;
use tokio::sync::{broadcast, watch};
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};

use crate::daemon::web::{self, View};
use crate::daemon::{Client, ClientConfig, pb};
use crate::error::{Context, Error};

/// A PCE that takes longer than this is shown as down.
const ANSWER_TIMEOUT: Duration = Duration::from_secs(2);
const RECONNECT_DELAY: Duration = Duration::from_millis(500);
/// How many events a browser may fall behind.
const EVENT_BACKLOG: usize = 4096;

/// The connection to each domain's PCE. It is `None` while that PCE is away.
type Connections = Arc<BTreeMap<String, watch::Receiver<Option<Client>>>>;

/// The page is served until this is dropped.
pub struct Page {
    pub url: String,
    _tasks: JoinSet<()>,
}

/// The fields of every request that the page makes.
#[derive(Default, Deserialize)]
#[serde(default)]
struct PageRequest {
    domain: String,
    source: String,
    destination: String,
    id: String,
    /// A link is written `domain/name`.
    link: String,
    state: String,
}

/// What the map of the whole lab shows of one domain.
#[derive(Serialize)]
struct Outline {
    domain: String,
    up: bool,
    endpoints: Vec<String>,
    borders: Vec<pb::Link>,
}

impl Page {
    /// Serves the page on loopback, for the PCEs with these configuration files.
    pub async fn start(configs: &[PathBuf], port: u16) -> Result<Self, Error> {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port))
            .await
            .context(format!("cannot serve the page on port {port}"))?;
        let address = listener.local_addr().context("cannot serve the page")?;
        let mut tasks = JoinSet::new();
        let mut connections = BTreeMap::new();
        let events = broadcast::Sender::new(EVENT_BACKLOG);
        for path in configs {
            let config = ClientConfig::load(path)?;
            let (sender, mut connection) = watch::channel(None);
            connections.insert(config.domain.to_string(), connection.clone());
            tasks.spawn(follow(config, sender, events.clone()));
            // Without this wait for the first attempt, the page would open with PCEs shown as down.
            drop(connection.changed().await);
        }
        let routes = Router::new()
            .route("/api/state", get(state))
            .route("/api/create", post(create))
            .route("/api/delete", post(delete))
            .route("/api/link", post(set_link))
            .with_state(Arc::new(connections));
        tasks.spawn(web::serve(listener, routes, events, Vec::new()));
        Ok(Self {
            url: format!("http://{address}/"),
            _tasks: tasks,
        })
    }
}

/// Keeps a connection to one PCE, and passes its events on.
async fn follow(
    config: ClientConfig,
    connection: watch::Sender<Option<Client>>,
    events: broadcast::Sender<pb::Event>,
) {
    loop {
        if let Ok(client) = Client::connect(&config).await
            && let Ok(mut stream) = client.watch(pb::WatchRequest { messages: true }).await
        {
            connection.send_replace(Some(client));
            while let Ok(Some(event)) = stream.message().await {
                drop(events.send(event));
            }
        }
        connection.send_replace(None);
        sleep(RECONNECT_DELAY).await;
    }
}

impl IntoResponse for Error {
    fn into_response(self) -> Response {
        (StatusCode::CONFLICT, self.to_string()).into_response()
    }
}

/// The PCE of a domain, or of anything that is written `domain/name`.
fn pce(connections: &Connections, name: &str) -> Result<Client, Error> {
    let domain = name.split('/').next().unwrap_or_default();
    let client = connections
        .get(domain)
        .and_then(|client| client.borrow().clone());
    client.ok_or_else(|| Error::Failed(format!("the PCE of {domain:?} is not running")))
}

/// The outline of every domain, and the full view of the one that is asked for, or else the first.
async fn state(
    State(connections): State<Connections>,
    Query(request): Query<PageRequest>,
) -> Json<Value> {
    let mut outlines = JoinSet::new();
    for domain in connections.keys() {
        outlines.spawn(outline(connections.clone(), domain.clone()));
    }
    let shown = match connections.keys().next() {
        Some(first) if request.domain.is_empty() => first,
        _ => &request.domain,
    };
    let view = in_time(ask_for_view(&connections, shown)).await;
    let mut outlines = outlines.join_all().await;
    outlines.sort_by(|one, other| one.domain.cmp(&other.domain));
    Json(json!({"view": view, "lab": outlines}))
}

/// A PCE's answer, unless it fails or is late.
async fn in_time<T>(answer: impl Future<Output = Result<T, Error>>) -> Option<T> {
    timeout(ANSWER_TIMEOUT, answer).await.ok()?.ok()
}

async fn outline(connections: Connections, domain: String) -> Outline {
    let answer = in_time(ask_for_outline(&connections, &domain)).await;
    answer.unwrap_or(Outline {
        domain,
        up: false,
        endpoints: Vec::new(),
        borders: Vec::new(),
    })
}

async fn ask_for_outline(connections: &Connections, domain: &str) -> Result<Outline, Error> {
    let client = pce(connections, domain)?;
    let endpoints = client.status().await?.endpoints;
    // The API lists the two directions of a link in a row, and the map needs only the first.
    let links = client.links().await?.into_iter().step_by(2);
    Ok(Outline {
        domain: domain.into(),
        up: true,
        endpoints,
        borders: links.filter(|link| link.inter_domain).collect(),
    })
}

async fn ask_for_view(connections: &Connections, domain: &str) -> Result<View, Error> {
    let client = pce(connections, domain)?;
    Ok(View::new(
        client.status().await?,
        client.peers().await?,
        client.routes().await?,
        client.links().await?,
        client.pools().await?,
        client.paths().await?,
    ))
}

async fn create(
    State(connections): State<Connections>,
    Json(request): Json<PageRequest>,
) -> Result<Json<pb::Path>, Error> {
    let client = pce(&connections, &request.source)?;
    let request = pb::PathRequest::between(&request.source, &request.destination);
    Ok(Json(client.create(request).await?))
}

async fn delete(
    State(connections): State<Connections>,
    Json(request): Json<PageRequest>,
) -> Result<Json<pb::Deleted>, Error> {
    let client = pce(&connections, &request.source)?;
    Ok(Json(client.delete(&request.id).await?))
}

async fn set_link(
    State(connections): State<Connections>,
    Json(request): Json<PageRequest>,
) -> Result<Json<pb::LinkSet>, Error> {
    let client = pce(&connections, &request.link)?;
    let (_domain, link) = request.link.split_once('/').unwrap_or_default();
    Ok(Json(client.set_link(link, &request.state).await?))
}
