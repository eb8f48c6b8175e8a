//! A client of the operator API, whose errors are the command line's.

use std::time::Duration;

use tokio::time::timeout;
use tokio_stream::StreamExt;
use tonic::transport::Channel;
use tonic::{Code, Response, Status, Streaming};

use super::api::pb::pce_client::PceClient;
use super::api::{self, pb};
use super::config::ClientConfig;
use crate::error::Error;
use crate::net::{TransportError, transport};

/// How much longer than a PCE's deadline a client waits for its answer.
const GRACE: Duration = Duration::from_secs(10);

/// A connection to one PCE. Clones share it.
#[derive(Clone)]
pub struct Client {
    pce: PceClient<Channel>,
    /// A PCE answers by its deadline. This is how long to wait for one that has hung.
    timeout: Duration,
}

impl Client {
    pub async fn connect(config: &ClientConfig) -> Result<Self, Error> {
        let connect = async {
            let tls = config.trust.client(Some(&config.identity));
            let stream = transport::connect(&config.address, &config.tls_name, tls).await?;
            transport::channel(stream, api::KEEPALIVE).await
        };
        let channel = match connect.await {
            Ok(channel) => channel,
            Err(TransportError::Refused) => return Err(not_running(config)),
            Err(reason) => return Err(out_of_reach(config, &reason)),
        };
        Ok(Self {
            pce: PceClient::new(channel),
            timeout: config.deadline + GRACE,
        })
    }

    /// Makes one call, and waits a limited time for its answer.
    pub async fn call<T, F>(&self, call: impl FnOnce(PceClient<Channel>) -> F) -> Result<T, Error>
    where
        F: Future<Output = Result<Response<T>, Status>>,
    {
        let Ok(answer) = timeout(self.timeout, call(self.pce.clone())).await else {
            let message = "the PCE did not answer in time; see its log";
            return Err(Error::Failed(message.into()));
        };
        answer.map(Response::into_inner).map_err(command_error)
    }

    /// Makes a call that answers with a stream, and collects the stream's items.
    pub async fn list<T, F>(
        &self,
        call: impl FnOnce(PceClient<Channel>) -> F,
    ) -> Result<Vec<T>, Error>
    where
        F: Future<Output = Result<Response<Streaming<T>>, Status>>,
    {
        let stream = self.call(call).await?;
        let items: Result<Vec<T>, Status> = stream.collect().await;
        items.map_err(command_error)
    }

    pub async fn status(&self) -> Result<pb::Status, Error> {
        self.call(|mut pce| async move { pce.get_status(pb::GetStatusRequest {}).await })
            .await
    }

    pub async fn peers(&self) -> Result<Vec<pb::Peer>, Error> {
        self.list(|mut pce| async move { pce.list_peers(pb::ListRequest {}).await })
            .await
    }

    pub async fn routes(&self) -> Result<Vec<pb::Route>, Error> {
        self.list(|mut pce| async move { pce.list_routes(pb::ListRequest {}).await })
            .await
    }

    pub async fn links(&self) -> Result<Vec<pb::Link>, Error> {
        self.list(|mut pce| async move { pce.list_links(pb::ListRequest {}).await })
            .await
    }

    pub async fn pools(&self) -> Result<Vec<pb::Pool>, Error> {
        self.list(|mut pce| async move { pce.list_pools(pb::ListRequest {}).await })
            .await
    }

    pub async fn paths(&self) -> Result<Vec<pb::Path>, Error> {
        self.list(|mut pce| async move { pce.list_paths(pb::ListRequest {}).await })
            .await
    }

    pub async fn compute(&self, request: pb::PathRequest) -> Result<pb::Path, Error> {
        self.call(|mut pce| async move { pce.compute_path(request).await })
            .await
    }

    pub async fn create(&self, request: pb::PathRequest) -> Result<pb::Path, Error> {
        self.call(|mut pce| async move { pce.create_path(request).await })
            .await
    }

    pub async fn path(&self, id: &str) -> Result<pb::Path, Error> {
        self.call(|mut pce| async move { pce.get_path(pb::PathId { id: id.into() }).await })
            .await
    }

    pub async fn set_link(&self, id: &str, state: &str) -> Result<pb::LinkSet, Error> {
        let request = pb::SetLinkRequest {
            id: id.into(),
            state: state.into(),
        };
        self.call(|mut pce| async move { pce.set_link(request).await })
            .await
    }

    pub async fn reload(&self) -> Result<pb::Status, Error> {
        self.call(|mut pce| async move { pce.reload(pb::GetStatusRequest {}).await })
            .await
    }

    /// Follows the events of the PCE from this moment on.
    pub async fn watch(&self, request: pb::WatchRequest) -> Result<Streaming<pb::Event>, Error> {
        self.call(|mut pce| async move { pce.watch_events(request).await })
            .await
    }

    pub async fn backup(&self) -> Result<Vec<pb::BackupRecord>, Error> {
        self.list(|mut pce| async move { pce.backup(pb::ListRequest {}).await })
            .await
    }

    /// A PCE of release 0.1.0 has none.
    pub async fn backup_later_records(&self) -> Result<Vec<pb::BackupRecord>, Error> {
        let call = |mut pce: PceClient<Channel>| async move {
            match pce.backup_later_records(pb::ListRequest {}).await {
                Err(status) if status.code() == Code::Unimplemented => {
                    Ok(Response::new(Vec::new()))
                }
                response => {
                    let records: Result<_, _> = response?.into_inner().collect().await;
                    records.map(Response::new)
                }
            }
        };
        self.call(call).await
    }

