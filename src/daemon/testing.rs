//! What tests need in order to play a peer or a client by hand.

pub use super::peering::grpc::peering_client::PeeringClient;
pub use super::store::Store;
pub use super::tls::{AnyPeer, Identity};
pub use super::transport::{accept, channel, connect};
