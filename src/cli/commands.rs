//! The list of commands, with the help of each and the function that runs it.

use std::path::PathBuf;

use clap::{CommandFactory, Parser, Subcommand};
use clap_complete::Shell;

use super::global::Global;
use super::{
    agent, backup, cert, check, circuit, demo, events, faults, gsnr, init, lab, link, links,
    manual, numbers, path, pcep, peer, peers, regenerators, reload, resume, routes, serve,
    simulate, status, topology, tree,
};
use crate::error::Error;

/// Lightpaths across optical network operators, without a central controller or shared topology.
#[derive(Parser)]
#[command(name = "lightfed", version, max_term_width = 100, after_help = AFTER_HELP)]
pub struct Cli {
    #[command(flatten)]
    pub global: Global,
    #[command(subcommand)]
    pub command: Command,
}

const AFTER_HELP: &str = "\
Example:
  lightfed demo

Exit status: 0 done, 1 failed, 2 bad usage or input, 3 blocked.";

#[derive(Subcommand)]
pub enum Command {
    /// Watch five PCEs set up lightpaths, backtrack and learn
    #[command(after_help = "Example:\n  lightfed demo")]
    Demo(demo::Arguments),
    /// Write a new domain's configuration, CA and certificates
    #[command(after_help = "Example:\n  \
            lightfed init alpha --topology network.gml --host pce.alpha.example")]
    Init(Box<init::Arguments>),
    /// Exchange public files with a neighbour, to peer with it
    #[command(
        subcommand,
        after_help = "Example:\n  \
            lightfed peer export --out alpha.peer\n  \
            lightfed peer add beta.peer --node frankfurt"
    )]
    Peer(peer::Command),
    /// Renew this domain's certificates
    #[command(subcommand, after_help = "Example:\n  lightfed cert renew")]
    Cert(cert::Command),
    /// Write and run a whole federation on this machine
    #[command(
        subcommand,
        after_help = "Example:\n  \
            lightfed lab init --topology five-domains --dir lab\n  \
            lightfed lab up lab"
    )]
    Lab(lab::Command),
    /// Check a PCE's configuration, network and certificates, and start nothing
    #[command(after_help = "Example:\n  lightfed check --config lab/d1/pce.toml")]
    Check,
    /// Run a PCE. SIGHUP reloads its files, and SIGTERM stops it
    #[command(after_help = "Example:\n  lightfed serve --config lab/d1/pce.toml")]
    Serve(serve::Arguments),
    /// Run the agent of an optical node, from ./agent.toml or --config
    #[command(after_help = "Example:\n  lightfed agent --config agent.toml")]
    Agent(agent::Arguments),
    /// Show whether a PCE is ready, and where it listens
    #[command(after_help = "Example:\n  lightfed status --config lab/d1/pce.toml")]
    Status {
        /// First wait until it runs and has routes from every peer, for at most this long
        #[arg(
            long,
            value_name = "SECONDS",
            num_args = 0..=1,
            default_missing_value = "60",
            value_parser = numbers::real(0.0, 1e6)
        )]
        wait: Option<f64>,
    },
    /// Have a running PCE read its files again, as SIGHUP does
    #[command(after_help = "Example:\n  lightfed reload --config lab/d1/pce.toml")]
    Reload,
    /// Follow what happens in a PCE, until Ctrl-C
    #[command(after_help = "Example:\n  lightfed events --config lab/d3/pce.toml")]
    Events(events::Arguments),
    /// List the neighbours, and why any is down
    #[command(after_help = "Example:\n  lightfed peers --config lab/d3/pce.toml")]
    Peers,
    /// List the routes to other domains
    #[command(after_help = "Example:\n  lightfed routes --config lab/d3/pce.toml")]
    Routes,
    /// List this domain's links and the slots in use on them
    #[command(after_help = "Example:\n  lightfed links --config lab/d3/pce.toml")]
    Links,
    /// List this domain's pools of regenerators, and how many are in use
    #[command(after_help = "Example:\n  lightfed regenerators --config lab/d3/pce.toml")]
    Regenerators,
    /// Compute, create, list and delete lightpaths
    #[command(
        subcommand,
        after_help = "Example:\n  lightfed path create d1/a d5/z --config lab/d1/pce.toml"
    )]
    Path(path::Command),
    /// Groom circuits of less than a wavelength onto lightpaths
    #[command(
        subcommand,
        after_help = "Example:\n  \
            lightfed circuit create d1/a d5/z --rate 2.5G --config lab/d1/pce.toml"
    )]
    Circuit(circuit::Command),
    /// Send one wavelength to many leaves
    #[command(
        subcommand,
        after_help = "Example:\n  lightfed tree create d1/a --open --config lab/d1/pce.toml"
    )]
    Tree(tree::Command),
    /// Take a link down, drain it, or bring it up
    #[command(
        subcommand,
        after_help = "Example:\n  lightfed link down d3-d5 --config lab/d3/pce.toml"
    )]
    Link(link::Command),
    /// Try any PCE as a PCEP client
    #[command(
        subcommand,
        after_help = "Example:\n  lightfed pcep request 10.0.1.1 10.0.5.1 --config lab/d1/pce.toml"
    )]
    Pcep(pcep::Command),
    /// Save the lightpaths of a running PCE to a file
    #[command(after_help = "Example:\n  lightfed backup d1.backup --config lab/d1/pce.toml")]
    Backup(backup::BackupArguments),
    /// Make the store of a stopped PCE from a backup
    #[command(after_help = "Example:\n  lightfed restore d1.backup --config lab/d1/pce.toml")]
    Restore(backup::RestoreArguments),
    /// Take new lightpaths, although the store is out of date and a neighbour has yet to be heard
    #[command(after_help = "Example:\n  lightfed resume --config lab/d1/pce.toml")]
    Resume,
    /// Check the promises on random federations with random faults, in virtual time
    #[command(after_help = "Example:\n  lightfed faults --seeds 10000")]
    Faults(faults::Arguments),
    /// Compare the schemes in virtual time, on any topology
    #[command(after_help = "Examples:\n  \
            lightfed simulate --topology nobel-eu --load 100:200:50 --calls 20000 --out results\n  \
            lightfed simulate --preset paper --out results")]
    Simulate(Box<simulate::Arguments>),
    /// List, inspect and convert topologies
    #[command(subcommand, after_help = "Example:\n  lightfed topology show nobel-eu")]
    Topology(topology::Command),
    /// Show the signal quality of a path span by span, without a PCE
    #[command(after_help = "Examples:\n  \
            lightfed gsnr network.json Brest_KLA Vannes_KBE --equipment eqpt_config.json\n  \
            lightfed gsnr nobel-eu paris rome --span-km 80")]
    Gsnr(gsnr::Arguments),
    /// Print a shell's completion script
    #[command(after_help = "Example:\n  lightfed completions bash")]
    Completions { shell: Shell },
    /// Write the manual pages into a folder
    #[command(after_help = "Example:\n  lightfed man man1")]
    Man { dir: PathBuf },
}