    pub async fn wind_down_peer(
        &self,
        request: pb::WindDownRequest,
    ) -> Result<pb::WoundDown, Error> {
        self.call(|mut pce| async move { pce.wind_down_peer(request).await })
            .await
    }

    pub async fn delete_by_force(&self, id: &str) -> Result<pb::Deleted, Error> {
        let request = pb::PathId { id: id.into() };
        self.call(|mut pce| async move { pce.delete_path_by_force(request).await })
            .await
    }

    pub async fn delete_tree_by_force(&self, id: &str) -> Result<pb::Deleted, Error> {
        let request = pb::PathId { id: id.into() };
        self.call(|mut pce| async move { pce.delete_tree_by_force(request).await })
            .await
    }

    pub async fn keep(&self, id: &str) -> Result<pb::Path, Error> {
        self.call(|mut pce| async move { pce.keep_path(pb::PathId { id: id.into() }).await })
            .await
    }

    pub async fn resume(&self) -> Result<pb::Status, Error> {
        self.call(|mut pce| async move { pce.resume(pb::GetStatusRequest {}).await })
            .await
    }

    pub async fn delete(&self, id: &str) -> Result<pb::Deleted, Error> {
        self.call(|mut pce| async move { pce.delete_path(pb::PathId { id: id.into() }).await })
            .await
    }

    pub async fn explain(&self, request: pb::PathRequest) -> Result<pb::Explanation, Error> {
        self.call(|mut pce| async move { pce.explain_path(request).await })
            .await
    }

    pub async fn circuits(&self) -> Result<Vec<pb::Circuit>, Error> {
        self.list(|mut pce| async move { pce.list_circuits(pb::ListRequest {}).await })
            .await
    }

    pub async fn circuit(&self, id: &str) -> Result<pb::Circuit, Error> {
        self.call(|mut pce| async move { pce.get_circuit(pb::PathId { id: id.into() }).await })
            .await
    }

    pub async fn create_circuit(&self, request: pb::CircuitRequest) -> Result<pb::Circuit, Error> {
        self.call(|mut pce| async move { pce.create_circuit(request).await })
            .await
    }

    pub async fn delete_circuit(&self, id: &str) -> Result<pb::Deleted, Error> {
        self.call(|mut pce| async move { pce.delete_circuit(pb::PathId { id: id.into() }).await })
            .await
    }

    pub async fn trees(&self) -> Result<Vec<pb::Tree>, Error> {
        self.list(|mut pce| async move { pce.list_trees(pb::ListRequest {}).await })
            .await
    }

    pub async fn tree(&self, id: &str) -> Result<pb::Tree, Error> {
        self.call(|mut pce| async move { pce.get_tree(pb::PathId { id: id.into() }).await })
            .await
    }

    pub async fn create_tree(&self, request: pb::TreeRequest) -> Result<pb::Tree, Error> {
        self.call(|mut pce| async move { pce.create_tree(request).await })
            .await
    }

    pub async fn join_tree(&self, request: pb::LeafRequest) -> Result<pb::Tree, Error> {
        self.call(|mut pce| async move { pce.join_tree(request).await })
            .await
    }

    pub async fn leave_tree(&self, request: pb::LeafRequest) -> Result<pb::Tree, Error> {
        self.call(|mut pce| async move { pce.leave_tree(request).await })
            .await
    }

    pub async fn prune_tree(&self, id: &str) -> Result<pb::Tree, Error> {
        self.call(|mut pce| async move { pce.prune_tree(pb::PathId { id: id.into() }).await })
            .await
    }

    pub async fn delete_tree(&self, id: &str) -> Result<pb::Deleted, Error> {
        self.call(|mut pce| async move { pce.delete_tree(pb::PathId { id: id.into() }).await })
            .await
    }
}

impl pb::PathRequest {
    /// A request for a lightpath in both directions, with no constraints.
    pub fn between(source: &str, destination: &str) -> Self {
        Self {
            source: source.into(),
            destination: destination.into(),
            ..Self::default()
        }
    }
}

fn not_running(config: &ClientConfig) -> Error {
    Error::Failed(format!(
        "the PCE of {} is not running at {}; start it with `lightfed serve --config {}`",
        config.domain,
        config.address,
        config.path.display()
    ))
}

fn out_of_reach(config: &ClientConfig, reason: &TransportError) -> Error {
    Error::Failed(format!(
        "cannot reach the PCE of {} at {} ({reason}); check that it runs from {}",
        config.domain,
        config.address,
        config.path.display()
    ))
}

/// What the status of a failed call means for a command. A blocked request has its cause in the
/// metadata.
fn command_error(status: Status) -> Error {
    let message = status.message().to_owned();
    if let Some(cause) = metadata(&status, api::CAUSE_KEY) {
        let backtracks = metadata(&status, api::BACKTRACKS_KEY);
        return Error::Blocked {
            message,
            cause: cause.into(),
            backtracks: backtracks.and_then(|count| count.parse().ok()).unwrap_or(0),
            steps: Vec::new(),
        };
    }
    match status.code() {
        Code::InvalidArgument | Code::NotFound | Code::AlreadyExists | Code::OutOfRange => {
            Error::input(message)
        }
        Code::Unimplemented => Error::Failed(
            "the PCE runs an earlier release, which cannot do that; restart it with this one"
                .into(),
        ),
        Code::Unknown | Code::Cancelled => Error::Failed(format!(
            "the connection to the PCE was lost ({message}); \
             `lightfed path list` will show what took effect"
        )),
        _ => Error::Failed(message),
    }
}

fn metadata<'a>(status: &'a Status, key: &str) -> Option<&'a str> {
    status.metadata().get(key)?.to_str().ok()
}
