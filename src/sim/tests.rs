//! Experiments against theory, against other simulators, and against themselves.

use std::time::Duration;

use rayon::ThreadPoolBuilder;

use super::network::ControlLoad;
use super::{
    Experiment, Failures, Holding, LinkDelay, NamedTopology, Parameters, Point, Signalling,
    Signals, Strategy,
};
use crate::domain::{Algorithm, Metric, Routing};
use crate::federation::{Scheme, TuningOverrides, wire};
use crate::spectrum::{Direction, Grid};
use crate::tests::net::Net;
use crate::topology;

pub(super) const FEDERATED: Strategy = Strategy::Scheme(Scheme::Federated);

/// An experiment on a built-in topology, or on one that is given as text.
pub(super) fn experiment(topology: &str, adjust: impl FnOnce(&mut Parameters)) -> Experiment {
    let text = topology::built_in(topology).map_or(topology, |built_in| built_in.text);
    let topology = NamedTopology {
        name: "test".into(),
        topology: topology::read(text.as_bytes()).unwrap(),
        matrix: None,
    };
    let mut parameters = Parameters {
        strategies: Strategy::BETWEEN_DOMAINS.into(),
        loads: vec![140.0],
        grid: Grid {
            slots: 16,
            ..Grid::default()
        },
        single_domain: false,
        routing: Routing::default(),
        signals: Signals::default(),
        signalling: None,
        calls: 10_000,
        warm_up: None,
        replications: 4,
        seed: 1,
        holding: Holding {
            mean_seconds: 120.0,
            truncated: false,
        },
        direction: Direction::OneWay,
        link_delay: LinkDelay::Fixed(Duration::ZERO),
        failures: None,
        overrides: TuningOverrides::default(),
    };
    adjust(&mut parameters);
    Experiment {
        topologies: vec![topology],
        parameters,
    }
}

/// The same, on the topology as one domain that takes the k shortest paths by length.
fn one_domain(topology: &str, load: f64, adjust: impl FnOnce(&mut Parameters)) -> Experiment {
    let ksp = Routing {
        algorithm: Algorithm::Ksp,
        metric: Metric::Km,
        ..Routing::default()
    };
    experiment(topology, |parameters| {
        parameters.single_domain = true;
        parameters.strategies = vec![Strategy::Policy(ksp)];
        parameters.loads = vec![load];
        adjust(parameters);
    })
}

pub(super) fn run(experiment: &Experiment) -> Vec<Point> {
    experiment.run(&experiment.prepare().unwrap(), |_| {})
}

#[track_caller]
fn assert_near(measured: f64, expected: f64, tolerance: f64) {
    assert!(
        (measured - expected).abs() < tolerance,
        "{measured} is not within {tolerance} of {expected}"
    );
}

/// The reference and the tolerance are in per cent. The point's own interval is allowed on top.
#[track_caller]
pub(super) fn assert_blocks_as(point: &Point, reference: f64, tolerance: f64) {
    let blocking = 100.0 * point.losses.blocking;
    let interval = 100.0 * point.losses.blocking_ci95.unwrap();
    assert!(
        (blocking - reference).abs() <= tolerance + interval,
        "{point:?} against {reference}%"
    );
}

fn erlang_b(load: f64, servers: u32) -> f64 {
    let mut blocking = 1.0;
    for server in 1..=servers {
        blocking = load * blocking / (f64::from(server) + load * blocking);
    }
    blocking
}

#[test]
fn one_link_blocks_as_erlang_b_says_and_carries_the_rest() {
    // One-way calls split evenly between the two fibres.
    for (direction, load) in [(Direction::Both, 6.0), (Direction::OneWay, 12.0)] {
        let points = run(&experiment("a,b,100", |parameters| {
            parameters.direction = direction;
            parameters.loads = vec![load];
            parameters.grid.slots = 8;
            parameters.replications = 10;
        }));
        let exact = erlang_b(6.0, 8);
        for point in &points {
            assert_blocks_as(point, 100.0 * exact, 0.0);
            assert_near(point.link_utilisation, 6.0 * (1.0 - exact) / 8.0, 0.01);
            assert_eq!(point.mean_chain_length, 2.0);
            assert_eq!(
                point.losses.blocking, points[0].losses.blocking,
                "all meet the same calls"
            );
        }
    }
}

