//! A GMPLS lab with FRR: how long signalling takes, and how soon OSPF tells of the slots that it took.
//!
//! It needs root and FRR. Run it with `cargo bench --bench gmpls`.

mod common;

use std::net::Ipv4Addr;
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

use common::*;
use lightfed::internal::Lab;
use lightfed::internal::ospf::api::{Notice, Request};
use lightfed::internal::ospf::{Advert, Content, connect};
use lightfed::internal::pb::PathRequest;

/// `f` is three links from `a`, whose ospfd the PCE listens to.
const EGRESS: Ipv4Addr = Ipv4Addr::new(10, 0, 2, 7);

#[tokio::main(flavor = "current_thread")]
async fn main() -> Outcome {
    let dir = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?;
    let topology = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/interop/two-domains.toml");
    let init = "lab init --gmpls --base-port 19500 --dir . --topology";
    Command::new(PROGRAM).args(init.split(' ')).arg(topology).current_dir(&dir).output()?;
    let mut lab = Lab::spawn(Path::new(PROGRAM), dir.path())?;
    let west = lab.ready().await?.remove(1);
    let (mut requests, mut notices) = connect(([198, 18, 2, 1], 2607).into()).await?;
    requests.demand(&Request::Subscribe).await?;

    let (mut signalling, mut flooding) = (Vec::new(), Vec::new());
    for _ in 0..200 {
        let mut heard = async |lit: bool| loop {
            if let Notice::Updated(lsa) = notices.next().await?
                && let (EGRESS, Content::Optical(_, Advert::Fibre(fibre))) = (lsa.key.0, lsa.content)
                && fibre.in_use.is_empty() != lit
            {
                return Outcome::Ok(());
            }
        };
        let start = Instant::now();
        let create =
            async { west.create(PathRequest::between("a", "f")).await.map(|path| (path, start.elapsed())) };
        let flood = async {
            tokio::time::timeout(Duration::from_secs(10), heard(true))
                .await
                .map(|heard| heard.map(|()| start.elapsed()))
        };
        let (created, flooded) = tokio::join!(create, flood);
        let (path, took) = created?;
        signalling.push(took);
        flooding.push(flooded??);
        west.delete(&path.id).await?;
        tokio::time::timeout(Duration::from_secs(10), heard(false)).await??;
    }
    report("Set-up over three links, with its fsync", signalling);
    report("From the request to the egress's new LSA", flooding);
    lab.stop().await;
    Ok(())
}
