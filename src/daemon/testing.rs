//! What tests and benchmarks need in order to play a peer or a client by hand.

pub use super::peering::grpc::peering_client::PeeringClient;
pub use super::transport::{channel, connect};
#[cfg(test)]
pub use super::{store::Store, tls::AnyPeer, tls::Identity, transport::accept};