/// The figures are those of an independent model with the same settings. These runs are far shorter
/// than its, so each is allowed its own interval on top of the tolerance.
#[test]
fn federated_blocks_as_little_as_a_central_pce_and_all_schemes_match_the_reference() {
    let cases = [
        ("nobel-eu", 140.0, [1.12, 1.13, 13.8, 25.8]),
        ("nobel-eu", 200.0, [10.76, 10.80, 22.3, 33.4]),
        ("newyork", 400.0, [0.44, 0.43, 1.40, 11.4]),
    ];
    for (topology, load, [of_central, of_federated, of_paper, of_obgp]) in cases {
        let points = run(&experiment(topology, |parameters| {
            parameters.loads = vec![load];
            parameters.calls = 15_000;
        }));
        let [central, federated, paper, obgp] = &points[..] else {
            panic!("{points:?}")
        };
        assert_blocks_as(central, of_central, 0.3);
        assert_blocks_as(federated, of_federated, 0.3);
        assert_blocks_as(paper, of_paper, 3.0);
        assert_blocks_as(obgp, of_obgp, 3.0);
        assert!(
            federated.losses.blocking <= 1.1 * central.losses.blocking,
            "{topology} at {load}: {federated:?} against {central:?}"
        );
        assert_eq!(federated.control.updates_per_call, 0.0);
    }
}

#[test]
fn a_seed_gives_the_same_results_on_any_number_of_threads() {
    let on = |threads, seed| {
        let experiment = experiment("five-domains", |parameters| {
            parameters.calls = 500;
            parameters.seed = seed;
            parameters.loads = vec![40.0, 60.0];
            parameters.link_delay = LinkDelay::Fibre;
        });
        let pool = ThreadPoolBuilder::new().num_threads(threads);
        pool.build().unwrap().install(|| run(&experiment))
    };
    assert_eq!(on(1, 7), on(3, 7));
    assert_ne!(on(1, 7), on(1, 8));
}

#[test]
fn set_up_takes_two_round_trips_and_overlapping_requests_compete() {
    let with_delay = |delay: &str, holding_seconds| {
        let experiment = experiment("a,b,1000", |parameters| {
            parameters.strategies = vec![FEDERATED];
            parameters.loads = vec![2.0];
            parameters.direction = Direction::Both;
            parameters.link_delay = delay.parse().unwrap();
            parameters.holding.mean_seconds = holding_seconds;
            parameters.calls = 500;
        });
        run(&experiment).remove(0)
    };
    let alone = with_delay("fibre", 1e6);
    assert_near(alone.setup_time_ms, 20.0, 1e-9);
    assert_eq!(alone.control.requests_per_call, 1.0);
    // The messages are search, reply, reserve, commit, release and its acknowledgement.
    assert_near(alone.control.messages_per_call, 6.0, 0.02);

    let crowded = with_delay("5ms", 0.05);
    assert!(crowded.setup_time_ms > 21.0, "{crowded:?}");
    assert!(crowded.control.requests_per_call > 1.05, "{crowded:?}");
}

#[test]
fn calls_between_disconnected_parts_block_with_no_route() {
    let points = run(&experiment("a,b,1\nc,d,1", |parameters| {
        parameters.loads = vec![1.0];
        parameters.calls = 3000;
    }));
    for Point { losses, .. } in points {
        assert_near(losses.blocking, 2.0 / 3.0, 0.02);
        assert_eq!(losses.blocking_by_cause["no-route"], losses.blocking);
    }
}

#[test]
fn a_traffic_matrix_sets_who_calls_whom() {
    let mut experiment = experiment("a,b,1\nb,c,1", |parameters| {
        parameters.loads = vec![1.0];
        parameters.strategies = vec![FEDERATED];
    });
    let line = &mut experiment.topologies[0];
    line.matrix = Some(topology::read_demands(b"a,b,30\nc,a,10", &line.topology).unwrap());
    assert_near(run(&experiment)[0].mean_chain_length, 2.25, 0.01);
}