pub async fn run(global: &Global, command: Command) -> Result<(), Error> {
    match command {
        Command::Demo(arguments) => demo::run(global, &arguments).await,
        Command::Init(arguments) => init::run(global, *arguments),
        Command::Peer(command) => peer::run(global, command).await,
        Command::Cert(cert::Command::Renew) => cert::renew(global).await,
        Command::Lab(command) => lab::run(global, command).await,
        Command::Check => check::run(global),
        Command::Serve(arguments) => serve::run(global, arguments).await,
        Command::Agent(arguments) => agent::run(global, arguments).await,
        Command::Status { wait } => status::run(global, wait).await,
        Command::Reload => reload::run(global).await,
        Command::Events(arguments) => events::run(global, &arguments).await,
        Command::Peers => peers::run(global).await,
        Command::Routes => routes::run(global).await,
        Command::Regenerators => regenerators::run(global).await,
        Command::Links => links::run(global).await,
        Command::Path(command) => path::run(global, command).await,
        Command::Circuit(command) => circuit::run(global, command).await,
        Command::Tree(command) => tree::run(global, command).await,
        Command::Link(command) => link::run(global, command).await,
        Command::Pcep(command) => pcep::run(global, command).await,
        Command::Backup(arguments) => backup::backup(global, &arguments).await,
        Command::Restore(arguments) => backup::restore(global, &arguments),
        Command::Resume => resume::run(global).await,
        Command::Faults(arguments) => faults::run(global, &arguments),
        Command::Simulate(arguments) => simulate::run(global, &arguments),
        Command::Topology(command) => topology::run(global, command),
        Command::Gsnr(arguments) => gsnr::run(global, &arguments),
        Command::Completions { shell } => manual::completions(Cli::command(), shell),
        Command::Man { dir } => manual::pages(Cli::command(), &dir),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_commands_help_has_an_example_that_parses() {
        let mut commands = vec![Cli::command()];
        while let Some(command) = commands.pop() {
            let examples = examples(&command);
            assert!(
                !examples.is_empty(),
                "{} has no example",
                command.get_name()
            );
            for example in examples {
                if let Err(error) = Cli::try_parse_from(example.split_whitespace()) {
                    panic!("{example}: {error}");
                }
            }
            commands.extend(command.get_subcommands().cloned());
        }
    }

    fn examples(command: &clap::Command) -> Vec<String> {
        let help = command
            .get_after_help()
            .map(ToString::to_string)
            .unwrap_or_default();
        let examples = help.lines().filter(|line| line.starts_with("  lightfed "));
        examples.map(String::from).collect()
    }
}
