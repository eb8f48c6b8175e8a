//! The operator API's calls, as `proto/` lists them.

use std::pin::Pin;

use tokio_stream::{Stream, StreamExt};
use tonic::{Request, Response, Status};

use super::handler::{Handler, Rows};
use super::{circuits, lightpaths, report, request, trees};
use crate::daemon::{events, pb};
use crate::federation::{Answer, RecordKey};
use crate::service::{Command, IfInUse, Pce, Reply};

type CallResult<T> = Result<Response<T>, Status>;

#[tonic::async_trait]
impl pb::pce_server::Pce for Handler {
    type ListPeersStream = Rows<pb::Peer>;
    type ListRoutesStream = Rows<pb::Route>;
    type ListLinksStream = Rows<pb::Link>;
    type ListPoolsStream = Rows<pb::Pool>;
    type ListPathsStream = Rows<pb::Path>;
    type ListCircuitsStream = Rows<pb::Circuit>;
    type ListTreesStream = Rows<pb::Tree>;
    type WatchEventsStream = Pin<Box<dyn Stream<Item = Result<pb::Event, Status>> + Send>>;
    type BackupStream = Rows<pb::BackupRecord>;
    type BackupLaterRecordsStream = Rows<pb::BackupRecord>;

    async fn get_status(&self, _: Request<pb::GetStatusRequest>) -> CallResult<pb::Status> {
        read_status(self).await.map(Response::new)
    }

    async fn list_peers(&self, _: Request<pb::ListRequest>) -> CallResult<Rows<pb::Peer>> {
        self.list(report::peers).await
    }

    async fn list_routes(&self, _: Request<pb::ListRequest>) -> CallResult<Rows<pb::Route>> {
        self.list(|core| report::routes(core.pce())).await
    }

    async fn list_pools(&self, _: Request<pb::ListRequest>) -> CallResult<Rows<pb::Pool>> {
        self.list(|core| report::pools(core.pce())).await
    }

    async fn list_links(&self, _: Request<pb::ListRequest>) -> CallResult<Rows<pb::Link>> {
        self.list(|core| report::links(core.pce())).await
    }

    async fn set_link(&self, request: Request<pb::SetLinkRequest>) -> CallResult<pb::LinkSet> {
        self.change("set-link", request, set_link).await
    }

    async fn reload(&self, request: Request<pb::GetStatusRequest>) -> CallResult<pb::Status> {
        self.change("reload", request, |handler, _| reload(handler))
            .await
    }

    async fn resume(&self, request: Request<pb::GetStatusRequest>) -> CallResult<pb::Status> {
        self.change("resume", request, |handler, _| resume(handler))
            .await
    }

    async fn watch_events(
        &self,
        request: Request<pb::WatchRequest>,
    ) -> CallResult<Self::WatchEventsStream> {
        let with_messages = request.get_ref().messages;
        let feed = self
            .read(|core| Ok(core.events().channel().subscribe()))
            .await?;
        let wanted =
            events::follow(feed).filter(move |event| with_messages || event.kind != events::SENT);
        // A reload may take the caller's right away while it is watching.
        let handler = self.clone();
        let allowed = wanted.map(move |event| handler.check_reader().map(|()| event));
        Ok(Response::new(Box::pin(allowed)))
    }

    async fn wind_down_peer(
        &self,
        request: Request<pb::WindDownRequest>,
    ) -> CallResult<pb::WoundDown> {
        self.change("remove-peer", request, wind_down).await
    }

    async fn backup(&self, _: Request<pb::ListRequest>) -> CallResult<Rows<pb::BackupRecord>> {
        backup(self, RecordKey::is_in_first_release).await
    }

    async fn backup_later_records(
        &self,
        _: Request<pb::ListRequest>,
    ) -> CallResult<Rows<pb::BackupRecord>> {
        backup(self, |key| matches!(key, RecordKey::Evicted(_))).await
    }

    // Lightpaths.

    async fn list_paths(&self, _: Request<pb::ListRequest>) -> CallResult<Rows<pb::Path>> {
        self.list(|core| report::lightpaths(core.pce(), |_| true))
            .await
    }

    async fn get_path(&self, request: Request<pb::PathId>) -> CallResult<pb::Path> {
        let path = self.read(move |core| lightpaths::get(core.pce(), &request.get_ref().id));
        path.await.map(Response::new)
    }

    async fn compute_path(&self, request: Request<pb::PathRequest>) -> CallResult<pb::Path> {
        let path = lightpaths::compute(self, request.into_inner());
        path.await.map(Response::new)
    }

    async fn explain_path(&self, request: Request<pb::PathRequest>) -> CallResult<pb::Explanation> {
        let explanation = lightpaths::explain(self, request.into_inner());
        explanation.await.map(Response::new)
    }

    async fn create_path(&self, request: Request<pb::PathRequest>) -> CallResult<pb::Path> {
        self.change("create", request, lightpaths::create).await
    }

    async fn delete_path(&self, request: Request<pb::PathId>) -> CallResult<pb::Deleted> {
        self.change("delete", request, lightpaths::delete).await
    }

    async fn delete_path_by_force(&self, request: Request<pb::PathId>) -> CallResult<pb::Deleted> {
        self.change("force-delete", request, lightpaths::delete_by_force)
            .await
    }

    async fn keep_path(&self, request: Request<pb::PathId>) -> CallResult<pb::Path> {
        self.change("keep", request, lightpaths::keep).await
    }

