//! Slot resolution, the verifier, both engines, and reading.

use std::path::Path;
use std::time::Duration;

use affectance::{Planning, Protocol, Simulation};
use affectance_benches::{MODELS, Outcome, disk, slots, source};
use affectance_model::{Channel, Fading, ModelKind, NodeId, seeded_rng, verify};
use affectance_topology::{
    Family, GenerateOptions, ReadOptions, generate, read_network, read_network_without,
    write_graphml, write_json,
};
use criterion::{BenchmarkId, Criterion, Throughput};
use schedule_compiler::{Goal, Options, compile, compile_reliable};
use sim_engine::{
    Deployment, Policy, RandomInjector, Rate, ReplayOptions, RunOptions, Timetable, replay,
    run_rounds, run_slots,
};

fn channel_and_verifier(criterion: &mut Criterion) -> Outcome<()> {
    let mut greedy = Options::default();
    greedy.effort = 0.0;
    for (model, nodes) in MODELS.into_iter().flat_map(|model| [(model, 2_000), (model, 10_000)]) {
        let network = disk(model, nodes)?;
        let (slots, mut channel) = (slots(&network), Channel::new(&network));
        let mut senders = slots.iter().cycle();
        criterion.bench_function(&format!("who-hears-whom/{model}/{nodes}"), |bencher| {
            bencher.iter(|| senders.next().map(|group| channel.resolve(group).len()));
        });
        let pipeline = compile(&network, source(), Goal::Period, &greedy)?.into_schedule();
        criterion.bench_function(&format!("verifier/{model}/{nodes}"), |bencher| {
            bencher.iter(|| verify(&network, &pipeline).expect("valid"))
        });
    }
    Ok(())
}

fn engines(criterion: &mut Criterion) -> Outcome<()> {
    let network = generate(Family::OverlappedTrees, 64, &GenerateOptions::default())?;
    let sources: Vec<NodeId> = network.graph().nodes().step_by(3).collect();
    let pipelines = sources.iter().map(|&source| {
        Ok(compile(&network, source, Goal::Period, &Options::default())?.into_schedule())
    });
    let deployment = Deployment::new(&network, pipelines.collect::<Outcome<_>>()?)?;
    // About the paper's Delta and delta on this network.
    let formulas = Timetable::uniform(network.graph(), sources, 2400.0, 400.0)?;
    for policy in Policy::PAPER {
        let injector =
            RandomInjector::new(&formulas, Rate::Fixed(1.0), policy, seeded_rng(1, "bench"))?;
        criterion.bench_function(&format!("slot-engine-1e5-slots/{policy}"), |bencher| {
            bencher.iter(|| {
                run_slots(
                    &network,
                    &deployment,
                    &RunOptions::new(100_000),
                    &mut injector.clone(),
                    &mut (),
                )
                .expect("a run")
            });
        });
        // Compiled pipelines keep up with several sources at once, so their rounds stay short.
        for (name, timetable, slots) in [
            ("1e11-slots-paper", &formulas, 100_000_000_000),
            ("1e7-slots-compiled", deployment.timetable(), 10_000_000),
        ] {
            criterion.bench_function(&format!("round-engine-{name}/{policy}"), |bencher| {
                bencher.iter(|| {
                    run_rounds(timetable, &RunOptions::new(slots), &mut injector.clone(), &mut ())
                        .expect("a run")
                });
            });
        }
    }
    Ok(())
}

/// Each kind of file at two sizes: reading is linear if the bytes a second are about the same.
fn reading(criterion: &mut Criterion) -> Outcome<()> {
    let mut group = criterion.benchmark_group("reading");
    for nodes in [5_000, 50_000] {
        let network = disk(ModelKind::Radio, nodes)?;
        let lines = |line: fn(usize, usize) -> String| -> String {
            network
                .graph()
                .links()
                .map(|link| line(link.sender().index(), link.receiver().index()))
                .collect()
        };
        let (mut json, mut graphml) = (Vec::new(), Vec::new());
        write_json(&mut json, &network)?;
        write_graphml(&mut graphml, network.graph())?;
        let motes: String = (0..nodes)
            .map(|id| format!("<mote><interface_config><id>{id}</id></interface_config></mote>"))
            .collect();
        let edges = lines(|u, v| {
            format!("<edge><source>{u}</source><dest><radio>{v}</radio></dest></edge>\n")
        });
        let side = 10 * nodes.isqrt();
        let row = |from: usize| {
            (0..side).map(|to| if from.abs_diff(to) == 1 { "1 " } else { "0 " }).collect::<String>()
                + "\n"
        };
        let files: [(&str, Vec<u8>); 11] = [
            ("dot", format!("digraph {{\n{}}}", lines(|u, v| format!("{u} -> {v};\n"))).into()),
            ("emane", lines(|u, v| format!("0.0 nem:{u} pathloss nem:{v},71.25\n")).into()),
            ("records", format!("{{\"rows\": [{}{{\"tx\": 0, \"rx\": 1}}]}}", lines(|u, v| format!("{{\"tx\": {u}, \"rx\": {v}}},\n"))).into()),
            ("cooja", format!("<simconf><simulation><radiomedium>DirectedGraphMedium{edges}</radiomedium>{motes}</simulation></simconf>").into()),
            ("matrix", (0..side).map(row).collect::<String>().into()),
            ("json", json),
            ("graphml", graphml),
            ("edges", lines(|u, v| format!("{u} {v}\n")).into()),
            ("tossim", lines(|u, v| format!("gain\t{u}\t{v}\t-71.25\n")).into()),
            (
                "gml",
                format!("graph [\n{}]", lines(|u, v| format!("edge [ source {u} target {v} ]\n")))
                    .into(),
            ),
            (
                "node-link",
                format!(
                    "{{\"links\": [{}[0, 1]]}}",
                    lines(|u, v| format!("{{\"source\": {u}, \"target\": {v}}},\n"))
                )
                .into(),
            ),
        ];
        for (name, bytes) in files {
            group.throughput(Throughput::Bytes(bytes.len() as u64)).bench_function(
                BenchmarkId::new(name, nodes),
                |bencher| {
                    bencher.iter(|| {
                        read_network(&bytes[..], &ReadOptions::default()).expect("a network")
                    });
                },
            );
        }
    }
    group.finish();
    Ok(())
}