#[test]
fn sampled_bytes_are_close_to_the_sum_over_every_message() {
    let mut net = Net::five_domains();
    for _ in 0..150 {
        let lightpaths = net.fill("d1/a", "d5/z");
        net.delete_all(&lightpaths);
    }
    let grpc_framing = 5;
    let mut load = ControlLoad::default();
    let mut exact = 0;
    for sent in net.sent() {
        load.count(&sent.message);
        exact += wire::encode(&sent.message).len() + grpc_framing;
    }
    assert!(load.searches.messages > 3000);
    assert_near(load.between_domains().bytes_per(exact as f64), 1.0, 0.02);
}

#[test]
fn cut_lightpaths_are_restored_at_once_on_a_ring_and_only_by_the_repair_on_a_line() {
    let with_cuts = |topology| {
        run(&experiment(topology, |parameters| {
            parameters.strategies = vec![Strategy::Central, FEDERATED];
            parameters.loads = vec![2.0];
            parameters.calls = 20_000;
            parameters.failures = Some(Failures {
                per_hour: 1.0,
                repair_seconds: 40.0,
            });
        }))
    };
    for Point { restoration, .. } in with_cuts("a,b,1\nb,c,1\nc,a,1") {
        assert!(restoration.lightpaths_cut > 1000, "{restoration:?}");
        assert!(
            restoration.restored_within_1s_share.unwrap() > 0.95,
            "{restoration:?}"
        );
    }
    // The repair and the end of the call race, at rates of 1/40 and 1/120.
    for Point { restoration, .. } in with_cuts("a,b,1") {
        assert_near(restoration.restored_share.unwrap(), 0.75, 0.04);
        assert_near(
            restoration.restoration_time_ms.unwrap() / 30_000.0,
            1.0,
            0.12,
        );
    }
}

/// The figures are those of Flex Net Sim, and of Doherty and others' review of reinforcement
/// learning.
#[test]
fn one_domain_blocks_as_other_simulators_do_on_the_fixed_and_the_flexible_grid() {
    let fixed = one_domain("nsfnet-21", 220.0, |parameters| {
        parameters.grid.slots = 40;
        parameters.direction = Direction::Both;
        parameters.calls = 40_000;
    });
    assert_blocks_as(&run(&fixed)[0], 3.19, 0.15);

    let mut flexible = one_domain("nsfnet-22", 250.0, |parameters| {
        parameters.holding.truncated = true;
        parameters.grid.slots = 100;
        parameters.grid.spacing_mhz = 12_500;
        parameters.signals = Signals::deeprmsa();
    });
    flexible.topologies[0].topology.optics.guard_ghz = 12.5;
    let point = run(&flexible).remove(0);
    assert_blocks_as(&point, 5.0, 0.5);
    let losses = point.losses;
    assert!(losses.bandwidth_blocking > losses.blocking, "{losses:?}");
    assert!(losses.fragmentation > 0.1, "{losses:?}");
}

#[test]
fn wavelengths_are_stolen_during_signalling_unless_the_hold_outlasts_it() {
    let stolen = |pre_reservation_seconds| {
        let experiment = one_domain("nsfnet-21", 60.0, |parameters| {
            parameters.signalling = Some(Signalling {
                delay_seconds: 1.0,
                pre_reservation_seconds,
            });
            parameters.calls = 2000;
        });
        run(&experiment)[0].losses.stolen.unwrap()
    };

    let without = stolen(0.0);
    let short = stolen(0.5);
    let long = stolen(3.0);
    assert!(without > short && short > 0.0, "{without} {short}");
    assert_eq!(long, 0.0);
}

#[test]
fn wide_calls_under_a_limit_block_between_domains_as_under_a_central_pce() {
    let mut experiment = experiment("nsfnet", |parameters| {
        parameters.strategies = vec![Strategy::Central, FEDERATED];
        parameters.loads = vec![10.0];
        parameters.calls = 1000;
        parameters.signals = Signals {
            widths_ghz: vec![50.0, 100.0],
            min_gsnr_db: Some(12.0),
            ..Signals::default()
        };
    });
    experiment.topologies[0].topology.optics.span_km = Some(80.0);

    let points = run(&experiment);
    let central = &points[0].losses;
    let federated = &points[1].losses;
    assert!(
        central.blocking_by_cause["signal-quality"] > 0.05,
        "{central:?}"
    );
    assert_near(federated.blocking, central.blocking, 0.01);
}