    // Circuits.

    async fn list_circuits(&self, _: Request<pb::ListRequest>) -> CallResult<Rows<pb::Circuit>> {
        self.list(|core| circuits::list(core.pce())).await
    }

    async fn get_circuit(&self, request: Request<pb::PathId>) -> CallResult<pb::Circuit> {
        let circuit = self.read(move |core| circuits::get(core.pce(), &request.get_ref().id));
        circuit.await.map(Response::new)
    }

    async fn create_circuit(
        &self,
        request: Request<pb::CircuitRequest>,
    ) -> CallResult<pb::Circuit> {
        self.change_service(
            "create-circuit",
            request,
            circuits::create,
            circuits::created,
        )
        .await
    }

    async fn delete_circuit(&self, request: Request<pb::PathId>) -> CallResult<pb::Deleted> {
        self.change_service("delete-circuit", request, circuits::delete, deleted)
            .await
    }

    // Light-trees.

    async fn list_trees(&self, _: Request<pb::ListRequest>) -> CallResult<Rows<pb::Tree>> {
        self.list(|core| trees::list(core.pce())).await
    }

    async fn get_tree(&self, request: Request<pb::PathId>) -> CallResult<pb::Tree> {
        let tree = self.read(move |core| trees::get(core.pce(), &request.get_ref().id));
        tree.await.map(Response::new)
    }

    async fn create_tree(&self, request: Request<pb::TreeRequest>) -> CallResult<pb::Tree> {
        self.change_service("create-tree", request, trees::create, trees::changed)
            .await
    }

    async fn join_tree(&self, request: Request<pb::LeafRequest>) -> CallResult<pb::Tree> {
        self.change_service("join-tree", request, trees::join, trees::changed)
            .await
    }

    async fn leave_tree(&self, request: Request<pb::LeafRequest>) -> CallResult<pb::Tree> {
        self.change_service("leave-tree", request, trees::leave, trees::changed)
            .await
    }

    async fn delete_tree(&self, request: Request<pb::PathId>) -> CallResult<pb::Deleted> {
        self.change_service("delete-tree", request, trees::delete, deleted)
            .await
    }

    async fn prune_tree(&self, request: Request<pb::PathId>) -> CallResult<pb::Tree> {
        self.change_service("prune-tree", request, trees::prune, trees::changed)
            .await
    }

    async fn delete_tree_by_force(&self, request: Request<pb::PathId>) -> CallResult<pb::Deleted> {
        self.change_service(
            "force-delete-tree",
            request,
            trees::delete_by_force,
            deleted,
        )
        .await
    }
}

async fn read_status(handler: &Handler) -> Result<pb::Status, Status> {
    let addresses = handler.addresses();
    handler
        .read(move |core| Ok(report::status(core, addresses)))
        .await
}

async fn reload(handler: Handler) -> Result<pb::Status, Status> {
    if let Err(error) = handler.core().reload().await {
        let message = format!("the old configuration stays in force: {error}");
        return Err(Status::invalid_argument(message));
    }
    read_status(&handler).await
}

async fn backup(
    handler: &Handler,
    is_wanted: fn(RecordKey) -> bool,
) -> CallResult<Rows<pb::BackupRecord>> {
    handler.check_operator()?;
    let mut records = handler.read(|core| Ok(core.pce().records())).await?;
    records.retain(|record| is_wanted(record.key()));
    let mut rows = Vec::new();
    for record in records {
        rows.push(match serde_json::to_string(&record) {
            Ok(json) => Ok(pb::BackupRecord { json }),
            Err(error) => Err(Status::internal(error.to_string())),
        });
    }
    Ok(Response::new(tokio_stream::iter(rows)))
}

async fn wind_down(
    handler: Handler,
    request: pb::WindDownRequest,
) -> Result<pb::WoundDown, Status> {
    let peer = request::parse(&request.domain)?;
    let if_in_use = if request.force {
        IfInUse::Release
    } else {
        IfInUse::Refuse
    };
    let to_message = |_: &Pce, _: &Command, answer| match answer {
        Answer::WoundDown { released } => Some(pb::WoundDown {
            released: released as u32,
        }),
        _ => None,
    };
    handler
        .command(move |_| Ok(Command::WindDown(peer, if_in_use)), to_message)
        .await
}

async fn resume(handler: Handler) -> Result<pb::Status, Status> {
    handler
        .command(|_| Ok(Command::StopWaiting), |_, _, _| Some(()))
        .await?;
    read_status(&handler).await
}

async fn set_link(handler: Handler, request: pb::SetLinkRequest) -> Result<pb::LinkSet, Status> {
    handler
        .command(move |_| request::set_link(&request), link_set)
        .await
}

fn link_set(_: &Pce, command: &Command, answer: Answer) -> Option<pb::LinkSet> {
    let Command::SetLink(link, _) = command else {
        return None;
    };
    let Answer::LinkSet {
        state,
        repaired,
        broken,
    } = answer
    else {
        return None;
    };
    Some(pb::LinkSet {
        id: link.to_string(),
        state: state.code().into(),
        repaired: repaired as u32,
        broken: broken as u32,
    })
}

fn deleted(_: &Pce, reply: Reply) -> Result<pb::Deleted, Status> {
    Ok(pb::Deleted {
        id: reply.to_string(),
        pending: false,
    })
}
