//! The agent's configuration and its drivers.

use std::fs;
use std::path::Path;
use std::time::Duration;

use serde_json::{Value, json};

use crate::agent::config::Config;
use crate::agent::device::{self, ChannelPath, Device, RegeneratorPort, Side};
use crate::agent::saved;
use crate::error::Error;
use crate::rsvp::quality::Settings;
use crate::spectrum::Channel;

/// Loads an `agent.toml` that has this text, and names a PCE.
pub fn config(dir: &Path, text: &str) -> Result<Config, Error> {
    let path = dir.join("agent.toml");
    fs::write(&path, format!("pce = \"127.0.0.1:4189\"\n{text}")).unwrap();
    Config::load(&path)
}

/// Node 1 or node 2 of a pair, which have 100 km and one amplifier between them.
fn emulated(dir: &Path, host: u8) -> Config {
    let other = 3 - host;
    let text = format!(
        r#"
        device = {{ driver = "emulated", plant = "plant", add_loss_db = 16.9, drop_loss_db = 20 }}
        node = {{ name = "n", address = "10.0.0.{host}", transponder = [{{ tunes = "0-3" }}] }}

        [[fibre]]
        name = "f"
        remote = "10.0.0.{other}"
        km = 100
        amplifier = [{{ gain_db = 10 }}]"#
    );
    config(dir, &text).unwrap()
}

/// A `command` driver. `program` is a TOML array.
fn command(dir: &Path, program: &str, timeout_seconds: f32) -> Box<dyn Device> {
    let text = format!(
        r#"
        node = {{ name = "n", address = "10.0.0.1" }}

        [device]
        driver = "command"
        program = {program}
        timeout_seconds = {timeout_seconds}"#
    );
    device::open(&config(dir, &text).unwrap()).unwrap()
}

fn channel_path(from: Option<&str>, to: Option<&str>) -> ChannelPath {
    ChannelPath::new(
        from.map(|name| name.parse().unwrap()),
        to.map(|name| name.parse().unwrap()),
        Channel::single(2),
    )
}

#[test]
fn the_emulator_adds_up_gains_and_losses_and_outlasts_its_agent() {
    let dir = tempfile::tempdir().unwrap();
    let open = |host| device::open(&emulated(dir.path(), host)).unwrap();
    let sender = open(1);
    let receiver = open(2);
    let added = channel_path(None, Some("f"));
    let dropped = channel_path(Some("f"), None);
    assert_eq!(receiver.read(&dropped).unwrap().power_dbm, None);

    sender.connect(&added).unwrap();
    sender.set_gain(&added, 13.0).unwrap();
    drop(sender);
    let _restarted = open(1);
    let power_dbm = receiver.read(&dropped).unwrap().power_dbm.unwrap();
    assert!((power_dbm + 28.0).abs() < 1e-3);
}