/// Frames, and the slot engine under both kinds of protocol, for each transmission.
fn flooding(criterion: &mut Criterion) -> Outcome<()> {
    for (model, nodes) in [ModelKind::Radio, ModelKind::Sinr]
        .into_iter()
        .flat_map(|model| [(model, 64), (model, 400)])
    {
        let network = disk(model, nodes)?;
        let sources: Vec<NodeId> = network.graph().nodes().step_by(3).collect();
        let mut planning = Planning::default();
        criterion.bench_function(&format!("frame/{model}/{nodes}"), |bencher| {
            bencher.iter(|| planning.frame(&network, &sources).expect("a frame"));
        });
        planning.effort = 0.1;
        let protocols = [Protocol::Mbtf, Protocol::Flood];
        let system = planning.system_for(&network, &sources, &protocols, None)?;
        let mut group = criterion.benchmark_group(format!("transmission/{model}/{nodes}"));
        for protocol in protocols {
            let mut simulation = Simulation::new(200_000);
            (simulation.protocol, simulation.rate) = (protocol, Rate::Fixed(0.05));
            let outcome = system.simulate(&simulation, &mut ())?;
            let sent = outcome
                .report()
                .slot_statistics()
                .map_or(0, |statistics| statistics.transmissions());
            group.throughput(Throughput::Elements(sent)).bench_function(
                protocol.to_string(),
                |bencher| {
                    bencher.iter(|| system.simulate(&simulation, &mut ()).expect("a run"));
                },
            );
        }
        group.finish();
    }
    let (large, sources) =
        (disk(ModelKind::Radio, 10_000)?, (0..100).map(NodeId::new).collect::<Vec<_>>());
    criterion.bench_function("frame/radio/10000", |bencher| {
        bencher.iter(|| Planning::default().frame(&large, &sources).expect("a frame"));
    });
    Ok(())
}

/// Replays and reliable pipelines, under fading.
fn losses(criterion: &mut Criterion) -> Outcome<()> {
    let network = disk(ModelKind::Sinr, 64)?;
    let fading = Fading::new(&network, 4.0)?;
    let reliable =
        || compile_reliable(&network, &fading, source(), Goal::Period, 0.9, &Options::default());
    let pipeline = std::cell::LazyCell::new(|| reliable().expect("a pipeline"));
    criterion.bench_function("reliable-pipeline/64", |bencher| bencher.iter(reliable));
    criterion.bench_function("replay-1e4-packets/64", |bencher| {
        bencher.iter(|| {
            replay(&fading, pipeline.schedule(), &ReplayOptions::default()).expect("a replay")
        });
    });
    Ok(())
}

/// The protocols under the Grenoble trace, if `AFFECTANCE_REAL_FILES` names its folder, and else under fading.
fn lossy_runs(criterion: &mut Criterion) -> Outcome<()> {
    let mut planning = Planning::default();
    let (name, network) = match std::env::var_os("AFFECTANCE_REAL_FILES") {
        Some(folder) => {
            let file = std::fs::File::open(Path::new(&folder).join("6tisch-grenoble.k7.gz"))?;
            let trace = read_network_without(file, &ReadOptions::default(), &["7", "35"])?;
            ("trace", trace.network().clone())
        }
        None => {
            planning.fading_db = Some(4.0);
            ("fading", disk(ModelKind::Sinr, 48)?)
        }
    };
    planning.lossy = true;
    let sources: Vec<NodeId> = network.graph().nodes().step_by(3).collect();
    for (protocol, rate, slots) in
        [(Protocol::Flood, 0.02, 1e6), (Protocol::Mpl, 0.05, 1e5), (Protocol::Repair, 0.18, 1e5)]
    {
        let system = std::cell::LazyCell::new(|| {
            planning.system_for(&network, &sources, &[protocol], None).expect("a plan")
        });
        let mut simulation = Simulation::new(slots as u64);
        (simulation.protocol, simulation.rate) = (protocol, Rate::Fixed(rate));
        criterion.bench_function(
            &format!("lossy-run/{name}/{protocol}-{slots:e}-slots"),
            |bencher| {
                let system = &*system;
                bencher.iter(|| system.simulate(&simulation, &mut ()).expect("a run"));
            },
        );
    }
    planning.lossy = false;
    criterion.bench_function(&format!("repair-plan/{name}"), |bencher| {
        bencher.iter(|| planning.repair(&network, &sources).expect("a plan"));
    });
    Ok(())
}

fn main() -> Outcome<()> {
    let brief = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(500));
    let criterion = &mut brief.measurement_time(Duration::from_millis(1500)).configure_from_args();
    channel_and_verifier(criterion)?;
    engines(criterion)?;
    flooding(criterion)?;
    losses(criterion)?;
    lossy_runs(criterion)?;
    reading(criterion)?;
    criterion.final_summary();
    Ok(())
}
