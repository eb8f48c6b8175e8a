//! What tests and benchmarks need in order to play a peer or a client by hand.

pub use super::peering::grpc::peering_client::PeeringClient;
#[cfg(test)]
pub use super::{peer_tls::AnyPeer, store::Store};
pub use crate::net::transport::{channel, connect};
#[cfg(test)]
pub use crate::net::{tls::Identity, transport::accept};
