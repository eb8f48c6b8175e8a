//! A new configuration for a running PCE. It takes effect whole, or not at all.

use std::sync::Arc;

use super::config::Config;
use super::core::Core;

impl Core {
    /// A session goes on unless its peer's address, CA, name or border links changed.
    pub fn reload(&mut self, new: Config) -> Result<(), String> {
        let old = self.config.borrow().clone();
        let fixed = [
            ("store", new.store == old.store),
            ("peering.listen", new.peering_address == old.peering_address),
            ("gmpls", new.gmpls == old.gmpls),
            ("api.listen", new.api_address == old.api_address),
            (
                "pcep.listen",
                new.pcep.as_ref().map(|pcep| pcep.listen) == old.pcep.as_ref().map(|pcep| pcep.listen),
            ),
        ];
        if let Some((key, _)) = fixed.into_iter().find(|(_, same)| !same) {
            return Err(format!("`{key}` changes only with a restart"));
        }
        let altered = old.peers.iter().filter(|peer| new.peer(&peer.domain) != Some(peer));
        let mut ended: Vec<_> = altered.filter_map(|peer| self.engine.peer_named(&peer.domain)).collect();
        ended.extend(self.engine.reconfigure(self.now(), &new.settings_with(&self.gmpls.network))?);
        self.services.circuits.settings = new.grooming;
        new.faults.iter().chain(&new.warnings).for_each(|fault| tracing::warn!("{fault}"));
        self.config.send_replace(Arc::new(new));
        ended.into_iter().for_each(|peer| self.hang_up(peer, "its configuration changed"));
        self.remove_unwelcome_clients();
        self.learn();
        Ok(())
    }
}