#[test]
fn an_operators_program_gets_json_and_no_shell_and_has_a_time_limit() {
    let dir = tempfile::tempdir().unwrap();
    let dir = dir.path();
    let hostile_name = "$(touch pwned); \"x\"";
    let path = channel_path(Some(hostile_name), None);

    let recorder = command(dir, r#"["tee", "$(touch pwned)"]"#, 30.0);
    recorder.set_gain(&path, 16.0).unwrap();
    let recorded = fs::read(dir.join("$(touch pwned)")).unwrap();
    let expected = json!({
        "operation": "set-gain",
        "gain_db": 16.0,
        "from": hostile_name,
        "to": null,
        "slot": 2,
        "width": 1,
    });
    assert_eq!(
        serde_json::from_slice::<Value>(&recorded).unwrap(),
        expected
    );
    assert!(!dir.join("pwned").exists());

    let meter = command(dir, r#"["echo", '{"power_dbm": -21.5}']"#, 30.0);
    assert_eq!(meter.read(&path).unwrap().power_dbm, Some(-21.5));

    let failing = command(dir, r#"["false"]"#, 30.0);
    let error = failing.connect(&path).unwrap_err();
    assert!(error.to_string().contains("failed to connect"));

    let slow = command(dir, r#"["sleep", "600"]"#, 0.05);
    let error = slow.tune(&path, 193.1).unwrap_err();
    assert!(error.to_string().contains("time limit"));
    assert_eq!(slow.read_all(&[path.clone(), path]).len(), 1);
}

#[test]
fn only_a_program_that_knows_regenerators_has_a_pool_and_it_is_told_which_to_use() {
    let dir = tempfile::tempdir().unwrap();
    let load = |more_keys: &str| {
        let text = format!(
            r#"node = {{ name = "n", address = "10.0.0.1", regenerators = 2 }}
            device = {{ driver = "command", program = ["tee", "request"]{more_keys} }}"#
        );
        config(dir.path(), &text).unwrap()
    };
    assert_eq!(load("").node.regenerators, 0);
    let config = load(", regenerates = true");
    assert_eq!(config.node.regenerators, 2);

    let mut path = channel_path(Some("f"), None);
    path.to_regenerator = Some(RegeneratorPort {
        number: 1,
        side: Side::Upstream,
    });
    device::open(&config).unwrap().connect(&path).unwrap();
    let request = fs::read(dir.path().join("request")).unwrap();
    let expected = json!({
        "operation": "connect",
        "from": "f",
        "to": null,
        "to_regenerator": {"number": 1, "side": "upstream"},
        "slot": 2,
        "width": 1,
    });
    assert_eq!(serde_json::from_slice::<Value>(&request).unwrap(), expected);
}

#[test]
fn a_state_file_serves_one_agent_at_a_time() {
    let dir = tempfile::tempdir().unwrap();
    let path = dir.path().join("agent-state.json");
    let _first = saved::lock(&path).unwrap();
    let error = saved::lock(&path).unwrap_err();
    assert!(error.to_string().contains("another agent is running"));
}

const OCC_XML: &str = r#"<occ>
  <one>
    <router_address>192.0.2.9</router_address>
    <oxc_cap>32</oxc_cap>
    <amplifiers>
      <input_amplifier><small_signal_gain>+11</small_signal_gain><nsp>1.5</nsp></input_amplifier>
    </amplifiers>
    <transponders>
      <transponder ID="1">
        <tx_max>2.5</tx_max>
        <channels><lambda>3</lambda><lambda>4</lambda></channels>
        <status><lambda></lambda><power></power></status>
      </transponder>
    </transponders>
  </one>
  <fiber_links>
    <fiber_link ID="7"><length>80</length>
      <local_occ>192.0.2.9</local_occ>
      <remote_occ>192.0.2.2</remote_occ>
      <attenuation>0.25</attenuation>
      <inline_amplifiers>
        <inline_amplifier ID="1">
          <small_signal_gain>18</small_signal_gain>
          <position>40</position>
        </inline_amplifier>
      </inline_amplifiers>
      <in_use><lambda>1</lambda></in_use>
    </fiber_link>
  </fiber_links>
</occ>"#;

#[test]
fn occ_xml_describes_a_node_and_its_fibres() {
    let dir = tempfile::tempdir().unwrap();
    let load = |xml: &str| {
        fs::write(dir.path().join("occ.xml"), xml).unwrap();
        let text = "description = \"occ.xml\"\ndevice = { driver = \"emulated\", plant = \".\" }";
        config(dir.path(), text)
    };
    let Config { node, fibres, .. } = load(OCC_XML).unwrap();
    assert_eq!(node.capacity, Some(32));
    assert_eq!(node.input_amplifier.unwrap().gain_db, 11.0);
    assert_eq!(node.tunes().unwrap().to_string(), "2-3");
    assert_eq!(fibres[0].name.as_str(), "192.0.2.2-192.0.2.9");
    assert_eq!(fibres[0].net_loss_db(), 2.0);
    assert_eq!(fibres[0].in_use.to_string(), "0");

    let at_work = "<lambda>4</lambda><power>-1</power>";
    let busy = load(&OCC_XML.replace("<lambda></lambda><power></power>", at_work)).unwrap();
    assert_eq!(busy.node.transponders[0].power_dbm, Some(-1.0));
    assert_eq!(busy.node.available_transponders().count(), 0);

    let complaint = |xml: &str| load(xml).err().unwrap().to_string();
    let bad_length = OCC_XML.replace(">80<", ">far<");
    assert!(complaint(&bad_length).contains("occ.xml:17: \"far\" is not a number"));
    let many_amplifiers = format!("<inline_amplifiers>{}", "<inline_amplifier/>".repeat(80));
    let crowded = OCC_XML.replace("<inline_amplifiers>", &many_amplifiers);
    assert!(complaint(&crowded).contains("limit of 1,488 bytes"));
}

#[test]
fn the_annotated_example_is_valid_and_shows_the_defaults() {
    let example = Path::new(env!("CARGO_MANIFEST_DIR")).join("config/agent.toml");
    let config = Config::load(&example).unwrap();
    assert_eq!(config.quality, Settings::default());
    assert_eq!(config.refresh, Duration::from_secs(20));
}
